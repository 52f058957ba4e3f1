"""The sets of genomes, as plain FASTA so that no tool's time includes decompression."""

import gzip
import lzma
import random
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .commands import ROOT, SCRIPTS, BenchmarkError, bash, log, run, shell

STANDARD = ["pneumo-200", "bacteria", "chrX", "malaria", "clonal"]
NAMES = [*STANDARD, "pneumo", "sample"]


@dataclass(frozen=True)
class Dataset:
    name: str
    files: tuple[Path, ...]

    def bases(self) -> int:
        total = 0
        for path in self.files:
            with path.open("rb") as file:
                total += sum(len(line.rstrip()) for line in file if not line.startswith(b">"))
        return total


def named(name: str, work: Path) -> Dataset:
    if name == "sample":
        return Dataset(name, (ROOT / "data" / "genomes.fa",))
    log(f"getting {name}")
    run([SCRIPTS / "get-data.sh", work, name])
    return Dataset(name, tuple(sorted((work / name).glob("*.fa"))))


def custom(paths: list[Path], scratch: Path) -> Dataset:
    files = []
    for number, path in enumerate(paths):
        plain = path.resolve()
        if path.suffix in (".gz", ".xz"):
            plain = scratch / f"custom{number}.fa"
            packed = gzip.open(path) if path.suffix == ".gz" else lzma.open(path)  # noqa: SIM115
            try:
                with packed, plain.open("wb") as file:
                    shutil.copyfileobj(packed, file)
            except (EOFError, gzip.BadGzipFile, lzma.LZMAError) as error:
                raise BenchmarkError(f"{path}: {error}") from error
        with plain.open("rb") as start:
            if start.read(1) != b">":
                raise BenchmarkError(f"{path}: expected FASTA, plain or named .gz or .xz")
        files.append(plain)
    return Dataset("custom", tuple(files))


def strains(count: int, work: Path) -> str:
    """A shell command that prints so many finished strains."""
    named("clonal", work)  # Brings the ancestor.
    return shell([SCRIPTS / "simulate_strains.py", work / "ancestor.fa", count])


def haplotypes(reference: Dataset, count: int, skip: int) -> str:
    """The same for haplotypes, without the first `skip`."""
    return shell([SCRIPTS / "simulate_haplotypes.py", reference.files[0], count, "--skip", skip])


def drafts(finished: str, contig: int) -> str:
    """A shell command that prints the genomes of another as contigs of this mean length."""
    return f"{finished} | {shell([SCRIPTS / 'as_drafts.py', contig])}"


def random_genome(records: int, bases: int, scratch: Path) -> Dataset:
    """So many records, each of so many random bases."""
    rng, letters = random.Random(1), bytes(b"ACGT"[byte % 4] for byte in range(256))
    path = scratch / f"random-{records}.fa"
    with path.open("wb") as file:
        for name in range(records):
            file.writelines([b">%d\n" % name, rng.randbytes(bases).translate(letters), b"\n"])
    return Dataset("random", (path,))


@contextmanager
def written(name: str, recipe: str, scratch: Path) -> Iterator[Dataset]:
    """What a shell command prints, as a set that is on disk for a while."""
    path = scratch / f"{name}.fa"
    run(bash(recipe), into=path)
    yield Dataset(name, (path,))
    path.unlink()
