"""What the default index answers beyond counts, against the peers that do the same."""

from collections.abc import Iterator
from typing import NamedTuple

from .. import agreement
from ..commands import log
from ..context import Context, Kind, one_turn
from ..datasets import Dataset
from ..markdown import number, pivot
from ..results import Row
from ..tools import COUNT_ONLY, OURS, K


class Way(NamedTuple):
    title: str
    tool: str
    operation: str


class Task(NamedTuple):
    kind: Kind
    length: int
    share: int
    """It takes one pattern in this many."""
    ways: list[Way]
    """The first is what the others are compared with."""


LOCATING = [
    Way("locate, genedex", "genedex", "locate"),
    Way("locate", OURS, "locate"),
    Way("query --by genome", OURS, "by"),
]
STREAMING = {
    errors: [
        Way(f"streaming lookup, sshash, {errors}", "sshash", "stream"),
        Way(f"kmers --summary, {errors}", OURS, "stream"),
    ]
    for errors in ("no errors", "1% errors")
}
COUNTING = [Way("query, --count-only", COUNT_ONLY, "count"), Way("query", OURS, "count")]
TASKS = [
    Task("present", K, 50, LOCATING),
    Task("present", 150, 10, STREAMING["no errors"]),
    Task("reads", 150, 10, STREAMING["1% errors"]),
    Task("present", K, 1, COUNTING),
]


def measure_task(context: Context, dataset: Dataset, task: Task) -> Iterator[Row]:
    count = max(context.pattern_count // task.share, 1)
    file = context.patterns(dataset, task.kind, task.length, count)
    ways = [way for way in task.ways if way.tool in (*context.tools, COUNT_ONLY)]

    def search(way: Way, *options: str | int) -> dict[str, float]:
        return context.search(way.tool, dataset, [file], "--operation", way.operation, *options)[0]

    first = search(ways[0])
    for way in ways[1:]:
        agreement.require_same(f"{dataset.name}, {way.title}", search(way), first)
    times = context.in_turns(ways, lambda way: [search(way, *one_turn())["ns"]])
    for way, [ns] in times.items():
        yield Row(dataset.name, way.tool, way.title, {"ns": ns, "speedup": times[ways[0]][0] / ns})


def measure(context: Context) -> Iterator[Row]:
    if OURS in context.tools:
        for dataset in context.datasets:
            log(f"{dataset.name}: locating and streaming")
            for task in TASKS:
                yield from measure_task(context, dataset, task)


def cell(row: Row) -> str:
    speedup = row.values["speedup"]
    return number(row.values["ns"]) + ("" if speedup == 1 else f" ({number(speedup)}×)")


def report(rows: list[Row]) -> Iterator[str]:
    yield (
        f"Nanoseconds for each present {K}-mer, or for each 150-base read: both"
        " strands, one thread, in memory. In brackets is the speed against the nearest line above"
        " that has none. genedex samples every 32nd position."
    )
    yield pivot("", rows, lambda row: row.case, lambda row: row.dataset, cell)
