"""What an index in several parts costs."""

from collections.abc import Iterator

from .. import agreement, tools
from ..commands import log
from ..context import Context, nanoseconds, one_turn
from ..datasets import Dataset
from ..markdown import number, table
from ..results import Row
from ..tools import OURS, K
from .build import COST_HEADER, cost_cells

# chrX is one record, which cannot be split.
LIMITS = {"bacteria": ["4G", "300M", "150M"], "clonal": ["4G", "150M", "100M"]}


def measure_set(context: Context, dataset: Dataset) -> Iterator[Row]:
    log(f"{dataset.name}: building in parts")
    files = [context.patterns(dataset, "present", K, context.pattern_count)]
    indexes = {
        most: context.build(OURS, dataset, "--max-memory", most) for most in LIMITS[dataset.name]
    }
    [whole] = context.search(OURS, dataset, files)
    times = context.in_turns(
        indexes, lambda most: nanoseconds(context.search_in(indexes[most], files, *one_turn()))
    )
    for most, index in indexes.items():
        agreement.require_same(
            f"{dataset.name} under {most}", context.search_in(index, files)[0], whole
        )
        parts = tools.stats(context.programs, index)["parts"]
        yield Row(dataset.name, OURS, most, index.cost | {"parts": parts, "ns": times[most][0]})


def measure(context: Context) -> Iterator[Row]:
    for dataset in context.datasets:
        if OURS in context.tools and dataset.name in LIMITS:
            yield from measure_set(context, dataset)


def report(rows: list[Row]) -> Iterator[str]:
    yield f"Default indexes, and present {K}-mers on the forward strand. 1M is 1.049 MB."
    yield table(
        ["Set", "--max-memory", "Parts", *COST_HEADER, "Query (ns)"],
        (
            [r.dataset, r.case, str(r.values["parts"]), *cost_cells(r), number(r.values["ns"])]
            for r in rows
        ),
    )
