"""Whether groups differ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.conversion import converted
from fastweibull._data.frames import name_of
from fastweibull._data.groups import by_labels, keys_in_memory
from fastweibull._data.layout import Layout
from fastweibull._data.messages import bad_row, failure, reason_for
from fastweibull._data.observations import observations
from fastweibull._data.options import (
    FamilyName,
    Missing,
    ZerosWithNoMass,
    check_level,
    check_model,
    check_number,
    check_threads,
    with_family,
)
from fastweibull._data.rows import choose_columns, pair_rows
from fastweibull._data.sample import check_model_suits_rows, warn_of_doubts
from fastweibull._models.comparison.result import Comparison, LikelihoodRatioTest
from fastweibull._models.comparison.unfailed import exposure_of
from fastweibull._models.grouped.result import Fits
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import Message, function, option, parts_of
from fastweibull._native.records import Outcome, has_estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ROUGH_SHAPE = 0.2  # a standard error of the log shape
_NO_FAILURES = (
    "Nothing has failed in any group, so there is nothing to compare. "
    + function("weibayes")
    + " bounds each group's scale, at a shape that you assume."
)
_FEW_FAILURES = (
    "Use regress with the group as "
    + option("factor", text="a factor")
    + ", which shares one shape and so needs fewer failures."
)


def compare(
    x: ArrayLike | None = None,
    groups: Any = None,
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
    location: float = 0.0,
    zeros: ZerosWithNoMass = "error",
    missing: Missing = "error",
    reference: Any = None,
    level: float = 0.95,
    threads: int | None = None,
    family: FamilyName = "weibull",
) -> Comparison:
    """Test whether groups have the same shape, scale or distribution, and estimate the ratios of their scales.

    The tests are likelihood ratios, with Bartlett's correction for small samples. It comes from a simulation
    with a fixed seed, so the same data give the same p-values. A group with no failures has an infinite scale,
    with a lower bound on its ratio, and no part in the test of the shapes.

    Parameters
    ----------
    x : array_like
        The values.
    groups : array_like, tuple, dict or data frame
        A label for each row, or several key columns, as for `fit_many`.
    data, censored, event, lower, upper, weights, left_truncation, right_truncation, resolution
        As for `fit`.
    location : float
        A known location that the groups share.
    zeros, missing, threads, family
        As for `fit`. For the lognormal, sigma takes the place of the shape, and the scale is the median.
    reference : optional
        The label of the group by whose scale the others are divided; by default the first that has failures.
    level : float
        The confidence level of the intervals for the ratios.

    Returns
    -------
    Comparison
        With `fits`, `common_shape`, `scale_ratios` and `tests`.

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        Some group that has failures has no estimate of its own, or nothing has failed.

    References
    ----------
    Bartlett (1937), "Properties of sufficiency and statistical tests", Proceedings of the Royal Society A 160.

    Examples
    --------
    >>> hours = [41, 58, 66, 79, 93, 102, 88, 121, 140, 155, 182, 210]
    >>> result = fw.compare(hours, ["old"] * 6 + ["new"] * 6, reference="old")
    >>> result.scale_ratios.round(2).tolist(), result.tests["same_scale"].pvalue < 0.01
    ([2.02, 1.0], True)
    """
    from scipy.special import chdtrc

    from fastweibull._models.comparison import homogeneity

    model = check_model(None, None, check_number(location, "location"), None, "mle", "benard", zeros, missing)
    model = with_family(model, family)
    level, most_threads = check_level(level), check_threads(threads)
    if model.zeros == "mixture":
        raise DataError(
            "compare has no test of the shares of zeros. Use "
            + option("zeros", "drop")
            + ", to compare the rest.",
            "zeros",
        )
    if groups is None:
        raise DataError("Give groups, with a label for each row.", "groups")
    given = choose_columns(x, censored, event, lower, upper, weights, left_truncation, right_truncation)
    given, groups = pair_rows(given, data, groups)
    layout, labels = by_labels(given, keys_in_memory(groups, given), model)
    layout = converted(layout, model, resolution)
    check_model_suits_rows(layout.rows, model)
    warn_of_doubts(layout.rows, model)
    fits = Fits(layout.fit(model, most_threads), model, labels, layout)
    _check_groups(fits, layout)
    place = _place_of(reference, fits)
    unfailed = {
        number: exposure_of(observations(layout.group(number), model))
        for number in np.flatnonzero(fits._estimate.outcome == Outcome.ALL_RIGHT_CENSORED).tolist()
    }

    fitted = homogeneity.fit_hierarchy(layout, len(fits), model, fits._table, most_threads)
    if np.isnan(fitted.statistics).any():
        raise FitError(
            "The groups have no maximum of the likelihood in common, so they cannot be tested. Compare their own "
            "intervals, from " + function("fit_many") + "."
        )
    factors = homogeneity.bartlett_factors(layout, model, fitted, most_threads)
    tests = {
        name: LikelihoodRatioTest(value, df, float(chdtrc(df, value / factor)), float(chdtrc(df, value)))
        for name, value, df, factor in zip(
            homogeneity.TESTS,
            fitted.statistics[:, 0].tolist(),
            homogeneity.degrees_of_freedom(fitted.has_failures[0], model).tolist(),
            factors,
            strict=True,
        )
        if df
    }
    shape, _, var_log_shape, scales, var_log_scales, slopes = (field[0] for field in fitted.common)
    of_scales, of_shape = (
        var_log_scales + var_log_scales[place],
        (slopes - slopes[place]) ** 2 * var_log_shape,
    )
    if var_log_shape > _ROUGH_SHAPE**2 and np.any(of_shape > of_scales):
        warn(
            f"The ratios of scales hang on a {fits._family.name_of('shape')} that few failures tell only roughly, so "
            "their intervals reach too far toward 1. Go by the test of the same scale; for a ratio, use profile "
            "intervals from regress."
        )
    variances = of_scales + of_shape
    variances[place] = 0
    error = float(shape * np.sqrt(var_log_shape))
    bounding = (
        {"exposures": unfailed, "var_log_scales": var_log_scales, "slopes": slopes} if unfailed else None
    )
    return Comparison(
        fits, float(shape), error, scales, level, place, np.sqrt(variances), tests, name_of(x), bounding
    )


def _check_groups(fits: Fits, layout: Layout) -> None:
    if len(fits) < 2:
        raise DataError(f"A comparison needs at least two groups, and groups has {len(fits)}.", "groups")
    if np.all(is_unfailed := fits._estimate.outcome == Outcome.ALL_RIGHT_CENSORED):
        raise FitError(_NO_FAILURES)
    for number in np.flatnonzero(~(has_estimate(fits._estimate.outcome) | is_unfailed))[:1].tolist():
        label, rows = fits.groups[number : number + 1].tolist()[0], layout.group(number)
        estimate = core.fit(rows, fits._model, 1)
        if estimate.fault:
            problem = bad_row(estimate.fault, rows, fits._model, is_from_fit=False)
            raise DataError(
                Message(f"In group {label!r:.80}, counting rows within it: ", *parts_of(problem)),
                problem.argument,
            )
        if isinstance(error := failure(estimate.outcome, None, rows, fits._model), DataError):
            raise DataError(Message(f"In group {label!r:.80}: ", *parts_of(error)), error.argument)
        raise FitError(
            f"Group {label!r:.80} has no estimate of its own. {reason_for(estimate.outcome, fits.family)} "
            + _FEW_FAILURES
        )


def _place_of(reference: Any, fits: Fits) -> int:
    try:
        return int(np.argmax(fits.n_events > 0)) if reference is None else fits.loc.number_of(reference)
    except KeyError as error:
        raise DataError(error.args[0], "reference") from None
