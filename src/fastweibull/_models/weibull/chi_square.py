"""Chi-square tests of a maximum-likelihood fit to data with intervals."""

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.families import LifeArray, population_of
from fastweibull._inference.study import has_one_window
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import function
from fastweibull._native.records import Array, Model, Outcome, Rows

_MIN_EXPECTED = 5
_FAILURES_IN_A_CLASS = 10
_MAX_CLASSES = 5
_MAX_EXACT_ROWS = 10_000
_NARROW_CLASSES = 2000
_LARGEST_FINAL_SLOPE = 0.03  # for each standard error, which leaves the statistic good to about 0.001


ChiSquare = tuple[float, int]
"""The statistic and its degrees of freedom."""


def chi_square(data: Observations, population: LifeArray, model: Model) -> ChiSquare:
    """Make Pearson's test if the rows fall in one set of classes, and otherwise a likelihood-ratio test."""
    data = data._replace(
        lower=np.maximum(data.lower, data.entry), upper=np.minimum(data.upper, data.right_truncation)
    )
    classes = _common_classes(data)
    if classes is None:
        statistic, freedom = _likelihood_ratio(data, population, model)
    else:
        statistic, freedom = _pearson(data, *classes, population, model)
    if freedom < 1:
        raise DataError(
            "After sparse classes are pooled, too few are left for a chi-square test. With these data, judge "
            "the fit by eye, with " + function("plot", text="class_table or plot") + "."
        )
    return statistic, freedom


def _common_classes(data: Observations) -> tuple[Array, Array] | None:
    """Return the edges, and the weight between each two; or None if rows overlap or have windows of their own."""
    if data.exact.any() or not has_one_window(data):
        return None
    # Twelve digits forgive the rounding in edges such as 0.1 + 0.2.
    bounds = np.concatenate([data.entry[:1], data.lower, data.upper, data.right_truncation[:1]])
    mantissa, exponent = np.frexp(bounds)
    edges, place = np.unique(np.ldexp(np.round(mantissa, 12), exponent), return_inverse=True)
    first, end = place[1:-1].reshape(2, -1)
    if np.any(end - first != 1):
        return None
    return edges, np.bincount(first, data.weight, len(edges) - 1)


def _pearson(
    data: Observations, edges: Array, counts: Array, population: LifeArray, model: Model
) -> ChiSquare:
    n = counts.sum()
    expected_below = n * population._truncated(data.entry[0], data.right_truncation[0]).cdf(edges)
    kept = [0]
    while (edge := int(np.searchsorted(expected_below, expected_below[kept[-1]] + _MIN_EXPECTED))) < len(
        edges
    ):
        kept.append(edge)
    kept[-1] = len(edges) - 1  # what is left over joins the last class
    edges, observed = edges[kept], np.diff(np.append(0, np.cumsum(counts))[kept])
    freedom = len(observed) - 1 - len(model.free)
    if freedom < 1:
        return 0, freedom

    # The degrees of freedom hold only for estimates from the pooled counts.
    pooled = Rows(
        edges[:-1], edges[1:], weight=observed, entry=float(edges[0]), right_truncation=float(edges[-1])
    )
    refit = core.fit(pooled, model._replace(zeros="error"), 0)
    if refit.outcome == Outcome.OK:
        population = population_of(refit, model.family)
    expected = -n * np.diff(population._truncated(edges[0], edges[-1]).sf(edges))
    return float(((observed - expected) ** 2 / expected).sum()), freedom


