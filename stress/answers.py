"""Asking the library, and putting what it says in one form."""

import math
import warnings
from typing import NamedTuple

import fastweibull as fw
from fastweibull._data.messages import SHARE_DOES_NOT_RISE, failure, message_for
from fastweibull._data.rows import check_rows, choose_columns
from fastweibull._native import core
from fastweibull._native.records import Model, Outcome, has_estimate
from stress.problems import Problem


class Answer(NamedTuple):
    """`outcome` is the lower-case name of what the message said; "ok" if there was none."""

    outcome: str
    shape: float = math.nan
    scale: float = math.nan
    location: float = math.nan
    loglik: float = math.nan
    errors: tuple[float, float, float] | None = None


_OUTCOME_BY_MESSAGE = {
    message_for(outcome): outcome.name.lower() for outcome in Outcome if outcome != Outcome.EMPTY
}
_OUTCOME_BY_MESSAGE[f"{core.describe_outcome(Outcome.SHAPE_TO_ZERO)} {SHARE_DOES_NOT_RISE}"] = "shape_to_zero"


def _fit_with_fixed_hazard(problem: Problem) -> fw.Fit:
    """No keyword of fit sets a fixed cumulative hazard, so go the way that profile intervals do."""
    columns = ("x", "censored", "event", "lower", "upper", "weights", "left_truncation", "right_truncation")
    rows = check_rows(choose_columns(*map(problem.get, columns)))
    least, most = problem.get("location_bounds", (None, None))
    model = Model(
        shape=problem.get("shape"),
        location=problem.get("location", 0.0),
        location_bounds=(-math.inf if least is None else least, math.inf if most is None else most),
        fixed_hazard=problem["fixed_hazard"],
    )
    estimate = core.fit(rows, model, 1)
    if not has_estimate(estimate.outcome):
        raise failure(estimate.outcome, estimate.fault, rows, model)
    if estimate.outcome:
        warnings.warn(message_for(estimate.outcome), fw.FitWarning, stacklevel=1)
    return fw.Fit(estimate, model, rows)


def ask(problem: Problem) -> Answer:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "The weights are not whole numbers")  # they are so on purpose
        try:
            fit = (
                _fit_with_fixed_hazard(problem) if "fixed_hazard" in problem else fw.fit(**problem, threads=1)
            )
        except (fw.FitError, fw.DataError) as error:
            return Answer(_OUTCOME_BY_MESSAGE.get(str(error), "refused"))
        errors = (fit.se_shape, fit.se_scale, fit.se_location)
    outcome = _OUTCOME_BY_MESSAGE.get(str(caught[-1].message), "stray_warning") if caught else "ok"
    return Answer(outcome, fit.shape, fit.scale, fit.location, fit.loglik, errors)
