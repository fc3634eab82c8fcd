"""How many of some running units will fail within a horizon.

At given parameters the count is a sum of binomials, one for each age. It is taken to be the shifted binomial with
the same three moments (Peköz, Röllin, Čekanavičius and Shwartz 2009), which is exact for units of one age. The
predictive distribution averages this over the parameters that the data leave plausible.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastweibull._distributions.base import Distribution
from fastweibull._inference.protocol import FittedModel
from fastweibull._inference.question import Ends
from fastweibull._native.records import Array

_MAX_BINS = 500  # a column of more values is pooled into about this many, for the interval alone
_MAX_POOLS = 8000


class Fleet(NamedTuple):
    """Columns with a value for each kind of unit. A unit waits for `starts`, and counts up to the age `until`."""

    ages: Array
    until: Array
    starts: Array
    counts: Array


def _chances(distribution: Distribution, fleet: Fleet, horizons: Array) -> Array:
    """A row for each horizon. A unit that could not have lasted so long is overdue, and sure to fail."""
    service = horizons[:, None] - fleet.starts
    np.maximum(np.minimum(service, fleet.until - fleet.ages, out=service), 0, out=service)
    chance = distribution.cdf(fleet.ages + service, given=fleet.ages)
    return np.where(np.isnan(chance), service > 0, chance)


def expected(model: FittedModel, fleet: Fleet, horizons: Array) -> Array:
    return np.array([_chances(model.distribution, fleet, one)[0] @ fleet.counts for one in horizons[:, None]])


def _bins(values: Array, count: int) -> Array:
    """Number the sorted values' bins. Each is narrow in rank and in value, so that outliers keep their own."""
    finite = values[: np.searchsorted(values, np.inf)]
    if len(finite) <= count:
        return np.arange(len(values))
    shares = np.linspace(0, 1, len(finite)) + (finite - finite[0]) / (finite[-1] - finite[0])
    numbers = np.full(len(values), count + 1)
    numbers[: len(finite)] = shares * (count / 2)
    return numbers


def _pooled(fleet: Fleet) -> Fleet:
    """Replace the units in each cell of a grid by their mean."""
    *columns, counts = fleet if fleet.counts.all() else (column[fleet.counts > 0] for column in fleet)
    varying = [j for j, column in enumerate(columns) if np.any(column != column[:1])]
    distinct = [np.unique(columns[j], return_inverse=True) for j in varying]
    bins, cell = _MAX_BINS, np.zeros(len(counts), int)
    while math.prod(min(len(values), bins) for values, _ in distinct) > _MAX_POOLS:
        bins = bins * 3 // 4
    for values, place in distinct:
        numbers = _bins(values, bins)
        cell *= numbers[-1] + 1
        cell += numbers[place]
    totals = np.bincount(cell, counts)
    used = np.flatnonzero(totals)
    ages, until, starts = (
        np.bincount(cell, counts * column)[used] / totals[used] if j in varying else column[: len(used)]
        for j, column in enumerate(columns)
    )
    return Fleet(ages, until, starts, totals[used])


def _moments(distribution: Distribution, fleet: Fleet, horizons: Array) -> Array:
    """The sums over the units of p, p² q and p q², for each set of parameters and each horizon."""
    failing, counts = _chances(distribution, fleet, horizons), fleet.counts
    variance = failing * (1 - failing)
    sums = np.array([failing @ counts, (variance * failing) @ counts, (variance * (1 - failing)) @ counts])
    return np.reshape(sums, (3, math.prod(failing.shape[:-2]), len(horizons)))


class _ShiftedBinomials:
    """One for each set of parameters, on the first axis, and each horizon."""

    def __init__(self, moments: Array) -> None:
        mean, with_failing, with_surviving = moments
        variance = with_failing + with_surviving
        is_certain = variance < 1e-12
        with np.errstate(all="ignore"):
            self.chance = np.where(is_certain, 0, with_failing / variance)
            self.trials = np.where(is_certain, 0, variance / (self.chance * with_surviving / variance))
        self.shift = mean - self.trials * self.chance

    def cdf(self, count: Array) -> Array:
        from scipy.special import betainc

        successes = count - self.shift + 1e-9  # so that rounding cannot put a certain count just out of reach
        is_inside = (successes > -1) & (successes < self.trials) & (self.trials > 0)
        above = betainc(
            np.where(is_inside, successes + 1, 1),
            np.where(is_inside, self.trials - successes, 1),
            self.chance,
        )
        return np.asarray(np.where(is_inside, 1 - above, successes >= self.trials))


def prediction_interval(model: FittedModel, fleet: Fleet, horizons: Array, level: float) -> Ends:
    """The counts beyond each end have at most half of 1 - level between them."""
    posterior = model.posterior_sample()
    if np.ndim(model.distribution.sf(0.0)) == 0:  # else each unit has a distribution of its own
        fleet = _pooled(fleet)
    distributions = model.distributions_at(posterior.coordinates)
    moments = np.concatenate([_moments(each, fleet, horizons) for each in distributions], axis=1)
    binomials, tail = _ShiftedBinomials(moments), (1 - level) / 2

    def quantile(share: float) -> Array:
        """The least count whose cdf reaches the share. Cantelli's inequality brackets it, and bisection finds it."""
        mean = posterior.probability @ moments[0]
        deviation = np.sqrt(posterior.probability @ ((moments[0] - mean) ** 2 + moments[1] + moments[2]))
        short = np.maximum(np.floor(mean - deviation * np.sqrt((1 - share) / share)) - 2, -1)
        enough = np.minimum(np.ceil(mean + deviation * np.sqrt(share / (1 - share))) + 1, fleet.counts.sum())
        while np.any(is_open := enough - short > 1):
            middle = np.floor((short + enough) / 2)
            reaches = posterior.probability @ binomials.cdf(middle) >= share
            short, enough = (
                np.where(is_open & ~reaches, middle, short),
                np.where(is_open & reaches, middle, enough),
            )
        return np.asarray(enough)

    return quantile(tail), quantile(1 - tail)
