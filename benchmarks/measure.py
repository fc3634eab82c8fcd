"""Timing, checking agreement, and printing a row of the table."""

import re
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import fastweibull as fw

Job = Callable[[], Any]


def race(*jobs: Job, seconds: float = 1.5, rounds: int = 5) -> list[float]:
    """The best time of each job. They take turns, so that a noisy spell hits them all."""
    repeats = []
    for job in jobs:
        job()
        repeats.append(max(1, int(0.003 / _time(job, 1))))
    best = [np.inf] * len(jobs)
    deadline = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < deadline:
        best = [min(b, _time(job, count)) for b, job, count in zip(best, jobs, repeats, strict=True)]
        rounds -= 1
    return best


def _time(job: Job, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        job()
    return (time.perf_counter() - start) / repeats


def peak_megabytes() -> float:
    """The most memory that this process has held. On Linux, getrusage would count its parent's too."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def disagreement(ours: Any, theirs: Any) -> float:
    return float(np.max(np.abs(np.asarray(theirs, dtype=float) / np.asarray(ours) - 1)))


def require_agreement(name: str, ours: Any, theirs: Any, tolerance: float) -> None:
    if not (gap := disagreement(ours, theirs)) <= tolerance:
        raise SystemExit(f"{name} differs from fastweibull by {gap:.1e}, so its time would mean nothing.")


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    work: str
    beside: str
    figures: str
    result: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = self.target + ("" if self.met else ": **short**")
        return f"| {self.work} | {self.beside} | {self.figures} | {self.result} | {verdict} |"


HEADER = "| Work | Compared with | Our time / theirs | Result | Target |\n|---|---|---|---|---|"


def speedup(work: str, beside: str, ours: float, theirs: float, *targets: float) -> Row:
    """`targets` is the ratio to reach, then the ratio without AVX-512 if that differs."""
    ratio, figures = theirs / ours, f"{duration(ours)} / {duration(theirs)}"
    result = f"{ratio:,.{0 if ratio >= 100 else 1}f}x as fast"
    if not targets:
        return Row(work, beside, figures, result)
    target = targets[0 if fw.kernel_info()["isa"] == "avx512" else -1]
    return Row(work, beside, figures, result, f"{target:g}x", ratio >= target)


def slowdown(work: str, beside: str, ours: float, theirs: float, limit: float) -> Row:
    ratio, figures = ours / theirs, f"{duration(ours)} / {duration(theirs)}"
    return Row(work, beside, figures, f"{ratio:.2f} times as long", f"at most {limit:g}", ratio <= limit)
