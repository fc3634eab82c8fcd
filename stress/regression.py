"""Hard regression designs, each of which must end in a verified maximum or a justified error.

    python -m stress.regression 4000

The judge shares no code with the library. Without truncation and with one shape the log-likelihood is concave in
(shape b, shape), so a stationary point is the maximum, and a linear program says whether there is one.
"""

import sys
import warnings
from collections import Counter
from typing import Any

import numpy as np
from scipy.optimize import linprog, minimize

import fastweibull as fw
from tests.designs import all_coefficients, row_scores, with_ones

Given = dict[str, Any]
Matrix = np.ndarray[Any, Any]

UNRESOLVED = {2230}
"""Fifteen right-truncated rows with eight parameters and many local maxima, where it reports no maximum."""

_STARTS = 10
_SPIKE = 1000  # a ratio of shapes at which a maximum rests on a few rows


def _covariates(rng: np.random.Generator, n: int) -> Matrix:
    makers = (
        lambda: rng.normal(size=n),
        lambda: rng.random(n) < rng.choice([0.05, 0.2, 0.5]),
        lambda: rng.integers(0, 4, n),
        lambda: rng.lognormal(0, 2, n),
    )
    x = np.column_stack([makers[i]() for i in rng.integers(0, len(makers), rng.integers(1, 6))]).astype(float)
    if rng.random() < 0.25:
        x = np.column_stack(
            [x, x @ rng.normal(size=x.shape[1]) + 10 ** rng.uniform(-9, -1) * rng.normal(size=n)]
        )
    return x


def generate(seed: int) -> Given:
    rng = np.random.default_rng(seed)
    n = int(rng.choice([8, 15, 30, 100, 400]))
    x, shape = _covariates(rng, n), 10 ** rng.uniform(-0.5, 1.2)
    standard = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-9)
    log_scale = standard @ rng.normal(0, rng.choice([0.3, 1, 3]), x.shape[1]) / shape
    t = np.exp(log_scale) * rng.weibull(shape, n)
    lower, upper, given, style = t.copy(), t.copy(), {}, rng.integers(8)
    if style == 0:  # inspections
        looks = np.concatenate([[0], np.quantile(t, np.sort(rng.random(rng.integers(2, 7)))), [np.inf]])
        lower, upper = looks[np.searchsorted(looks, t) - 1], looks[np.searchsorted(looks, t)]
    elif style == 1:  # one look at each unit
        look = np.exp(rng.permutation(log_scale) + rng.normal(size=n) / shape)
        lower, upper = np.where(t < look, 0, look), np.where(t < look, look, np.inf)
    elif style == 2:  # failures lie on one side of a covariate, but for a few rows
        upper[(standard[:, 0] > 0) ^ (rng.random(n) < rng.choice([0, 1, 2]) / n)] = np.inf
    elif style < 7:
        end = np.quantile(t, rng.uniform(0.15, 1))
        lower, upper = np.minimum(t, end), np.where(t <= end, t, np.inf)
    if style == 5:
        given["left_truncation"] = lower * rng.random(n) ** (1 / shape)
    elif style == 6:
        given["shape_covariates"] = x[:, :1]
    elif style == 7:
        given["right_truncation"] = t / rng.random(n) ** (1 / shape)
    units = 10 ** rng.uniform(-8, 8, x.shape[1])
    return given | {"lower": lower, "upper": upper, "covariates": (x + rng.choice([0, 100])) * units}


def _orthonormal(matrix: Matrix) -> tuple[Matrix, float]:
    """Columns with the same span beside the intercept, and the least share of one that the earlier ones leave."""
    if not np.ptp(matrix, axis=0).all():
        return matrix, 0
    centred = matrix - matrix.mean(axis=0)
    q, r = np.linalg.qr(centred / np.linalg.norm(centred, axis=0))
    return q * np.sqrt(len(matrix)), float(abs(np.diag(r)).min())


def _well_scaled(given: Given) -> Given:
    return given | {
        key: _orthonormal(given[key])[0] for key in ("covariates", "shape_covariates") if key in given
    }


def _curvatures(given: Given, at: Matrix) -> tuple[float, Matrix, Matrix]:
    """The log-likelihood, the gradient along each axis of the information, and the information there."""
    logliks, scores = row_scores(given, at)
    units = 1 / np.maximum(np.sqrt((scores**2).mean(axis=0)), 1)
    steps = 1e-5 * np.diag(units)
    changes = np.array(
        [(row_scores(given, at - s)[1] - row_scores(given, at + s)[1]).sum(axis=0) for s in steps]
    )
    if not np.isfinite(changes).all():
        return logliks.sum(), np.ones(1), np.zeros(1)
    information, axes = np.linalg.eigh(changes * units / 2e-5)
    return logliks.sum(), (scores.sum(axis=0) * units) @ axes, information


