"""How the cost of a build grows with the number of similar genomes."""

from collections.abc import Iterator

from .. import datasets, tools
from ..commands import BenchmarkError, run
from ..context import Context
from ..markdown import number, table
from ..results import Row
from ..tools import COUNT_ONLY, OURS, THREADS, K
from .build import COST_HEADER, cost_cells

MEMORY = "4G"


def measure(context: Context) -> Iterator[Row]:
    # The strains descend from the same ancestor as `clonal`, and are run along with it.
    if OURS not in context.tools or all(each.name != "clonal" for each in context.datasets):
        return
    programs, patterns = context.programs, context.scratch / "scanned.txt"
    for strains in sorted(set(context.strains)):
        dataset = datasets.simulated(strains, context.work, context.scratch)
        drawn = [context.patterns(dataset, "present", length, 500) for length in (K, 150)]
        patterns.write_text("A\n" + "".join(file.read_text() for file in drawn))
        scanned = run([programs.peers, "scan", patterns, *dataset.files])
        for tool in (COUNT_ONLY, OURS):
            index = context.build(tool, dataset, "--max-memory", MEMORY)
            if run([programs.product, "query", patterns, "-i", index.path]) != scanned:
                raise BenchmarkError(f"{dataset.name}: {tool} and a direct scan count differently")
            stats = tools.stats(programs, index)
            size = {"strains": strains, "bases": stats["bases"], "parts": stats["parts"]}
            yield Row(dataset.name, tool, "", index.cost | size)
        dataset.files[0].unlink()


def report(rows: list[Row]) -> Iterator[str]:
    yield (
        f"Builds of simulated *S. aureus* strains on {THREADS} threads, with `--max-memory"
        f" {MEMORY}`. In each, the counts of `A` and of 1,000 drawn patterns equal a direct scan's."
    )
    yield table(
        ["", "Strains", "Mbp", "Parts", *COST_HEADER],
        (
            [
                row.tool,
                f"{row.values['strains']:,}",
                number(row.values["bases"] / 1e6),
                str(row.values["parts"]),
                *cost_cells(row),
            ]
            for row in sorted(rows, key=lambda row: (row.tool, row.values["strains"]))
        ),
    )
