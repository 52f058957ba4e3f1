"""An index of over a gigabyte, beside that of chrX."""

from collections.abc import Iterator

from .. import datasets
from ..commands import Command, log
from ..context import Context, one_turn
from ..markdown import megabytes, number, table
from ..results import Row
from ..tools import OURS, K

FEW = 10
RECORDS = 16
BASES = 50_000_000


def measure(context: Context) -> Iterator[Row]:
    chrx = next((each for each in context.datasets if each.name == "chrX"), None)
    if OURS not in context.tools or chrx is None:
        return
    log("indexing a large random genome")
    for dataset in [chrx, datasets.random_genome(RECORDS, BASES, context.scratch)]:
        index = context.index(OURS, dataset)
        many = context.patterns(dataset, "present", K, context.pattern_count)
        few = context.patterns(dataset, "present", K, FEW)
        [search] = context.search(OURS, dataset, [many], *one_turn())
        query: Command = [context.programs.product, "query", few, "-i", index.path]
        seconds = context.programs.measure(query, context.repeats)["seconds"]
        yield Row(dataset.name, OURS, "", index.cost | {"ns": search["ns"], "few": seconds})


def report(rows: list[Row]) -> Iterator[str]:
    yield f"Default indexes of chrX and of {RECORDS * BASES // 10**6} Mbp of random bases. The time for {FEW} patterns is that of a whole process, from a warm cache."
    yield table(
        ["", "Size (MB)", f"{K}-mer, in memory (ns)", f"{FEW} patterns (ms)"],
        (
            [
                r.dataset,
                megabytes(r.values["bytes"]),
                number(r.values["ns"]),
                number(1e3 * r.values["few"]),
            ]
            for r in rows
        ),
    )
