"""The Kaplan-Meier estimate of survival."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.messages import bad_row, failure
from fastweibull._data.options import check_model
from fastweibull._data.rows import check_rows, choose_columns, pair_rows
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
        raise DataError("Kaplan-Meier's estimate cannot take left or interval censoring. Use fit.", "x")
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
