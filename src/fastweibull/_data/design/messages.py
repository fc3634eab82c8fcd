"""Saying which terms keep a regression from having an estimate, and what to do about them."""

from collections.abc import Sequence

import numpy as np

from fastweibull._data.design.coding import INTERCEPT, columns_in
from fastweibull._data.design.problem import Problem
from fastweibull._data.messages import bad_row, failure
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.records import BadCell, Fault, Flaw, Model, Outcome, Refusal, RegressionEstimate

_MAX_NAMES_SHOWN = 12


def coefficient_names(problem: Problem) -> list[str]:
    return [*problem.scale.coding.names, *(f"shape: {name}" for name in problem.shape.coding.names)]


def _listed(names: Sequence[str]) -> str:
    shown = [
        *names[:_MAX_NAMES_SHOWN],
        *[f"{len(names) - _MAX_NAMES_SHOWN} more"] * (len(names) > _MAX_NAMES_SHOWN),
    ]
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def _keyword_of(problem: Problem, column: int) -> str:
    return "covariates" if column < len(problem.scale.coding.names) else "shape_covariates"


def bad_data(fault: Fault | BadCell, problem: Problem, model: Model, first_row: int = 0) -> DataError:
    """`first_row` is where these rows start in the user's data."""
    if isinstance(fault, Fault):
        return bad_row(fault, problem.rows, model, first_row, is_from_fit=False)
    design, row = problem.design(), first_row + fault.row
    column = [*columns_in(design.scale), *columns_in(design.shape), design.offset][fault.column]
    assert column is not None
    value = float(column[fault.row])
    name = [*problem.scale.coding.names, *problem.shape.coding.names, "offset"][fault.column]
    keyword = (
        "offset" if fault.column == len(coefficient_names(problem)) else _keyword_of(problem, fault.column)
    )
    if np.isnan(value) and keyword != "offset":
        coding, values = problem.scale if keyword == "covariates" else problem.shape
        pairs = zip(coding.variables, values, strict=True)
        name = next((v.name for v, own in pairs if v.is_missing(own[fault.row])), name)
    where = "offset" if keyword == "offset" else f"Column {name!r} of {keyword}"
    others = fault.rows - 1
    also = f", and {others:,} more {'row has' if others == 1 else 'rows have'} such a value" * bool(others)
    if np.isnan(value):
        return DataError(
            f'{where} is missing (NaN) in row {row}{also}. To leave such rows out, use missing="drop".',
            keyword,
            row,
        )
    return DataError(f"{where} is {value} in row {row}{also}. It must be finite.", keyword, row)


def _runaway(refusal: Refusal, problem: Problem) -> FitError:
    names, first_of_shape = coefficient_names(problem), len(problem.scale.coding.names)
    involved = np.flatnonzero(refusal.involved)
    is_truncated = problem.rows.entry is not None or problem.rows.right_truncation is not None
    if involved.tolist() == [first_of_shape]:
        cause = (
            "infinity, as when the covariates fit every failure exactly. Use fewer covariates"
            if refusal.involved[first_of_shape] > 0
            else "0, because these data have a heavier tail than any Weibull. Check the bounds and truncation points"
        )
        return FitError(
            f"The likelihood has no maximum: it keeps rising as the shape goes to {cause}; or if the shape is known "
            "from elsewhere, give it as shape=."
        )
    moves = [
        f"{_listed(own)} {'goes' if len(own) == 1 else 'go'} to {end}"
        for sign, end in ((1, "+inf"), (-1, "-inf"))
        if (own := [names[j] for j in involved if refusal.involved[j] == sign])
    ]
    if involved[0] >= first_of_shape:
        advice = (
            "Some rows have a shape of their own and too few distinct failures to tell it. Take that term out of "
            "shape_covariates, or merge its level with another."
        )
    else:
        advice = "Some level or combination of covariates has no failures, or only left-censored ones"
        advice += ", or shows no sign of thinning out before its truncation point" * is_truncated
        advice += (
            ", so the data bound its life on one side only. If a factor's coefficients all run away together, its "
            "reference level is the one. Drop the term if it is an interaction, and otherwise fit the other rows "
            "alone; or merge that level with a like one, or use a numeric covariate in place of a factor. If there "
            "is no such level, look for a wild value, such as a code for missing."
        )
    return FitError(f"The likelihood has no maximum: it keeps rising as {' while '.join(moves)}. {advice}")


def _flawed_column(refusal: Refusal, problem: Problem) -> DataError:
    names, keyword = coefficient_names(problem), _keyword_of(problem, refusal.column)
    name = names[refusal.column].removeprefix("shape: ")
    if refusal.flaw == Flaw.CONSTANT_COLUMN:
        return DataError(
            f"Column {name!r} of {keyword} is constant over the rows that are used, so it has no effect to estimate. "
            "Leave it out: the intercept is added for you.",
            keyword,
        )
    others = [
        names[j].removeprefix("shape: ") for j in np.flatnonzero(refusal.involved) if j != refusal.column
    ]
    others = ["the intercept" if other == INTERCEPT else other for other in others] or [
        "the columns before it"
    ]
    return DataError(
        f"Column {name!r} of {keyword} is aliased: it is a combination of {_listed(others)}, so their effects cannot "
        "be told apart. Leave it out.",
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
            "or merge the levels of a factor: about ten failures for each coefficient is usual.",
            "covariates",
        )
    if refusal.flaw in (Flaw.CONSTANT_COLUMN, Flaw.ALIASED_COLUMN):
        return _flawed_column(refusal, problem)
    if not estimate.exact + estimate.right + estimate.interval and estimate.left:
        return failure(Outcome.ALL_LEFT_CENSORED, None, problem.rows, model)
    if refusal.flaw == Flaw.RUNAWAY and refusal.involved.any():
        return _runaway(refusal, problem)
    if refusal.outcome in (Outcome.EMPTY, Outcome.ALL_RIGHT_CENSORED):
        return failure(refusal.outcome, None, problem.rows, model)
    if refusal.outcome == Outcome.OUT_OF_RANGE:
        return FitError(
            "The estimate or its variance lies beyond the range of double precision. Rescale extreme covariates or "
            "weights, and check any offset or fixed shape."
        )
    return FitError(
        f"{core.describe_outcome(refusal.outcome)} Use fewer covariates; or if the shape is known from elsewhere, "
        "give it as shape=."
    )
