"""The Rust programs, each compiled on first use."""

import os
import shutil
import statistics
from functools import cached_property
from pathlib import Path

from .commands import ROOT, SCRIPTS, Command, json_lines, log, run


class Programs:
    def __init__(self, target: Path) -> None:
        self._target = target

    @cached_property
    def product(self) -> Path:
        return self._compile(ROOT, "wdet-index", "product")

    @cached_property
    def timer(self) -> Path:
        shutil.copyfile(ROOT / "Cargo.lock", SCRIPTS / "timer" / "Cargo.lock")
        return self._compile(SCRIPTS / "timer", "timer", "product")

    @property
    def automata(self) -> Path:
        """The timer's second binary, which is compiled with it."""
        return self.timer.with_name("automata")

    @cached_property
    def peers(self) -> Path:
        return self._compile(SCRIPTS / "peers", "peers", "peers", "-Ctarget-cpu=native")

    def _compile(self, package: Path, binary: str, folder: str, rustflags: str = "") -> Path:
        log(f"compiling {binary}")
        # Even when empty, this overrides RUSTFLAGS and the flags in Cargo's configuration.
        env = os.environ | {"CARGO_ENCODED_RUSTFLAGS": rustflags}
        target = self._target / folder
        manifest = package / "Cargo.toml"
        run(
            ["cargo", "build", "--release", "--manifest-path", manifest, "--target-dir", target],
            env,
        )
        return target / "release" / binary

    def measure(
        self, command: Command, repeats: int = 1, into: Path | None = None
    ) -> dict[str, float]:
        """The median `seconds` and `peak_bytes` of a whole process."""
        launcher: Command = [self.peers, "measure", "--stdout", into or os.devnull, "--"]
        runs = [json_lines([*launcher, *command])[0] for _ in range(repeats)]
        return {key: statistics.median(each[key] for each in runs) for key in runs[0]}
