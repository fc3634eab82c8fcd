"""Testing whether the data are Weibull."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference import edf
from fastweibull._inference.replicates import Experiment, Simulations, one_row_a_unit, refits
from fastweibull._inference.weibull.chi_square import chi_square
from fastweibull._inference.weibull.rounding import unround
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.records import Model, Rows, has_estimate

if TYPE_CHECKING:
    from fastweibull._inference.weibull.model import WeibullModel

_NAMES = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramer-von Mises",
    "chi2": "Chi-square",
}
_MOST_UNITS = 10_000_000


@dataclass(frozen=True)
class GoodnessOfFit:
    """The result of `Fit.goodness_of_fit`."""

    test: str
    """"ad", "ks", "cvm" or "chi2"."""
    statistic: float
    pvalue: float
    simulations: int = 0
    """The refits behind the p-value."""
    failed: int = 0
    """Further simulated samples, which had no estimate."""
    degrees_of_freedom: int | None = None
    _ks: tuple[float, int] | None = field(default=None, repr=False)
    resolution: float | None = None
    """The step to which the values were found to be rounded. The p-value allows for it; the statistic does not."""

    @property
    def naive_ks_pvalue(self) -> float:
        """What Kolmogorov's table gives, as if the parameters were known and nothing censored. Do not rely on it."""
        if self._ks is None:
            return math.nan
        from scipy.stats import kstwo

        return float(kstwo.sf(*self._ks))

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain Python values."""
        names = (
            "test",
            "statistic",
            "pvalue",
            "naive_ks_pvalue",
            "simulations",
            "failed",
            "degrees_of_freedom",
            "resolution",
        )
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        opening = f"{_NAMES[self.test]} statistic {self.statistic:.4g}, p-value {self.pvalue:.2g}"
        if self.degrees_of_freedom is not None:
            return f"{opening}, on {self.degrees_of_freedom} degree{'s' * (self.degrees_of_freedom > 1)} of freedom"
        failed = f" ({self.failed:,} more failed)" if self.failed else ""
        rounding = f", allowing for rounding to steps of {self.resolution:.3g}" if self.resolution else ""
        return (
            f"{opening}, from {self.simulations:,} refits{failed}{rounding}\n"
            f"naive Kolmogorov-Smirnov p-value {self.naive_ks_pvalue:.2g}, which treats the estimates as known"
        )


def run_test(fit: WeibullModel, statistic: str, simulations: Simulations) -> GoodnessOfFit:
    """Zeros that were set apart take no part."""
    data, population = fit.observations(), Weibull(fit.shape, fit.scale, fit.location)
    if data.has_intervals:
        from scipy.special import chdtrc

        if not data.has_whole_weights:
            warn(
                f"The weights are not whole numbers, and this test takes their total, {data.weight.sum():.6g}, as the "
                "number of observations. If they are shares or percentages, give the counts."
            )
        value, freedom = chi_square(data, population, fit.options)
        return GoodnessOfFit("chi2", value, float(chdtrc(freedom, value)), degrees_of_freedom=freedom)

    units, model = _units(fit, data), fit.options
    value, ks = (_distance(name, units, population) for name in (statistic, "ks"))
    # Only maximum likelihood can take the truncation that rounding to 0 amounts to.
    by_likelihood = model._replace(method="mle", ranks="benard", bias_correction=False, zeros="error")
    if rounded := unround(units, population, by_likelihood):
        units, model = rounded.units, by_likelihood
        population = _refit(units, model) or population
    pvalue, refitted = _simulated_pvalue(statistic, units, population, model, simulations)
    failed, step = simulations.size - refitted, rounded.step if rounded else None
    return GoodnessOfFit(statistic, value, pvalue, refitted, failed, None, (ks, len(units.lower)), step)


def _refit(units: Observations, model: Model) -> Weibull | None:
    fit = core.fit(units.as_rows(), model, 0)
    return Weibull(fit.shape, fit.scale, fit.location) if has_estimate(fit.outcome) else None


def _distance(statistic: str, units: Observations, population: Weibull) -> float:
    seen = Rows(units.lower, entry=units.entry, right_truncation=units.right_truncation)
    residual = edf.residuals(seen, population.shape, population.scale, population.location)
    censored = units.right_censored if units.right_censored.any() else None
    value = float(edf.distance(statistic, edf.move_off_the_ends(residual, seen), censored))
    if math.isnan(value):
        raise FitError(
            "The fit gives some rows no probability that doubles can hold, so they cannot be tested."
        )
    return value


def _simulated_pvalue(
    statistic: str, units: Observations, population: Weibull, model: Model, simulations: Simulations
) -> tuple[float, int]:
    """The p-value, and the number of simulated samples that had an estimate and a statistic."""
    # In the smallest samples the statistic takes one value, and rounding errors must not decide.
    least = _distance(statistic, units, population) * (1 - 1e-9)
    refitted = as_far = 0
    for batch, e in refits(Experiment(units, population), len(units.lower), model, simulations):
        residual = edf.residuals(
            batch, *(np.asarray(column)[:, None] for column in (e.shape, e.scale, e.location))
        )
        simulated = edf.distance(statistic, residual, batch.flag)
        refitted += int(np.count_nonzero(~np.isnan(simulated)))
        as_far += int(np.count_nonzero(simulated >= least))
    if not refitted:
        raise FitError("No simulated sample could be tested, so there is no p-value.")
    return (as_far + 1) / (refitted + 1), refitted


def _units(fit: WeibullModel, data: Observations) -> Observations:
    if np.all(data.weight == 1):
        return data
    if fit.method in ("rry", "rrx"):
        raise DataError(
            'Weighted rank regression cannot be simulated. Repeat the rows, or use method="mle".', "weights"
        )
    if not data.has_whole_weights or data.weight.sum() > _MOST_UNITS:
        raise DataError(
            f"Simulating this test needs weights that are whole numbers, with a total of at most {_MOST_UNITS:,}. "
            "If the rows are classes, fit them with lower= and upper= to get a chi-square test.",
            "weights",
        )
    return one_row_a_unit(data)
