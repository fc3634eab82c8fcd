"""The Kaplan-Meier estimate of survival."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.conversion import used_weights
from fastweibull._data.messages import bad_row, failure, falls_before_entry
from fastweibull._data.options import Missing, Side, check_row_options
from fastweibull._data.rows import choose_columns
from fastweibull._data.sample import read_sample
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.records import Array, FaultKind
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid, Title
from fastweibull._results.base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class _Steps(NamedTuple):
    time: Array
    survival: Array
    at_risk: Array
    events: Array


@stored_as_result
class KaplanMeier(Result, _Steps):
    """A step function, with one entry for each distinct failure time. `kaplan_meier` makes one.

    Attributes
    ----------
    time : ndarray
        The failure times, in order.
    survival : ndarray
        The estimated probability of lasting beyond each time.
    at_risk, events : ndarray
        The total weight of the units at risk at each time, and of those that failed then.

    Examples
    --------
    >>> estimate = fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1])
    >>> estimate.at_risk.tolist(), estimate.events.tolist()
    ([4.0, 3.0], [1.0, 1.0])
    """

    _last_time = np.inf
    """To which any unit was followed. It is no field, so that the tuple keeps its four."""

    def _statistics(self) -> dict[str, Any]:
        return self._asdict()

    def _blocks(self) -> list[Block]:
        return [Title("Kaplan-Meier estimate of survival"), Grid.of(self._asdict())]

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray
            NaN beyond the last time to which a unit was followed, unless all had failed by then.

        Examples
        --------
        >>> fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1]).sf([0.5, 1, 3.5]).tolist()
        [1.0, 0.75, 0.5]
        """
        x = as_numbers(x, "x")
        survival = np.append(1, self.survival)[np.searchsorted(self.time, x, side="right")]
        survival = np.where((x <= self._last_time) | ((survival == 0) & (x == x)), survival, np.nan)
        return survival if survival.ndim else float(survival)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95, label: str | None = None) -> Axes:
        """Draw the estimate of survival, with its pointwise band. This needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        level : float or None
            The confidence level of the band. None leaves it out.
        label : str, optional
            The curve's name in the legend, for when several share the axes.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1]).plot().get_ylabel()
        'Survival'
        """
        from fastweibull._report.plots.curves import plot_steps

        band = None if level is None else self.confint(level)
        return plot_steps(
            ax, label or "Kaplan-Meier", self.time, self.time, self.survival, band, self._last_time
        )

    def confint(self, level: float = 0.95, *, side: Side = "both") -> tuple[Array, Array]:
        """A pointwise confidence interval for each entry of `survival`.

        It uses Greenwood's variance on the scale of log(-log S), and takes any weights as counts. Where the
        estimate has fallen to 0 there is no variance, and the interval runs from 0 to the last upper end.

        Parameters
        ----------
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then 0 or 1.

        Returns
        -------
        low, high : ndarray

        References
        ----------
        Kalbfleisch and Prentice (2002), The Statistical Analysis of Failure Time Data, chapter 1.

        Examples
        --------
        >>> estimate = fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1])
        >>> low, high = estimate.confint()
        >>> low.round(3).tolist(), high.round(3).tolist()
        ([0.128, 0.058], [0.961, 0.845])
        """
        from scipy.special import ndtri

        if core.holds_fractions(self.events):
            warn("The weights are not whole numbers, but these intervals take them as counts of units.")
        critical_value = ndtri((1 + two_sided_level(level, side)) / 2)
        with np.errstate(all="ignore"):
            variance = np.cumsum(self.events / self.at_risk / (self.at_risk - self.events))
            factor = np.exp(critical_value * np.sqrt(variance) / -np.log(self.survival))
            low, high = self.survival**factor, self.survival ** (1 / factor)
        is_left = self.survival > 0
        last = np.append(1, high[is_left])[-1]
        return keep_side((np.where(is_left, low, 0), np.where(is_left, high, last)), side, 0.0, 1.0)


def kaplan_meier(
    x: ArrayLike,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    missing: Missing = "error",
) -> KaplanMeier:
    """Estimate survival without assuming a distribution.

    A row censored at a failure time is still at risk then. A row that enters at a failure time is not yet at
    risk, unless some row fails at its own truncation point, which shows that such rows are.

    Parameters
    ----------
    x : array_like
        The times. A failure may be at 0.
    data, censored, event, weights, left_truncation, missing
        As for `fit`.

    Returns
    -------
    KaplanMeier

    References
    ----------
    Kaplan and Meier (1958), "Nonparametric estimation from incomplete observations", Journal of the American
    Statistical Association 53.

    Examples
    --------
    >>> estimate = fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1])
    >>> estimate.time.tolist(), estimate.survival.round(2).tolist()
    ([1.0, 2.0], [0.75, 0.5])
    """
    given = choose_columns(x, censored, event, None, None, weights, left_truncation, None)
    options = check_row_options("drop", missing)
    rows, _ = read_sample(given, data, options)
    if rows.upper is not None:
        raise DataError("Kaplan-Meier's estimate cannot take left or interval censoring. Use turnbull.", "x")
    outcome, fault, (time, at_risk, events, survival) = core.kaplan_meier(rows, options)
    if fault and fault.kind == FaultKind.NEGATIVE:
        raise bad_row(fault, rows, options, is_from_fit=False)
    if not fault and np.any(rows.lower == 0):
        # The rows are now known to be valid. With no floor, those at 0 count like any others.
        unbounded = options._replace(floor=-np.inf, zeros="error")
        outcome, fault, (time, at_risk, events, survival) = core.kaplan_meier(rows, unbounded)
    if outcome:
        raise failure(outcome, fault, rows, options)
    if (
        rows.entry is not None
        and np.any(survival == 0)
        and np.any(rows.lower > (end := time[survival == 0][0]))
    ):
        warn(falls_before_entry(end))
    estimate = KaplanMeier(time, survival, at_risk, events)
    uses_every_row = rows.weight is None and missing == "error"
    weight = np.broadcast_to(1.0 if rows.weight is None else rows.weight, rows.lower.shape)
    is_used = uses_every_row or used_weights(rows._replace(weight=weight), options) > 0
    estimate._last_time = float(rows.lower.max(where=is_used, initial=0))
    return estimate
