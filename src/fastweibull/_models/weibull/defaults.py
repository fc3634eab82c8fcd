"""Likelihood-ratio intervals where nobody asked for them: in printouts, in bands, and as a check on Wald's.

Each is used only if the data are at hand and unchanged, and it takes a fraction of a second.
"""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import numpy as np

from fastweibull._inference.question import Ends, Question
from fastweibull._models.weibull.profile import Profile
from fastweibull._models.weibull.wald import Wald
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Array, Outcome, has_estimate

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel

# Work is counted in right-censored rows of the parameters' intervals, at about 0.3 microseconds each.
_MAX_WORK = 500_000
_INTERVAL_COST = 10
_TRUNCATION_COST = 40
_LOCATION_COST = 30
_BAND_COST = 3  # it takes ten times the work, but a plot is slow anyway
_ZEROS_COST = 5

_BAND_POINTS = 40  # on each edge of the region, which gives the band to 0.1% of its width
_BAND_KNOTS = 20
_ROUNDING = 1e-6  # of a probability that a search has found
_LOG_HAZARDS = (-40, 6.6)  # beyond these, survival is 1 or 0 to the last bit

# Wald's 95% ends should be where the root of the deviance is 1.96. They mislead if it is below these. Under
# truncation the samples whose intervals miss are those that look most nearly quadratic, so less is allowed.
_MIN_ROOT, _MIN_TRUNCATED_ROOT = 1.2, 1.35
# With log variances below these it was never found to be, so there is no need to look.
_SAFE_VARIANCE, _SAFE_TRUNCATED_VARIANCE = 0.16, 0.02

_UNAVAILABLE = (DataError, FitError)  # as when the data have changed, or stayed with Dask


def _quick_profile(fit: WeibullModel, level: float, cost: float = 1) -> Profile | None:
    has_location, rows = "location" in fit.options.free, fit.searched_rows()
    if rows is None or fit.method != "mle" or (has_location and fit.estimate.outcome != Outcome.OK):
        return None
    if fit.is_truncated:
        cost *= _TRUNCATION_COST
    elif fit.estimate.left + fit.estimate.interval:
        cost *= _INTERVAL_COST
    if len(rows.lower) * cost * (_LOCATION_COST if has_location else 1) > _MAX_WORK:
        return None
    return Profile(fit, level)


def printed_intervals(fit: WeibullModel) -> tuple[str, dict[str, Ends]]:
    """The method's name, and the parameters' 95% intervals."""
    with contextlib.suppress(*_UNAVAILABLE):
        if has_estimate(fit.estimate.outcome) and (profile := _quick_profile(fit, 0.95)):
            return "likelihood-ratio", profile.parameters()
    return "Wald", Wald(fit, 0.95).parameters()


def likelihood_ratio_band(fit: WeibullModel, x: Array, level: float) -> Ends | None:
    """The intervals for sf(x), as nearly as a picture can show. x is in rising order."""
    try:
        return _band(fit, x, level)
    except _UNAVAILABLE:
        return None


@np.errstate(divide="ignore")
def _band(fit: WeibullModel, x: Array, level: float) -> Ends | None:
    profile = _quick_profile(fit, level, _BAND_COST * (_ZEROS_COST if fit.zero_count else 1))
    if profile is None or fit.options.free == ("shape", "location"):
        return None
    if profile.is_planar:
        reach = profile.critical_value
        if (shapes := profile.shape_ends(reach))[1] < np.inf:
            low, high = (
                profile.edge(end, shapes, _BAND_POINTS).points.sf(x[:, None]) for end in (-reach, reach)
            )
            return np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)

    # The ends' log hazards are nearly straight against the estimate's.
    centre = np.log(fit.distribution.cumulative_hazard(x)).clip(*_LOG_HAZARDS)
    evenly_in_hazard = np.searchsorted(
        centre, np.linspace(centre[min(1, len(x) - 1)], centre[-1], _BAND_KNOTS // 2)
    )
    knots = np.union1d(evenly_in_hazard, np.linspace(0, len(x) - 1, _BAND_KNOTS // 2).astype(int))
    ends = profile.answer(Question("sf", x[knots]))
    if np.any(np.diff(ends) > _ROUNDING):  # an estimated location has left some ends open, and not others
        return None
    log_hazards = np.log(-np.log(ends)).clip(*_LOG_HAZARDS)
    low, high = (np.exp(-np.exp(np.interp(centre, centre[knots], end))) for end in log_hazards)
    return low, high


def warn_if_far_from_quadratic(fit: WeibullModel) -> None:
    """An estimated location has warnings of its own."""
    e, least_root = fit.estimate, _MIN_TRUNCATED_ROOT if fit.is_truncated else _MIN_ROOT
    if fit.is_truncated:
        is_safe = max(e.var_shape, e.shape**2 * e.var_scale) < _SAFE_TRUNCATED_VARIANCE
    else:
        is_safe = e.var_shape < _SAFE_VARIANCE
    if is_safe or "location" in fit.options.free:
        return
    with contextlib.suppress(*_UNAVAILABLE):
        if (profile := _quick_profile(fit, 0.95)) is None:
            return
        wald = Wald(fit.uncorrected(), 0.95).parameters()
        for name in fit.options.free:
            low, high = wald[name]
            if (
                profile.parameter_end(name, -least_root) < low
                or profile.parameter_end(name, least_root) > high
            ):
                known_as = f"the {name}" if name in fit._family.names else fit._family.name_of(name)
                warn(
                    f"The likelihood is far from quadratic in {known_as}, so Wald intervals may be much too short "
                    "on one side. Use " + option("method", "profile") + "."
                )
                return
