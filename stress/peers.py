"""The same problems put to other libraries, with their default starts and optimisers.

Each function returns shape, scale and location, or raises Inexpressible for a problem outside its interface.
"""

import importlib.metadata
import math
import signal
import warnings
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from stress.answers import Answer, ask
from stress.judge import objection_to
from stress.problems import Problem, generate
from stress.reference import Reference, rows_of
from stress.survey import table

PATIENCE_SECONDS = 10
MOST_ROWS = 300
SHORTFALL = 1e-4
"""An estimate counts as the maximum if its log-likelihood is within this of it, for each unit of weight."""

Estimates = tuple[float, float, float]


class Inexpressible(Exception):
    """The library has no way to state this problem."""


class _OutOfTime(BaseException):
    """Not an Exception, which the libraries' own fall-backs would swallow."""


def _need(condition: object) -> None:
    if not condition:
        raise Inexpressible


def _from_location(problem: Problem) -> tuple[np.ndarray, ...]:
    """Lower, upper, weight, entry and right_truncation, less any fixed location. Open ends below are -inf."""
    lower, upper, weight, entry, right_truncation = rows_of(problem).T
    if problem.get("location") == "fit":
        return lower, upper, weight, entry, right_truncation
    lower, upper, entry, right_truncation = np.array([lower, upper, entry, right_truncation]) - problem.get(
        "location", 0
    )
    return (
        np.where(lower > 0, lower, -np.inf),
        upper,
        weight,
        np.where(entry > 0, entry, -np.inf),
        right_truncation,
    )


def _counts(weight: np.ndarray) -> np.ndarray:
    _need(np.all(weight == np.round(weight)))
    return weight.astype(int)


def scipy_fit(problem: Problem) -> Estimates:
    from scipy import stats

    lower, upper, weight, entry, right_truncation = _from_location(problem)
    _need(not np.isfinite([entry, right_truncation]).any())
    lower, upper = np.repeat([lower, upper], _counts(weight), axis=1)
    data = lower if np.all(lower == upper) else stats.CensoredData.interval_censored(lower, upper)
    held = {key: problem[name] for name, key in (("shape", "fc"), ("scale", "fscale")) if name in problem}
    shape, location, scale = stats.weibull_min.fit(
        data, **held, **({} if problem.get("location") == "fit" else {"floc": 0})
    )
    return shape, scale, location


def lifelines_fit(problem: Problem) -> Estimates:
    from lifelines import WeibullFitter

    lower, upper, weight, entry, right_truncation = _from_location(problem)
    _need(
        not (
            problem.get("location") == "fit"
            or {"shape", "scale"} & set(problem)
            or np.isfinite(right_truncation).any()
        )
    )
    shared = {"weights": weight, "entry": np.maximum(entry, 0) if np.isfinite(entry).any() else None}
    exact = lower == upper
    if np.all(exact | (upper == np.inf)):
        fitted = WeibullFitter().fit(lower, exact, **shared)
    elif np.all(exact | (lower == -np.inf)):
        fitted = WeibullFitter().fit_left_censoring(upper, exact, **shared)
    else:
        fitted = WeibullFitter().fit_interval_censoring(np.maximum(lower, 0), upper, **shared)
    return fitted.rho_, fitted.lambda_, 0.0


def surpyval_fit(problem: Problem) -> Estimates:
    from surpyval import Weibull

    lower, upper, weight, entry, right_truncation = _from_location(problem)
    # A bound that only repeats its truncation point goes as censoring, which is how it was generated.
    is_left = (lower <= entry) & (lower < upper) & np.isfinite(upper)
    is_right = (upper >= right_truncation) & (lower < upper) & ~is_left
    flags = np.select([is_left, is_right, lower < upper], [-1, 1, 2], 0)
    _need(not np.any((lower == entry) & ~is_left & np.isfinite(entry)))
    x = np.column_stack([np.where(is_left, upper, lower), np.where(is_right, lower, upper)])
    held = {key: problem[name] for name, key in (("shape", "beta"), ("scale", "alpha")) if name in problem}
    fitted = Weibull.fit(
        x if np.any(flags == 2) else x[:, 0],
        flags,
        _counts(weight),
        np.column_stack([entry, right_truncation]) if np.isfinite([entry, right_truncation]).any() else None,
        offset=problem.get("location") == "fit",
        fixed=held or None,
    )
    return fitted.params[1], fitted.params[0], fitted.gamma


