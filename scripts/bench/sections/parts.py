"""What an index in several parts costs."""

from collections.abc import Iterator

from .. import agreement, tools
from ..commands import log
from ..context import Context
from ..markdown import number, table
from ..results import Row
from ..tools import OURS, K
from .build import COST_HEADER, cost_cells

# chrX is one record, which cannot be split.
LIMITS = {"bacteria": ["4G", "300M", "150M"], "clonal": ["4G", "150M", "100M"]}


def measure(context: Context) -> Iterator[Row]:
    if OURS not in context.tools:
        return
    for dataset in context.datasets:
        file = context.patterns(dataset, "present", K, context.pattern_count)
        first = None
        for limit in LIMITS.get(dataset.name, []):
            log(f"{dataset.name}: building under {limit}")
            index = context.build(OURS, dataset, "--max-memory", limit)
            [answer] = context.time(index, [file], context.repeats)
            first = first or answer
            agreement.require_same(f"{dataset.name} under {limit}", answer, first)
            parts = tools.stats(context.programs, index)["parts"]
            yield Row(dataset.name, OURS, limit, index.cost | {"parts": parts, "ns": answer["ns"]})


def report(rows: list[Row]) -> Iterator[str]:
    yield f"Default indexes, and present {K}-mers on the forward strand. 1M is 1.049 MB."
    yield table(
        ["Set", "--max-memory", "Parts", *COST_HEADER, "Query (ns)"],
        (
            [r.dataset, r.case, str(r.values["parts"]), *cost_cells(r), number(r.values["ns"])]
            for r in rows
        ),
    )
