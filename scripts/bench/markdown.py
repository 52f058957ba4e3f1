"""Markdown tables."""

from collections.abc import Callable, Iterable, Sequence

from .results import Row


def number(value: float) -> str:
    """At least three significant digits, and no exponent."""
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2 if value >= 1 else 3
    return f"{value:,.{decimals}f}"


def megabytes(count: float) -> str:
    return number(count / 1e6)


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *lines])


def pivot(
    corner: str,
    rows: Sequence[Row],
    line: Callable[[Row], str],
    column: Callable[[Row], str],
    cell: Callable[[Row], str],
) -> str:
    """A table whose lines and columns come in the order in which `rows` first name them."""
    cells = {(line(row), column(row)): cell(row) for row in rows}
    columns = list(dict.fromkeys(map(column, rows)))
    return table(
        [corner, *columns],
        (
            [name, *(cells.get((name, heading), "") for heading in columns)]
            for name in dict.fromkeys(map(line, rows))
        ),
    )