PEERS: dict[str, Callable[[Problem], Estimates]] = {
    "scipy": scipy_fit,
    "lifelines": lifelines_fit,
    "surpyval": surpyval_fit,
}


def _is_comparable(problem: Problem) -> bool:
    """No peer is asked for a fixed hazard, bounds, Harper's procedure, or a fit with shape and scale both fixed."""
    exotic = {"fixed_hazard", "location_bounds"} & set(problem) or {"shape", "scale"} <= set(problem)
    return not exotic and problem.get("location") != "harper" and len(rows_of(problem)) <= MOST_ROWS


def _run_out_of_time(*_: object) -> None:
    raise _OutOfTime


def _reaches(problem: Problem, estimates: Estimates, maximum: Answer) -> bool:
    reference = Reference(problem)
    shape, scale, location = np.array(estimates, np.longdouble)
    gap = reference.origin - location if reference.fits_location else np.longdouble(0)
    level = shape * np.log((reference.pivot - reference.origin + gap) / scale)
    value = reference.values(np.array([[shape, level, gap]]))[0] if shape > 0 and gap >= 0 else math.nan
    return bool(abs(value - maximum.loglik / reference.weight) <= SHORTFALL)


def _outcome(peer: Callable[[Problem], Estimates], problem: Problem, ours: Answer) -> str:
    signal.signal(signal.SIGVTALRM, _run_out_of_time)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_SECONDS)
            estimates = peer(problem)
        except Inexpressible:
            raise
        except (Exception, _OutOfTime):
            return "error"
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    with np.errstate(all="ignore"):
        if ours.outcome == "ok" and _reaches(problem, estimates, ours):
            return "maximum"
    return "warned" if caught else "silent"


def _kind_of(ours: Answer) -> str:
    if ours.outcome != "ok":
        return "No maximum"
    is_everyday = 0.3 < ours.shape < 20 and 1e-3 < ours.scale < 1e5
    return "Everyday maximum" if is_everyday else "Extreme maximum"


def compare(seed: int, numbers: Iterable[int]) -> str:
    """Only problems on which the judge upholds a regular maximum, or the lack of one, are counted."""
    counts: dict[str, Counter[tuple[str, str]]] = {name: Counter() for name in PEERS}
    for number in numbers:
        problem = generate(seed, number)
        if not _is_comparable(problem):
            continue
        ours = ask(problem)
        if ours.outcome in ("at_kink", "out_of_range") or objection_to(problem, ours):
            continue
        for name, peer in PEERS.items():
            try:
                counts[name][_kind_of(ours), _outcome(peer, problem, ours)] += 1
            except Inexpressible:
                continue

    def tabled(kind: str, columns: dict[str, str]) -> str:
        cells = {name: [count[kind, outcome] for outcome in columns] for name, count in counts.items()}
        rows = [[f"{name} {importlib.metadata.version(name)}", sum(row), *row] for name, row in cells.items()]
        return table([kind, "problems", *columns.values()], rows)

    missed = {"error": "error", "warned": "other point, warned", "silent": "other point, silent"}
    invented = {"error": "error", "warned": "estimate, warned", "silent": "estimate, silent"}
    found = [
        tabled(kind, {"maximum": "found it"} | missed) for kind in ("Everyday maximum", "Extreme maximum")
    ]
    return "\n\n".join([*found, tabled("No maximum", invented)])
