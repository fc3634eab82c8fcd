"""Seeded problems from the whole family. All are valid input; many have no estimate."""

from bisect import bisect
from itertools import accumulate
from typing import Any

import numpy as np

Problem = dict[str, Any]
"""The keywords of fastweibull.fit, and perhaps the core's `fixed_hazard`."""

Random = np.random.Generator
LOWER, UPPER, ENTRY, RIGHT_TRUNCATION = range(4)

# A large sample repeats a few rows many times.
_ROWS = {
    "tiny": (1, 4),
    "small": (4, 13),
    "medium": (13, 60),
    "hundreds": (60, 300),
    "large": (10, 150),
    "large_and_distinct": (4200, 20_000),
}
CONDENSED_EVERY = 1000
"""The last of each so many problems is large enough to be condensed."""


def _pick(rng: Random, **shares: float) -> str:
    edges = list(accumulate(shares.values()))
    return list(shares)[bisect(edges, rng.random() * edges[-1])]


def _spread(rng: Random, least: float, most: float, size: int | None = None) -> Any:
    return np.exp(rng.uniform(np.log(least), np.log(most), size))


def _values(rng: Random, n: int) -> tuple[np.ndarray, float]:
    """Positive values near 1, and a shape that roughly suits them."""
    kind = _pick(rng, weibull=10, extreme=2, lognormal=2, pareto=1, uniform=1, mixture=2, left_skewed=1)
    shape = _spread(rng, 0.03, 1e5) if kind == "extreme" else _spread(rng, 0.4, 10)
    match kind:
        case "lognormal":
            x = rng.lognormal(size=n)
        case "pareto":
            x = 1 + rng.pareto(1, n)
        case "uniform":
            x = rng.uniform(0, 2, n)
        case "mixture":
            x = rng.exponential(size=n) * np.where(rng.random(n) < rng.random(), 1, _spread(rng, 3, 1e6))
        case "left_skewed":
            x = 1 / (1 + rng.exponential(size=n) ** 2 / 20)
        case _:
            x = rng.exponential(size=n)
    x **= 1 / shape
    match _pick(rng, clean=14, rounded=3, repeated=1, nearly_tied=0.5, outlier=2):
        case "rounded":
            step = np.median(x) * _spread(rng, 0.05, 1) / max(shape, 1)
            x = np.ceil(x / step) * step
        case "repeated":
            x = rng.choice(x[: rng.integers(1, 4)], n)
        case "nearly_tied":
            x = x[0] * (1 + _spread(rng, 1e-12, 1e-6) * rng.random(n))
        case "outlier":
            x[rng.integers(n)] *= _spread(rng, 10, 1e12) ** rng.choice([-1, 1])
    return x, shape


def _censor(rng: Random, x: np.ndarray, shape: float) -> tuple[np.ndarray, np.ndarray]:
    n = len(x)
    visit = rng.permutation(x) * rng.lognormal(0, 0.3 / max(shape, 0.3), n)
    width = _spread(rng, 1e-12, 1e-3) if rng.random() < 0.15 else _spread(rng, 0.03, 3) / max(shape, 0.3)
    around = x * np.exp(-width * rng.random(n)), x * np.exp(width * rng.random(n))
    inspected = np.where(x > visit, visit, 0), np.where(x > visit, np.inf, visit)
    limit = np.quantile(x, rng.random())
    match _pick(rng, none=6, random=3, stopped=2, left=1, interval=2, classes=2, inspected=1, mixed=3):
        case "random":
            return np.minimum(x, visit), np.where(x > visit, np.inf, x)
        case "stopped":
            return np.minimum(x, limit), np.where(x > limit, np.inf, x)
        case "left":
            return np.where(x < limit, 0, x), np.maximum(x, limit)
        case "interval":
            return around
        case "classes":
            edges = np.concatenate([[0], np.unique(rng.choice(visit, rng.integers(1, 12))), [np.inf]])
            above = np.searchsorted(edges, x)
            return edges[above - 1], edges[above]
        case "inspected":
            return inspected
        case "mixed":
            kind = rng.choice(3, n, p=rng.dirichlet([1, 1, 1]))
            return kind.choose([x, around[0], inspected[0]]), kind.choose([x, around[1], inspected[1]])
    return x, x