class _Stepped:
    """The family with its hazard multiplied by a free factor in each class after the first.

    A point holds a move of z; for each later class, that move plus the log of its factor; and a move of log shape.
    """

    def __init__(self, data: Observations, population: LifeArray, edges: Array) -> None:
        times = np.array([data.entry, data.lower, data.upper, data.right_truncation])
        self._standard = population._standard
        self._z, self._z_of_edges = population._standardised(times), population._standardised(edges)
        self._class = np.searchsorted(edges, times)
        self._is_exact = data.upper - data.lower <= 1e-8 * (data.lower - population.location)

    def row_logliks(self, point: Array) -> Array:
        """Return each row's log-likelihood, up to a constant."""
        factors, power = np.exp(point[:-1] - point[0]), np.exp(point[-1])
        hazard, z = self._standard.cumulative_hazard, power * self._z + point[0]
        starts = np.append(0, hazard(power * self._z_of_edges + point[0]))
        at_starts = np.append(0, np.cumsum(factors[:-1] * np.diff(starts)))
        k = self._class
        entry, lower, upper, right_truncation = at_starts[k] + factors[k] * (hazard(z) - starts[k])
        log_rate = point[k[1]] - point[0] + point[-1] + self._standard.log_hazard(z[1])
        failing = np.where(self._is_exact, log_rate, np.log(-np.expm1(lower - upper)))
        return np.asarray(failing + entry - lower - np.log(-np.expm1(entry - right_truncation)))


def _grouped(data: Observations) -> Observations:
    """Put exact values in narrow classes, which loses next to nothing, and merge equal rows."""
    values = data.lower[data.exact]
    edges = np.unique(np.quantile(values, np.linspace(0, 1, _NARROW_CLASSES + 1)))
    place = np.searchsorted(edges, values, "right") - 1
    if len(np.unique(values[:_MAX_EXACT_ROWS])) > _MAX_EXACT_ROWS / 2:  # tied values merge as they are
        lower, upper = data.lower.copy(), data.upper.copy()
        inner = (place > 0) & (place < len(edges) - 2)
        rows = np.flatnonzero(data.exact)[inner]
        lower[rows] = np.maximum(edges[place[inner]], data.entry[rows])
        upper[rows] = np.minimum(edges[place[inner] + 1], data.right_truncation[rows])
        data = data._replace(lower=lower, upper=upper)
    keys = np.array([data.lower, data.upper, data.entry, data.right_truncation])
    order = np.lexsort(keys)
    first = np.flatnonzero(np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)))
    merged = Observations(*(column[order[first]] for column in data))
    return merged._replace(weight=np.add.reduceat(data.weight[order], first))


def _likelihood_ratio(data: Observations, population: LifeArray, model: Model) -> ChiSquare:
    """This test needs no model of the censoring. An estimated location counts as known, which is cautious."""
    from scipy.optimize import minimize

    if np.count_nonzero(data.exact) > _MAX_EXACT_ROWS:
        data = _grouped(data)
    failed = data.upper < data.right_truncation
    order = np.argsort(data.upper[failed])
    uppers, failures = data.upper[failed][order], np.cumsum(data.weight[failed][order])
    classes = min(int(data.weight[failed].sum() / _FAILURES_IN_A_CLASS), _MAX_CLASSES)
    if classes < 2:
        return 0, 0
    edges = np.unique(uppers[np.searchsorted(failures, failures[-1] * np.arange(1, classes) / classes)])
    # In units of about a standard error, which suits the optimiser's tolerance.
    directions = np.eye(len(edges) + 2)[: None if model.shape is None else -1] / np.sqrt(failures[-1])

    def gain(steps: Array) -> float:
        total = float(data.weight @ (stepped.row_logliks(steps @ directions) - at_fit))
        return total if np.isfinite(total) else -1e300

    with np.errstate(all="ignore"):
        stepped = _Stepped(data, population, edges)
        at_fit = stepped.row_logliks(0 * directions[0])
        best = minimize(
            lambda steps: -gain(steps), np.zeros(len(directions)), jac="3-point", options={"gtol": 1e-3}
        )
        if not abs(best.jac).max() < _LARGEST_FINAL_SLOPE:
            warn("The search behind this chi-square did not converge, so the p-value may be too large.")
        nudges = 1e-4 * np.sign(directions)
        scores = np.nan_to_num([stepped.row_logliks(nudge) - stepped.row_logliks(-nudge) for nudge in nudges])
    # Few inspection times may not tell all the factors apart.
    rank = np.linalg.matrix_rank(scores, tol=1e-6 * np.linalg.norm(scores))
    return max(-2 * float(best.fun), 0), int(rank) - (model.shape is None) - (model.scale is None)
