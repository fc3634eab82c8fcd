"""Harrell's concordance between predicted lives and those that were seen."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.design.problem import check_length
from fastweibull._data.observations import Observations, numbered_observations, observations
from fastweibull._data.options import Missing, check_row_options
from fastweibull._data.rows import check_rows, choose_columns, pair_rows
from fastweibull._data.sample import warn_of_doubts
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.message import cell, option
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def harrells_concordance(data: Observations, predicted: Array) -> float:
    """Return the weighted share of comparable pairs that are predicted in order, with a tie as one half."""
    if data.has_intervals or np.isfinite(data.right_truncation).any():
        raise DataError(
            "Concordance needs to know which of two lives was the longer, so it takes only exact and right-censored "
            "rows, with no right truncation. Compare models of such data by their AIC."
        )
    weight = np.where(data.right_censored, -data.weight, data.weight) / data.weight.max(initial=0)
    entry = np.ascontiguousarray(data.entry) if np.isfinite(data.entry).any() else None
    concordant, discordant, tied = core.count_pairs(
        np.ascontiguousarray(data.lower), predicted, weight, entry
    )
    if not (pairs := concordant + discordant + tied):
        raise DataError("No row is known to have outlived a failure, so there is no pair to compare.")
    return (concordant + tied / 2) / pairs


def concordance(
    time: ArrayLike,
    predicted: ArrayLike,
    *,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    missing: Missing = "error",
) -> float:
    """Return Harrell's concordance: the share of comparable pairs in which the longer life was predicted longer.

    A pair is comparable if one row failed while the other was at risk. Ties are taken as in R's survival package: a
    row censored at a failure's time outlived it, two failures at one time are not comparable, and equal predictions
    count one half.

    Parameters
    ----------
    time : array_like or str
        The times.
    predicted : array_like or str
        Anything that rises with the predicted life, such as the median. Negate a risk score.
    data, censored, event, weights, left_truncation, missing
        As for `fit`. A pair has the product of its rows' weights.

    Returns
    -------
    float
        1 for a perfect order, and 0.5 for a guess. It depends on the censoring, so compare models on the same rows.

    References
    ----------
    Harrell, Califf, Pryor, Lee and Rosati (1982), "Evaluating the yield of medical tests", JAMA 247.

    Examples
    --------
    >>> import fastweibull as fw
    >>> fw.concordance([1, 2, 3, 4], [10, 30, 20, 40], event=[1, 1, 0, 1])
    0.8
    """
    options = check_row_options("drop", missing)
    given = choose_columns(time, censored, event, None, None, weights, left_truncation, None)
    rows, predicted = pair_rows(given, data, predicted, labels_name="predicted")
    rows = check_rows(rows)
    check_length(predicted, "predicted", "predicted", len(rows.lower))
    lives = as_numbers(predicted, "predicted")
    observations(
        rows, options
    )  # raises for a bad row; below, with no floor, a time of 0 counts like any other
    warn_of_doubts(rows, options)
    seen, places = numbered_observations(rows, options._replace(floor=-np.inf, zeros="error"))
    if (gaps := np.isnan(lives[places])).any():
        if missing != "drop":
            row = int(places[gaps.argmax()])
            remedy = " is missing. To leave out such rows, use " + option("missing", "drop") + "."
            raise DataError(cell("predicted", row) + remedy, "predicted", row)
        seen, places = Observations(*(column[~gaps] for column in seen)), places[~gaps]
    return harrells_concordance(seen, lives[places])
