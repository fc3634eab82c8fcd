"""Saying in the user's terms what the core found wrong, and what to do about it."""

from math import inf
from typing import Any

import numpy as np

from fastweibull._data.rows import column_names
from fastweibull._data.zeros import zero_remedy
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.records import Fault, FaultKind, Model, Outcome, Rows

_TRY_FIXED_SHAPE = "If the shape is known from elsewhere, give it as shape=."

_REMEDIES = {
    Outcome.ALL_RIGHT_CENSORED: (
        "Check the flags: censored=True means still running, and event=True means failed. If nothing has failed, "
        "weibayes gives a lower bound on the scale for a shape that you assume."
    ),
    Outcome.COMMON_POINT: _TRY_FIXED_SHAPE,
    Outcome.SHAPE_TO_ZERO: _TRY_FIXED_SHAPE,
    Outcome.SHAPE_TO_INFINITY: _TRY_FIXED_SHAPE,
    Outcome.SCALE_TO_ZERO: "Check left_truncation.",
    Outcome.SCALE_TO_INFINITY: "Check right_truncation, or give scale=.",
    Outcome.LOCATION_TO_MINUS_INFINITY: "If no value can be negative, try location_bounds=(0, None).",
    Outcome.LOCATION_COLLAPSED: (
        "If the values are classes, give them as intervals with lower= and upper=; or fit two parameters, with "
        "location=0."
    ),
    Outcome.LOCATION_UNSETTLED: "Fit two parameters, with location=0.",
    Outcome.FLAT: "Fix one of them with shape=, scale= or location=.",
    Outcome.NOT_CONVERGED: "Fixing a parameter with shape=, scale= or location= may help.",
}
_TWO_PARAMETERS = "Fit two parameters, with location=0."
_BY_RANKS = {
    Outcome.AT_BOUND: "The plot is straightest at a bound on the location, so the location is that bound.",
    Outcome.FLAT: f"Rank regression needs failures at three different values to find a location. {_TWO_PARAMETERS}",
    Outcome.LOCATION_COLLAPSED: (
        f"The plot only gets straighter as the location nears the first failure. {_TWO_PARAMETERS}"
    ),
    Outcome.LOCATION_TO_MINUS_INFINITY: (
        "The plot only gets straighter as the location falls, so no location is best. "
        + _REMEDIES[Outcome.LOCATION_TO_MINUS_INFINITY]
    ),
}
_ELSE_DROP = 'If it is unknown, missing="drop" leaves the row out.'
_MISSING_REMEDY = {
    "x": f"{_ELSE_DROP} But a unit that has not failed needs its last known time, with censored=.",
    "lower": 'For an open end, write 0. If both bounds are unknown, missing="drop" leaves the row out.',
    "upper": 'For an open end, write inf. If both bounds are unknown, missing="drop" leaves the row out.',
    "event": f"If a blank means still running, write 0. {_ELSE_DROP}",
    "censored": f"If a blank means failed, write 0. {_ELSE_DROP}",
    "left_truncation": f"For a unit that was watched from the start, write 0. {_ELSE_DROP}",
    "right_truncation": f"For a unit that would have been seen at any value, write inf. {_ELSE_DROP}",
}


def message_for(outcome: int, model: Model | None = None) -> str:
    """The core's account of an outcome, and the remedy in Python's keywords."""
    if model is not None and model.is_by_ranks and outcome in _BY_RANKS:
        return _BY_RANKS[Outcome(outcome)]
    return f"{core.describe_outcome(outcome)} {_REMEDIES.get(Outcome(outcome), '')}".rstrip()


def caveat(outcome: int, model: Model) -> str:
    """What to bear in mind about an estimate that is not a regular maximum."""
    if model.bias_correction:
        return "The shape is corrected for its small-sample bias, and the scale is fitted to that shape."
    return message_for(outcome, model)


def failure(outcome: int, fault: Fault | None, rows: Rows, model: Model) -> Exception:
    """The exception for an outcome that has no estimate."""
    if fault is not None:
        return bad_row(fault, rows, model)
    if outcome == Outcome.NO_MEMORY:
        return MemoryError(message_for(outcome))
    if outcome == Outcome.EMPTY:
        name = column_names(rows)[0]
        if len(rows.lower) == 0:
            return DataError(f"{name} is empty. Give at least two values.", name)
        return DataError(message_for(outcome), name)
    if outcome == Outcome.UNSUITED:
        return _unsuited(model)
    if model.method != "mle" and outcome == Outcome.COMMON_POINT:
        return FitError(f'method="{model.method}" needs failures at two different values. {_TRY_FIXED_SHAPE}')
    if model.method != "mle" and model.scale and outcome == Outcome.SHAPE_TO_ZERO:
        return FitError("No rising line through this scale fits the data. Check scale=, or leave it free.")
    return FitError(message_for(outcome, model))


