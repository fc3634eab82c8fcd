"""Fitting every group of a data set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull._data.conversion import converted, naming_the_weights, refuse_dask, with_sampling_weights
from fastweibull._data.groups import by_axis, by_labels, keys_in_memory
from fastweibull._data.lazy import holds_dask
from fastweibull._data.options import check_model, check_progress, check_threads
from fastweibull._data.rows import check_model_suits_rows, choose_columns, dropped_open_ends, pair_rows
from fastweibull._inference.weibull.sampled import apply_sandwich
from fastweibull._models.grouped.fits import Fits, warn_of_failures
from fastweibull._native.errors import DataError, warn

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fastweibull._native.records import Progress


def fit_many(
    x: ArrayLike | None = None,
    *,
    data: Any = None,
    groups: Any = None,
    axis: int | str | None = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    shape: float | None = None,
    scale: float | None = None,
    location: float | str = 0.0,
    location_bounds: tuple[float | None, float | None] | None = None,
    method: str = "mle",
    ranks: str = "benard",
    zeros: float | str = "error",
    missing: str = "error",
    bias_correction: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    sampling_weights: ArrayLike | None = None,
    resolution: float | None = None,
) -> Fits:
    """Fit a Weibull distribution to each group. The other keywords are those of `fit`.

    A group without an estimate gets NaN and a status, and one FitWarning counts such groups. Given Dask
    collections, it returns at once: the result's figures are Dask arrays, and computing it gives the Fits.

    Args:
        groups: a label for each row, in any order; or several key columns, as a tuple, dict or data frame.
            With `data`, the name of a column or a list of names.
        axis: without `groups`, the axis along which each sample runs; by default the last. With xarray it
            may be a dimension's name. Row-wise keywords have the data's shape, or broadcast to it, or
            run along this axis.

    Raises:
        DataError: the call is not valid. A bad value is a fault of its group alone.
    """
    model = check_model(
        shape, scale, location, location_bounds, method, ranks, zeros, missing, bias_correction
    )
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    most_threads, progress = check_threads(threads), check_progress(progress)
    if groups is not None and axis is not None:
        raise DataError("Give groups= for long-form data or axis= for an array, but not both.", "axis")
    given, model = with_sampling_weights(given, model, sampling_weights)
    with naming_the_weights(model):
        given, groups = pair_rows(given, data, groups, lazy=True)
    if sampling_weights is not None or resolution is not None:
        refuse_dask(given, model)
    if isinstance(axis, str) and axis in (dimensions := getattr(given.lower, "dims", ())):
        axis = dimensions.index(axis)
    if holds_dask(given.columns):
        from fastweibull._models.grouped.dask_fits import fit_lazily

        return fit_lazily(given, groups, axis, model, most_threads, progress)  # type: ignore[return-value]

    if groups is not None:
        groups = keys_in_memory(groups, given)
    with naming_the_weights(model):
        layout, labels = (by_axis(given, axis), None) if groups is None else by_labels(given, groups, model)
    layout = converted(layout, model, resolution)
    check_model_suits_rows(layout.rows, model)
    if doubt := dropped_open_ends(layout.rows, model):
        warn(doubt)
    table = layout.fit(model, most_threads, progress)
    if model.has_sampling_weights:
        apply_sandwich(table, layout, model, most_threads)
    fits = Fits(table, model, labels, layout)
    if progress is not None:
        progress(1.0)
    warn_of_failures(fits)
    return fits
