"""What every comparison needs: where things are, running `pot`, timing, and writing a table."""

import csv
import json
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
UNTRUSTWORTHY = 3  # `pot` finished, but at its iteration limit or with an unreliable pose

T = TypeVar("T")


@dataclass(frozen=True)
class Run:
    """One whole `pot` process."""

    report: dict[str, Any]
    seconds: float


@dataclass(frozen=True)
class Context:
    """`data` holds the `problems/`, `scans/` and `office/` benchmarks, which we cannot ship."""

    pot: Path
    data: Path | None
    results: Path
    scratch: Path

    def run_pot(self, *arguments: object) -> Run:
        start = time.perf_counter()
        done = subprocess.run(self._command(arguments), capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode not in (0, UNTRUSTWORTHY):
            raise RuntimeError(done.stderr)
        return Run(json.loads(done.stdout), seconds)

    def measure_pot(self, *arguments: object) -> tuple[Run, float]:
        """A run and its peak memory in MiB.

        GNU time starts it, because a child of Python inherits Python's own peak.
        """
        log = self.scratch / "peak.txt"
        command = ["time", "--quiet", "--format=%M", f"--output={log}", *self._command(arguments)]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        run = Run(json.loads(done.stdout), time.perf_counter() - start)
        return run, int(log.read_text()) / 1024

    def write_table(self, name: str, rows: Sequence[Mapping[str, object]]) -> None:
        """Write `name`.csv among the results, and print it."""
        table = [list(rows[0])] + [[_cell(value) for value in row.values()] for row in rows]
        with (self.results / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(table)
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        print(f"\n{name}")
        for line in table:
            print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)))

    def _command(self, arguments: Sequence[object]) -> list[str]:
        return [str(self.pot), *map(str, arguments), "--json"]


def best_time(work: Callable[[], T], repeats: int = 5, budget: float = 3.0) -> tuple[T, float]:
    """The result of `work` and its least time. Repeating stops once `budget` seconds are spent."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        if len(times) == repeats or sum(times) > budget:
            return result, min(times)


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
