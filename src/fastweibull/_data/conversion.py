"""The keywords that change the rows before they are fitted: `resolution` and `sampling_weights`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from fastweibull._data.layout import Layout
from fastweibull._data.lazy import holds_dask
from fastweibull._data.messages import bad_row
from fastweibull._data.options import check_number, restriction_of
from fastweibull._native import core
from fastweibull._native.errors import DataError, renamed, warn
from fastweibull._native.message import Message, argument, option
from fastweibull._native.records import Array, Model, RowOptions, Rows, Screening

_WITHOUT_ZEROS = Message(
    "Use " + option("zeros", "drop"),
    " to fit the values above 0, and multiply its mean or power density by their share of the weights.",
)


def with_sampling_weights(given: Rows, model: Model, sampling_weights: Any) -> tuple[Rows, Model]:
    """Put any sampling weights in the place of the weights, unless an option needs counts."""
    if sampling_weights is None:
        return given, model
    if given.weight is not None:
        both = "Give " + option("weights") + " or " + option("sampling_weights") + ", not both."
        raise DataError(
            both + " Repeat each row by its count, and give " + option("sampling_weights") + ".",
            "sampling_weights",
        )
    needs_counts = restriction_of(model) or (
        option("location", "harper") if model.location == "harper" else ""
    )
    if needs_counts or model.zeros == "mixture":
        remedy = "Leave out " + needs_counts + "." if needs_counts else _WITHOUT_ZEROS
        problem = (
            needs_counts or option("zeros", "mixture")
        ) + " takes weights as counts, so it cannot take "
        raise DataError(problem + argument("sampling_weights") + ". " + remedy, "sampling_weights")
    return given._replace(weight=sampling_weights), model._replace(has_sampling_weights=True)


def naming_the_weights(model: Screening) -> AbstractContextManager[None]:
    """Make an error in the weights' column name the keyword by which it was given."""
    return _naming_sampling_weights() if model.has_sampling_weights else nullcontext()


@contextmanager
def _naming_sampling_weights() -> Iterator[None]:
    try:
        yield
    except DataError as error:
        if error.argument != "weights":
            raise
        raise renamed(error, "sampling_weights") from None


def refuse_dask(given: Rows, model: Screening) -> None:
    if holds_dask(given.columns):
        name = "sampling_weights" if model.has_sampling_weights else "resolution"
        raise DataError(
            option(name)
            + " needs rows in memory. Compute the whole frame first, as in "
            + option("data", text="data=frame.compute()")
            + ".",
            name,
        )


def converted_sample(rows: Rows, model: Screening, resolution: Any) -> Rows:
    """Convert one sample. Bad values are reported as they were given."""
    if resolution is not None:
        # Only its interval need be above the location and within the truncation points.
        lenient = RowOptions("drop", model.missing, min(model.floor, 0.0), model.has_sampling_weights)
        if fault := core.gather(rows._replace(entry=None, right_truncation=None), lenient)[0]:
            raise bad_row(fault, rows, lenient, is_from_fit=False)
    return converted(Layout(rows), model, resolution).rows


def converted(layout: Layout, model: Screening, resolution: Any) -> Layout:
    """Bad rows stay bad, so that each spoils its own group alone."""
    if model.has_sampling_weights:
        layout = layout._replace(rows=layout.rows._replace(weight=_with_mean_one(layout, model)))
    if resolution is not None:
        half = check_number(resolution, "resolution", positive=True) / 2
        layout = layout._replace(rows=_as_intervals(layout, half, model))
    return layout


def used_weights(rows: Rows, model: Screening) -> Array:
    """The weights, with 0 for each row that is left out of the fit."""
    weight = np.asarray(rows.weight, float)
    is_used = (weight > 0) & (weight < np.inf) & (True if rows.mask is None else np.asarray(rows.mask) == 0)
    for column in rows.columns:
        if column is not None:
            is_used = is_used & ~np.isnan(column)
    if model.zeros == "drop":
        lower, upper = _bounds(rows)
        is_used = is_used & ((lower != 0) | (upper != 0))
    return np.where(is_used, weight, 0)


def _with_mean_one(layout: Layout, model: Screening) -> Array:
    """Scale each group's weights so that those of the rows used add up to the number of those rows."""
    rows, weight = layout.rows, np.asarray(layout.rows.weight, float)
    is_one_sample = layout.starts is None and weight.ndim == 1 and len(weight) > 0
    uses_every_row = model.missing == "error" and model.zeros != "drop" and rows.mask is None
    if is_one_sample and uses_every_row and weight.min() > 0 and (total := weight.sum()) < np.inf:
        return np.asarray(weight / (total / len(weight)))
    used = used_weights(rows, model)
    mean = layout.total(used) / np.maximum(layout.total(used > 0), 1)
    return np.where(weight > 0, weight / layout.for_each_row(np.where(mean > 0, mean, 1)), weight)


def _bounds(rows: Rows) -> tuple[Array, Array]:
    """A flag that is missing gives NaN, and one that is not valid an infinite value."""
    lower = np.asarray(rows.lower, float)
    if rows.flag is None:
        return lower, lower if rows.upper is None else np.asarray(rows.upper, float)
    flag = np.asarray(rows.flag)
    lower = np.where((flag == 0) | (flag == 1), lower, np.where(np.isnan(flag), np.nan, np.inf))
    return lower, np.where((flag == rows.flag_means_exact) | np.isnan(lower), lower, np.inf)


def _warn_of_halved_class(rows: Rows, values: Array, is_rounded: Array, half: float) -> None:
    """A truncation point that is a recorded value cuts that value's interval in two."""
    for name, point, shift in (("left", rows.entry, -half), ("right", rows.right_truncation, half)):
        if isinstance(point, float) and point > 0 and (is_rounded & (values == point)).any():
            keyword = f"{name}_truncation"
            warn(
                "Some values equal "
                + argument(keyword)
                + ", so only half of their step counts. That is right if the cut "
                f"came before the rounding. If every value that rounds to {point:.15g} was kept, give "
                + option(keyword, float(f"{point + shift:.15g}"))
                + "."
            )


def _as_intervals(layout: Layout, half: float, model: Screening) -> Rows:
    """Each exact value becomes the interval that rounds to it. Censoring times stay as they are."""
    lower, upper = _bounds(layout.rows)
    is_rounded = (lower == upper) & ((lower != 0) | (model.zeros == "error"))
    if model.floor >= 0:
        is_rounded &= lower >= 0
    # A lower bound of 0 is an open end, which is right only in a group with no negative value.
    has_negatives = layout.for_each_row(layout.total(is_rounded & (lower < 0)) > 0)
    start = lower - half
    start = np.where(has_negatives, np.where(start == 0, np.finfo(float).tiny, start), np.maximum(start, 0))
    _warn_of_halved_class(layout.rows, lower, is_rounded, half)
    start, entry = np.where(is_rounded, start, lower), layout.rows.entry
    if (
        model.zeros == "drop"
        and getattr(model, "method", "mle") == "mle"
        and (is_zero := (lower == 0) & (upper == 0)).any()
    ):
        # To drop the zeros is to drop every value below half a step, which truncates the rest there.
        is_truncated = layout.for_each_row(layout.total(is_zero) > 0) & ~has_negatives & (start >= half)
        entry = np.maximum(
            np.where(is_truncated | is_zero, half, -np.inf), -np.inf if entry is None else entry
        )
    return layout.rows._replace(
        entry=entry,
        lower=start,
        upper=np.where(is_rounded, upper + half, upper),
        flag=None,
        flag_means_exact=False,
    )
