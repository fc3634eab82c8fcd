"""Saying which terms keep a regression from having an estimate, and what to do about them."""

from collections.abc import Sequence

import numpy as np

from fastweibull._data.design.blocks import pieces_of
from fastweibull._data.design.coding import INTERCEPT, Coding
from fastweibull._data.design.problem import Problem
from fastweibull._data.design.row_numbers import row_number
from fastweibull._data.messages import bad_row, failure, reason_for
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import Message, argument, option
from fastweibull._native.records import (
    BadCell,
    Factor,
    Fault,
    Flaw,
    Model,
    Outcome,
    Refusal,
    RegressionEstimate,
)

_MAX_NAMES_SHOWN = 12


def coefficient_names(problem: Problem) -> list[str]:
    return [*problem.scale.coding.names, *(f"shape: {name}" for name in problem.shape.coding.names)]


def _listed(names: Sequence[str]) -> str:
    shown = list(names[:_MAX_NAMES_SHOWN])
    if len(names) > _MAX_NAMES_SHOWN:
        shown.append(f"{len(names) - _MAX_NAMES_SHOWN} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def _column(name: str, keyword: str) -> str:
    """The command has no flag for the covariates as a whole, and leaves that word out."""
    owner = (
        option(keyword, text=Message(" of covariates"))
        if keyword == "covariates"
        else " of " + argument(keyword)
    )
    return f"Column {name!r}" + owner


def _keyword_of(problem: Problem, column: int) -> str:
    return "covariates" if column < len(problem.scale.coding.names) else "shape_covariates"


def bad_data(fault: Fault | BadCell, problem: Problem, model: Model) -> DataError:
    """Return the error for a bad row or a bad value of a covariate."""
    if isinstance(fault, Fault):
        return bad_row(fault, problem.rows, model, is_from_fit=False)
    design = problem.design()
    column = dict(pieces_of((*design.scale, *design.shape, design.offset)))[fault.column]
    if isinstance(column, Factor):
        column = None if column.codes[fault.row] < 0 else column.values
    value = np.nan if column is None else float(column[fault.row])
    name = [*problem.scale.coding.names, *problem.shape.coding.names, "offset"][fault.column]
    keyword = (
        "offset" if fault.column == len(coefficient_names(problem)) else _keyword_of(problem, fault.column)
    )
    if np.isnan(value) and keyword != "offset":
        coding, values = problem.scale if keyword == "covariates" else problem.shape
        pairs = zip(coding.variables, values, strict=True)
        name = next((v.name for v, own in pairs if v.is_missing(own[fault.row])), name)
    where = argument("offset") if keyword == "offset" else _column(name, keyword)
    place, others = row_number(fault.row), fault.rows - 1
    if others:
        place += f", and {others:,} more {'row has' if others == 1 else 'rows have'} such a value"
    if np.isnan(value):
        remedy = "To leave such rows out, use " + option("missing", "drop") + "."
        return DataError(where + " is missing (NaN) in " + place + ". " + remedy, keyword, fault.row)
    return DataError(where + f" is {value} in " + place + ". It must be finite.", keyword, fault.row)


def _level_named(coding: Coding, column: int, factor: Factor, level: int) -> str:
    """`column` is the factor's first."""
    if level >= factor.has_reference:
        return f"The level {coding.names[column + level - factor.has_reference]:.200}"
    term, names = next(term for term, own in coding.terms.items() if column in own), set(coding.names)
    known = coding.learned.levels if coding.learned else {v.name: v.levels for v in coding.variables}
    labels = [f", {label!r:.60}," for label in known.get(term, ()) if f"{term}[T.{label}]" not in names]
    return f"The reference level of {term}{labels[0] if labels else ''}"


def _by_ridge(problem: Problem) -> str:
    if len(problem.shape.coding.names) > 1:
        return ""
    return "; or keep it, and shrink all the effects toward 0 with regress and " + option("ridge")


def _unbounded_level(refusal: Refusal, problem: Problem) -> FitError:
    factor = dict(pieces_of(problem.design().scale))[refusal.column]
    assert isinstance(factor, Factor)
    level = _level_named(problem.scale.coding, refusal.column, factor, refusal.level)
    lack = (
        "has no failures" if refusal.outcome == Outcome.SCALE_TO_INFINITY else "has only left-censored rows"
    )
    others = f" {refusal.levels:,} levels of that term are like this." if refusal.levels > 1 else ""
    return FitError(
        f"{level} {lack}, so the data bound its life on one side only.{others} The likelihood has no maximum: it "
        f"keeps rising as {_moves(refusal, problem)}. Drop the term if it is an interaction, and otherwise fit the "
        "other rows alone; or merge that level with a like one" + _by_ridge(problem) + "."
    )


def _moves(refusal: Refusal, problem: Problem) -> str:
    names = coefficient_names(problem)
    return " while ".join(
        f"{_listed(own)} {'goes' if len(own) == 1 else 'go'} to {end}"
        for sign, end in ((1, "+inf"), (-1, "-inf"))
        if (own := [names[j] for j in np.flatnonzero(refusal.involved == sign)])
    )


def _with_known_shape(model: Model) -> str:
    if model.shape is not None or model.family == "lognormal":
        return "."
    return "; or if the shape is known from elsewhere, give it as " + option("shape") + "."


def _runaway(refusal: Refusal, problem: Problem, model: Model) -> FitError:
    first_of_shape = len(problem.scale.coding.names)
    involved = np.flatnonzero(refusal.involved)
    is_truncated = problem.rows.entry is not None or problem.rows.right_truncation is not None
    if involved.tolist() == [first_of_shape]:
        if model.family == "lognormal":
            narrower, wider = "sigma goes to 0", "sigma goes to infinity"
        else:
            narrower, wider = "the shape goes to infinity", "the shape goes to 0"
        noun = model.family.replace("weibull", "Weibull")
        cause = (
            f"{narrower}, as when the covariates fit every failure exactly. Use fewer covariates"
            if refusal.involved[first_of_shape] > 0
            else f"{wider}, because these data have a heavier tail than any {noun}. Check the bounds and "
            "truncation points"
        )
        return FitError(
            f"The likelihood has no maximum: it keeps rising as {cause}" + _with_known_shape(model)
        )
    if involved[0] >= first_of_shape:
        advice: str = (
            "Some rows have a shape of their own and too few distinct failures to tell it. Take that term out of "
            + argument("shape_covariates")
            + ", or merge its level with another."
        )
    else:
        advice = "Some level or combination of covariates has no failures, or only left-censored ones"
        if is_truncated:
            advice += ", or shows no sign of thinning out before its truncation point"
        advice += (
            ", so the data bound its life on one side only. If a factor's coefficients all run away together, its "
            "reference level is the one. Drop the term if it is an interaction, and otherwise fit the other rows "
            "alone; or merge that level with a like one, or use a numeric covariate in place of a factor"
            + _by_ridge(problem)
            + ". If there is no such level, look for a wild value, such as a code for missing."
        )
    return FitError(
        f"The likelihood has no maximum: it keeps rising as {_moves(refusal, problem)}. " + advice
    )


def _flawed_column(refusal: Refusal, problem: Problem) -> DataError:
    names, keyword = coefficient_names(problem), _keyword_of(problem, refusal.column)
    name = names[refusal.column].removeprefix("shape: ")
    if refusal.flaw == Flaw.CONSTANT_COLUMN and "[T." in name:
        problem_with_level = " stands for a level that none of the rows used has, or that all have. "
        return DataError(
            _column(name, keyword)
            + problem_with_level
            + "Merge that level with a like one, or fit these rows by themselves with regress.",
            keyword,
        )
    if refusal.flaw == Flaw.CONSTANT_COLUMN:
        return DataError(
            _column(name, keyword)
            + " is constant over the rows that are used, so it has no effect to estimate. "
            "Leave it out: the intercept is added for you.",
            keyword,
        )
    others = [
        names[j].removeprefix("shape: ") for j in np.flatnonzero(refusal.involved) if j != refusal.column
    ]
    # The columns of a cubic spline add up to 1, unless it is constrained.
    is_spline = any(
        own.startswith(("cr(", "cs(", "cc(")) and "constraints" not in own for own in (name, *others)
    )
    remedy = 'Give the spline constraints="center".' if is_spline else "Leave it out."
    others = ["the intercept" if other == INTERCEPT else other for other in others] or [
        "the columns before it"
    ]
    return DataError(
        _column(name, keyword)
        + f" is aliased: it is a combination of {_listed(others)}, so their effects cannot "
        f"be told apart. {remedy}",
        keyword,
    )


def refusal_of(estimate: RegressionEstimate, problem: Problem, model: Model) -> Exception:
    """The exception for a regression that has no estimate."""
    refusal = estimate.refusal
    assert refusal is not None
    if refusal.fault is not None:
        return bad_data(refusal.fault, problem, model)
    if refusal.flaw == Flaw.TOO_MANY_COLUMNS:
        return DataError(
            f"There are {len(refusal.involved) - 1} coefficients, and only "
            f"{estimate.exact + estimate.left + estimate.interval:g} failures to support them. Use fewer covariates, "
            "or merge the levels of a factor: about ten failures for each coefficient is usual"
            + (
                "; or shrink the effects toward 0 with regress and " + option("ridge")
                if _by_ridge(problem)
                else ""
            )
            + ".",
            "covariates",
        )
    if refusal.flaw in (Flaw.CONSTANT_COLUMN, Flaw.ALIASED_COLUMN, Flaw.NEARLY_ALIASED_COLUMN):
        return _flawed_column(refusal, problem)
    if not estimate.exact + estimate.right + estimate.interval and estimate.left:
        return failure(Outcome.ALL_LEFT_CENSORED, None, problem.rows, model)
    if refusal.flaw == Flaw.UNBOUNDED_LEVEL:
        return _unbounded_level(refusal, problem)
    if refusal.flaw == Flaw.RUNAWAY and refusal.involved.any():
        return _runaway(refusal, problem, model)
    if refusal.outcome in (Outcome.EMPTY, Outcome.ALL_RIGHT_CENSORED):
        return failure(refusal.outcome, None, problem.rows, model)
    if refusal.outcome == Outcome.OUT_OF_RANGE:
        return FitError(
            "The estimate or its variance lies beyond the range of double precision. Rescale extreme covariates or "
            "weights, and check any offset or fixed shape."
        )
    return FitError(
        reason_for(refusal.outcome, model.family) + " Use fewer covariates" + _with_known_shape(model)
    )
