"""The result of one fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, Self

from fastweibull._data.options import check_choice
from fastweibull._distributions.families import Life
from fastweibull._inference.protocol import Description
from fastweibull._models.weibull.statistics import NamedQuantities
from fastweibull._native.errors import DataError
from fastweibull._native.message import option
from fastweibull._native.records import Condensed, Estimate, Model, Progress, Rows
from fastweibull._results.estimates import Estimates, check_simulations
from fastweibull._results.questions import Questions
from fastweibull._results.saved_records import loaded_estimate, loaded_options, saved_estimate, saved_options
from fastweibull._results.status import STATUS_BY_OUTCOME, Status
from fastweibull._results.stored import options_from, rows_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from fastweibull._models.weibull.model import SamplingTerms, WeibullModel
    from fastweibull._results.class_table import ClassTable
    from fastweibull._results.goodness import GoodnessOfFit

_PLOTS = ("probability", "histogram", "survival", "hazard", "location", "contour")


@cache
def _model_of() -> Callable[..., WeibullModel]:
    """Import the code for intervals at the first question, so that a program that only fits does not wait for it."""
    from fastweibull._models.weibull.sampled import model_of

    return model_of


class Fit(NamedQuantities, Estimates, Questions):
    """A fitted distribution, with its uncertainty. `fit` makes one; it cannot be changed.

    It refers to its data without copying them. A pickle holds the data too, so that every method still works
    after loading; `save` writes the model without them.

    Attributes
    ----------
    family : {"weibull", "lognormal", "loglogistic", "exponential"}
        The family of distribution.
    shape, scale, location : float
        The estimates. A lognormal has no shape.
    mu, sigma : float
        The same as log(scale) and 1 / shape, which are the lognormal's own parameters.
    se_shape, se_scale, se_location, se_mu, se_sigma : float
        Their standard errors: 0 for a fixed parameter, and NaN where there is none.
    parameters, standard_errors : dict
        The family's own by name, with the location and the zero fraction only where the model has them.
    covariance : ndarray
        The covariance of the family's parameters, and of the location if it was estimated.
    loglik, aic, bic : float
        The log-likelihood at the estimate, and the information criteria. BIC counts all `n`.
    n, n_events : int or float
        The total weight of the rows used, and of those that are not right-censored.
    r_squared : float
        For rank regression, the squared correlation of the plotted points; otherwise NaN.
    zero_fraction : float
        The probability of exactly 0, with zeros="mixture".
    distribution : Weibull, Lognormal or Loglogistic
        The fitted population, before any truncation.
    method : str
        The estimator.
    iterations : int
        The number of iterations that it made.
    status : Status
        How far to trust the estimate.
    notes : tuple of str
        The reasons to doubt it.

    Examples
    --------
    >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
    >>> round(fit.shape, 2), round(fit.se_shape, 2), round(fit.scale)
    (1.99, 0.65, 1717)
    """

    __module__ = "fastweibull"
    __slots__ = ("_column", "_condensed", "_rows", "_sampling_terms")
    _FORMAT = 2
    _rows: Rows | None
    _condensed: Condensed | None

    def __init__(
        self,
        estimate: Estimate,
        model: Model,
        rows: Rows | None,
        column: str | None = None,
        condensed: Condensed | None = None,
        sampling_terms: SamplingTerms | None = None,
    ) -> None:
        self._estimate = estimate
        self._model = model
        self._rows = rows
        self._condensed = condensed
        self._column = column
        self._sampling_terms = sampling_terms

    def _weibull_model(self) -> WeibullModel:
        return _model_of()(self._estimate, self._model, self._rows, self._condensed, self._sampling_terms)

    def _fitted(self) -> WeibullModel:
        fitted = self._weibull_model()
        if problem := fitted.problem():
            raise problem
        return fitted

    def _needs_counts(self, what: str, remedy: str) -> None:
        if self._model.has_sampling_weights:
            from fastweibull._models.weibull.sampled import needs_counts

            raise needs_counts(what, remedy)

    @property
    def status(self) -> Status:
        """`converged`, `bias_corrected` or `at_bound`. One group of `Fits` may have any status."""
        return STATUS_BY_OUTCOME[self._estimate.outcome]

    @property
    def notes(self) -> tuple[str, ...]:
        """The reasons to doubt the estimate, or its errors."""
        return (*self._weibull_model().doubts(), *self._notes_on_weights())

    @property
    def distribution(self) -> Life:
        """The fitted population, without any truncation."""
        return self._fitted().distribution

    def goodness_of_fit(
        self,
        statistic: Literal["ad", "ks", "cvm"] = "ad",
        simulations: int = 9999,
        seed: Any = None,
        *,
        progress: Progress | None = None,
    ) -> GoodnessOfFit:
        """Test whether the data follow the family. A small p-value says that they do not.

        Parameters
        ----------
        statistic : {"ad", "ks", "cvm"}
            Anderson-Darling, Kolmogorov-Smirnov or Cramer-von Mises. Data with intervals get a chi-square test
            instead, which needs no simulation.
        simulations : int
            The number of simulated samples to refit for the p-value.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.
        progress : callable, optional
            Called now and then with the fraction of the work that is done.

        Returns
        -------
        GoodnessOfFit

        References
        ----------
        D'Agostino and Stephens (1986), Goodness-of-Fit Techniques, chapter 4.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> test = fit.goodness_of_fit(seed=1)
        >>> round(test.statistic, 2), test.pvalue > 0.05
        (0.15, True)
        """
        from fastweibull._models.weibull import goodness

        check_choice(statistic, "statistic", ("ad", "ks", "cvm"))
        self._needs_counts("A test of fit", "Judge the fit by its plot, which allows for them.")
        return goodness.run_test(self._fitted(), statistic, check_simulations(simulations, seed, progress))

    def class_table(self, width: float, *, origin: float | None = None) -> ClassTable:
        """Compare observed and predicted frequencies by class. A value on an edge goes in the class above it.

        Parameters
        ----------
        width : float
            The width of each class.
        origin : float, optional
            Any one edge. By default it is the data's own if they are in classes, else the left truncation point,
            else half a width, so that the midpoints are round numbers as in WEIBUL.

        Returns
        -------
        ClassTable

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> table = fit.class_table(1000, origin=0)
        >>> table.observed.tolist(), table.predicted.round(1).tolist()
        ([2.0, 2.0, 2.0, 0.0, 0.0], [1.7, 2.7, 1.3, 0.3, 0.0])
        """
        from fastweibull._results.class_table import tabulate, warn_of_values_on_edges

        self._needs_counts(
            "A class table",
            "Fit with "
            + option("weights")
            + " for the table in the weights' units, and ignore its chi-square.",
        )
        model = self._fitted()
        table = tabulate(data := model.observations(), model.population, width, origin)
        warn_of_values_on_edges(data, table, width)
        return table

    def plot(
        self,
        kind: Literal[
            "probability", "histogram", "survival", "hazard", "location", "contour"
        ] = "probability",
        ax: Axes | None = None,
        *,
        level: float | None = 0.95,
        label: str | None = None,
        quantiles: ArrayLike = (),
    ) -> Axes:
        """Draw the fit against its data. This needs the `plot` extra.

        Parameters
        ----------
        kind : {"probability", "histogram", "survival", "hazard", "location", "contour"}
            "probability" is the family's paper, "location" the profile likelihood of the location, and "contour"
            the joint confidence region of the shape and scale.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        level : float or None
            The confidence level of the band or the region. None leaves out the band.
        label : str, optional
            This fit's name in the legend, for when several share the axes.
        quantiles : array_like
            Probabilities to mark on the paper, such as 0.1 for the B10 life. The axes extend to reach them.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> ax = fit.plot(quantiles=[0.1])
        >>> title = ax.set_title("Pump seals")
        """
        from fastweibull._models.weibull import contour_plot as contour
        from fastweibull._models.weibull import location_plot as location
        from fastweibull._report.plots import canvas, fitted

        check_choice(kind, "kind", _PLOTS)
        model, style = self._fitted(), fitted.checked_style(kind, level, label, quantiles, self._column)
        if kind not in ("location", "contour"):
            return fitted.plot(model, kind, ax, style)
        self._needs_counts("A plot of the likelihood", "Use " + option("kind", "probability") + ".")
        (location.draw_profile if kind == "location" else contour.draw_contour)(
            ax := canvas.axes(ax), model, style
        )
        return ax

    def to_scipy(self) -> Any:
        """The fitted population as a SciPy distribution.

        Returns
        -------
        scipy.stats.weibull_min, lognorm or fisk
            Frozen at the estimates.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> round(fit.to_scipy().median())
        1429
        """
        if self.zero_fraction:
            raise DataError(
                f"SciPy's {self._family.noun} cannot hold a mass at zero. Use fit.distribution, or fit with "
                + option("zeros", "drop")
                + ".",
                "zeros",
            )
        from scipy import stats

        spread = getattr(self, self._family.name_of("shape"))
        return getattr(stats, self._family.scipy_name)(spread, loc=self.location, scale=self.scale)

    def _counted_weights(self) -> Any:
        return self._rows.weight if self._rows and self._model.counts_weights else None

    def _description(self) -> Description:
        return self._weibull_model().describe()

    def _identity(self) -> dict[str, Any]:
        return self._estimate._asdict() | {"options": self._model}

    def _saved(self) -> dict[str, Any]:
        model = self._fitted()
        return {
            "estimate": saved_estimate(model.estimate),
            "options": saved_options(model.options),
            "small_sample_correction": model.sampling_terms,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        estimate, options = loaded_estimate(saved["estimate"]), loaded_options(saved["options"])
        return cls(estimate, options, None, sampling_terms=saved["small_sample_correction"])

    def _state(self) -> dict[str, Any]:
        return {
            "estimate": self._estimate._asdict(),
            "model": self._model._asdict(),
            "rows": self._rows and self._rows._asdict(),
            "condensed": self._condensed
            and self._condensed._asdict() | {"rows": self._condensed.rows._asdict()},
            "column": self._column,
            "sampling_terms": self._sampling_terms,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._estimate = Estimate(**state["estimate"])
        self._model = options_from(state["model"])
        self._rows = rows_from(state["rows"])
        condensed = state.get("condensed")
        self._condensed = condensed and Condensed(**condensed | {"rows": rows_from(condensed["rows"])})
        self._column = state.get("column")
        self._sampling_terms = state.get("sampling_terms")
