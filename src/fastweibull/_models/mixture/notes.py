"""Saying why a mixture or a cure model has no estimate, or a doubtful one."""

import math

import numpy as np

from fastweibull._data.messages import failure
from fastweibull._data.observations import observations
from fastweibull._native.errors import FitError
from fastweibull._native.message import function, joined, option
from fastweibull._native.mixture_records import Candidate, Finding, MixtureEstimate
from fastweibull._native.records import Estimate, Model, Outcome, Rows

_FEW_FAILURES = 6  # twice the parameters that a component adds
_NEARLY_AS_HIGH = 2.0  # in log-likelihood
_EXTRA_PARAMETERS = 3  # of a mixture over one Weibull: a smaller gain raises the AIC
_NOTICEABLY_HIGHER = 0.01
_GAIN_AT_95 = 1.92  # with less, the 95% profile interval of the cure fraction reaches 0
_GAIN_AT_99 = 3.32

# Shares of the units that can fail, which by the fit outlast the follow-up.
_SOME_YET_TO_FAIL = 0.02
_MANY_YET_TO_FAIL = 0.1

BOUNDS = option("lower") + " and " + option("upper")
_AS_INTERVALS = (
    "Some failures are tied. If they were rounded, or found at inspections, give them as intervals with "
    + BOUNDS
    + "."
)


def gain_over_single(single: Estimate, loglik: float) -> float:
    """Infinite if one Weibull has no estimate."""
    return math.inf if single.outcome else loglik - single.loglik


def no_estimate(single: Estimate, e: MixtureEstimate, rows: Rows, options: Model, is_cure: bool) -> Exception:
    if single.outcome == Outcome.ALL_RIGHT_CENSORED:
        return failure(single.outcome, None, rows, options)
    data = observations(rows, options)
    if e.finding == Finding.TOO_FEW_FAILURES:
        name, least = ("A cure model", 3) if is_cure else ("A mixture", 5)
        problem = (
            f"{name} has {least} parameters, and there are too few failures: it needs {least} at different times, "
            "or in different intervals."
        )
    elif is_cure:
        problem = "The likelihood has no distinct maximum: these data cannot tell a cure from a long tail."
    elif e.boundary and gain_over_single(single, e.boundary.loglik) > _NOTICEABLY_HIGHER:
        problem = f"The likelihood has no regular maximum. {_boundary(e.boundary)}"
    else:
        problem = "The likelihood has no regular maximum: it rises only toward spikes on a few failures."
        problem += f" {_set_aside(e.set_aside)}" if e.set_aside else ""
    times = data.lower[data.exact]
    has_ties = len(np.unique(times)) < len(times) or bool(np.any(data.weight[data.exact] > 1))
    remedy = "Fit one Weibull with " + function("fit") + "."
    return FitError(joined([problem, _AS_INTERVALS if has_ties else "", remedy]))


def _lesser(c: Candidate) -> str:
    j = int(c.failures[1] < c.failures[0])
    return (
        f"a component of shape {c.shapes[j]:.3g} and scale {c.scales[j]:.4g} on {c.failures[j]:,.1f} failures"
    )


def _set_aside(c: Candidate) -> str:
    return f"A higher maximum, with log-likelihood {c.loglik:.3f}, was set aside as too narrow: it has {_lesser(c)}."


def _boundary(c: Candidate) -> str:
    return (
        f"The log-likelihood rises to {c.loglik:.3f} toward a limit or along a ridge that these data cannot pin "
        f"down, near {_lesser(c)}."
    )


def mixture_doubts(single: Estimate, e: MixtureEstimate) -> list[str]:
    assert e.best is not None
    best = e.best
    doubts: list[str] = []
    if e.finding == Finding.ONE_WEIBULL:
        doubts.append(
            "No regular mixture beats one Weibull, so the components are equal and their shares mean nothing. "
            "Errors and intervals are those of one Weibull. Use " + function("fit") + "."
        )
    elif e.finding == Finding.CURE_FRACTION:
        doubts.append(
            "The likelihood is highest where the second component never fails. Errors and intervals take that "
            "as known. Use " + function("fit_cure") + "."
        )
    else:
        if min(best.failures) < _FEW_FAILURES:
            doubts.append(f"The fit rests on few failures: it has {_lesser(best)}.")
        if (gain := gain_over_single(single, best.loglik)) < _EXTRA_PARAMETERS:
            doubts.append(
                f"One Weibull fits nearly as well: its log-likelihood is only {gain:.2g} lower, and its AIC is better."
            )
    if e.runner_up and e.runner_up.loglik > best.loglik - _NEARLY_AS_HIGH:
        doubts.append(
            f"A rival maximum is nearly as high, with log-likelihood {e.runner_up.loglik:.3f}: "
            f"it has {_lesser(e.runner_up)}."
        )
    if e.set_aside and e.set_aside.loglik > best.loglik:
        doubts.append(_set_aside(e.set_aside))
    if e.boundary and e.boundary.loglik > best.loglik + _NOTICEABLY_HIGHER:
        doubts.append(_boundary(e.boundary))
    return doubts


def _yet_to_fail(e: MixtureEstimate) -> float:
    """The share of those that can fail that outlasts the follow-up."""
    assert e.best is not None
    return math.exp(
        -math.exp(min(e.best.shapes[0] * (math.log(e.last_time) - math.log(e.best.scales[0])), 10))
    )


def is_short(single: Estimate, e: MixtureEstimate) -> bool:
    """Whether the follow-up ends too soon to tell a cure from a long tail."""
    assert e.best is not None
    return _yet_to_fail(e) > _SOME_YET_TO_FAIL and gain_over_single(single, e.best.loglik) < _GAIN_AT_99


def cure_doubts(single: Estimate, e: MixtureEstimate) -> list[str]:
    assert e.best is not None
    left = _yet_to_fail(e)
    doubts: list[str] = []
    remaining = f"by the fit, {left:.0%} of the units that can fail outlast the last time, {e.last_time:.4g}."
    if e.finding == Finding.ONE_WEIBULL:
        doubts.append(
            "The likelihood is highest at a cure fraction of 0, which is one Weibull. "
            + function("confint")
            + " gives its upper end. The other errors and intervals take it as known."
        )
    elif gain_over_single(single, e.best.loglik) < _GAIN_AT_95:
        doubts.append(
            "A cure fraction of 0 fits nearly as well. Use " + option("method", "profile") + " for intervals."
        )
    if is_short(single, e):
        doubts.append(f"The follow-up is too short to tell a cure from a long tail: {remaining}")
    elif left > _MANY_YET_TO_FAIL:
        doubts.append(f"The cure fraction rests on the Weibull's form beyond the data: {remaining}")
    return doubts
