"""Errors and intervals with sampling weights, under which the likelihood is only an estimating equation.

The covariance is the sandwich B (sum of w² s s') B, where B is the inverse information and s is a row's score.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fastweibull._data.conversion import used_weights
from fastweibull._data.layout import Layout, as_estimate
from fastweibull._inference.intervals import Intervals, normal_quantile
from fastweibull._inference.plausible import Plausible, by_covariance
from fastweibull._inference.protocol import Description
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Sampler, Simulations
from fastweibull._models.weibull.model import WeibullModel
from fastweibull._models.weibull.statistics import relative_covariance
from fastweibull._models.weibull.wald import Wald, warn_if_unreliable
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Condensed, Estimate, Model, Rows

_PLACES = {
    "var_shape": (0, 0),
    "cov_shape_scale": (0, 1),
    "var_scale": (1, 1),
    "cov_shape_location": (0, 2),
    "cov_scale_location": (1, 2),
    "var_location": (2, 2),
}
_ROWS_AT_ONCE = 1 << 17
_MIN_FREEDOM = 4
_FEW_HEAVY_ROWS = (
    "A few rows carry most of the weight, so the intervals may cover less often than they claim."
)


def needs_counts(what: str, remedy: str, argument: str = "sampling_weights") -> DataError:
    return DataError(
        what + " takes each row as a count of units, which sampling weights are not. " + remedy, argument
    )


def _score_products(layout: Layout, model: Model, e: Estimate, threads: int) -> Array:
    """Each group's sum of w² s s', in log shape, log scale and location / scale."""
    flat = layout.end_to_end()
    groups = flat.for_each_row(np.arange(len(flat.sizes)))[: flat.sizes.sum()]
    points = np.stack([np.ravel(p) for p in (e.location, e.scale, e.shape, 0 * e.shape)], axis=-1)
    products = np.zeros((len(points), 3, 3))
    for first in range(0, len(groups), _ROWS_AT_ONCE):
        group = groups[first : first + _ROWS_AT_ONCE]
        each_row = Layout(flat.rows, first + np.arange(len(group) + 1))
        of_shape, of_intercept, of_reference = each_row.likelihoods(model, points[group], threads).gradient
        of_scale = points[group, 2] * of_intercept
        scores = (of_shape, of_scale, of_scale - of_reference)
        for i, j in _PLACES.values():
            products[:, i, j] += np.bincount(group, scores[i] * scores[j], len(points))
            products[:, j, i] = products[:, i, j]
    return products.reshape(*layout.shape, 3, 3)


def sandwich(layout: Layout, model: Model, e: Estimate, threads: int) -> dict[str, Any]:
    """The fields of the estimate that change. A parameter that had no error still has none."""
    inverse_information = relative_covariance(e)
    bread = np.nan_to_num(inverse_information)
    covariance = bread @ _score_products(layout, model, e, threads) @ bread + 0 * inverse_information
    return {name: covariance[..., i, j] for name, (i, j) in _PLACES.items()}


def apply_sandwich(table: Array, layout: Layout, model: Model, threads: int) -> None:
    """Rewrite the covariances in a table of many fits."""
    for name, values in sandwich(layout, model, as_estimate(table), threads).items():
        table[Estimate._fields.index(name)] = values


def only_wald(method: str) -> None:
    if method != "wald":
        raise needs_counts(
            option("method", method), "Use " + option("method", "wald") + ", which allows for them.", "method"
        )


def _small_sample_terms(layout: Layout, model: Model) -> tuple[Array, Array]:
    """The sandwich's degrees of freedom, by Satterthwaite's rule, and the factor by which it runs too small.

    The factor is n / (n - parameters), as for a residual variance, with Kish's effective size as n.
    """
    weight = used_weights(layout.rows, model)
    total, squares, fourths = (layout.total(weight**power) for power in (1, 2, 4))
    with np.errstate(invalid="ignore"):
        size = np.maximum(total**2 / squares, len(model.free) + 1)
        return np.maximum(squares**2 / fourths - 1, 1), size / (size - len(model.free))


def _with_covariance_times(fit: WeibullModel, factor: Any) -> WeibullModel:
    e = fit.estimate
    return WeibullModel(
        e._replace(**{name: getattr(e, name) * factor for name in _PLACES}), fit.options, None
    )


def widened(fit: WeibullModel, layout: Layout, level: float) -> WeibullModel:
    """One fit or many, with a covariance for which Wald's intervals at this level are Student's."""
    from scipy.special import stdtrit

    freedom, factor = _small_sample_terms(layout, fit.options)
    ratio = stdtrit(freedom, (1 + level) / 2) / normal_quantile(level)
    return _with_covariance_times(fit, (factor * ratio**2).reshape(np.shape(fit.shape))[()])


class SampledModel(WeibullModel):
    """A fit with sampling weights. Whatever rests on a likelihood ratio or on simulated units is refused."""

    @property
    def _layout(self) -> Layout:
        """Only the weights are read, and they are the fit's own copy."""
        assert self._rows is not None
        return Layout(self._rows)

    def _wald(self, level: float) -> Wald:
        return Wald(widened(self, self._layout, level), level)

    def _doubt(self) -> str | None:
        freedom, _ = _small_sample_terms(self._layout, self.options)
        return _FEW_HEAVY_ROWS if freedom < _MIN_FREEDOM else None

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        only_wald(method)
        warn_if_unreliable(WeibullModel(self.estimate, self.options, None))
        if doubt := self._doubt():
            warn(doubt)
        return self._wald(level)

    def plausible(self) -> Plausible:
        freedom, factor = _small_sample_terms(self._layout, self.options)
        return by_covariance(_with_covariance_times(self, factor), self._chart, float(freedom))

    def loglik_at(self, coordinates: Array) -> tuple[float, Array]:
        raise needs_counts("A likelihood ratio", "Use Wald's intervals, which allow for them.")

    def simulator(self) -> tuple[Sampler, int]:
        raise needs_counts("Simulation", "Use Wald's intervals, which allow for them.")

    def describe(self) -> Description:
        plain, notes = WeibullModel(self.estimate, self.options, None).describe(), self._notes("Wald")
        if self.problem():
            return plain._replace(notes=notes)
        e, intervals = self.estimate, self._wald(0.95).parameters()
        kinds = {"right": e.right, "left": e.left, "interval": e.interval}
        censored = ", ".join(
            f"{weight / self.n:.1%} {kind}-censored" for kind, weight in kinds.items() if weight
        )
        left_out = "; some rows left out" * bool(e.missing or e.zeros)
        notes[0] = "The errors are sandwich errors, and the intervals allow for their own uncertainty."
        return plain._replace(
            sample=f"{self.n:,} rows with sampling weights"
            + f": by weight, {censored}" * bool(censored)
            + left_out,
            rows=[row._replace(ends=intervals.get(row.name, row.ends)) for row in plain.rows],
            notes=[*notes, *filter(None, [self._doubt()])],
        )

    def band(self, x: Array, level: float) -> tuple[str, Ends] | None:
        free = self.options.free
        is_sound = "location" not in free or (self.shape > 2 and self.se_location > 0)
        return ("Wald", self._wald(level).answer(Question("sf", x))) if free and is_sound else None


def model_of(
    estimate: Estimate, options: Model, rows: Rows | None, condensed: Condensed | None
) -> WeibullModel:
    return (SampledModel if options.has_sampling_weights else WeibullModel)(
        estimate, options, rows, condensed
    )
