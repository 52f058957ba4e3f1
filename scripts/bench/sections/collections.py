"""What a user types, on real collections: whole processes, beside the fastest peers."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from .. import agreement
from ..commands import Command, bash, log, run, shell
from ..context import Context, Kind, nanoseconds
from ..datasets import Dataset
from ..markdown import megabytes, number, pivot
from ..results import Row
from ..tools import OURS, THREADS, K

FM_INDEX = "quadrank"
# The patterns of each file, for each thousand that a query has.
COUNTED: dict[tuple[Kind, int], int] = {
    ("present", K): 2000,
    ("present", 150): 400,
    ("present", 1000): 60,
    ("present", 20): 2000,
    ("present", 12): 2000,
    ("absent", K): 2000,
    ("absent", 150): 400,
}
FILTERED: dict[str, Kind] = {"reads of the set": "reads", "foreign reads": "absent"}
READ = 150
UNITS = {"seconds": "Build time (s)", "peak_bytes": "Build memory (MB)", "bytes": "Size (MB)"}


def process_time(context: Context, command: Command, count: int) -> list[float]:
    return [context.programs.measure(command)["seconds"] * 1e9 / count]


def count(context: Context, dataset: Dataset, kind: Kind, length: int) -> Row:
    patterns = max(context.pattern_count * COUNTED[kind, length] // 1000, 1)
    file, index = context.patterns(dataset, kind, length, patterns), context.index(OURS, dataset)
    query: Command = [context.programs.product, "query", file, "-i", index.path, "-t", 1]
    ways = [OURS]
    if FM_INDEX in context.tools:
        ways.append(FM_INDEX)
        total = sum(int(line.rpartition("\t")[2]) for line in run(query).splitlines())
        [peer] = context.search(FM_INDEX, dataset, [file])
        agreement.check(file.name, {OURS: peer | {"total": total}, FM_INDEX: peer})

    def timed(tool: str) -> list[float]:
        if tool == OURS:
            return process_time(context, query, patterns)
        return nanoseconds(context.search(tool, dataset, [file]))

    times = {tool: ns for tool, [ns] in context.in_turns(ways, timed).items()}
    return Row(dataset.name, OURS, f"`query`, {kind} {length:,}-mer", times)


def deacon_index(context: Context, dataset: Dataset) -> Path | None:
    if shutil.which("deacon") is None:
        return None
    path = context.scratch / f"{dataset.name}.deacon"
    build = shell(["deacon", "index", "build", "-", "-o", path])
    run(bash(f"{shell(['cat', *dataset.files])} | {build}"))
    return path


def filter_reads(
    context: Context, dataset: Dataset, deacon: Path | None, case: str
) -> Iterator[Row]:
    reads, file = context.pattern_count, context.scratch / "filtered.fq"
    drawn = context.patterns(dataset, FILTERED[case], READ, reads).read_text().split()
    file.write_text("".join(f"@r{at}\n{read}\n+\n{'I' * READ}\n" for at, read in enumerate(drawn)))
    index = context.index(OURS, dataset).path
    commands: dict[str, Command] = {OURS: [context.programs.product, "filter", file, "-i", index]}
    if deacon:
        commands["deacon"] = ["deacon", "filter", deacon, file]

    def timed(way: tuple[str, int]) -> list[float]:
        return process_time(context, [*commands[way[0]], "-t", way[1]], reads)

    times = context.in_turns(
        [(tool, threads) for threads in (1, THREADS) for tool in commands], timed
    )
    for threads, suffix in [(1, ""), (THREADS, f", {THREADS} threads")]:
        values = {tool: times[tool, threads][0] for tool in commands}
        yield Row(dataset.name, OURS, f"`filter`, {case}{suffix}", values)


def measure(context: Context) -> Iterator[Row]:
    for dataset in context.datasets if OURS in context.tools else []:
        log(f"{dataset.name}: timing whole processes")
        yield from (count(context, dataset, *case) for case in COUNTED)
        deacon = deacon_index(context, dataset)
        for case in FILTERED:
            yield from filter_reads(context, dataset, deacon, case)
        tools = [tool for tool in (OURS, FM_INDEX) if tool in context.tools]
        for key, title in UNITS.items():
            costs = {tool: context.index(tool, dataset).cost[key] for tool in tools}
            yield Row(dataset.name, OURS, title, costs)


def cell(row: Row) -> str:
    show = megabytes if row.case.endswith("(MB)") else number
    ours, *peers = map(show, row.values.values())
    return ours + "".join(f" ({peer})" for peer in peers)


def report(rows: list[Row]) -> Iterator[str]:
    yield (
        "Nanoseconds for each pattern or read, unless a line says otherwise: the whole process with"
        " default options and a warm cache, both strands, one thread, the median turn. A query has"
        " about 60 million bases, or 2 million patterns if those are shorter than 31. Reads have"
        f" {READ} bases, and those of the set 1% substitutions. Builds are on {THREADS} threads."
    )
    yield (
        "In brackets is a peer. For `filter` it is the whole process of Deacon. Otherwise it is the"
        f" {FM_INDEX} FM-index, which only counts, and is timed in memory without reading or writing."
    )
    yield pivot("", rows, lambda row: row.case, lambda row: row.dataset, cell)
