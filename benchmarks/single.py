"""One fit at a time, beside libraries and hand-written solvers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import fastweibull as fw
from benchmarks import handwritten, peers
from benchmarks.measure import Row, disagreement, duration, race, require_agreement, slowdown, speedup

HEAT_ROWS = 20_000
LIBRARY_TOLERANCE = 2e-3


def lifetimes(rows: int, censored: bool = False) -> peers.Problem:
    """Weibull(2, 10), with 30% randomly right-censored if asked."""
    rng = np.random.default_rng(rows)
    life = 10 * rng.weibull(2, rows)
    if not censored:
        return {"x": life}
    withdrawal = 10 * np.sqrt(7 / 3) * rng.weibull(2, rows)
    return {"x": np.minimum(life, withdrawal), "censored": withdrawal < life}


def late_entries(rows: int) -> peers.Problem:
    late = lifetimes(2 * rows, True)
    late["left_truncation"] = np.random.default_rng(0).uniform(0, 8, 2 * rows)
    seen = np.flatnonzero(late["x"] > late["left_truncation"])[:rows]
    return {key: column[seen] for key, column in late.items()}


def distinct_intervals(rows: int) -> peers.Problem:
    """Each unit has its own inspection schedule, so no two intervals are alike."""
    rng = np.random.default_rng(0)
    step = rng.uniform(0.1, 0.5, rows)
    start = np.log(lifetimes(rows)["x"]) - step * rng.random(rows)
    return {"lower": np.exp(start), "upper": np.exp(start + step)}


def _estimates(problem: peers.Problem) -> tuple[float, ...]:
    fit = fw.fit(**problem)
    return (fit.shape, fit.scale, fit.location)[: 3 if "location" in problem else 2]


def _finalists(problem: peers.Problem) -> list[str]:
    """A heat on a slice of the rows spares the slowest libraries minutes of running."""
    heat = {
        key: value[:HEAT_ROWS] if isinstance(value, np.ndarray) else value for key, value in problem.items()
    }
    times, notes = {}, []
    for name in filter(peers.version, peers.PEERS):
        try:
            answer = min((peers.PEERS[name](heat) for _ in range(2)), key=lambda answer: answer.seconds)
        except NotImplementedError:
            continue
        gap = disagreement(_estimates(heat), answer.estimates)
        notes.append(f"{name} {duration(answer.seconds)}, off by {gap:.0e}")
        if gap <= LIBRARY_TOLERANCE:
            times[name] = answer.seconds
    print(f"<!-- {HEAT_ROWS:,} rows: {'; '.join(notes)} -->")
    return [name for name, seconds in times.items() if seconds <= 2.5 * min(times.values())]


def beside_library(work: str, problem: peers.Problem, *targets: float) -> Iterator[Row]:
    ours, times = np.inf, {}
    for name in _finalists(problem):
        for _ in range(2):
            answer = peers.PEERS[name](problem)
            require_agreement(name, _estimates(problem), answer.estimates, LIBRARY_TOLERANCE)
            times[name] = min(answer.seconds, times.get(name, np.inf))
            ours = min(ours, *race(partial(fw.fit, **problem, threads=1), seconds=0.3))
    if times:
        fastest = min(times, key=times.__getitem__)
        yield speedup(work, fastest, ours, times[fastest], *targets)


def beside_handwritten(work: str, problem: peers.Problem, *targets: float) -> Row:
    x, censored = problem["x"], problem.get("censored")
    for name, solver in handwritten.SOLVERS.items():
        require_agreement(name, _estimates(problem), solver(x, censored), 1e-9)
    jobs = [lambda solver=solver: solver(x, censored) for solver in handwritten.SOLVERS.values()]
    ours, *theirs = race(lambda: fw.fit(x, censored=censored, threads=1), *jobs)
    return speedup(work, list(handwritten.SOLVERS)[np.argmin(theirs)], ours, min(theirs), *targets)


def million_rows() -> Iterator[Row]:
    for work, censored in (("1e6 rows, complete", False), ("1e6 rows, 30% right-censored", True)):
        problem = lifetimes(10**6, censored)
        yield beside_handwritten(work, problem, 6, 4)
        times = race(partial(fw.fit, **problem, threads=1), lambda x=problem["x"]: np.exp(np.log(x)))
        yield slowdown(work, "`np.exp(np.log(x))`", *times, 1.5)


def small_samples() -> Iterator[Row]:
    yield beside_handwritten("1e3 rows, complete", lifetimes(1000), 4, 3)
    yield beside_handwritten("1e3 rows, 30% right-censored", lifetimes(1000, True), 4, 3)
    x = lifetimes(20)["x"]
    require_agreement("NumPy Newton", fw.estim_weibull("N", x).gamma, handwritten.numpy_newton(x)[0], 1e-9)
    nag, fit, theirs = race(
        lambda: fw.estim_weibull("N", x), lambda: fw.fit(x), lambda: handwritten.numpy_newton(x)
    )
    yield speedup("20 rows, `estim_weibull`", "NumPy Newton", nag, theirs, 15)
    yield speedup("20 rows, `fit`", "NumPy Newton", fit, theirs, 5)


def libraries() -> Iterator[Row]:
    yield from beside_library("1e6 rows, complete", lifetimes(10**6), 500)
    yield from beside_library("1e6 rows, 30% right-censored", lifetimes(10**6, True), 500)


def family() -> Iterator[Row]:
    rows = 10**5
    yield from beside_library("1e5 rows, left-truncated and right-censored", late_entries(rows), 400, 250)
    yield from beside_library("1e5 rows, interval-censored", distinct_intervals(rows), 200, 120)
    life = lifetimes(rows)["x"]
    yield from beside_library("1e5 rows, three parameters", {"x": life + 5, "location": "fit"}, 50, 30)
