"""Turnbull's estimate of survival."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.messages import bad_row, failure
from fastweibull._data.observations import Observations
from fastweibull._data.options import Missing, check_row_options
from fastweibull._data.rows import choose_columns
from fastweibull._data.sample import read_sample
from fastweibull._native import core
from fastweibull._native.records import Array, Outcome, RowOptions, Rows
from fastweibull._native.stored_name import stored_as_result
from fastweibull._nonparametric.npmle import innermost_shares
from fastweibull._report.blocks import Block, Grid, Notes, Title
from fastweibull._results.base import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class Turnbull(Record):
    """The intervals that hold any probability, in order. `turnbull` makes one.

    Attributes
    ----------
    lower : ndarray
        Each interval's lower end, which it excludes unless the two ends are equal.
    upper : ndarray
        Its upper end, which is infinite for units that outlast the data.
    probability : ndarray
        The share of the population within it. The data do not say where.
    survival : ndarray
        The share above it.
    loglik : float
        The maximum of the log-likelihood.

    Examples
    --------
    >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
    >>> estimate.probability.round(3).tolist()
    [0.667, 0.333]
    """

    lower: Array
    upper: Array
    probability: Array
    survival: Array
    loglik: float

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x.

        Parameters
        ----------
        x : array_like
            The values.

        Returns
        -------
        float or ndarray
            NaN inside an interval, where the data do not determine it.

        Examples
        --------
        >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
        >>> estimate.sf([0.5, 1.5, 2.5]).round(3).tolist()
        [1.0, nan, 0.333]
        """
        x = as_numbers(x, "x")
        passed = np.searchsorted(self.upper, x, side="right")
        is_known = x <= np.append(self.lower, np.inf)[passed]
        survival = np.where(is_known, np.append(1, self.survival)[passed], np.nan)
        return survival if survival.ndim else float(survival)

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """Draw the estimate of survival, with a box where the data leave it open. This needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        label : str, optional
            The curve's name in the legend, for when several share the axes.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5]).plot().get_ylabel()
        'Survival'
        """
        from fastweibull._report.plots.curves import plot_steps

        return plot_steps(ax, label or "Turnbull", self.lower, self.upper, self.survival, None)

    def _blocks(self) -> list[Block]:
        columns = {name: getattr(self, name) for name in ("lower", "upper", "probability", "survival")}
        return [
            Title("Turnbull estimate of survival"),
            Grid.of(columns),
            Notes([f"log-likelihood {self.loglik:.3f}"]),
        ]


def turnbull(
    x: ArrayLike | None = None,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    resolution: float | None = None,
    missing: Missing = "error",
) -> Turnbull:
    """Estimate survival without assuming a distribution, for any censoring and truncation.

    With truncation, the estimate is for the population within the widest window.

    Parameters
    ----------
    x, data, censored, event
        As for `fit`.
    lower, upper : array_like, optional
        As for `fit`. An interval excludes its lower bound and includes its upper.
    weights, left_truncation, right_truncation, resolution, missing
        As for `fit`.

    Returns
    -------
    Turnbull
        For right-censored data its survival is Kaplan-Meier's.

    Raises
    ------
    FitError
        The truncation windows fall into runs that do not overlap.

    References
    ----------
    Turnbull (1976), "The empirical distribution function with arbitrarily grouped, censored and truncated data",
    Journal of the Royal Statistical Society B 38.

    Examples
    --------
    >>> estimate = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
    >>> estimate.lower.tolist(), estimate.upper.tolist(), estimate.survival.round(4).tolist()
    ([1.0, 3.0], [2.0, 4.0], [0.3333, 0.0])
    """
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    options = check_row_options("error", missing)
    rows, _ = read_sample(given, data, options, resolution)
    start, end, probability, loglik = innermost_shares(_observations(rows, options))
    return Turnbull(start, end, probability, np.append(np.cumsum(probability[::-1])[-2::-1], 0), loglik)


def _observations(rows: Rows, given: RowOptions) -> Observations:
    """No value may be negative, but one at 0 counts like any other."""
    for options in (given._replace(zeros="drop"), given._replace(floor=-np.inf)):
        fault, columns = core.gather(rows, options)
        if fault:
            raise bad_row(fault, rows, options, is_from_fit=False)
    if not columns.size:
        raise failure(Outcome.EMPTY, None, rows, given)
    return Observations(*columns)
