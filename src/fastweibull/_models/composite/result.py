"""What the three fits of this package share: how they take rows, and the statistics of their results."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

from fastweibull._data.options import check_choice, check_model
from fastweibull._data.sample import read_sample
from fastweibull._inference.residual_test import Refitting
from fastweibull._models.composite import goodness
from fastweibull._models.composite.model import CompositeModel
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Array, Model, Rows
from fastweibull._results.estimates import Estimates
from fastweibull._results.goodness import ResidualTest
from fastweibull._results.questions import Questions
from fastweibull._results.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from fastweibull._distributions.base import Distribution

_PLOTS = ("probability", "histogram", "survival", "hazard")


def check_call(
    given: Rows, data: Any, zeros: Any, missing: Any, resolution: Any, modes: Any = None
) -> tuple[Rows, Model, Any]:
    """Return the rows, the options and the modes."""
    options = check_model(None, None, 0.0, None, "mle", "benard", zeros, missing)
    if options.zeros == "mixture":
        raise DataError(
            "This model has no mass at zero. For units that were dead on arrival, use "
            + option("zeros", "drop")
            + ", and the result describes the others.",
            "zeros",
        )
    rows, modes = read_sample(given, data, options, resolution, modes=modes)
    return rows, options, modes


def _whole(count: float) -> float:
    return int(count) if count.is_integer() and count < 2**53 else count


class CompositeFit(Estimates, Questions, ResidualTest):
    """The base of ModesFit, CureFit and MixtureFit."""

    __slots__ = ()
    _OWN_STATISTICS: tuple[str, ...]

    def _fitted(self) -> CompositeModel:
        raise NotImplementedError

    def _refitting(self) -> Refitting:
        return goodness.refitting(self._fitted())

    @property
    def status(self) -> Status:
        """How far to trust the fit. Unless it is `converged`, `notes` says why."""
        return self._fitted().status

    @property
    def notes(self) -> tuple[str, ...]:
        """The reasons for doubt, which the fit gave as a FitWarning."""
        return (*self._fitted().doubts(), *self._notes_on_weights())

    @property
    def distribution(self) -> Distribution:
        """The fitted population, without any truncation."""
        return self._fitted().distribution

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates, by the names that `confint` and the printout give them."""
        model = self._fitted()
        return dict(zip((p.name for p in model.parameters), model.values().tolist(), strict=True))

    @property
    def standard_errors(self) -> dict[str, float]:
        """Those of `parameters`; NaN for one that has none."""
        return dict(zip(self.parameters, self._fitted().errors().tolist(), strict=True))

    @property
    def covariance(self) -> Array:
        """Of `parameters`, in their order. It is NaN for one that has no standard error."""
        return self._fitted().covariance()

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimate."""
        return self._fitted().loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._fitted().aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, counting all n observations."""
        return len(self._fitted().parameters) * math.log(self.n) - 2 * self.loglik

    @property
    def n(self) -> float:
        """The number of observations used, which with weights is their total."""
        return _whole(self.n_events + self._fitted().single.right)

    @property
    def n_events(self) -> float:
        """The number of observations that are not right-censored."""
        counts = self._fitted().single
        return _whole(counts.exact + counts.left + counts.interval)

    def plot(
        self,
        kind: Literal["probability", "histogram", "survival", "hazard"] = "probability",
        ax: Axes | None = None,
        *,
        level: float | None = 0.95,
        label: str | None = None,
        quantiles: ArrayLike = (),
    ) -> Axes:
        """Draw the fit and its parts against the data. This needs the `plot` extra.

        Parameters
        ----------
        kind : {"probability", "histogram", "survival", "hazard"}
            The first is Weibull paper.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.
        level, label, quantiles
            As for `Fit.plot`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
        >>> fit.plot("histogram", Figure().add_subplot()).get_ylabel()
        'Density'
        """
        from fastweibull._models.composite import plots as components
        from fastweibull._report.plots import fitted

        style = fitted.checked_style(check_choice(kind, "kind", _PLOTS), level, label, quantiles)
        return components.plot(self._fitted(), kind, ax, style)

    def _statistics(self) -> dict[str, Any]:
        names = (*self._OWN_STATISTICS, "loglik", "aic", "bic", "n", "n_events", "status", "covariance")
        return {name: getattr(self, name) for name in names} | {"notes": list(self.notes)}
