"""Add up tables of NAME<TAB>COUNT, row by row, and print the sums.

Names are bytes and may repeat, so rows are paired by position; the names must agree.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO, NamedTuple

# Well under the usual limits on open files, which begin at 256.
MOST_OPEN = 128


class Table(NamedTuple):
    """A file of counts, and the given table whose rows it has, to name in an error."""

    path: Path
    origin: Path


def add(tables: Sequence[Table], out: BinaryIO) -> None:
    """Write the sums of tables that are few enough to be open together."""
    with ExitStack() as stack:
        files = [stack.enter_context(table.path.open("rb")) for table in tables]
        for number, rows in enumerate(zip_longest(*files, fillvalue=b""), 1):
            expected = rows[0].rpartition(b"\t")[0]
            total = 0
            for table, row in zip(tables, rows, strict=True):
                name, tab, count = row.rpartition(b"\t")
                if not row:
                    raise ValueError(f"{table.origin} ends before row {number}; others go on")
                if not (tab and count.endswith(b"\n") and count[:-1].isdigit()):
                    raise ValueError(f"{table.origin}:{number}: not a whole NAME<TAB>COUNT row")
                if name != expected:
                    raise ValueError(
                        f"{table.origin}:{number}: the name is {name!r}, "
                        f"but {tables[0].origin} has {expected!r}"
                    )
                total += int(count)
            out.write(b"%b\t%d\n" % (expected, total))


def gather(paths: Sequence[Path], out: BinaryIO, scratch: Path) -> None:
    """Write the sums of any number of tables, carrying a subtotal through files in `scratch`."""
    tables = [Table(path, path) for path in paths]
    while len(tables) > MOST_OPEN:
        subtotal = Table(scratch / str(len(tables)), paths[0])
        with subtotal.path.open("wb") as file:
            add(tables[:MOST_OPEN], file)
        if tables[0].path != tables[0].origin:
            tables[0].path.unlink()
        tables[:MOST_OPEN] = [subtotal]
    add(tables, out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path, metavar="TABLE")
    paths = parser.parse_args().tables
    try:
        with tempfile.TemporaryDirectory(prefix="gather-", dir=paths[0].parent) as scratch:
            gather(paths, sys.stdout.buffer, Path(scratch))
    except (OSError, ValueError) as error:
        sys.exit(f"gather: {error}")


if __name__ == "__main__":
    main()
