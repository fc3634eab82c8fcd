"""How far to trust a fit."""

from enum import StrEnum

from fastweibull._native.records import Outcome


class Status(StrEnum):
    """How far to trust a fit. Each member equals its name as a string.

    Attributes
    ----------
    converged
        A regular estimate.
    bias_corrected
        The shape or the location was corrected for bias, so the estimate is not the likelihood's maximum.
    at_bound
        The estimate lies at a bound, or at a kink in the likelihood.
    no_maximum, not_converged
        There is no estimate. Only `fit_many` gives these; `fit` raises a FitError.
    bad_data, empty
        A row is not valid, or no rows are left. Only `fit_many` gives these; `fit` raises a DataError.
    few_failures
        From `fit_modes`: a mode has only one failure.
    short_follow_up
        From `fit_cure`: the data end too soon to tell a cure fraction from a long tail.

    Examples
    --------
    >>> fw.fit([16, 34, 53, 75, 93, 120]).status == "converged"
    True
    """

    __module__ = "fastweibull"

    converged = "converged"
    bias_corrected = "bias_corrected"
    at_bound = "at_bound"
    no_maximum = "no_maximum"
    not_converged = "not_converged"
    bad_data = "bad_data"
    empty = "empty"
    few_failures = "few_failures"
    short_follow_up = "short_follow_up"


_STATUS = {
    Outcome.OK: Status.converged,
    Outcome.BIAS_CORRECTED: Status.bias_corrected,
    Outcome.AT_BOUND: Status.at_bound,
    Outcome.AT_KINK: Status.at_bound,
    Outcome.CORRECTED_TO_BOUND: Status.at_bound,
    Outcome.BAD_DATA: Status.bad_data,
    Outcome.UNSUITED: Status.bad_data,
    Outcome.EMPTY: Status.empty,
    Outcome.NOT_CONVERGED: Status.not_converged,
}
STATUS_BY_OUTCOME = tuple(_STATUS.get(outcome, Status.no_maximum) for outcome in Outcome)
