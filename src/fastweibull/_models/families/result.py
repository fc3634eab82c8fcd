"""The families ranked, with what the data can and cannot tell apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._distributions.families import FAMILY
from fastweibull._models.weibull.result import Fit
from fastweibull._native.errors import DataError
from fastweibull._native.message import function, option
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Column, Grid, Notes, Title
from fastweibull._results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Differences in AIC. With as many parameters on each side, they are likelihood ratios of about 3 and 20.
_SLIGHT, _CLEAR = 2, 6
_LOW = 0.01
_WORTH_A_WORD = 1.1  # a ratio of low quantiles


def _listed(families: Sequence[str]) -> str:
    *most, last = (f"the {FAMILY[name].noun}" for name in families)
    return f"{', '.join(most)} or {last}" if most else last


def _low_quantile(fit: Any) -> float:
    """Return it for the values above zero; or for a regression, at the mean covariates if the rows are at hand."""
    if isinstance(fit, Fit):
        return float(fit._fitted().population.quantile(_LOW))
    from fastweibull._models.regression.residuals import FittedRows

    try:
        rows = FittedRows.of(fit._fitted())
    except DataError:
        return math.nan
    scale = math.exp(np.average(np.log(rows.distribution.scale), weights=rows.data.weight))
    return FAMILY[fit.family].array(1 / fit.sigma, scale).quantile(_LOW)


@stored_as_result
class FamilyComparison(Table):
    """A table with a row for each `family`, best first. `compare_families` makes one.

    Its columns are `loglik`, `aic`, `bic`, and `delta_aic`, the excess over the lowest AIC. A family with no
    estimate comes last, with NaN.

    Examples
    --------
    >>> ranking = fw.compare_families([410, 980, 1150, 1600, 2070, 2900])
    >>> ranking.best.family, round(ranking.fits["lognormal"].sigma, 2)
    ('weibull', 0.62)
    """

    def __init__(self, fits: dict[str, Any], problems: dict[str, str]) -> None:
        """`problems` says why each of the other families has no estimate."""
        self._fits, self._problems = dict(sorted(fits.items(), key=lambda item: item[1].aic)), problems
        columns = {
            name: np.array([getattr(fit, name) for fit in self._fits.values()] + [np.nan] * len(problems))
            for name in ("loglik", "aic", "bic")
        }
        excess = columns["aic"] - columns["aic"][0]
        super().__init__({"family": [*self._fits, *problems], **columns, "delta_aic": excess})

    @property
    def fits(self) -> dict[str, Any]:
        """The `Fit` or `Regression` of each family that has an estimate, best first."""
        return dict(self._fits)

    @property
    def best(self) -> Any:
        """The `Fit` or `Regression` with the lowest AIC."""
        return next(iter(self._fits.values()))

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on which families the data can tell apart, and on any that have no estimate."""
        best, verdicts = _listed([self.best.family]), []
        for least, most, sentence in (
            (0, _SLIGHT, "The data cannot tell {} from {}."),
            (_SLIGHT, _CLEAR, "The data lean toward {}, but do not rule out {}."),
            (_CLEAR, math.inf, "The data clearly favour {} over {}."),
        ):
            if others := self._behind_by(least, most):
                verdicts.append(sentence.format(best, _listed(others)))
        lacking = (f"The {FAMILY[name].noun} has no estimate. " + why for name, why in self._problems.items())
        if self._problems:
            verdicts.append(
                "A family with no estimate is not ruled out: its likelihood may rise above all of these."
            )
        return (*verdicts, *lacking)

    def _behind_by(self, least: float, most: float) -> list[str]:
        excess = self["delta_aic"][1:]
        return list(self["family"][1:][(least <= excess) & (excess < most)].tolist())

    def _blocks(self) -> list[Block]:
        is_regression = not isinstance(self.best, Fit)
        lows = {name: _low_quantile(fit) for name, fit in self._fits.items()}
        columns = [Column("family", self["family"], align_right=False)]
        for name in ("loglik", "aic", "bic", "delta_aic"):
            columns.append(Column(name, ["-" if value != value else f"{value:.2f}" for value in self[name]]))
        notes, rivals = (
            list(self.notes),
            [lows[name] for name in (self.best.family, *self._behind_by(0, _CLEAR))],
        )
        if not np.isnan(rivals).any():
            heading = "B1 life" + (" at the mean covariates" if is_regression else "")
            if not is_regression and self.best.zero_fraction:
                heading += ", zeros aside"
            columns.append(Column(heading, np.array([lows.get(name, np.nan) for name in self["family"]])))
            if max(rivals) > _WORTH_A_WORD * min(rivals) > 0:
                notes.append(
                    f"The families that are not ruled out put the B1 life anywhere from {min(rivals):.3g} to "
                    f"{max(rivals):.3g}. No one family's interval allows for that."
                )
        notes.append(
            "The best of these may still fit badly: choose one first, with "
            + option("family", text=".best or .fits")
            + ", and then test it with "
            + function("goodness_of_fit")
            + "."
        )
        count = f"{self.best.n:,.10g} observations, {self.best.n_events:,.10g} failures"
        return [Title("Families ranked by AIC, best first", count), Grid(columns), Notes(notes)]

    def plot(self, axes: Sequence[Axes] | None = None, *, level: float | None = 0.95) -> list[Axes]:
        """Draw each fit on its family's probability paper, best first. This needs the `plot` extra.

        For regressions, it draws each family's residuals.

        Parameters
        ----------
        axes : sequence of matplotlib.axes.Axes, optional
            Where to draw, with one for each of `fits`. By default, a new figure.
        level : float or None
            The confidence level of the bands. None leaves them out.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> len(fw.compare_families([410, 980, 1150, 1600, 2070, 2900]).plot())
        4
        """
        from fastweibull._report.plots.canvas import panels

        drawn = panels(axes, len(self._fits))
        for ax, (name, fit), excess in zip(drawn, self._fits.items(), self["delta_aic"], strict=False):
            if isinstance(fit, Fit):
                fit.plot("probability", ax, level=level)
            else:
                fit.plot("residuals", ax)
            ax.set_title(
                f"{FAMILY[name].title}: " + (f"AIC higher by {excess:.1f}" if excess else "lowest AIC")
            )
        return drawn
