"""Saying in the user's terms what the core found wrong, and what to do about it."""

from math import inf
from typing import Any

import numpy as np

from fastweibull._data.rows import BOUNDS, column_names
from fastweibull._data.zeros import zero_remedy
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import Message, argument, cell, function, joined, option
from fastweibull._native.records import Fault, FaultKind, Model, Outcome, Rows, Screening

_TRY_FIXED_SHAPE = "If the shape is known from elsewhere, give it as " + option("shape") + "."
_TWO_PARAMETERS = "two parameters, with " + option("location", 0) + "."
_ANY_PARAMETER = option("shape") + ", " + option("scale") + " or " + option("location")
_IF_POSITIVE = "If no value can be negative, try " + option("location_bounds", (0, None)) + "."

_CHECK_FLAGS = Message(
    "Check the flags: " + option("censored", True) + " means still running, and " + option("event", True),
    " means failed.",
)
_TRY_A_FAMILY = (
    "If the spread is known from elsewhere, fit the Weibull or the loglogistic with " + option("shape") + "."
)
_CURED_BY_A_SHAPE = (
    Outcome.COMMON_POINT,
    Outcome.SHAPE_TO_ZERO,
    Outcome.SHAPE_TO_INFINITY,
    Outcome.FLAT,
    Outcome.NOT_CONVERGED,
)

SHARE_DOES_NOT_RISE = (
    "Here the share of units found failed does not rise with age, as it must in any life distribution. Check that "
    "the counts are of failures and not of survivors, that each includes all that had failed by its age, and that "
    "the batches are alike."
)

_REMEDIES = {
    Outcome.ALL_RIGHT_CENSORED: Message(
        _CHECK_FLAGS + " If nothing has failed, " + function("weibayes"),
        " gives a lower bound on the scale for a shape that you assume.",
    ),
    Outcome.COMMON_POINT: _TRY_FIXED_SHAPE,
    Outcome.SHAPE_TO_ZERO: _TRY_FIXED_SHAPE,
    Outcome.SHAPE_TO_INFINITY: _TRY_FIXED_SHAPE,
    Outcome.SCALE_TO_ZERO: "Check " + argument("left_truncation") + ".",
    Outcome.SCALE_TO_INFINITY: "Check " + argument("right_truncation") + ", or give " + option("scale") + ".",
    Outcome.LOCATION_TO_MINUS_INFINITY: _IF_POSITIVE,
    Outcome.LOCATION_COLLAPSED: Message(
        "If the values are classes, give them as intervals with ", BOUNDS, "; or fit ", _TWO_PARAMETERS
    ),
    Outcome.LOCATION_UNSETTLED: "Fit " + _TWO_PARAMETERS,
    Outcome.FLAT: "Fix one of them with " + _ANY_PARAMETER + ".",
    Outcome.NOT_CONVERGED: "Fixing a parameter with " + _ANY_PARAMETER + " may help.",
}
_BY_RANKS = {
    Outcome.AT_BOUND: "The plot is straightest at a bound on the location, so the location is that bound.",
    Outcome.FLAT: "Rank regression needs failures at three different values to find a location. Fit "
    + _TWO_PARAMETERS,
    Outcome.LOCATION_COLLAPSED: "The plot only gets straighter as the location nears the first failure. Fit "
    + _TWO_PARAMETERS,
    Outcome.LOCATION_TO_MINUS_INFINITY: "The plot only gets straighter as the location falls, so no location is best. "
    + _IF_POSITIVE,
}
_RISING = "The likelihood has no maximum: it keeps rising as "
_IN_OTHER_FAMILIES = {
    Outcome.ALL_RIGHT_CENSORED: "Every row is right-censored, so the likelihood rises as {longer}. At least one "
    "failure is needed.",
    Outcome.ALL_LEFT_CENSORED: "Every row is left-censored, so the likelihood rises as {shorter}. At least one row "
    "needs a lower bound or an exact value.",
    Outcome.COMMON_POINT: "All the rows share a common point: one value lies in every interval and equals every "
    "exact value. That leaves the spread unknown, and the likelihood does not fall as {narrower}.",
    Outcome.SHAPE_TO_ZERO: _RISING
    + "{wider}, because these data are more spread out than any {family}, as a power "
    "law is. Check the truncation points and bounds.",
    Outcome.SHAPE_TO_INFINITY: _RISING
    + "{narrower}, as when all values are equal or nothing outlasts the first "
    "failure.",
    Outcome.SCALE_TO_ZERO: _RISING
    + "{shorter}, because the data look like the far upper tail of the {family}, "
    "which does not tell where its middle lies.",
    Outcome.SCALE_TO_INFINITY: _RISING + "{longer}, because the data show no sign of thinning out before the "
    "truncation point.",
    Outcome.OUT_OF_RANGE: "The estimate lies beyond the range of double precision, as when {wider}, or values lie "
    "just inside their truncation points. Rescale extreme values or weights.",
}
_BY_SHAPE_AND_SCALE = {
    "longer": "the scale goes to infinity",
    "shorter": "the scale goes to 0",
    "wider": "the shape goes to 0",
    "narrower": "the shape goes to infinity",
}
_BY_MU_AND_SIGMA = {
    "longer": "mu goes to infinity",
    "shorter": "mu goes to minus infinity",
    "wider": "sigma goes to infinity",
    "narrower": "sigma goes to 0",
}
_DROP = option("missing", "drop")
_ELSE_DROP = "If it is unknown, " + _DROP + " leaves the row out."
_IF_BOTH_UNKNOWN = "If both bounds are unknown, " + _DROP + " leaves the row out."
_MISSING_REMEDY = {
    "x": _ELSE_DROP
    + " But a unit that has not failed needs its last known time, with "
    + option("censored")
    + ".",
    "lower": "For an open end, write 0. " + _IF_BOTH_UNKNOWN,
    "upper": "For an open end, write inf. " + _IF_BOTH_UNKNOWN,
    "event": "If a blank means still running, write 0. " + _ELSE_DROP,
    "censored": "If a blank means failed, write 0. " + _ELSE_DROP,
    "left_truncation": "For a unit that was watched from the start, write 0. " + _ELSE_DROP,
    "right_truncation": "For a unit that would have been seen at any value, write inf. " + _ELSE_DROP,
}