def _truncation(rng: Random, edge: np.ndarray, shape: float, side: int) -> np.ndarray:
    """Points below (side -1) or above (side 1) each row's edge."""
    n, outermost = len(edge), side * np.max(side * edge)
    reach = side * _spread(rng, 0.02, 4) / max(shape, 0.3)
    match _pick(rng, common=5, touching=1, own=4, some=2, hair=0.5):
        case "common":
            return np.full(n, outermost * np.exp(reach * rng.random()))
        case "touching":
            return np.full(n, outermost)
        case "own":
            return edge * np.exp(reach * rng.exponential(size=n))
        case "some":
            return np.where(rng.random(n) < 0.5, edge * np.exp(reach * rng.random(n)), side * np.inf)
    return edge * (1 + side * _spread(rng, 1e-12, 1e-4) * rng.random(n))


def _times(rng: Random, n: int, truncation: str) -> tuple[np.ndarray, float]:
    """The four columns of times, with -inf and inf for open ends."""
    x, shape = _values(rng, n)
    lower, upper = _censor(rng, x, shape)
    entry, right_truncation = np.zeros(n), np.full(n, np.inf)
    if truncation in ("left", "both"):
        entry = _truncation(rng, np.where(lower > 0, lower, x), shape, -1)
    if truncation in ("right", "both"):
        right_truncation = _truncation(rng, np.where(upper < np.inf, upper, x), shape, 1)
    times = np.array([lower, upper, entry, right_truncation])
    return np.where(times > 0, times, -np.inf), shape


def _valid(times: np.ndarray, floor: float) -> np.ndarray:
    """Rounding can close a window, or put a value on the location."""
    lower, upper, entry, right_truncation = times
    inside = np.where(
        lower == upper,
        (entry <= lower) & (lower <= right_truncation),
        (entry < upper) & (lower < right_truncation),
    )
    says_something = np.isfinite(lower) | np.isfinite(upper)
    entered = (upper < np.inf) | (entry <= lower)
    return (
        inside
        & says_something
        & entered
        & (entry < right_truncation)
        & (np.minimum(upper, right_truncation) > floor)
        & (lower != 0)
    )


def _enlarge(rng: Random, times: np.ndarray, sizes: tuple[int, int]) -> np.ndarray:
    """Enough rows for the pilots, in orders that mislead them, with some rows too rare for them to meet."""
    distinct, n = times.shape[1], int(_spread(rng, *sizes))
    chosen = rng.integers(distinct, size=n)
    match _pick(rng, shuffled=1, sorted=1, periodic=1, rare=2):
        case "sorted":
            chosen = np.argsort(times[LOWER])[np.sort(chosen)]
        case "periodic":
            chosen = np.arange(n) % distinct
        case "rare":
            chosen = rng.integers(rng.integers(1, distinct + 1), size=n)
            chosen[rng.choice(n, distinct, replace=False)] = np.arange(distinct)
    return times[:, chosen]


def _weights(rng: Random, n: int) -> np.ndarray | None:
    match _pick(rng, none=15, counts=2, fractions=1, uneven=1, scaled=0.5):
        case "counts":
            return np.append(rng.integers(0, rng.choice([4, 100]), n - 1), 1).astype(float)
        case "fractions":
            return rng.uniform(0.05, 3, n)
        case "uneven":
            return _spread(rng, 1, 1e5, n)
        case "scaled":
            return rng.uniform(0.5, 2, n) * _spread(rng, 1e-12, 1e12)
    return None


def _row_keywords(rng: Random, times: np.ndarray, zero_is_open: bool) -> Problem:
    lower, upper, entry, right_truncation = times
    if np.all((lower == upper) | (upper == np.inf)) and rng.random() < 0.9:
        problem = {"x": lower} | ({"censored": upper == np.inf} if np.any(upper == np.inf) else {})
    else:
        problem = {"lower": np.maximum(lower, 0) if zero_is_open else lower, "upper": upper}
    for name, column in (("left_truncation", entry), ("right_truncation", right_truncation)):
        if np.any(np.isfinite(column)):
            problem[name] = float(column[0]) if np.all(column == column[0]) else column
    if (weights := _weights(rng, len(lower))) is not None:
        problem["weights"] = weights
    return problem


