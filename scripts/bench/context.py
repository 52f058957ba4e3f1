"""What a section works with: the options, and the indexes and patterns of this run."""

import tempfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from . import tools
from .commands import Command, json_lines, log, run
from .datasets import Dataset
from .programs import Programs
from .tools import Index

Kind = Literal["present", "absent", "reads"]


@dataclass
class Context:
    programs: Programs
    work: Path
    scratch: Path
    """Removed when the run ends, so no figure rests on an earlier run's files."""
    datasets: list[Dataset]
    tools: list[str]
    repeats: int
    build_repeats: int
    pattern_count: int
    strains: list[int]
    graphs: Path | None
    _indexes: dict[tuple[str, Dataset], Index] = field(default_factory=dict)

    def build(self, tool: str, dataset: Dataset, *options: str) -> Index:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        return tools.build(self.programs, tool, dataset, folder, self.build_repeats, *options)

    def index(self, tool: str, dataset: Dataset) -> Index:
        """A tool's index of a set, built once for all sections."""
        if (tool, dataset) not in self._indexes:
            log(f"{dataset.name}: building {tool}")
            self._indexes[tool, dataset] = self.build(tool, dataset)
        return self._indexes[tool, dataset]

    def patterns(self, dataset: Dataset, kind: Kind, length: int, count: int) -> Path:
        """A file of one pattern a line, the same in every run."""
        name = f"{dataset.name}-{kind}-{length}-{count}"
        path = self.scratch / f"{name}.txt"
        if not path.exists():
            seed = zlib.crc32(name.encode())
            options: Command = ["--length", length, "--count", count, "--seed", seed]
            run([self.programs.peers, "draw", kind, *dataset.files, *options], into=path)
        return path

    def search(
        self, tool: str, dataset: Dataset, files: list[Path], repeats: int, *options: str | int
    ) -> list[dict[str, Any]]:
        """Search in memory with the timer or `peers query`, which take the same options.

        Each file gives `patterns`, `found`, `total`, `checksum` and `ns` for each pattern.
        """
        index = self.index(tool, dataset)
        if tool not in tools.CRATES:
            return self.time(index, files, repeats, *options)
        program: Command = [self.programs.peers, "query", tool]
        return json_lines([*program, index.path, *files, "--repeats", repeats, *options])

    def time(
        self, index: Index, files: list[Path], repeats: int, *options: str | int
    ) -> list[dict[str, Any]]:
        """As `search`, in any index of ours."""
        return json_lines([self.programs.timer, index.path, *files, "--repeats", repeats, *options])
