"""From a call's arguments to one checked sample: find, pair, convert, check."""

from math import inf
from typing import Any

import numpy as np

from fastweibull._data.conversion import converted_sample, naming_the_weights, refuse_dask
from fastweibull._data.lazy import holds_dask
from fastweibull._data.options import restriction_of
from fastweibull._data.rows import check_rows, pair_rows
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import argument, cell, joined, option
from fastweibull._native.records import Array, Model, Rows, Screening


def read_sample(
    given: Rows,
    data: Any,
    options: Screening,
    resolution: Any = None,
    *,
    modes: Any = None,
    lazy: bool = False,
) -> tuple[Rows, Any]:
    """Return rows that the core can read, and the modes paired with them. The core then judges each row's values.

    With `lazy`, Dask collections come back paired and no more. The caller then gives `warn_of_doubts` too, since a
    fit knows for nothing whether any row was dropped.
    """
    changes_rows = resolution is not None or options.has_sampling_weights
    with naming_the_weights(options):
        rows, modes = pair_rows(given, data, modes, lazy=lazy, labels_name="modes")
        if lazy and holds_dask(rows.columns):
            if changes_rows:
                refuse_dask(rows, options)
            return rows, modes
        rows = check_rows(rows)
    if changes_rows:
        rows = converted_sample(rows, options, resolution)
    if not lazy:
        warn_of_doubts(rows, options)
    return rows, modes


def warn_of_doubts(rows: Rows, options: Screening, *, takes_sampling_weights: bool = False) -> None:
    for doubt in (
        dropped_censoring(rows, options),
        fractional_weights(rows, options, takes_sampling_weights),
    ):
        if doubt:
            warn(doubt)


def fractional_weights(rows: Rows, options: Screening, takes_sampling_weights: bool) -> str | None:
    """Return a warning, if a likelihood is to count weights that cannot be counts."""
    if not (isinstance(options, Model) and options.counts_weights and core.holds_fractions(rows.weight)):
        return None
    if_sampled = (
        "If each row is one unit with a survey weight, give them as " + option("sampling_weights") + "."
    )
    return joined(
        [
            "The weights are not whole numbers. The estimates hold, but standard errors, intervals and tests take the",
            "weights as counts of units, and are wrong unless they are. For shares or percentages, give the counts",
            "that were observed.",
            option("sampling_weights", text=if_sampled) if takes_sampling_weights else "",
        ]
    )


def _check_open_ends(rows: Rows, model: Model) -> None:
    """A lower bound of 0 means left-censored, which would misread classes that run through 0."""
    if model.floor >= 0 or not np.any((rows.lower < 0) & (rows.lower > -inf)):
        return
    upper = np.asarray(rows.upper)
    doubtful = np.flatnonzero((rows.lower == 0) & (upper > 0) & (upper < inf))
    if doubtful.size:
        raise DataError(
            cell("lower", int(doubtful[0]))
            + " is 0, which marks left censoring, but other bounds are negative. "
            "Write -inf for an open end, or add a constant to every bound so that none is 0.",
            "lower",
            int(doubtful[0]),
        )


def dropped_censoring(rows: Rows, model: Screening) -> str | None:
    """Return a warning, if missing="drop" takes out rows whose gaps are more likely to say how they are censored."""
    if model.missing != "drop":
        return None

    def any_counts(chosen: Array) -> bool:
        return bool(np.any(chosen if rows.weight is None else chosen & (np.asarray(rows.weight) != 0)))

    if rows.upper is not None and any_counts(np.isnan(rows.lower) != np.isnan(rows.upper)):
        return (
            option("missing", "drop")
            + " left out rows that have only one of lower and upper, which biases the fit if they are "
            "censored. Write 0 for an open lower end and inf for an open upper end."
        )
    flag = np.asarray(False if rows.flag is None else rows.flag)
    if flag.dtype.kind != "f" or np.any(flag == 0):
        return None
    has_value = ~np.isnan(rows.lower) & (True if rows.mask is None else np.equal(rows.mask, 0))
    if not any_counts(np.isnan(flag) & has_value):
        return None
    name, meaning = ("event", "still running") if rows.flag_means_exact else ("censored", "failed")
    return (
        option("missing", "drop")
        + f" left out the rows where {name} is blank, and it is 1 in all the others. If a blank means "
        f"{meaning}, the result is badly biased: write 0 there."
    )


def check_model_suits_rows(rows: Rows, model: Model) -> None:
    """Refuse the keywords that the chosen estimator cannot honour."""
    if rows.upper is not None:
        _check_open_ends(rows, model)
    if rows.entry is None and rows.right_truncation is None:
        return
    if restriction := restriction_of(model):
        name = "right_truncation" if rows.entry is None else "left_truncation"
        raise DataError(
            restriction + " cannot take " + argument(name) + ". Leave out " + restriction + ".", name
        )
    if model.location == "harper":
        raise DataError(
            option("location", "harper")
            + " is for complete data. With truncation, use "
            + option("location", "fit")
            + ".",
            "location",
        )