def _held(rng: Random, shape: float, typical: float, location: float) -> Problem:
    """Fixed parameters, mostly plausible and sometimes wild."""
    doubt = 0.3 if rng.random() < 0.8 else 2
    held_shape = {"shape": float(rng.choice([shape * rng.lognormal(0, doubt), 1, 2], p=[0.8, 0.1, 0.1]))}
    time = float(typical * rng.lognormal(0, doubt / max(shape, 1)))
    held_scale, held_hazard = {"scale": time}, {"fixed_hazard": (location + time, rng.normal(-1, 5 * doubt))}
    return {
        "nothing": {},
        "shape": held_shape,
        "scale": held_scale,
        "both": held_shape | held_scale,
        "fixed_hazard": held_hazard,
        "hazard_and_shape": held_shape | held_hazard,
    }[_pick(rng, nothing=76, shape=8, scale=8, both=2, fixed_hazard=5, hazard_and_shape=1)]


def _bounds(rng: Random, location: float, first: float, typical: float) -> tuple[float | None, float | None]:
    least = location if rng.random() < 0.5 else location - typical * _spread(rng, 0.01, 1e3)
    most = least + (first - least) * rng.uniform(0.1, 1.2)
    return [(least, None), (least, None), (None, most), (least, most)][rng.integers(4)]


def _attempt(rng: Random, is_condensed: bool) -> Problem | None:
    rule = _pick(rng, zero=76, fixed=12, fit=6.5, bounded=4, harper=1.5)
    distinct = 0.05 * (rule in ("zero", "fixed"))  # the judge is too slow to search these for a location
    size = _pick(rng, tiny=15, small=50, medium=31, hundreds=3, large=0.4, large_and_distinct=distinct)
    if is_condensed:
        size = _pick(rng, large=0.02, large_and_distinct=distinct)
    n = int(_spread(rng, *_ROWS[size]))
    if rule == "harper":
        x, shape = _values(rng, n)
        times = np.array([x, x, np.full(n, -np.inf), np.full(n, np.inf)])
    else:
        times, shape = _times(rng, n, _pick(rng, none=11, left=4, right=3, both=2))
    finite = times[:2][np.isfinite(times[:2])]
    if not finite.size:
        return None
    unit = 10 ** rng.uniform(-290, 290) if rng.random() < 0.15 else _spread(rng, 0.01, 1e4)
    typical = np.median(finite) * unit
    location = 0.0 if rule == "zero" else float(typical * rng.choice([0, 1, 1, -1]) * _spread(rng, 0.01, 1e3))
    sizes = np.log10(times[np.isfinite(times)]) + np.log10(unit)
    if np.abs(sizes).max() > 300:
        return None
    times = times * unit + location
    times = times[:, _valid(times, location)]
    if not times.size:
        return None
    if is_condensed or size == "large":
        times = _enlarge(rng, times, (50_000, 500_000) if is_condensed else (4200, 50_000))
    problem = _row_keywords(rng, times, rule == "zero")
    if rule == "harper":
        return problem | {"location": "harper"}
    if rule != "zero":
        problem["location"] = location if rule == "fixed" else "fit"
    if rule == "bounded":
        first = min(times[[UPPER, RIGHT_TRUNCATION]].min(), location + 10 * typical)
        problem["location_bounds"] = _bounds(rng, location, float(first), float(typical))
        if len(set(problem["location_bounds"])) == 1:
            return None
    problem |= _held(rng, shape, typical, location)
    return None if problem.get("fixed_hazard", (np.inf,))[0] <= location else problem


def generate(seed: int, index: int) -> Problem:
    """Each problem has a generator of its own, so that any one can be made alone."""
    rng = np.random.default_rng([seed, index])
    with np.errstate(over="ignore", under="ignore"):
        while (problem := _attempt(rng, index % CONDENSED_EVERY == CONDENSED_EVERY - 1)) is None:
            pass
    return problem
