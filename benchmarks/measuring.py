"""Rows of results, and the time and memory of whole processes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

CHAINMARKET = str(Path(sys.executable).with_name("chainmarket"))

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Row:
    """`peak` is the largest process's, in MiB."""

    work: str
    measured: float
    baseline: float
    target: float
    peak: float
    unit: str = "s"
    peak_limit: float = float("inf")
    at_least: bool = False

    @property
    def holds(self) -> bool:
        ratio = self.measured / self.baseline
        return (
            ratio >= self.target if self.at_least else ratio <= self.target
        ) and self.peak <= self.peak_limit

    def __str__(self) -> str:
        figures = (
            f"{f:,.0f} {self.unit}" if f >= 100 else f"{f:.3g} {self.unit}"
            for f in (self.measured, self.baseline)
        )
        verdict = f"{'≥' if self.at_least else '≤'} {self.target:g}× | {'yes' if self.holds else 'NO'}"
        ratio = self.measured / self.baseline
        return f"| {self.work} | {' | '.join(figures)} | {ratio:.2f}× | {verdict} | {self.peak:,.0f} MiB |"


def seconds(command: Command) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def taken() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return taken


def in_turns(works: Sequence[Callable[[], float]], repeats: int) -> list[float]:
    """Each one's median. They take turns, so that a slow spell of the machine falls on all of them."""
    turns = [[work() for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def medians(commands: Sequence[Command], repeats: int) -> list[float]:
    return in_turns([partial(seconds, command) for command in commands], repeats)


def peak_of(pid: int) -> float:
    """A process's peak resident memory so far, in MiB; 0 once it is gone."""
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return 0


def own_peak() -> float:
    return peak_of(os.getpid())


def largest_peak(pids: Iterable[int]) -> float:
    return max(map(peak_of, pids))


def peaks(command: Command) -> list[float]:
    """The peak of every process that a command starts. Watching costs time, so this is a run of its own."""
    seen: dict[int, float] = {}
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            for each in [process, *process.children(recursive=True)]:
                seen[each.pid] = peak_of(each.pid) or seen.get(each.pid, 0)
            time.sleep(0.005)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return list(seen.values())
