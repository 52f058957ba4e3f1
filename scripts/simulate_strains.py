#!/usr/bin/env python3
"""Write simulated descendants of a real genome as FASTA on standard output.

Each strain copies a random earlier one and gains 1,000 substitutions and 50 short indels,
so the set is as redundant as a collection of one bacterial species. The output depends
only on the arguments, and a smaller set is a prefix of a larger one.
"""

import argparse
import gzip
import os
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SUBSTITUTIONS = 1000
INDELS = 50


def first_record(path: Path) -> bytes:
    content = path.read_bytes()
    if path.suffix == ".gz":
        content = gzip.decompress(content)
    if not content.startswith(b">"):
        sys.exit(f"{path}: expected FASTA")
    return b"".join(content.split(b">")[1].splitlines()[1:]).upper()


def mutate(parent: bytes, rng: random.Random) -> bytes:
    child = bytearray(parent)
    for _ in range(SUBSTITUTIONS):
        at = rng.randrange(len(child))
        child[at] = rng.choice([base for base in b"ACGT" if base != child[at]])
    for _ in range(INDELS):
        at, length = rng.randrange(len(child)), rng.randint(1, 12)
        if rng.random() < 0.5:
            del child[at : at + length]
        else:
            child[at:at] = bytes(rng.choices(b"ACGT", k=length))
    return bytes(child)


def descendants(strain: bytes, rng: random.Random) -> Iterator[bytes]:
    """Yield the ancestor, then its descendants without end."""
    # Any strain may become a parent, and thousands of them would take gigabytes of memory.
    with tempfile.TemporaryFile() as store:
        spans = []
        while True:
            yield strain
            spans.append((store.seek(0, os.SEEK_END), store.write(strain)))
            offset, length = rng.choice(spans)
            store.seek(offset)
            strain = mutate(store.read(length), rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ancestor", type=Path, help="FASTA, plain or .gz; its first record is used")
    parser.add_argument("strains", type=int, help="how many to write, the ancestor included")
    parser.add_argument("seed", type=int, nargs="?", default=1)
    args = parser.parse_args()
    strains = descendants(first_record(args.ancestor), random.Random(args.seed))
    for number in range(args.strains):
        sys.stdout.buffer.write(b">strain%d#1#chr\n%s\n" % (number, next(strains)))


if __name__ == "__main__":
    main()
