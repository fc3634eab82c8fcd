"""The Kaplan-Meier estimate of survival."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from fastweibull import _core
from fastweibull._arguments import check_model
from fastweibull._diagnosis import failure
from fastweibull._records import Array
from fastweibull._rows import check_rows, choose_columns

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class KaplanMeier(NamedTuple):
    """A step function, with one entry for each distinct failure time."""

    time: Array
    survival: Array
    """The estimated probability of lasting beyond that time."""
    at_risk: Array
    events: Array


def kaplan_meier(
    x: ArrayLike,
    *,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    missing: str = "error",
) -> KaplanMeier:
    """Estimate survival without assuming a distribution. The keywords are those of `fit`.

    A row censored at a failure time is still at risk then. A row that enters at a failure time is not
    yet, unless some row fails at its own truncation point, which shows that such rows are.
    """
    rows = check_rows(choose_columns(x, censored, event, None, None, weights, left_truncation, None))
    model = check_model(None, None, 0.0, None, "mle", "benard", "error", missing)
    outcome, fault, (time, at_risk, events, survival) = _core.kaplan_meier(rows, model)
    if outcome:
        raise failure(outcome, fault, rows, model)
    return KaplanMeier(time, survival, at_risk, events)
