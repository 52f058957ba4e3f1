"""results.json: every figure, and the run that measured it."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path


@dataclass(frozen=True)
class Row:
    """A later row of a section replaces the one with the same set, tool and case."""

    dataset: str
    tool: str
    case: str
    values: dict[str, float]
    run: str = ""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.dataset, self.tool, self.case


class Results:
    def __init__(self, path: Path) -> None:
        stored = json.loads(path.read_text()) if path.exists() else {}
        self._path = path
        self._run = ""
        self.runs: dict[str, dict[str, str]] = stored.get("runs", {})
        self.bases: dict[str, int] = stored.get("bases", {})
        self.sections: dict[str, list[Row]] = {
            name: [Row(**row) for row in rows] for name, rows in stored.get("sections", {}).items()
        }

    def begin_run(self, environment: dict[str, str], bases: dict[str, int]) -> None:
        self._run = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        self.runs[self._run] = environment
        # A user's set may be other files than last time, under the same name.
        changed = {name for name, count in bases.items() if self.bases.get(name, count) != count}
        for rows in self.sections.values():
            rows[:] = [row for row in rows if row.dataset not in changed]
        self.bases |= bases

    def record(self, section: str, row: Row) -> None:
        """Add a row and save, so that a run that fails later keeps it."""
        rows = {old.key: old for old in self.sections.get(section, [])}
        rows[row.key] = replace(row, run=self._run)
        self.sections[section] = list(rows.values())

        stored = {
            "runs": self.runs_in_use(),
            "bases": self.bases,
            "sections": {name: list(map(asdict, each)) for name, each in self.sections.items()},
        }
        partial = self._path.with_suffix(".partial")
        partial.write_text(json.dumps(stored, indent=1) + "\n")
        partial.replace(self._path)

    def runs_in_use(self) -> dict[str, dict[str, str]]:
        used = {row.run for rows in self.sections.values() for row in rows}
        return {run: environment for run, environment in self.runs.items() if run in used}