def reason_for(outcome: int, family: str) -> str:
    """Return the account of an outcome, in the family's terms."""
    if family == "weibull" or outcome not in _IN_OTHER_FAMILIES:
        return core.describe_outcome(outcome)
    limits = _BY_MU_AND_SIGMA if family == "lognormal" else _BY_SHAPE_AND_SCALE
    return _IN_OTHER_FAMILIES[Outcome(outcome)].format(family=family, **limits)


def message_for(outcome: int, model: Model | None = None) -> str:
    """Return the core's account of an outcome, with its remedy."""
    if model is not None and model.is_by_ranks and outcome in _BY_RANKS:
        return _BY_RANKS[Outcome(outcome)]
    family, remedy = "weibull" if model is None else model.family, _REMEDIES.get(Outcome(outcome), "")
    if family != "weibull" and outcome == Outcome.ALL_RIGHT_CENSORED:
        remedy = _CHECK_FLAGS
    elif family in ("lognormal", "exponential") and outcome in _CURED_BY_A_SHAPE:
        remedy = _TRY_A_FAMILY
    return joined([reason_for(outcome, family), remedy])


def caveat(outcome: int, model: Model) -> str:
    """What to bear in mind about an estimate that is not a regular maximum."""
    if model.bias_correction:
        return "The shape is corrected for its small-sample bias, and the scale is fitted to that shape."
    return message_for(outcome, model)


