"""Likelihood-ratio tests of whether groups share a shape, a scale or both.

With ten units per group, the chi-square distribution rejects up to twice as often as it should. So each statistic
is divided by Bartlett's factor, its mean under the null hypothesis over its degrees of freedom, and that mean is
found by simulating the study (Rocke 1989).

A group with no failures has its greatest likelihood, which is 1, at an infinite scale and any shape. So it bears
only on the fit that pools the groups.
"""

import math
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.observations import Observations, observations
from fastweibull._distributions.families import FAMILY, LifeArray
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.study import experiment
from fastweibull._native import core
from fastweibull._native.errors import warn
from fastweibull._native.records import Array, Estimate, Model, Outcome, Rows

TESTS = ("same_shape", "same_scale", "same_distribution")

# The factor is about 1 + 2 / failures, so a group with more failures than this is simulated with this many.
_MAX_FAILURES = 100
_MAX_SUSPENDED_ROWS = 100
# The factor's error is sqrt(2 / (samples df)) of itself, and moves the test's size by an amount that goes with
# 1 / sqrt(samples). That is a quarter of a percentage point with the most samples.
_MAX_SAMPLES, _MIN_SAMPLES = 4000, 200
_ROWS_TO_SIMULATE = 600_000
_IDLE = {"flag": 0.0, "weight": 1.0, "entry": -np.inf, "right_truncation": np.inf}


class CommonShape(NamedTuple):
    """The fit of one shape, with a scale for each group. It mirrors fw_common_shape and then fw_group_scale.

    Each field has a row for each set, and the last three a column for each group. A set with no maximum has NaN.
    """

    shape: Array
    loglik: Array
    var_log_shape: Array
    scales: Array
    var_log_scales: Array
    slopes: Array


class Hierarchy(NamedTuple):
    """The three nested fits to each of some sets of groups."""

    separate: Estimate
    common: CommonShape
    pooled: Estimate

    @property
    def has_failures(self) -> Array:
        return np.asarray(self.separate.outcome != Outcome.ALL_RIGHT_CENSORED)

    @property
    def statistics(self) -> Array:
        """Twice the gain in log-likelihood, for each of TESTS on the first axis."""
        separate, common, pooled = (
            np.sum(self.separate.loglik, axis=1, where=self.has_failures),
            self.common.loglik,
            self.pooled.loglik,
        )
        return np.asarray(2 * np.maximum([separate - common, common - pooled, separate - pooled], 0))


def degrees_of_freedom(has_failures: Array, model: Model) -> Array:
    """One for each of TESTS. That of the shapes is among the groups that have failures."""
    others = len(has_failures) - 1
    return np.array([has_failures.sum() - 1 if model.shape is None else 0, others, len(model.free) * others])


def _only(layout: Layout, chosen: Array) -> Layout:
    if chosen.all():
        return layout
    rows = np.flatnonzero(np.repeat(chosen, layout.sizes))
    return Layout(layout.rows.map(lambda column: column[rows]), np.append(0, np.cumsum(layout.sizes[chosen])))


def fit_hierarchy(layout: Layout, size: int, model: Model, table: Array, threads: int) -> Hierarchy:
    """`table` has the groups' own fits. Each run of `size` groups in the layout is a set."""
    assert layout.starts is not None
    separate = as_estimate(table.reshape(len(table), -1, size))
    pooled = as_estimate(Layout(layout.rows, layout.starts[::size]).fit(model, threads))
    has_failures = np.asarray(separate.outcome != Outcome.ALL_RIGHT_CENSORED)
    if model.shape is not None:  # as for the exponential, whose groups have one shape already
        loglik, variances = (
            np.sum(separate.loglik, axis=1, where=has_failures),
            np.asarray(separate.var_scale),
        )
        of_groups = np.where(has_failures, separate.scale, np.inf), variances, 0 * variances
        return Hierarchy(
            separate, CommonShape(np.full_like(loglik, model.shape), loglik, 0 * loglik, *of_groups), pooled
        )
    counts = has_failures.sum(axis=1)
    shapes, scales = (
        np.full((len(counts), 3), np.nan),
        np.full((len(counts), size, 3), [np.inf, np.nan, np.nan]),
    )
    for count in np.unique(counts[counts > 0]).tolist():
        chosen = has_failures & (counts == count)[:, None]
        own = np.require(table[:, chosen.ravel()], float, ["C", "A"])
        shapes[counts == count], found = core.fit_common_shapes(
            _only(layout, chosen.ravel()), model, own, count, threads
        )
        scales[chosen] = found.reshape(-1, 3)
    return Hierarchy(separate, CommonShape(*shapes.T, *np.moveaxis(scales, -1, 0)), pooled)


def _systematic(weight: Array, draws: int) -> Array:
    """How many of some evenly spaced draws fall to each row."""
    return np.asarray(np.diff(np.round(np.append(0, np.cumsum(weight)) * (draws / weight.sum()))))


