"""Errors and intervals with sampling weights, under which the likelihood is only an estimating equation."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fastweibull._data.conversion import used_weights
from fastweibull._data.layout import Layout
from fastweibull._inference.intervals import Intervals, normal_quantile
from fastweibull._inference.posterior import PosteriorSample, normal_sample
from fastweibull._inference.protocol import Description
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.weibull.model import SamplingTerms, WeibullModel
from fastweibull._models.weibull.wald import Wald, warn_if_unreliable
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Condensed, Estimate, Model, Rows

_COVARIANCES = [name for name in Estimate._fields if name.startswith(("var_", "cov_"))]
_MIN_FREEDOM = 4
_FEW_HEAVY_ROWS = (
    "A few rows carry most of the weight, so the intervals may cover less often than they claim."
)


def needs_counts(what: str, remedy: str, argument: str = "sampling_weights") -> DataError:
    return DataError(
        what + " takes each row as a count of units, which sampling weights are not. " + remedy, argument
    )


def apply_sandwich(table: Array, layout: Layout, model: Model, threads: int) -> None:
    """Rewrite the covariances in a table of many fits. A parameter that had no error still has none."""
    core.allow_for_sampling(layout, model, table, threads)


def with_sandwich(estimate: Estimate, rows: Rows, model: Model, threads: int) -> Estimate:
    table = np.array(estimate[:-1], float)
    apply_sandwich(table, Layout(rows), model, threads)
    return estimate._replace(**{name: table.item(Estimate._fields.index(name)) for name in _COVARIANCES})


def only_wald(method: str) -> None:
    if method != "wald":
        raise needs_counts(
            option("method", method), "Use " + option("method", "wald") + ", which allows for them.", "method"
        )


def small_sample_terms(layout: Layout, model: Model) -> SamplingTerms:
    """Return the sandwich's degrees of freedom, by Satterthwaite's rule, and the factor by which it runs too small.

    The factor is n / (n - parameters), as for a residual variance, with Kish's effective size as n.
    """
    weight = used_weights(layout.rows, model)
    total, squares, fourths = map(layout.total, (weight, weight**2, (weight**2) ** 2))
    with np.errstate(invalid="ignore"):
        size = np.maximum(total**2 / squares, len(model.free) + 1)
        return np.maximum(squares**2 / fourths - 1, 1), size / (size - len(model.free))


def _with_covariance_times(fit: WeibullModel, factor: Any) -> WeibullModel:
    e = fit.estimate
    return WeibullModel(
        e._replace(**{name: getattr(e, name) * factor for name in _COVARIANCES}), fit.options, None
    )


def widened(fit: WeibullModel, terms: SamplingTerms, level: float) -> WeibullModel:
    """Return one fit or many, with a covariance for which Wald's intervals at this level are Student's."""
    from scipy.special import stdtrit

    freedom, factor = terms
    ratio = stdtrit(freedom, (1 + level) / 2) / normal_quantile(level)
    return _with_covariance_times(fit, np.reshape(factor * ratio**2, np.shape(fit.shape))[()])


class SampledModel(WeibullModel):
    """A fit with sampling weights. Whatever rests on a likelihood ratio or on simulated units is refused."""

    @cached_property
    def sampling_terms(self) -> SamplingTerms:
        """Only the weights are read, and they are the fit's own copy."""
        assert self._rows is not None
        freedom, factor = small_sample_terms(Layout(self._rows), self.options)
        return float(freedom), float(factor)

    def _wald(self, level: float) -> Wald:
        return Wald(widened(self, self.sampling_terms, level), level)

    def _doubt(self) -> str | None:
        freedom, _ = self.sampling_terms
        return _FEW_HEAVY_ROWS if freedom < _MIN_FREEDOM else None

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        only_wald(method)
        warn_if_unreliable(WeibullModel(self.estimate, self.options, None))
        if doubt := self._doubt():
            warn(doubt)
        return self._wald(level)

    def posterior_sample(self) -> PosteriorSample:
        freedom, factor = self.sampling_terms
        return normal_sample(_with_covariance_times(self, factor), self._chart, freedom)

    def quadratic_at(self, coordinates: Array) -> tuple[float, Array, Array]:
        raise needs_counts("A likelihood ratio", "Use Wald's intervals, which allow for them.")

    def doubts(self, is_by_wald: bool = True) -> list[str]:
        doubt = None if self.problem() else self._doubt()
        return [*super().doubts(), doubt] if doubt else super().doubts()

    def describe(self) -> Description:
        plain = WeibullModel(self.estimate, self.options, None).describe()
        if self.problem():
            return plain._replace(notes=self.doubts())
        e, intervals = self.estimate, self.reported_ends(self._wald(0.95).parameters())
        kinds = {"right": e.right, "left": e.left, "interval": e.interval}
        sample = f"{self.n:,} rows with sampling weights"
        if shares := [f"{weight / self.n:.1%} {kind}-censored" for kind, weight in kinds.items() if weight]:
            sample += f": by weight, {', '.join(shares)}"
        if e.missing or e.zeros:
            sample += "; some rows left out"
        method = "The errors are sandwich errors, and the intervals allow for their own uncertainty."
        rows = [row._replace(ends=intervals.get(row.name, row.ends)) for row in plain.rows]
        return plain._replace(sample=sample, rows=rows, notes=[method, *self.doubts()])

    def band(self, x: Array, level: float) -> tuple[str, Ends] | None:
        free = self.options.free
        is_sound = "location" not in free or (self.shape > 2 and self.se_location > 0)
        return ("Wald", self._wald(level).answer(Question("sf", x))) if free and is_sound else None


def model_of(
    estimate: Estimate,
    options: Model,
    rows: Rows | None,
    condensed: Condensed | None,
    sampling_terms: SamplingTerms | None = None,
) -> WeibullModel:
    """Return the model of a fit. One with sampling weights needs its terms if it has no rows."""
    if not options.has_sampling_weights:
        return WeibullModel(estimate, options, rows, condensed)
    model = SampledModel(estimate, options, rows, condensed)
    if sampling_terms is not None:
        model.sampling_terms = sampling_terms
    return model