def failure(outcome: int, fault: Fault | None, rows: Rows, model: Screening) -> Exception:
    """The exception for an outcome that has no estimate."""
    if fault is not None:
        return bad_row(fault, rows, model)
    if outcome == Outcome.NO_MEMORY:
        return MemoryError(message_for(outcome))
    if outcome == Outcome.EMPTY:
        name = column_names(rows)[0]
        if len(rows.lower) == 0:
            return DataError(argument(name) + " is empty. Give at least two values.", name)
        return DataError(message_for(outcome), name)
    if not isinstance(model, Model):
        return FitError(message_for(outcome))
    if outcome == Outcome.UNSUITED:
        return _unsuited(model)
    if model.method != "mle" and outcome == Outcome.COMMON_POINT:
        return FitError(
            option("method", model.method) + " needs failures at two different values. " + _TRY_FIXED_SHAPE
        )
    if model.method != "mle" and model.scale and outcome == Outcome.SHAPE_TO_ZERO:
        return FitError(
            "No rising line through this scale fits the data. Check "
            + option("scale")
            + ", or leave it free."
        )
    if outcome == Outcome.SHAPE_TO_ZERO and not model.scale and _are_single_inspections(rows):
        return FitError(joined([reason_for(outcome, model.family), SHARE_DOES_NOT_RISE]))
    return FitError(message_for(outcome, model))


def _are_single_inspections(rows: Rows) -> bool:
    """Whether each row tells only if its units had failed by one age."""
    if rows.upper is None or rows.entry is not None or rows.right_truncation is not None:
        return False
    return not np.any((rows.lower > 0) & (rows.upper < inf))


def _unsuited(model: Model) -> DataError:
    if model.location == "harper":
        return DataError(
            option("location", "harper")
            + " is for complete data. With censoring, use "
            + option("location", "fit")
            + ".",
            "location",
        )
    if model.bias_correction:
        return DataError(
            argument("bias_correction")
            + " needs complete or right-censored data with at least 3 failures. Leave it out for these.",
            "bias_correction",
        )
    covered = "complete data"
    if model.is_by_ranks:
        covered = "complete or right-censored data, with weights that count units"
    elif model.method == "wasp":
        covered += ", or classes that all have an upper bound"
    return DataError(
        option("method", model.method) + f" needs {covered}. Use " + option("method", "mle") + " for these.",
        "method",
    )


def _shown(value: float) -> str:
    return "NaN" if value != value else repr(value).removesuffix(".0")


def bad_row(
    fault: Fault, rows: Rows, model: Screening, first_row: int = 0, *, is_from_fit: bool = True
) -> DataError:
    """Describe a fault. `first_row` is where these rows start in the user's data.

    `is_from_fit` says whether the remedies may use the keywords that only fit and fit_many have.
    """
    names, index = column_names(rows), first_row + fault.row
    if model.has_sampling_weights:
        names = tuple("sampling_weights" if name == "weights" else name for name in names)

    def value(role: int) -> float:
        column = rows.columns[role]
        return float(column[fault.row] if isinstance(column, np.ndarray) else column or 0)

    def stated(role: int) -> str:
        place = (
            cell(names[role], index) if isinstance(rows.columns[role], np.ndarray) else argument(names[role])
        )
        return place + f" is {_shown(value(role))}"

    role, name = fault.role, names[fault.role]
    lower, entry, right_truncation, mask = map(
        Rows._fields.index, ("lower", "entry", "right_truncation", "mask")
    )
    family = model.family if isinstance(model, Model) else "weibull"
    is_weibull, noun = family == "weibull", family.replace("weibull", "Weibull")
    top = lower if rows.upper is None or value(lower + 1) == inf else lower + 1
    problem = stated(role)
    remedy: str
    match FaultKind(fault.kind):
        case FaultKind.MISSING:
            problem = cell(name, index) + " is masked" if role == mask else problem
            remedy = _MISSING_REMEDY.get(name, "To leave out rows with missing values, use " + _DROP + ".")
        case FaultKind.INFINITE:
            remedy = "It must be finite."
            if name == "x":
                remedy += (
                    " For a unit that has not failed, give its last known time and "
                    + option("censored")
                    + "."
                )
        case FaultKind.NEGATIVE if name == "weights":
            remedy = "Weights are frequencies, so they cannot be negative."
        case FaultKind.NEGATIVE if name == "sampling_weights":
            remedy = (
                "A sampling weight is the number of units that a row stands for, so it cannot be negative."
            )
        case FaultKind.NEGATIVE:
            remedy = _negative_remedy(name, model.floor, is_from_fit, is_weibull)
        case FaultKind.NOT_ABOVE_FLOOR:
            if value(role) == 0 and name != "right_truncation" and isinstance(model.zeros, str):
                remedy = f"The {noun} density needs x > {_shown(model.floor)}. " + zero_remedy(
                    rows, model, is_from_fit
                )
            else:
                remedy = _floor_remedy(model, is_from_fit)
        case FaultKind.NOT_A_FLAG:
            remedy = f"Flags must be 0 or 1, where 1 means {'failed' if rows.flag_means_exact else 'still running'}."
        case FaultKind.BOUNDS_REVERSED:
            problem += ", but " + stated(lower + 1)
            remedy = "A lower bound cannot be above its upper bound. Check whether the two are swapped."
        case FaultKind.WINDOW_EMPTY:
            problem += ", but " + stated(right_truncation) if rows.right_truncation is not None else ""
            remedy = "The truncation window is empty: its left end must be below its right end."
        case FaultKind.BEFORE_ENTRY:
            problem = stated(top) + ", but " + stated(entry)
            remedy = (
                "A row below its truncation point could not have been observed. Give total ages, not times since "
                "entry; or remove the row."
            )
        case _:
            problem = stated(lower) + ", but " + stated(right_truncation)
            remedy = "A row above its truncation point could not have been observed. Remove it, or raise the point."
    others = fault.alike - 1
    also = f", and {others:,} more {'row is' if others == 1 else 'rows are'} like it" if others else ""
    return DataError(Message(problem, also, ". ", remedy), name, index)


