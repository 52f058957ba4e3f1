"""Indexes of every walk through a graph, beside those of its paths."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from .. import gfa, tools
from ..commands import BenchmarkError, log
from ..context import Context, nanoseconds, one_turn
from ..datasets import Dataset
from ..markdown import number, table
from ..results import Row
from ..tools import OURS, THREADS, K
from .build import COST_HEADER, cost_cells

LENGTHS = [3, K, 150]
COLUMNS = 1000
COPIED = "LPA"
# Smaller graphs are tests of the format, and time only the start of the process.
LEAST_BYTES = 20_000


def made(context: Context, name: str, lines: Iterable[str]) -> Path:
    path = context.scratch / f"{name}.gfa"
    path.write_text("".join(lines))
    return path


def measure_graph(context: Context, path: Path) -> Iterator[Row]:
    dataset = Dataset(path.name.split(".gfa")[0], (path,))
    log(f"{dataset.name}: indexing")
    indexes = {"walks": context.build(OURS, dataset)}
    if any(cells[0] in ("P", "W") for cells in gfa.lines(path)):
        indexes["paths"] = context.build(OURS, dataset, "--paths")
    bases = tools.stats(context.programs, indexes["walks"])["bases"]
    walks, count = gfa.Walks(path), min(context.pattern_count // 5, bases // 10 + 1)
    files = {n: made(context, f"{n}-mers", walks.draw(n, count)) for n in LENGTHS}
    files = {length: file for length, file in files.items() if file.stat().st_size}

    def search(case: str, *options: str | int) -> list[dict[str, float]]:
        return context.search_in(indexes[case], list(files.values()), "--both", *options)

    if any(answer["found"] != answer["patterns"] for answer in search("walks")):
        raise BenchmarkError(f"{dataset.name}: a walk was not found")
    times = context.in_turns(indexes, lambda case: nanoseconds(search(case, *one_turn())))
    for case, index in indexes.items():
        stats = tools.stats(context.programs, index)
        values = {key: stats[key] for key in ("bases", "nfa_states", "dfa_states")}
        values |= {f"ns {length}": ns for length, ns in zip(files, times[case], strict=True)}
        yield Row(dataset.name, OURS, case, index.cost | values)


def measure(context: Context) -> Iterator[Row]:
    if OURS not in context.tools or context.graphs is None:
        return
    given = sorted([*context.graphs.glob("*.gfa"), *context.graphs.glob("*.gfa.gz")])
    if not given:
        raise BenchmarkError(f"{context.graphs} has no .gfa or .gfa.gz file")
    paths = [path for path in given if path.stat().st_size >= LEAST_BYTES]
    paths.append(made(context, f"{COLUMNS} columns", gfa.columns(COLUMNS)))
    for path in given:
        if path.name.startswith(f"{COPIED}.gfa"):
            paths += [made(context, f"{n} × {COPIED}", gfa.copies(path, n)) for n in (1, 10)]
    for path in paths:
        yield from measure_graph(context, path)


def cells(row: Row) -> list[str]:
    sizes = (f"{row.values[key]:,}" for key in ("bases", "nfa_states", "dfa_states"))
    times = (row.values.get(f"ns {length}") for length in LENGTHS)
    name = row.dataset if row.case == "walks" else f"{row.dataset} `--paths`"
    return [name, *sizes, *cost_cells(row), *(number(ns) if ns else "" for ns in times)]


def report(rows: list[Row]) -> Iterator[str]:
    yield (
        f"Default builds on {THREADS} threads. Patterns are random walks through the graph, counted"
        " on both strands, in memory and on one thread; many of them are on no path. Each of the"
        f" {COLUMNS} columns offers all four bases. The copies of {COPIED} are disjoint and"
        " slightly mutated."
    )
    queries = (f"{length}-mer (ns)" for length in LENGTHS)
    header = ["Graph", "Bases", "NFA states", "DFA states", *COST_HEADER, *queries]
    yield table(header, map(cells, rows))
