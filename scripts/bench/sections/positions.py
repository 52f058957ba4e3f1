"""What the default index answers beyond counts, against the peers that do the same."""

from collections.abc import Iterator
from typing import NamedTuple

from .. import agreement
from ..commands import log
from ..context import Context, Kind
from ..markdown import number, pivot
from ..results import Row
from ..tools import COUNT_ONLY, OURS, K


class Task(NamedTuple):
    kind: Kind
    length: int
    share: int
    """It takes one pattern in this many."""
    ways: list[tuple[str, str, str]]
    """A title, a tool and its operation; the first is what the others are compared with."""


TASKS = [
    Task(
        "present",
        K,
        50,
        [
            ("locate, genedex", "genedex", "locate"),
            ("locate", OURS, "locate"),
            ("query --by genome", OURS, "by"),
        ],
    ),
    Task(
        "reads", 150, 10, [("streaming lookup, sbwt", "sbwt", "stream"), ("kmers", OURS, "stream")]
    ),
    Task("present", K, 1, [("query, --count-only", COUNT_ONLY, "count"), ("query", OURS, "count")]),
]


def measure(context: Context) -> Iterator[Row]:
    if OURS not in context.tools:
        return
    for dataset in context.datasets:
        log(f"{dataset.name}: locating and streaming")
        for kind, length, share, ways in TASKS:
            file = context.patterns(dataset, kind, length, max(context.pattern_count // share, 1))
            answers = {
                (title, tool): context.search(
                    tool, dataset, [file], context.repeats, "--operation", operation
                )[0]
                for title, tool, operation in ways
                if tool in (*context.tools, COUNT_ONLY)
            }
            first = next(iter(answers.values()))
            for (title, tool), answer in answers.items():
                agreement.require_same(f"{dataset.name}, {title}", answer, first)
                values = {"ns": answer["ns"], "speedup": first["ns"] / answer["ns"]}
                yield Row(dataset.name, tool, title, values)


def cell(row: Row) -> str:
    speedup = row.values["speedup"]
    return number(row.values["ns"]) + ("" if speedup == 1 else f" ({number(speedup)}×)")


def report(rows: list[Row]) -> Iterator[str]:
    yield (
        f"Nanoseconds for each present {K}-mer, or for each 150-base read with 1% errors: forward"
        " strand, one thread, in memory. In brackets is the speed against the nearest line above"
        " that has none. genedex samples every 32nd position. `kmers` gives counts; sbwt does not."
    )
    yield pivot("", rows, lambda row: row.case, lambda row: row.dataset, cell)
