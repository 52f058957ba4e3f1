"""How the cost of a build grows with the number of similar genomes."""

from collections.abc import Iterator

from .. import datasets
from ..context import Context
from ..markdown import number, table
from ..results import Row
from ..tools import COUNT_ONLY, OURS, THREADS
from .build import COST_HEADER, cost_cells


def measure(context: Context) -> Iterator[Row]:
    # The strains descend from the same ancestor as `clonal`, and are run along with it.
    if OURS not in context.tools or all(each.name != "clonal" for each in context.datasets):
        return
    for strains in sorted(set(context.strains)):
        dataset = datasets.simulated(strains, context.work, context.scratch)
        size = {"strains": strains, "bases": dataset.bases()}
        for tool in (COUNT_ONLY, OURS):
            yield Row(dataset.name, tool, "", context.index(tool, dataset).cost | size)
        dataset.files[0].unlink()


def report(rows: list[Row]) -> Iterator[str]:
    yield f"Builds of simulated *S. aureus* strains on {THREADS} threads."
    yield table(
        ["", "Strains", "Mbp", *COST_HEADER],
        (
            [r.tool, f"{r.values['strains']:,}", number(r.values["bases"] / 1e6), *cost_cells(r)]
            for r in sorted(rows, key=lambda row: (row.tool, row.values["strains"]))
        ),
    )
