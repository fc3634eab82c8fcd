"""The test of fit that every model has, and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from fastweibull._data.options import check_choice
from fastweibull._inference import edf
from fastweibull._inference.residual_test import Refitting, simulate_test
from fastweibull._native.message import function
from fastweibull._native.records import Progress
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Notes
from fastweibull._results.base import Record
from fastweibull._results.estimates import check_simulations

_NAMES = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramer-von Mises",
    "chi2": "Chi-square",
}
_SIGNIFICANT = 0.05
_REJECTED = (
    "The data speak against this model. "
    + function("compare_families")
    + " shows whether another family fits better."
)
_MAX_FOR_EXACT_KS = 10_000_000
_STATISTICS = (
    "test",
    "statistic",
    "pvalue",
    "naive_ks_pvalue",
    "simulations",
    "failed",
    "degrees_of_freedom",
    "resolution",
)


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Record):
    """A test of whether the data follow a model. A fit's `goodness_of_fit` makes one.

    Attributes
    ----------
    test : {"ad", "ks", "cvm", "chi2"}
        Which test was made.
    statistic, pvalue : float
        A small p-value says that the data do not follow it.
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

    def _statistics(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _STATISTICS}

    def _blocks(self) -> list[Block]:
        line = f"{_NAMES[self.test]} statistic {self.statistic:.4g}, p-value {self.pvalue:.2g}"
        advice = [Notes([_REJECTED])] if self.pvalue < _SIGNIFICANT else []
        if (freedom := self.degrees_of_freedom) is not None:
            line += f", on {freedom} {'degree' if freedom == 1 else 'degrees'} of freedom"
            return [Notes([line], wrap=False), *advice]
        line += f", from {self.simulations:,} refits"
        if self.failed:
            line += f" ({self.failed:,} more failed)"
        if self.resolution:
            line += f", allowing for rounding to steps of {self.resolution:.3g}"
        naive = f"naive Kolmogorov-Smirnov p-value {self.naive_ks_pvalue:.2g}, which treats the estimates as known"
        return [Notes([line, naive], wrap=False), *advice]


class ResidualTest:
    """Mixin that gives a result a test of fit. The result gives `_refitting`."""

    __slots__ = ()

    def _refitting(self) -> Refitting:
        """Return the rows, their fitted distributions, and the way to fit the model again."""
        raise NotImplementedError

    def goodness_of_fit(
        self,
        statistic: Literal["ad", "ks", "cvm"] = "ad",
        simulations: int = 999,
        seed: Any = None,
        *,
        progress: Progress | None = None,
    ) -> GoodnessOfFit:
        """Test whether the lives follow this model. A small p-value says that they do not.

        If the model is true, each row's fitted cumulative hazard is a unit exponential. The statistic measures how
        far they are from that, and the p-value comes from running the study again and refitting each time.

        Parameters
        ----------
        statistic : {"ad", "ks", "cvm"}
            Anderson-Darling, Kolmogorov-Smirnov or Cramer-von Mises.
        simulations : int
            The number of simulated samples to refit for the p-value. Each takes about as long as the fit.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.
        progress : callable, optional
            Called now and then with the fraction of the work that is done.

        Returns
        -------
        GoodnessOfFit

        Raises
        ------
        DataError
            The study cannot be simulated: it has intervals, clusters, or weights that are not counts.

        Notes
        -----
        This tests the form of the distribution. It seldom notices a covariate that is missing or wrongly coded.

        References
        ----------
        Cox and Snell (1968), A general definition of residuals, JRSS B 30, 248-275.

        Examples
        --------
        >>> model = fw.regress([9.1, 14.6, 20.3, 4.2, 5.7, 9.9], {"load": [1, 1, 1, 2, 2, 2]})
        >>> model.goodness_of_fit(simulations=199, seed=1).pvalue > 0.05
        True
        """
        check_choice(statistic, "statistic", edf.STATISTICS)
        plan = check_simulations(simulations, seed, progress)
        refitting = self._refitting()
        value, ks, pvalue, refitted, step = simulate_test(refitting, statistic, plan)
        n = int(refitting.data.weight.sum())
        return GoodnessOfFit(statistic, value, pvalue, refitted, plan.size - refitted, None, (ks, n), step)
