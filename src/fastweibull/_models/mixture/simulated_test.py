"""The likelihood ratio against one Weibull, which is not chi-square here, so its p-value is simulated."""

from dataclasses import dataclass

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.replicates import Sampler, Simulations
from fastweibull._inference.study import experiment
from fastweibull._models.mixture.model import TwoComponents
from fastweibull._models.mixture.solve import Solution
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.mixture_records import Finding
from fastweibull._native.records import Rows
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Title
from fastweibull._results.base import Record

_MAX_FAILURES = 10_000_000


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class SimulatedTest(Record):
    """A test of a cure model or a mixture against one Weibull. `likelihood_ratio_test` makes one.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood over one Weibull.
    pvalue : float
        A small one says that one Weibull would not do.
    simulations : int
        The number of refits behind the p-value.

    Examples
    --------
    >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
    >>> round(fit.likelihood_ratio_test(99, seed=1).statistic, 1)
    9.5
    """

    statistic: float
    pvalue: float
    simulations: int

    def _blocks(self) -> list[Block]:
        line = (
            f"Likelihood ratio against one Weibull {self.statistic:.4g}, p-value {self.pvalue:.2g}, "
            f"from {self.simulations:,} refits"
        )
        return [Title(line)]


def _statistic(solution: Solution) -> float:
    """A sample with no regular maximum gives no evidence against one Weibull."""
    best = solution.estimate.best
    if best is None or solution.estimate.finding == Finding.ONE_WEIBULL or solution.single.outcome:
        return 0.0
    return 2 * (best.loglik - solution.single.loglik)


def _inspections(data: Observations, population: Weibull) -> tuple[Sampler, int]:
    """Return a sampler that runs the study again with the same inspections, and its usual number of rows."""
    failed = ~data.right_censored
    edges = np.unique(np.concatenate([[0, np.inf], np.maximum(data.lower, 0), data.upper]))
    if np.any(edges[np.searchsorted(edges, data.upper[failed]) - 1] != np.maximum(data.lower[failed], 0)):
        raise DataError(
            "This test cannot be simulated for intervals that overlap or lie among exact values, because the "
            "rows do not say when each unit was inspected. Compare the AICs instead.",
            "lower",
        )
    # Half way through its interval, a failure comes before the suspensions at that interval's end.
    times = np.where(failed, (np.maximum(data.lower, data.entry).clip(0) + data.upper) / 2, data.lower)
    times = np.where(failed, np.minimum(times, data.right_truncation), times)
    study = experiment(data._replace(lower=times, upper=np.where(failed, times, np.inf)), population)

    def draw(rng: np.random.Generator, samples: int) -> Rows:
        rows = study(rng, samples)
        place = np.searchsorted(edges, rows.lower)
        is_running = False if rows.flag is None else rows.flag
        lower, upper = (
            np.where(is_running, rows.lower, edges[place - 1]),
            np.where(is_running, np.inf, edges[place]),
        )
        return rows._replace(lower=lower, upper=upper, flag=None)

    return draw, study.usual_rows


def run_test(model: TwoComponents, simulations: Simulations) -> SimulatedTest:
    if model.single.outcome:
        raise FitError("One Weibull has no estimate for these data, so there is nothing to test against.")
    data, population = model.observations(), Weibull(model.single.shape, model.single.scale)
    if not data.has_whole_weights or data.weight[~data.right_censored].sum() > _MAX_FAILURES:
        raise DataError(
            f"Simulating this test needs weights that count units, with at most {_MAX_FAILURES:,} failures.",
            "weights",
        )
    if data.has_intervals:
        draw, rows = _inspections(data, population)
    else:
        draw = study = experiment(data, population)
        rows = study.usual_rows
    observed = _statistic(model.solution)
    as_large = sum(
        _statistic(solution) >= observed
        for size in simulations.batches(rows)
        for solution in model.solve_each(draw(simulations.rng, size))
    )
    return SimulatedTest(observed, (as_large + 1) / (simulations.size + 1), simulations.size)
