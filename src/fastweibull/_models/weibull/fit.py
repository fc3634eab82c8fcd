"""Fitting one sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull._data.conversion import with_sampling_weights
from fastweibull._data.frames import name_of
from fastweibull._data.lazy import engine_of, holds_dask
from fastweibull._data.messages import caveat, failure
from fastweibull._data.options import (
    FamilyName,
    Location,
    Method,
    Missing,
    Ranks,
    Zeros,
    check_model,
    check_threads,
)
from fastweibull._data.progress import across_passes
from fastweibull._data.rows import choose_columns, sampling_weights_of
from fastweibull._data.sample import (
    check_model_suits_rows,
    dropped_censoring,
    fractional_weights,
    read_sample,
)
from fastweibull._data.zeros import doubt_about_zero_mass
from fastweibull._models.weibull.result import Fit
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Progress, has_estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def fit(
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
) -> Fit:
    """Fit a Weibull distribution, or one of another family, to complete, censored or truncated data.

    The Weibull's survival probability is S(x) = exp(-((x - location) / scale) ** shape).

    Parameters
    ----------
    x : array_like
        The values. Anything that NumPy can view will do, and is never changed. Dask arrays and columns are
        condensed on their workers.
    data : data frame or dict, optional
        A pandas, Polars, Arrow, Dask, DuckDB, PySpark or Ibis frame, or a dict. With it, x and the other columns may
        be names. A large lazy frame is condensed by its own engine.
    censored : array_like of bool, optional
        True where the unit was still running at x.
    event : array_like of bool, optional
        True where the unit failed at x. Give this or `censored`.
    lower, upper : array_like, optional
        Bounds on each value, in place of x. Equal bounds are an exact value, a lower bound of 0 or -inf is
        left-censored, and an infinite upper bound is right-censored.
    weights : array_like, optional
        Frequencies, which may be fractional or 0. A weight of 3 is three equal rows, except in rank regression,
        which plots the row as one point at its highest rank.
    left_truncation, right_truncation : array_like, optional
        The points below and above which a unit would never have been seen: one number, or one per row.
    shape, scale : float, optional
        A number holds that parameter fixed.
    location : float or {"fit", "harper"}
        A number holds it fixed; "fit" or "harper" estimates it. With rank regression, "fit" finds the location that
        makes the plot straightest.
    location_bounds : (float or None, float or None), optional
        The limits (low, high) for location="fit". None is an open end.
    method : {"mle", "moments", "rry", "rrx", "wasp"}
        Maximum likelihood, the method of moments, rank regression on y or on x, or the wind atlas method.
    ranks : {"benard", "exact", "mean", "hazen"}
        The plotting positions for "rry" and "rrx": Benard's or exact median ranks, i / (n + 1), or (i - 0.5) / n.
    zeros : {"error", "mixture", "drop"} or float
        What to do with exact zeros. "mixture" gives them a point mass, and a number takes their place.
    missing : {"error", "drop"}
        "drop" leaves out rows with NaN or a mask.
    bias_correction : bool
        Whether to correct the small-sample bias of the maximum-likelihood shape.
    threads : int, optional
        The most threads to use. The result does not depend on it.
    progress : callable, optional
        Called now and then with roughly the fraction of the work that is done, and at the end with 1.
    sampling_weights : array_like, optional
        Expansion factors or survey weights, in place of `weights`. The estimates are the same, but the standard
        errors are sandwich errors, and nothing changes when all the weights are scaled.
    resolution : float, optional
        The step to whose nearest multiple the values were rounded, which makes each an interval. A zero is then a
        value below half a step, unless `zeros` says otherwise.
    family : {"weibull", "lognormal", "loglogistic", "exponential"}
        The family of distribution; `compare_families` helps to choose. Only the Weibull has an estimated location,
        other methods than "mle", and a correction for bias. A lognormal has `mu` and `sigma`, and no shape.

    Returns
    -------
    Fit

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        These data have no estimate.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapters 8 and 11.

    Lockhart and Stephens (1994), "Estimation and tests of fit for the three-parameter Weibull distribution",
    Journal of the Royal Statistical Society B 56, for location="fit".

    Troen and Petersen (1989), European Wind Atlas, for method="wasp".

    Examples
    --------
    >>> hours = [410, 980, 1150, 1600, 1600, 2070, 2900, 3100]
    >>> fit = fw.fit(hours, censored=[0, 0, 1, 0, 1, 0, 0, 1])
    >>> round(fit.shape, 2), round(fit.scale), round(fit.quantile(0.1))
    (1.81, 2459, 709)

    Counts of failures between inspections, with 28 units still running at the last:

    >>> fit = fw.fit(lower=[0, 6, 12, 24, 48], upper=[6, 12, 24, 48, np.inf], weights=[5, 16, 30, 41, 28])
    >>> round(fit.sf(36), 2)
    0.38
    """
    model = check_model(
        shape, scale, location, location_bounds, method, ranks, zeros, missing, bias_correction, family
    )
    rows = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    most_threads = 0 if threads is None else check_threads(threads)
    each_pass = None if progress is None else across_passes(progress)
    is_ready = data is resolution is sampling_weights is None and core.are_aligned_vectors(rows)
    if not is_ready:
        sampling_weights = sampling_weights_of(x, sampling_weights)
        rows, model = with_sampling_weights(rows, model, sampling_weights)
        if data is not None and resolution is None and engine_of(data):
            from fastweibull._sources.engine_fit import fit_in_engine

            data, found = fit_in_engine(data, rows, model)
            if found is not None:
                if progress is not None:
                    progress(1.0)
                return Fit(found[0], model, None, name_of(x), found[1])
        rows, _ = read_sample(rows, data, model, resolution, lazy=True)
    if not is_ready and holds_dask(rows.columns):
        from fastweibull._sources.dask_fit import fit_partitions

        estimate, condensed = fit_partitions(rows, model, most_threads, each_pass)
        if estimate.outcome and not model.bias_correction:
            warn(caveat(estimate.outcome, model))
        result = Fit(estimate, model, None, condensed=condensed)
    else:
        if not (is_ready and upper is left_truncation is right_truncation is None):
            check_model_suits_rows(rows, model)
        estimate, condensed = core.fit_and_keep(rows, model, most_threads, each_pass)
        if estimate.missing and (doubt := dropped_censoring(rows, model)):
            warn(doubt)
        if estimate.outcome:
            if not has_estimate(estimate.outcome):
                raise failure(estimate.outcome, estimate.fault, rows, model)
            if not model.bias_correction:
                warn(caveat(estimate.outcome, model))
        if sampling_weights is not None:
            from fastweibull._models.weibull.sampled import with_sandwich

            estimate = with_sandwich(estimate, rows, model, most_threads)
        elif (weights is not None or not is_ready) and (doubt := fractional_weights(rows, model, True)):
            warn(doubt)
        result = Fit(estimate, model, rows, None if is_ready else name_of(x), condensed)
    if estimate.zeros and (doubt := doubt_about_zero_mass(estimate, model, rows, resolution)):
        warn(doubt)
    if progress is not None:
        progress(1.0)
    return result