def _unsuited(model: Model) -> DataError:
    if model.location == "harper":
        return DataError(
            'location="harper" is for complete data. With censoring, use location="fit".', "location"
        )
    if model.bias_correction:
        return DataError(
            "bias_correction needs complete or right-censored data with at least 3 failures. Leave it out for these.",
            "bias_correction",
        )
    by_ranks = model.method in ("rry", "rrx")
    covered = (
        "complete or right-censored data, with weights that count units" if by_ranks else "complete data"
    )
    covered += ", or classes that all have an upper bound" * (model.method == "wasp")
    return DataError(f'method="{model.method}" needs {covered}. Use method="mle" for these.', "method")


def _shown(value: float) -> str:
    return "NaN" if value != value else repr(value).removesuffix(".0")


def bad_row(
    fault: Fault, rows: Rows, model: Model, first_row: int = 0, *, is_from_fit: bool = True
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

    def cell(role: int) -> str:
        subscript = f"[{index}]" if isinstance(rows.columns[role], np.ndarray) else ""
        return f"{names[role]}{subscript} is {_shown(value(role))}"

    role, name = fault.role, names[fault.role]
    lower, entry, right_truncation, mask = map(
        Rows._fields.index, ("lower", "entry", "right_truncation", "mask")
    )
    top = lower if rows.upper is None or value(lower + 1) == inf else lower + 1
    problem = cell(role)
    match FaultKind(fault.kind):
        case FaultKind.MISSING:
            problem = f"{name}[{index}] is masked" if role == mask else problem
            remedy = _MISSING_REMEDY.get(name, 'To leave out rows with missing values, use missing="drop".')
        case FaultKind.INFINITE:
            remedy = "It must be finite."
            remedy += " For a unit that has not failed, give its last known time and censored=." * (
                name == "x"
            )
        case FaultKind.NEGATIVE if name == "weights":
            remedy = "Weights are frequencies, so they cannot be negative."
        case FaultKind.NEGATIVE if name == "sampling_weights":
            remedy = (
                "A sampling weight is the number of units that a row stands for, so it cannot be negative."
            )
        case FaultKind.NEGATIVE:
            remedy = "Values cannot be negative"
            if is_from_fit or model.floor:
                remedy += f" with a location of {_shown(model.floor)}"
            if name != "x":
                remedy += ". If it marks an open end, write 0"
            remedy += '. If it marks a missing value, make it NaN and use missing="drop"'
            remedy += '; if it is real, give a lower location= or location="fit".' if is_from_fit else "."
        case FaultKind.NOT_ABOVE_FLOOR:
            if value(role) == 0 and name != "right_truncation" and isinstance(model.zeros, str):
                remedy = f"The Weibull density needs x > {_shown(model.floor)}. {zero_remedy(rows, model, is_from_fit)}"
            else:
                remedy = _floor_remedy(model, is_from_fit)
        case FaultKind.NOT_A_FLAG:
            remedy = f"Flags must be 0 or 1, where 1 means {'failed' if rows.flag_means_exact else 'still running'}."
        case FaultKind.BOUNDS_REVERSED:
            problem += f", but {cell(lower + 1)}"
            remedy = "A lower bound cannot be above its upper bound. Check whether the two are swapped."
        case FaultKind.WINDOW_EMPTY:
            problem += f", but {cell(right_truncation)}" if rows.right_truncation is not None else ""
            remedy = "The truncation window is empty: its left end must be below its right end."
        case FaultKind.BEFORE_ENTRY:
            problem = f"{cell(top)}, but {cell(entry)}"
            remedy = (
                "A row below its truncation point could not have been observed. Give total ages, not times since "
                "entry; or remove the row."
            )
        case _:
            problem = f"{cell(lower)}, but {cell(right_truncation)}"
            remedy = "A row above its truncation point could not have been observed. Remove it, or raise the point."
    others = fault.alike - 1
    also = f", and {others:,} more {'row is' if others == 1 else 'rows are'} like it" if others else ""
    return DataError(f"{problem}{also}. {remedy}", name, index)


def _floor_remedy(model: Model, is_from_fit: bool) -> str:
    if not (is_from_fit or model.floor):
        return "It must be above 0. Correct such rows, or leave them out."
    what = "the lower end of location_bounds" if isinstance(model.location, str) else "the location"
    return f"It must be above {what}, which is {_shown(model.floor)}. Lower that, or leave such rows out."


def falls_before_entry(time: float) -> str:
    """For an estimate of survival that assumes no distribution."""
    return (
        f"The estimate falls to 0 at {time:g}, where every row then at risk fails, although other rows enter later. "
        "Keep to the rows that outlast some later age, and raise their left_truncation to it."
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
    n, parts = (
        sum(kinds.values()),
        ", ".join(f"{_count(weight)} {kind}" for kind, weight in kinds.items() if weight),
    )
    left_out = " and ".join(f"{_count(weight)} {kind}" for kind, weight in omitted.items() if weight)
    return f"{_count(n)} observation{'s' * (n != 1)}: {parts}" + f"; left out {left_out}" * bool(left_out)
