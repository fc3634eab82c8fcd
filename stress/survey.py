"""Running many problems, on each kernel in turn, and tabling what came of them."""

import faulthandler
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fastweibull._native import core
from stress.answers import ask
from stress.judge import objection_to
from stress.problems import Problem, generate

HANG_SECONDS = 300
FAMILIES = (
    "fixed location",
    "fixed location, truncated",
    "fitted location",
    "fitted location, truncated",
    "Harper",
)


class Trial(NamedTuple):
    number: int
    family: str
    outcome: str
    objection: str | None
    seconds: float


def family_of(problem: Problem) -> str:
    rule = {"fit": "fitted location", "harper": "Harper"}.get(problem.get("location"), "fixed location")
    return rule + ", truncated" * ("left_truncation" in problem or "right_truncation" in problem)


def run(seed: int, numbers: Iterable[int]) -> Iterator[Trial]:
    """A hang ends the process with a traceback."""
    kernels, before = core.available_kernels(), core.active_kernel()
    try:
        for number in numbers:
            problem = generate(seed, number)
            core.use_kernel(kernels[number % len(kernels)])
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
            start = time.process_time()
            answer = ask(problem)
            seconds = time.process_time() - start
            yield Trial(number, family_of(problem), answer.outcome, objection_to(problem, answer), seconds)
    finally:
        faulthandler.cancel_dump_traceback_later()
        core.use_kernel(before)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in line) + " |" for line in lines
    )


def report(trials: list[Trial]) -> str:
    def by_family(name: str, chosen: list[Trial]) -> list[object]:
        counts = Counter(trial.family for trial in chosen)
        return [name, *(counts[family] for family in FAMILIES), len(chosen)]

    upheld, disputed = ([t for t in trials if bool(t.objection) == kind] for kind in (False, True))
    outcomes = Counter(trial.outcome for trial in upheld).most_common()
    rows = [by_family(f"`{outcome}`", [t for t in upheld if t.outcome == outcome]) for outcome, _ in outcomes]
    parts = [
        table(
            ["Outcome", *FAMILIES, "all"], [*rows, by_family("disputed", disputed), by_family("all", trials)]
        )
    ]
    if disputed:
        kinds: dict[tuple[str, ...], list[int]] = {}
        for trial in disputed:
            kinds.setdefault((trial.family, f"`{trial.outcome}`", str(trial.objection)), []).append(
                trial.number
            )
        rows = [
            [*kind, len(numbers), ", ".join(map(str, numbers[:3]))] for kind, numbers in sorted(kinds.items())
        ]
        parts.append(table(["Family", "Outcome", "Objection", "Count", "First problems"], rows))
    slowest = max(trials, key=lambda trial: trial.seconds)
    parts.append(
        f"Kernels: {', '.join(core.available_kernels())}. Processor time: {time.process_time():.0f} s, of which "
        f"{sum(t.seconds for t in trials):.0f} s in fits. "
        f"Slowest fit: problem {slowest.number}, {slowest.seconds:.1f} s."
    )
    return "\n\n".join(parts)
