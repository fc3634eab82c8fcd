"""The Kaplan-Meier estimate of survival."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.messages import bad_row, failure
from fastweibull._data.options import check_model
from fastweibull._data.rows import check_rows, choose_columns, pair_rows
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array, FaultKind

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class KaplanMeier(NamedTuple):
    """A step function, with one entry for each distinct failure time."""

    time: Array
    survival: Array
    """The estimated probability of lasting beyond that time."""
    at_risk: Array
    events: Array

    def confint(self, level: float = 0.95, *, side: str = "both") -> tuple[Array, Array]:
        """Return (low, high): a pointwise interval for each entry of `survival`.

        It uses Greenwood's variance on the scale of log(-log S), and takes any weights as counts. Where the
        estimate has fallen to 0 there is no variance, and the interval runs from 0 to the last upper end.

        Args:
            level: the confidence level.
            side: "lower" or "upper" gives that one-sided bound, and 0 or 1 for the other end.

        Examples:
            >>> import fastweibull as fw
            >>> low, high = fw.kaplan_meier([1, 2, 3, 4], censored=[0, 0, 1, 1]).confint()
            >>> low.round(3).tolist(), high.round(3).tolist()
            ([0.128, 0.058], [0.961, 0.845])
        """
        from scipy.special import ndtri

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
    missing: str = "error",
) -> KaplanMeier:
    """Estimate survival without assuming a distribution. The keywords are those of `fit`.

    A row censored at a failure time is still at risk then. A row that enters at a failure time is not
    yet, unless some row fails at its own truncation point, which shows that such rows are. A failure may be at 0.
    """
    given = choose_columns(x, censored, event, None, None, weights, left_truncation, None)
    rows = check_rows(pair_rows(given, data)[0])
    if rows.upper is not None:
        raise DataError("Kaplan-Meier's estimate cannot take left or interval censoring. Use turnbull.", "x")
    model = check_model(None, None, 0.0, None, "mle", "benard", "drop", missing)
    outcome, fault, (time, at_risk, events, survival) = core.kaplan_meier(rows, model)
    if fault and fault.kind == FaultKind.NEGATIVE:
        raise bad_row(fault, rows, model, takes_location=False)
    if not fault and np.any(rows.lower == 0):
        # The rows are now known to be valid. With no floor, those at 0 count like any others.
        unbounded = model._replace(location="fit", zeros="error")
        outcome, fault, (time, at_risk, events, survival) = core.kaplan_meier(rows, unbounded)
    if outcome:
        raise failure(outcome, fault, rows, model)
    return KaplanMeier(time, survival, at_risk, events)