def _negative_remedy(name: str, floor: float, is_from_fit: bool, can_fit_location: bool) -> str:
    remedy = "Values cannot be negative"
    if is_from_fit or floor:
        remedy += f" with a location of {_shown(floor)}"
    if name != "x":
        remedy += ". If it marks an open end, " + option("open_end", text="write 0")
    remedy += ". If it marks a missing value, " + option(
        "missing", "drop", text='make it NaN and use missing="drop"'
    )
    if is_from_fit:
        lower = "; if it is real, give a lower " + option("location")
        if can_fit_location:
            lower += " or " + option("location", "fit")
        remedy += option("location", "fit", text=lower)
    return remedy + "."


def _floor_remedy(model: Screening, is_from_fit: bool) -> str:
    if not (is_from_fit or model.floor):
        return "It must be above 0. Correct such rows, or leave them out."
    is_searched = isinstance(model, Model) and isinstance(model.location, str)
    what = "the lower end of " + argument("location_bounds") if is_searched else "the location"
    return (
        "It must be above " + what + f", which is {_shown(model.floor)}. Lower that, or leave such rows out."
    )


def falls_before_entry(time: float) -> str:
    """For an estimate of survival that assumes no distribution."""
    return (
        f"The estimate falls to 0 at {time:g}, where every row then at risk fails, although other rows enter later. "
        "Keep to the rows that outlast some later age, and raise their "
        + argument("left_truncation")
        + " to it."
    )


def _count(weight: float) -> str:
    return f"{weight:,.0f}" if weight == int(weight) and weight < 1e15 else f"{weight:,.6g}"


def describe_sample(tally: Any, counts_zeros: bool = False) -> str:
    """One line, from anything that has an Estimate's counts of each kind of row."""
    kinds = {
        "exact": tally.exact,
        "right-censored": tally.right,
        "left-censored": tally.left,
        "interval-censored": tally.interval,
        "zero": tally.zeros * counts_zeros,
    }
    omitted = {"missing": tally.missing, "zero": tally.zeros * (not counts_zeros)}
    parts = ", ".join(f"{_count(weight)} {kind}" for kind, weight in kinds.items() if weight)
    left_out = " and ".join(f"{_count(weight)} {kind}" for kind, weight in omitted.items() if weight)
    n = sum(kinds.values())
    line = f"{_count(n)} observation{'' if n == 1 else 's'}: {parts}"
    return f"{line}; left out {left_out}" if left_out else line
