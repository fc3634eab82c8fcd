"""The result of one fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.observations import explain_failure, observations, unchanged_rows
from fastweibull._data.options import check_choice, check_count, check_level, check_progress, check_seed
from fastweibull._distributions.base import probabilities
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference import goodness
from fastweibull._inference.class_table import ClassTable, tabulate, warn_of_values_on_edges
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.weibull import bootstrap, profile, wald
from fastweibull._inference.weibull.statistics import FIELDS, STATUS_BY_OUTCOME, Quantities, Status
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array, Estimate, Model, Progress, Rows, has_estimate
from fastweibull._report import summary as _summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_PICKLE_FORMAT = 1
_INTERVAL_METHODS = ("wald", "profile", "bootstrap")


class Fit(Quantities):
    """A fitted Weibull distribution, with its uncertainty. `fit` makes one; it cannot be changed.

    It refers to its data without copying them. A pickle holds the data too, so that every method still
    works after loading; `to_dict` gives the figures alone.
    """

    __module__ = "fastweibull"
    __slots__ = ("_rows",)
    _rows: Rows | None

    def __init__(self, estimate: Estimate, model: Model, rows: Rows | None) -> None:
        self._estimate = estimate
        self._model = model
        self._rows = rows

    def _number(self, value: Any) -> float:
        return float(value)

    def _count(self, value: float) -> float:
        return int(value) if value.is_integer() and value < 2**53 else value

    @property
    def status(self) -> Status:
        """`converged`, `bias_corrected` or `at_bound`. One group of `Fits` may have any status."""
        return STATUS_BY_OUTCOME[self._estimate.outcome]

    @property
    def distribution(self) -> Weibull:
        """The fitted population, without any truncation."""
        self._require_estimate()
        return Weibull(self.shape, self.scale, self.location, zero_fraction=self.zero_fraction)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x."""
        return self.distribution.sf(x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below x."""
        return self.distribution.cdf(x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return self.distribution.pdf(x)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it."""
        return self.distribution.hazard(x)

    def quantile(self, p: ArrayLike) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1)."""
        return self.distribution.quantile(p)

    def mean(self) -> float:
        """The expected value."""
        return self.distribution.mean()

    def confint(
        self,
        level: float = 0.95,
        method: str = "wald",
        *,
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> dict[str, tuple[float, float]]:
        """Return {name: (low, high)} for each estimated parameter. An end that does not exist is 0 or infinite.

        Args:
            level: the confidence level.
            method: "wald" is immediate; "profile", from the likelihood ratio, is better in small samples;
                "bootstrap" is exact for complete data, and serves every estimator.
            simulations: for the bootstrap, the number of refits. A FitWarning counts any that fail.
            seed: for the bootstrap, anything that numpy.random.default_rng takes.
            progress: for the bootstrap, called with the share of the refits done.
        """
        ends = self._intervals(level, method, simulations, seed, progress).parameters()
        return {name: (float(low), float(high)) for name, (low, high) in ends.items()}

    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """Return (low, high) for quantile(p), as numbers or arrays like p. The options are those of `confint`."""
        shares = probabilities(p)
        return _plain(*self._intervals(level, method, simulations, seed, progress).quantile(shares))

    def sf_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "wald",
        *,
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """Return (low, high) for sf(t), as numbers or arrays like t. The options are those of `confint`."""
        times = as_numbers(t, "t")
        return _plain(*self._intervals(level, method, simulations, seed, progress).survival(times))

    def _intervals(
        self, level: float, method: str, simulations: int, seed: Any, progress: Progress | None
    ) -> wald.Wald | profile.Profile | bootstrap.Bootstrap:
        self._require_estimate()
        level = check_level(level)
        refits = _simulations(simulations, seed, progress)
        if check_choice(method, "method", _INTERVAL_METHODS) == "bootstrap":
            return bootstrap.Bootstrap(self, self._data(), level, refits)
        if self.method != "mle":
            raise DataError(
                f'A fit by method="{self.method}" has no {method} intervals. Use method="bootstrap".',
                "method",
            )
        if method == "profile":
            return profile.Profile(self, self._data(), level)
        wald.warn_if_unreliable(self)
        return wald.Wald(self, level)

    def goodness_of_fit(
        self,
        statistic: str = "ad",
        simulations: int = 9999,
        seed: Any = None,
        *,
        progress: Progress | None = None,
    ) -> goodness.GoodnessOfFit:
        """Test whether the data are Weibull. A small p-value says that they are not.

        Args:
            statistic: "ad" (Anderson-Darling), "ks" (Kolmogorov-Smirnov) or "cvm" (Cramer-von Mises).
                Data with intervals get a chi-square test in its place, which needs no simulation.
            simulations: how many simulated samples to refit for the p-value.
            seed: anything that numpy.random.default_rng takes.
            progress: called with the share of the simulations done.
        """
        check_choice(statistic, "statistic", ("ad", "ks", "cvm"))
        return goodness.run_test(self, self._data(), statistic, _simulations(simulations, seed, progress))

    def class_table(self, width: float, *, origin: float | None = None) -> ClassTable:
        """Compare observed and predicted frequencies in classes of this width. A value on an edge goes above it.

        Args:
            width: of each class.
            origin: any one edge. By default it is the data's own if they are in classes, else the left
                truncation point, else half a width, so that the midpoints are round numbers as in WEIBUL.
        """
        data = observations(self._data(), self._model)
        table = tabulate(data, Weibull(self.shape, self.scale, self.location), width, origin)
        warn_of_values_on_edges(data, table, width)
        return table

    def plot(self, kind: str = "probability", ax: Axes | None = None) -> Axes:
        """Draw the fit against its data, and return the axes. This needs the `plot` extra.

        Args:
            kind: "probability" (Weibull paper), "histogram", "survival", "hazard", or "location" for the
                profile likelihood of the location.
            ax: the Matplotlib axes to draw on, or None for a new figure.
        """
        from fastweibull._report.plots.fitted import plot

        rows = self._data()
        model = self._model._replace(zeros="drop") if self.zero_fraction else self._model
        return plot(self, Fit(self._estimate, model, rows), rows, kind, ax)

    def _problem(self) -> Exception | None:
        """Why there is no estimate, for a group of Fits that has none."""
        outcome = self._estimate.outcome
        if has_estimate(outcome):
            return None
        return explain_failure(outcome, self._rows, self._model)

    def _require_estimate(self) -> None:
        if problem := self._problem():
            raise problem

    def _data(self) -> Rows:
        self._require_estimate()
        return unchanged_rows(self._rows, self._model, self._estimate)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain Python values."""
        figures = {name: getattr(self, name) for name in FIELDS}
        return figures | {
            "status": self.status.value,
            "method": self.method,
            "covariance": self.covariance.tolist(),
        }

    def to_scipy(self) -> Any:
        """Return the population as a frozen scipy.stats.weibull_min."""
        if self.zero_fraction:
            raise DataError(
                'SciPy\'s Weibull cannot hold a mass at zero. Use fit.distribution, or fit with zeros="drop".',
                "zeros",
            )
        from scipy.stats import weibull_min

        return weibull_min(self.shape, loc=self.location, scale=self.scale)

    def __repr__(self) -> str:
        return _summary.as_text(self, str(self._problem()))

    def _repr_html_(self) -> str:
        return _summary.as_html(self, str(self._problem()))

    def __eq__(self, other: object) -> bool:
        """Fits are equal when their options and figures are, NaN included."""
        return isinstance(other, Fit) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> str:
        return repr((self._estimate, self._model))

    def __getstate__(self) -> dict[str, Any]:
        """Only built-in types and arrays, by name, so that later releases can read it whatever they rename."""
        return {
            "format": _PICKLE_FORMAT,
            "estimate": self._estimate._asdict(),
            "model": self._model._asdict(),
            "rows": self._rows and self._rows._asdict(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise ValueError("This Fit was stored by a later release of fastweibull. Upgrade to load it.")
        self._estimate = Estimate(**state["estimate"])
        self._model = Model(**state["model"])
        self._rows = state["rows"] and Rows(**state["rows"])


def _simulations(count: Any, seed: Any, progress: Any) -> Simulations:
    return Simulations(check_count(count, "simulations"), check_seed(seed), check_progress(progress))


def _plain(low: Array, high: Array) -> tuple[Any, Any]:
    return (low, high) if np.ndim(low) else (float(low), float(high))
