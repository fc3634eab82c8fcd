"""Chi-square tests of a maximum-likelihood fit to data with intervals."""

from typing import NamedTuple

import numpy as np

from fastweibull import _core
from fastweibull._distribution import Weibull
from fastweibull._errors import DataError
from fastweibull._observations import Observations
from fastweibull._records import Array, Model, Outcome, Rows

_LEAST_EXPECTED = 5
_FAILURES_FOR_A_SCORE = 20
_MOST_SCORES = 4


class ChiSquare(NamedTuple):
    statistic: float
    degrees_of_freedom: int


def chi_square(data: Observations, population: Weibull, model: Model) -> ChiSquare:
    """Pearson's test if the rows fall in one set of classes, and otherwise its score-test form."""
    data = data._replace(lower=np.maximum(data.lower, data.entry), upper=np.minimum(data.upper, data.cutoff))
    classes = _common_classes(data)
    result = (
        _score_test(data, population, model.free)
        if classes is None
        else _pearson(data, *classes, population, model)
    )
    if result.degrees_of_freedom < 1:
        raise DataError(
            "After sparse classes are pooled, too few are left for a chi-square test. With these data, judge "
            "the fit by eye, with class_table or plot."
        )
    return result


def _common_classes(data: Observations) -> tuple[Array, Array] | None:
    """The edges, and the weight between each two; or None if rows overlap or have windows of their own."""
    if data.exact.any() or np.any(data.entry != data.entry[0]) or np.any(data.cutoff != data.cutoff[0]):
        return None
    # Twelve digits forgive the rounding in edges such as 0.1 + 0.2.
    bounds = np.concatenate([data.entry[:1], data.lower, data.upper, data.cutoff[:1]])
    mantissa, exponent = np.frexp(bounds)
    edges, place = np.unique(np.ldexp(np.round(mantissa, 12), exponent), return_inverse=True)
    first, end = place[1:-1].reshape(2, -1)
    if np.any(end - first != 1):
        return None
    return edges, np.bincount(first, data.weight, len(edges) - 1)


def _pearson(data: Observations, edges: Array, counts: Array, population: Weibull, model: Model) -> ChiSquare:
    n = counts.sum()
    expected_below = n * population.truncated(data.entry[0], data.cutoff[0]).cdf(edges)
    kept = [0]
    while (edge := int(np.searchsorted(expected_below, expected_below[kept[-1]] + _LEAST_EXPECTED))) < len(
        edges
    ):
        kept.append(edge)
    kept[-1] = len(edges) - 1  # what is left over joins the last class
    edges, observed = edges[kept], np.diff(np.append(0, np.cumsum(counts))[kept])
    freedom = len(observed) - 1 - len(model.free)
    if freedom < 1:
        return ChiSquare(0, freedom)

    # The degrees of freedom hold only for estimates from the pooled counts.
    pooled = Rows(edges[:-1], edges[1:], weight=observed, entry=float(edges[0]), cutoff=float(edges[-1]))
    refit = _core.fit(pooled, model._replace(zeros="error"), 0)
    if refit.outcome == Outcome.OK:
        population = Weibull(refit.shape, refit.scale, refit.location)
    expected = -n * np.diff(population.truncated(edges[0], edges[-1]).sf(edges))
    return ChiSquare(float(((observed - expected) ** 2 / expected).sum()), freedom)


def _log_probability(lower: Array, upper: Array, population: Weibull) -> Array:
    start, end = population.cumulative_hazard(lower), population.cumulative_hazard(upper)
    narrow = end - start <= 1e-5 * start  # a density is then the better conditioned
    return np.asarray(np.where(narrow, population.logpdf(upper), np.log(-np.expm1(start - end)) - start))


def _parameter_score(data: Observations, population: Weibull, name: str) -> Array:
    """Each row's score, up to a factor, by central differences."""
    step = 1e-6 * (population.shape if name == "shape" else population.scale / max(population.shape, 1))
    moved = [
        Weibull(**{**vars(population), name: getattr(population, name) + sign * step}) for sign in (1, -1)
    ]
    up, down = (
        _log_probability(data.lower, data.upper, w) - _log_probability(data.entry, data.cutoff, w)
        for w in moved
    )
    return np.asarray(np.nan_to_num(up - down, posinf=0, neginf=0))


def _share_below(edge: float, lower: Array, upper: Array, population: Weibull) -> Array:
    start, end = population.cumulative_hazard(lower), population.cumulative_hazard(upper)
    share = np.expm1(start - population.cumulative_hazard(edge)) / np.expm1(start - end)
    return np.select([upper <= edge, lower >= edge], [1, 0], np.nan_to_num(share))


def _explained(scores: list[Array], weight: Array) -> tuple[float, int]:
    """The score statistic with the scores' own covariance, and its rank."""
    if not scores:
        return 0.0, 0
    root = np.sqrt(weight)
    design = np.column_stack(scores) * root[:, None]
    design /= np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    solution, _, rank, _ = np.linalg.lstsq(design, root, rcond=1e-6)
    return float(root @ design @ solution), int(rank)


def _score_test(data: Observations, population: Weibull, free: tuple[str, ...]) -> ChiSquare:
    """For each class, every row gives the chance that it lies there less the chance that the fit expects."""
    failed = data.upper < data.cutoff
    order = np.argsort(data.upper[failed])
    uppers, failures = data.upper[failed][order], np.cumsum(data.weight[failed][order])
    count = min(int(data.weight[failed].sum() / _FAILURES_FOR_A_SCORE), _MOST_SCORES)
    if not count:
        return ChiSquare(0, 0)
    edges = np.unique(uppers[np.searchsorted(failures, failures[-1] * np.arange(1, count + 1) / (count + 1))])
    with np.errstate(all="ignore"):
        fitted = [_parameter_score(data, population, name) for name in free]
        classes = [
            _share_below(edge, data.lower, data.upper, population)
            - _share_below(edge, data.entry, data.cutoff, population)
            for edge in edges
        ]
    (whole, rank), (part, fitted_rank) = (
        _explained(fitted + classes, data.weight),
        _explained(fitted, data.weight),
    )
    return ChiSquare(max(whole - part, 0), rank - fitted_rank)
