"""Testing whether the data are Weibull."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference import edf
from fastweibull._inference.replicates import Simulations, one_row_a_unit
from fastweibull._inference.study import experiment
from fastweibull._models.weibull.chi_square import chi_square
from fastweibull._models.weibull.rounding import unround
from fastweibull._models.weibull.study import refit, thinned
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Model
from fastweibull._native.stored_name import stored_as_result

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

_NAMES = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramer-von Mises",
    "chi2": "Chi-square",
}
_MAX_FAILURES = 10_000_000
_MAX_FOR_EXACT_KS = 10_000_000


@stored_as_result
@dataclass(frozen=True)
class GoodnessOfFit:
    """A test of whether the data are Weibull. `Fit.goodness_of_fit` makes one.

    Attributes
    ----------
    test : {"ad", "ks", "cvm", "chi2"}
        Which test was made.
    statistic, pvalue : float
        A small p-value says that the data are not Weibull.
    simulations : int
        The number of refits behind the p-value.
    failed : int
        The number of further simulated samples, which had no estimate.
    degrees_of_freedom : int or None
        For the chi-square test.
    resolution : float or None
        The step to which the values were found to be rounded. The p-value allows for it; the statistic does not.

    Examples
    --------
    >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
    >>> test = fit.goodness_of_fit("ks", 999, seed=1)
    >>> test.test, round(test.statistic, 2), test.simulations
    ('ks', 0.14, 999)
    """

    test: str
    statistic: float
    pvalue: float
    simulations: int = 0
    failed: int = 0
    degrees_of_freedom: int | None = None
    _ks: tuple[float, int] | None = field(default=None, repr=False)
    resolution: float | None = None

    @property
    def naive_ks_pvalue(self) -> float:
        """What Kolmogorov's table gives, as if the parameters were known and nothing censored. Do not rely on it."""
        if self._ks is None:
            return math.nan
        from scipy.stats import kstwo, kstwobign

        distance, n = self._ks
        return float(kstwo.sf(distance, n) if n <= _MAX_FOR_EXACT_KS else kstwobign.sf(distance * n**0.5))

    def to_dict(self) -> dict[str, Any]:
        """The results by name, as plain Python values.

        Returns
        -------
        dict

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> fit.goodness_of_fit(seed=1).to_dict()["test"]
        'ad'
        """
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
    """Zeros that the fit excluded are left out."""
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
    value, ks = edf.distances((statistic, "ks"), units, population)
    tested = value
    # Only maximum likelihood can take the truncation that rounding to 0 amounts to.
    by_likelihood = model._replace(method="mle", ranks="benard", bias_correction=False, zeros="error")
    if rounded := unround(units, population, by_likelihood):
        units, model = rounded.units, by_likelihood
        population = refit(units, model) or population
        (tested,) = edf.distances((statistic,), units, population)
    pvalue, refitted = _simulated_pvalue(statistic, tested, units, population, model, simulations)
    failed, step = simulations.size - refitted, rounded.step if rounded else None
    return GoodnessOfFit(
        statistic, value, pvalue, refitted, failed, None, (ks, int(units.weight.sum())), step
    )


def _simulated_pvalue(
    statistic: str,
    value: float,
    units: Observations,
    population: Weibull,
    model: Model,
    simulations: Simulations,
) -> tuple[float, int]:
    """The p-value, and the number of simulated samples that had an estimate and a statistic."""
    smaller = thinned(units, population)
    # In the smallest samples the statistic takes one value, and rounding errors must not decide.
    least = edf.at_other_size(statistic, value, units.weight.sum(), smaller.weight.sum()) * (1 - 1e-9)
    refitted, as_far = core.count_distances(
        experiment(smaller, population), model, simulations, edf.STATISTICS.index(statistic), least
    )
    if 2 * refitted < simulations.size:
        raise FitError(
            f"More than half of the {simulations.size:,} simulated samples have no estimate, so the rest would "
            "mislead. These data say too little: fixing a parameter with "
            + option("shape")
            + ", "
            + option("scale")
            + " or "
            + option("location")
            + " may help."
        )
    return (as_far + 1) / (refitted + 1), refitted


def _units(fit: WeibullModel, data: Observations) -> Observations:
    """A row for each failure. Suspensions keep their counts."""
    if np.all(data.weight == 1):
        return data
    if fit.method in ("rry", "rrx"):
        raise DataError(
            "Weighted rank regression cannot be simulated. Repeat the rows, or use "
            + option("method", "mle")
            + ".",
            "weights",
        )
    if not data.has_whole_weights or data.weight[data.exact].sum() > _MAX_FAILURES:
        raise DataError(
            f"Simulating this test needs weights that are whole numbers, with at most {_MAX_FAILURES:,} failures. "
            "If the rows are classes, fit them with "
            + option("lower")
            + " and "
            + option("upper")
            + " to get a chi-square test.",
            "weights",
        )
    return one_row_a_unit(data, data.exact)