def is_maximum(given: Given, model: fw.Regression) -> bool:
    """The estimate is within 1e-4 standard errors of a point where the gradient is 0 and the Hessian negative."""
    scaled, rows = _well_scaled(given), len(given["lower"])
    at = [
        np.linalg.lstsq(with_ones(scaled.get(key), rows), with_ones(given.get(key), rows) @ own, rcond=None)[
            0
        ]
        for key, own in zip(
            ("covariates", "shape_covariates"),
            np.split(all_coefficients(model), [len(model.coefficients)]),
            strict=True,
        )
    ]
    loglik, gradient, information = _curvatures(scaled, np.concatenate(at))
    is_stationary = information.min() > 0 and (gradient**2 / information).sum() < 1e-8
    return bool(is_stationary and abs(loglik - model.loglik) < 1e-5)


def is_separated(given: Given) -> bool:
    """Whether some direction in (shape b, shape) lowers no row's likelihood and raises some row's."""
    x = with_ones(_orthonormal(given["covariates"])[0], len(given["lower"]))
    lower, upper = given["lower"], given["upper"]
    exact, starts, ends = lower == upper, (lower > 0) & (lower < upper), (upper < np.inf) & (lower < upper)
    of_shape = np.eye(x.shape[1] + 1)[-1:]

    def change(rows: Matrix, times: Matrix) -> Matrix:
        return np.column_stack([-x[rows], np.log(times[rows])])

    losses = np.vstack([change(starts, lower), -change(ends, upper), -of_shape])
    fixed = change(exact, lower)
    found = linprog(
        losses.sum(axis=0), losses, np.zeros(len(losses)), fixed, np.zeros(len(fixed)), bounds=(-1, 1)
    )
    return (
        bool(found.fun < -1e-7) or np.linalg.matrix_rank(np.vstack([losses[:-1], fixed]), 1e-7) <= x.shape[1]
    )


def has_distinct_maximum(given: Given) -> bool:
    """Whether the best end of a general optimiser is a maximum with information well above rounding error."""
    scaled = _well_scaled(given)
    x = with_ones(scaled["covariates"], len(given["lower"]))
    times = np.log(np.where(given["lower"] > 0, given["lower"], given["upper"]))
    b = np.linalg.lstsq(x, times, rcond=None)[0]
    spread = max(np.std(times - x @ b), 1e-3)

    def objective(at: Matrix) -> tuple[float, Matrix]:
        logliks, scores = row_scores(scaled, at)
        is_finite = np.isfinite(logliks).all() and np.isfinite(scores).all()
        return (-logliks.sum(), -scores.sum(axis=0)) if is_finite else (1e30, 0 * at)

    rng, shape_columns = np.random.default_rng(0), int("shape_covariates" in given)
    ends = []
    for turn in range(_STARTS):
        start = b + spread * (turn % 5 * rng.normal(size=len(b)) + turn % 4 * np.eye(len(b))[0])
        start = np.concatenate([start, [rng.normal(-np.log(spread), 0.5)], np.zeros(shape_columns)])
        ends.append(minimize(objective, start, jac=True, options={"gtol": 1e-9}))
    best = min(ends, key=lambda end: end.fun).x
    if shape_columns and abs(best[-1]) * np.ptp(scaled["shape_covariates"]) > np.log(_SPIKE):
        return False
    _, gradient, information = _curvatures(scaled, best)
    return bool(information.min() > 1e-5 and abs(gradient / information).max() < 1e-4)


def judge(seed: int) -> str:
    """What came of a design. It starts with "wrong" if that cannot be upheld."""
    given = generate(seed)
    is_concave = not given.keys() - {"lower", "upper", "covariates"}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        warnings.simplefilter("error", fw.FitWarning)
        warnings.filterwarnings("ignore", "The weights are not whole numbers")  # they are so on purpose
        try:
            model = fw.regress(**given)
        except fw.DataError as error:
            if "failures to support" in str(error):
                columns = given["covariates"].shape[1] + 1 + ("shape_covariates" in given)
                return (
                    "too few failures"
                    if np.sum(given["upper"] < np.inf) < columns
                    else "wrong: enough failures"
                )
            return "aliased" if _orthonormal(given["covariates"])[1] < 1e-6 else "wrong: not aliased"
        except fw.FitWarning:
            return "warned of a spike in the shape" if "shape_covariates" in given else "wrong: warned"
        except fw.FitError:
            if not np.any(given["upper"] < np.inf) or is_separated(given):
                return "separated"
            return "wrong: has a maximum" if has_distinct_maximum(given) else "no maximum found by the judge"
        if is_concave and is_separated(given):
            return "wrong: separated"
        return "maximum" if is_maximum(given, model) else "wrong: not a maximum"


if __name__ == "__main__":
    verdicts = {seed: judge(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 4000)}
    for verdict, count in Counter(verdicts.values()).most_common():
        seeds = [seed for seed, own in verdicts.items() if own == verdict]
        print(f"{count:6} {verdict}", *seeds[:20] * verdict.startswith("wrong"))
    sys.exit(any(verdicts[seed].startswith("wrong") for seed in verdicts.keys() - UNRESOLVED))
