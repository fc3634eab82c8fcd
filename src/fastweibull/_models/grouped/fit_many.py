"""Fitting every group of a data set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull._data.conversion import converted, naming_the_weights, refuse_dask, with_sampling_weights
from fastweibull._data.groups import by_axis, by_labels, keys_in_memory
from fastweibull._data.lazy import engine_of, holds_dask
from fastweibull._data.options import (
    FamilyName,
    Location,
    Method,
    Missing,
    Ranks,
    Zeros,
    check_model,
    check_progress,
    check_threads,
)
from fastweibull._data.rows import choose_columns, pair_rows, sampling_weights_of
from fastweibull._data.sample import check_model_suits_rows, warn_of_doubts
from fastweibull._data.zeros import doubt_about_zero_mass
from fastweibull._models.grouped.labelled import dimensions_left, units_of
from fastweibull._models.grouped.result import Fits, warn_of_failures
from fastweibull._models.weibull.sampled import apply_sandwich
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option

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
    location: Location = 0.0,
    location_bounds: tuple[float | None, float | None] | None = None,
    method: Method = "mle",
    ranks: Ranks = "benard",
    zeros: Zeros = "error",
    missing: Missing = "error",
    bias_correction: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    sampling_weights: ArrayLike | None = None,
    resolution: float | None = None,
    family: FamilyName = "weibull",
) -> Fits:
    """Fit a Weibull distribution, or one of another family, to each group.

    A group without an estimate gets NaN and a status, and one FitWarning counts such groups.

    Parameters
    ----------
    x, data
        As for `fit`.
    groups : array_like, tuple, dict or data frame, optional
        A label for each row, in any order; or several key columns. With `data`, the name of a column or a list of
        names.
    axis : int or str, optional
        Without `groups`, the axis along which each sample runs; by default the last. With xarray it may be a
        dimension's name.
    censored, event, lower, upper, weights, sampling_weights, left_truncation, right_truncation
        As for `fit`. For an array of samples, each has the data's shape, or broadcasts to it, or runs along `axis`.
    shape, scale, location, location_bounds, method, ranks, bias_correction, family
        As for `fit`; they apply to every group.
    zeros, missing, resolution, threads, progress
        As for `fit`.

    Returns
    -------
    Fits
        Given Dask collections, it returns a lazy result at once: its statistics are Dask arrays, and computing it
        gives the Fits.

    Raises
    ------
    DataError
        The call is not valid. A bad value spoils only its own group.

    Examples
    --------
    >>> trees = {"dbh": [12, 15, 19, 24, 21, 30, 34, 45], "plot": [1, 1, 1, 1, 2, 2, 2, 2]}
    >>> fits = fw.fit_many("dbh", groups="plot", data=trees)
    >>> fits.groups.tolist(), fits.scale.round(1).tolist()
    ([1, 2], [19.3, 35.8])
    """
    model = check_model(
        shape, scale, location, location_bounds, method, ranks, zeros, missing, bias_correction, family
    )
    sampling_weights = sampling_weights_of(x, sampling_weights)
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    most_threads, progress = check_threads(threads), check_progress(progress)
    if groups is not None and axis is not None:
        raise DataError(
            "Give "
            + option("groups")
            + " for long-form data or "
            + option("axis")
            + " for an array, but not both.",
            "axis",
        )
    given, model = with_sampling_weights(given, model, sampling_weights)
    if groups is not None and resolution is None and engine_of(data):
        from fastweibull._sources.engine_fit import fit_groups_in_engine

        data, found = fit_groups_in_engine(data, given, groups, model)
        if found is not None:
            fits = Fits(found[0], model, found[1], None)
            if progress is not None:
                progress(1.0)
            warn_of_failures(fits)
            return fits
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
    warn_of_doubts(layout.rows, model, takes_sampling_weights=True)
    table = layout.fit(model, most_threads, progress)
    if model.has_sampling_weights:
        apply_sandwich(table, layout, model, most_threads)
    fits = Fits(table, model, labels, layout)
    fits._units = units_of(given.lower)
    if groups is None:
        fits._dimensions = dimensions_left(given.lower, axis)
    if progress is not None:
        progress(1.0)
    warn_of_failures(fits)
    if doubt := doubt_about_zero_mass(fits._estimate, model, layout.rows, resolution):
        warn(doubt)
    return fits
