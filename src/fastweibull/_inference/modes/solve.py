"""Running the core's search for a mixture or a cure model."""

from typing import NamedTuple

from fastweibull._data.messages import bad_row, failure
from fastweibull._native import core
from fastweibull._native.mixture_records import MixtureEstimate
from fastweibull._native.records import Estimate, Model, Progress, Rows


class Solution(NamedTuple):
    """`estimate.best` is None if there is no answer."""

    single: Estimate
    estimate: MixtureEstimate


def solve(
    rows: Rows, options: Model, is_cure: bool, threads: int, progress: Progress | None = None
) -> Solution:
    """Raises for rows that are not valid."""
    outcome, single, estimate = core.fit_mixture(rows, options, is_cure, threads, progress)
    if single.fault:
        raise bad_row(single.fault, rows, options, takes_location=False)
    if estimate is None:
        raise failure(outcome, None, rows, options)
    return Solution(single, estimate)


def likelihood(rows: Rows, options: Model, solution: Solution) -> core.MixtureLikelihood:
    return core.MixtureLikelihood(rows, options)