def _small_study(data: Observations, pooled: LifeArray) -> Observations:
    """A study of whole units, exact or suspended, that is like this one but quick to simulate."""
    suspended, floor = data.right_censored, pooled.location
    start = np.maximum(np.maximum(data.lower, data.entry), floor)
    time = np.where(suspended, data.lower, (start + np.minimum(data.upper, data.right_truncation)) / 2)
    order = np.argsort(time, kind="stable")
    data = data._replace(lower=time, upper=np.where(suspended, np.inf, time))
    data, suspended = Observations(*(column[order] for column in data)), suspended[order]
    weight, failures = data.weight.copy(), data.weight[~suspended].sum()
    if failures:
        kept = min(max(round(failures), 2), _MAX_FAILURES)
        weight[~suspended] = _systematic(weight[~suspended], kept)
        running = round(weight[suspended].sum() * kept / failures)
    else:
        due = weight @ pooled.cdf(data.lower, given=data.entry)
        running = math.ceil(weight.sum() / max(due / _MAX_FAILURES, 1))
    if running > 0:
        draws = min(running, _MAX_SUSPENDED_ROWS)
        weight[suspended] = np.round(_systematic(weight[suspended], draws) * running / draws)
    else:
        weight[suspended] = 0
    return Observations(*(column[weight > 0] for column in data._replace(weight=weight)))


def _side_by_side(samples: list[Rows]) -> Layout:
    """From each group's samples, on their first axis, to sets of groups end to end."""
    columns: dict[str, Any] = {}
    for name, idle in {"lower": np.nan, **_IDLE}.items():
        parts = [getattr(rows, name) for rows in samples]
        if any(part is not None for part in parts):
            filled = (
                np.broadcast_to(idle if part is None else part, rows.lower.shape)
                for part, rows in zip(parts, samples, strict=True)
            )
            columns[name] = np.hstack(list(filled)).ravel()
    sizes = np.tile([rows.lower.shape[1] for rows in samples], len(samples[0].lower))
    return Layout(Rows(**columns), np.append(0, np.cumsum(sizes)))


def _mean_statistics(
    studies: list[Observations], populations: list[LifeArray], model: Model, threads: int
) -> Array:
    """Over the simulated sets that have the estimates that the real one has. NaN if those are too few."""
    all_failed = not any(study.right_censored.all() for study in studies)
    samplers = [experiment(*both) for both in zip(studies, populations, strict=True)]
    rows = sum(len(study.weight) for study in studies)
    samples = min(max(_ROWS_TO_SIMULATE // rows, _MIN_SAMPLES), _MAX_SAMPLES)
    simulations, batches = Simulations(samples, np.random.default_rng(0)), []
    for count in simulations.batches(rows):
        layout = _side_by_side([draw(simulations.rng, count) for draw in samplers])
        fitted = fit_hierarchy(layout, len(studies), model, layout.fit(model, threads), threads)
        batches.append(fitted.statistics[:, fitted.has_failures.all(axis=1) | (not all_failed)])
    statistics = np.concatenate(batches, axis=1)
    statistics = statistics[:, np.isfinite(statistics).all(axis=0)]
    return statistics.mean(axis=1) if statistics.shape[1] >= _MIN_SAMPLES / 2 else np.full(3, np.nan)


def bartlett_factors(layout: Layout, model: Model, fitted: Hierarchy, threads: int) -> Array:
    """One for each of TESTS. The seed is fixed, so the same data give the same p-values."""
    groups, e = len(layout.sizes), fitted.separate
    if np.min(e.exact + e.left + e.interval) >= 10 * _MAX_FAILURES:
        return np.ones(3)
    plain, family = model._replace(zeros="error", missing="error"), FAMILY[model.family]
    common, pooled = fitted.common, fitted.pooled
    alike = family.array(np.ravel(pooled.shape)[0], np.ravel(pooled.scale)[0], model.floor)
    studies = [_small_study(observations(layout.group(g), model), alike) for g in range(groups)]
    means, has_failures = _mean_statistics(studies, [alike] * groups, plain, threads), fitted.has_failures[0]
    if (freedom := degrees_of_freedom(has_failures, model))[0]:
        shaped = list(compress(studies, has_failures))
        with_one_shape = [
            family.array(common.shape[0], scale, model.floor) for scale in common.scales[0, has_failures]
        ]
        means[0] = _mean_statistics(shaped, with_one_shape, plain, threads)[0]
    if np.isnan(means).any():
        warn(
            "Too few simulated studies had an estimate in every group to correct the tests for small samples, so "
            "the p-values may be too small. Leave out or merge the groups with the fewest failures."
        )
    # Small samples only inflate these statistics, so a factor below 1 is the simulation's noise.
    return np.asarray(np.fmax(means / np.maximum(freedom, 1), 1))
