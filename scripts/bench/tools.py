"""The tools that are compared, and how each builds its index."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .commands import BenchmarkError, Command, run
from .datasets import Dataset
from .programs import Programs

OURS = "wdet-index"
COUNT_ONLY = "wdet-index --count-only"
CRATES = ["quadrank", "genedex", "sbwt", "sshash"]
KMER_SETS = ["sbwt", "sshash"]
KMER_COUNTERS = ["kmc", "jellyfish"]
NAMES = [OURS, *CRATES, *KMER_COUNTERS]
LIMIT = "memory limit"

THREADS = 2
K = 31

# Both strands, every k-mer, and counts that do not stop at 255.
KMC_MAX_COUNT = f"-cs{2**24 - 1}"
KMC: Command = ["kmc", f"-k{K}", f"-t{THREADS}", "-ci1", KMC_MAX_COUNT, "-fm", "-hp"]


@dataclass(frozen=True)
class Index:
    path: Path
    cost: dict[str, float]
    """The build's `seconds` and `peak_bytes`, and the index's `bytes`."""


def require(tools: list[str]) -> None:
    for program in ["cargo", *(tool for tool in tools if tool in KMER_COUNTERS)]:
        if shutil.which(program) is None:
            hint = "" if program == "cargo" else "; install it, or leave it out with --tools"
            raise BenchmarkError(f"{program} is not on PATH{hint}")


def stats(programs: Programs, index: Index) -> dict[str, Any]:
    return dict(json.loads(run([programs.product, "stats", "--json", "-i", index.path])))


def unitigs(programs: Programs, dataset: Dataset, folder: Path) -> Path:
    index, fasta = folder / "kmers.wdx", folder / "unitigs.fa"
    run([programs.product, "build", *dataset.files, "--count-only", "-o", index])
    run([programs.product, "unitigs", "-i", index], into=fasta)
    return fasta


def build(
    programs: Programs, tool: str, dataset: Dataset, folder: Path, repeats: int, *options: str
) -> Index:
    """Time a whole process, from its input to an index in the empty `folder`.

    Only wdet-index takes `options`.
    """
    path = folder / "index"
    command: Command
    if tool in (OURS, COUNT_ONLY):
        path = path.with_suffix(".wdx")
        flags = ["--count-only", *options] if tool == COUNT_ONLY else list(options)
        command = [programs.product, "build", *dataset.files, "-o", path, "-t", THREADS, *flags]
    elif tool in CRATES:
        files = [unitigs(programs, dataset, folder)] if tool == "sshash" else dataset.files
        command = [programs.peers, "build", tool, *files, "-o", path, "-t", THREADS]
    elif tool == "kmc":
        listing = folder / "inputs"
        listing.write_text("".join(f"{file}\n" for file in dataset.files))
        command = [*KMC, f"@{listing}", path, folder]
    else:
        # Jellyfish doubles a table that is too small, at some cost in time.
        slots = min(dataset.bases(), 100_000_000)
        command = ["jellyfish", "count", "-C", "-m", K, "-s", slots, "-t", THREADS, "-o", path]
        command = [*command, *dataset.files]

    output = folder / "stdout"
    cost = programs.measure(command, 1 if tool in KMER_COUNTERS else repeats, into=output)
    if tool in CRATES:
        cost |= json.loads(output.read_text())
    else:
        cost["bytes"] = sum(file.stat().st_size for file in folder.glob("index*"))
    return Index(path, cost)
