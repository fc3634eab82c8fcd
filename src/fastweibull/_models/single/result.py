"""The result of one fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull._data.options import check_choice
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.class_table import ClassTable, tabulate, warn_of_values_on_edges
from fastweibull._inference.weibull import goodness
from fastweibull._inference.weibull.model import WeibullModel
from fastweibull._inference.weibull.sampled import model_of, needs_counts
from fastweibull._inference.weibull.statistics import STATUS_BY_OUTCOME, Quantities, Status
from fastweibull._models.questions import Estimates, Questions, check_simulations
from fastweibull._models.stored import check_format, options_from, rows_from
from fastweibull._native.errors import DataError
from fastweibull._native.records import Condensed, Estimate, Model, Progress, Rows
from fastweibull._report import summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_PICKLE_FORMAT = 2
_PLOTS = ("probability", "histogram", "survival", "hazard", "location", "contour")


class Fit(Quantities, Estimates, Questions):
    """A fitted Weibull distribution, with its uncertainty. `fit` makes one; it cannot be changed.

    It refers to its data without copying them. A pickle holds the data too, so that every method still
    works after loading; `to_dict` gives the figures alone.
    """

    __module__ = "fastweibull"
    __slots__ = ("_column", "_condensed", "_rows")
    _rows: Rows | None
    _condensed: Condensed | None

    def __init__(
        self,
        estimate: Estimate,
        model: Model,
        rows: Rows | None,
        column: str | None = None,
        condensed: Condensed | None = None,
    ) -> None:
        self._estimate = estimate
        self._model = model
        self._rows = rows
        self._condensed = condensed
        self._column = column

    def _weibull_model(self) -> WeibullModel:
        return model_of(self._estimate, self._model, self._rows, self._condensed)

    def _fitted(self) -> WeibullModel:
        fitted = self._weibull_model()
        if problem := fitted.problem():
            raise problem
        return fitted

    def _needs_counts(self, what: str, remedy: str) -> None:
        if self._model.has_sampling_weights:
            raise needs_counts(what, remedy)

    @property
    def status(self) -> Status:
        """`converged`, `bias_corrected` or `at_bound`. One group of `Fits` may have any status."""
        return STATUS_BY_OUTCOME[self._estimate.outcome]

    @property
    def distribution(self) -> Weibull:
        """The fitted population, without any truncation."""
        return self._fitted().distribution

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
        self._needs_counts("A test of fit", "Judge the fit by its plot, which allows for them.")
        return goodness.run_test(self._fitted(), statistic, check_simulations(simulations, seed, progress))

    def class_table(self, width: float, *, origin: float | None = None) -> ClassTable:
        """Compare observed and predicted frequencies in classes of this width. A value on an edge goes above it.

        Args:
            width: of each class.
            origin: any one edge. By default it is the data's own if they are in classes, else the left
                truncation point, else half a width, so that the midpoints are round numbers as in WEIBUL.
        """
        self._needs_counts(
            "A class table",
            "Fit with weights= for the table in the weights' units, and ignore its chi-square.",
        )
        data = self._fitted().observations()
        table = tabulate(data, Weibull(self.shape, self.scale, self.location), width, origin)
        warn_of_values_on_edges(data, table, width)
        return table

    def plot(
        self,
        kind: str = "probability",
        ax: Axes | None = None,
        *,
        level: float | None = 0.95,
        label: str | None = None,
        quantiles: ArrayLike = (),
    ) -> Axes:
        """Draw the fit against its data, and return the axes. This needs the `plot` extra.

        Args:
            kind: "probability" (Weibull paper), "histogram", "survival", "hazard", "location" for the
                profile likelihood of the location, or "contour" for the joint region of shape and scale.
            ax: the Matplotlib axes to draw on, or None for a new figure.
            level: of the band or the region. None leaves out the band.
            label: this fit's name in the legend, for when several share the axes.
            quantiles: probabilities to mark on Weibull paper, such as 0.1 for the B10 life. The axes reach them.
        """
        from fastweibull._report.plots import canvas, contour, fitted, location

        check_choice(kind, "kind", _PLOTS)
        model, style = self._fitted(), fitted.checked_style(kind, level, label, quantiles, self._column)
        if kind not in ("location", "contour"):
            return fitted.plot(model, kind, ax, style)
        self._needs_counts("A plot of the likelihood", 'Use kind="probability".')
        (location.draw_profile if kind == "location" else contour.draw_contour)(
            ax := canvas.axes(ax), model, style
        )
        return ax

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain Python values."""
        figures = {name: getattr(self, name) for name in self._fields}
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
        return summary.as_text(self._weibull_model().describe())

    def _repr_html_(self) -> str:
        return summary.as_html(self._weibull_model().describe())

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
            "condensed": self._condensed
            and self._condensed._asdict() | {"rows": self._condensed.rows._asdict()},
            "column": self._column,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, _PICKLE_FORMAT, "This Fit was")
        self._estimate = Estimate(**state["estimate"])
        self._model = options_from(state["model"])
        self._rows = rows_from(state["rows"])
        condensed = state.get("condensed")
        self._condensed = condensed and Condensed(**condensed | {"rows": rows_from(condensed["rows"])})
        self._column = state.get("column")
