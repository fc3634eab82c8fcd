"""Generated problems, each of which must end in a maximum or an error that a search in SciPy bears out."""

from typing import NamedTuple

import numpy as np
import pytest
from family_reference import SYMMETRIC, as_rows
from scipy import special

from fastweibull._native import core
from fastweibull._native.records import Design, Model, Outcome

each_family = pytest.mark.parametrize("family", SYMMETRIC)

TOLERANCE = 1e-5
"""In the log-likelihood, which the plain formulas below give to about 1e-7 at the edges of the search."""


class Problem(NamedTuple):
    table: np.ndarray
    """Rows of (lower, upper, entry, right_truncation)."""
    weight: np.ndarray
    model: Model


def generate(family, seed):
    """Draw from any of four laws, so that most samples do not suit the family."""
    rng = np.random.default_rng(seed)
    n, sigma, mu = rng.choice([2, 3, 5, 10, 40]), np.exp(rng.uniform(-4, 1.3)), rng.uniform(-10, 10)
    draw = [rng.normal, rng.logistic, rng.gumbel, rng.exponential][rng.integers(4)]
    z = draw(size=n) * rng.choice([-1, 1])
    start, end, entry, limit = z.copy(), z.copy(), np.full(n, -np.inf), np.full(n, np.inf)
    kind = rng.choice(4, n, p=rng.dirichlet([0.5] * 4))
    width = np.exp(rng.uniform(-5, 1))
    start = np.choose(kind, [z, z - rng.exponential(size=n), -np.inf, z - width * rng.random(n)])
    end = np.choose(kind, [z, np.inf, z + rng.exponential(size=n), z + width * rng.random(n)])
    if rng.random() < 0.4:
        first = np.where(kind == 2, z, start)
        entry = np.where(rng.random(n) < 0.9, first - rng.exponential(size=n), -np.inf)
        entry = np.full(n, first.min() - 0.1) if rng.random() < 0.4 else entry
    if rng.random() < 0.3:
        limit = np.where(rng.random(n) < 0.9, z + rng.exponential(size=n), np.inf)
        limit = np.full(n, z.max() + 0.1) if rng.random() < 0.4 else limit
    weight = rng.integers(1, 6, n).astype(float) if rng.random() < 0.3 else np.ones(n)
    held = [{}, {"shape": np.exp(rng.normal()) / sigma}, {"scale": np.exp(mu + sigma * rng.normal())}]
    model = Model(family=family, **held[rng.choice(3, p=[0.8, 0.1, 0.1])])
    return Problem(np.exp(mu + sigma * np.column_stack([start, end, entry, limit])), weight, model)


class Likelihood:
    """The log-likelihood where z = shape u - intercept, and u is the log time less its typical value."""

    def __init__(self, problem):
        self.problem = problem
        with np.errstate(divide="ignore"):
            lower, upper, entry, limit = logs = np.log(problem.table.T)
        finite = logs[np.isfinite(logs)]
        self.centre, self.span = finite.mean(), max(np.ptp(finite), 1e-3)
        self.exact, self.log_time = lower == upper, lower
        self.ends = np.array([np.maximum(lower, entry), np.minimum(upper, limit), entry, limit]) - self.centre
        self.is_normal = problem.model.family == "lognormal"

    def log_chance(self, start, end):
        log_cdf = special.log_ndtr if self.is_normal else special.log_expit
        high = log_cdf(np.minimum(end, -start))
        return high + np.log(-np.expm1(log_cdf(np.minimum(start, -end)) - high))

    def __call__(self, shape, intercept):
        shape, intercept = np.asarray(shape)[..., None], np.asarray(intercept)[..., None]
        start, end, entry, limit = (shape * u - intercept for u in self.ends)
        with np.errstate(all="ignore"):
            if self.is_normal:
                log_density = -(start**2 + np.log(2 * np.pi)) / 2
            else:
                log_density = special.log_expit(start) + special.log_expit(-start)
            own = np.where(
                self.exact, log_density + np.log(shape) - self.log_time, self.log_chance(start, end)
            )
            return np.nan_to_num((own - self.log_chance(entry, limit)) @ self.problem.weight, nan=-np.inf)

    def at(self, shape, scale):
        return self(shape, shape * (np.log(scale) - self.centre))

    def reach(self, shape):
        """Return the largest intercept to search. A lognormal tends to a power law as it grows like 1 / shape."""
        spread = shape * self.span
        return 25 + 2 * spread + (np.minimum(100 / spread, 3e3) if self.is_normal else 0)

    def profile(self):
        """Return a grid of shapes, and the best intercept and log-likelihood at each."""
        model = self.problem.model
        shape = np.geomspace(1e-3 if self.is_normal else 1e-6, 3e3, 36) / self.span
        shape = np.array([model.shape]) if model.shape else shape
        if model.scale:
            return shape, shape * (np.log(model.scale) - self.centre), self.at(shape, model.scale)
        edge = np.arcsinh(self.reach(shape))[:, None]
        best, values = highest(lambda trials: self(shape[:, None], np.sinh(trials)), edge)
        return shape, np.sinh(best), values


def highest(function, edge):
    """Return where each row of a function is highest between -edge and edge, and its value, by ever finer grids."""
    middle, radius = 0 * edge, edge
    for points in (17, 7, 7, 7, 7, 7, 7, 7, 7):
        trials = np.clip(middle + radius * np.linspace(-1, 1, points), -edge, edge)
        values = function(trials)
        middle, radius = np.take_along_axis(trials, values.argmax(1)[:, None], 1), radius * 2 / (points - 1)
    return middle[:, 0], values.max(1)


def power_law(problem, side):
    """Return the best log-likelihood of a power law, which is a loglogistic with its scale at 0 (-1) or infinity."""
    likelihood = Likelihood(problem._replace(model=problem.model._replace(family="loglogistic")))

    def at(log_shape):
        shape = np.exp(log_shape) / likelihood.span
        return likelihood(shape, side * likelihood.reach(shape))

    return highest(at, np.array([[12.0]]))[1][0]


def check_maximum(likelihood, shape, scale, loglik):
    model = likelihood.problem.model
    assert likelihood.at(shape, scale) == pytest.approx(loglik, rel=1e-9, abs=1e-7)
    steps = 1e-3 * np.array([-1, 0, 1])
    near = likelihood.at(
        shape * np.exp(steps[:, None] * (model.shape is None)),
        scale * np.exp(steps / shape * (model.scale is None)),
    )
    assert near.max() <= near[1, 1] + 1e-9
    assert likelihood.profile()[2].max() <= loglik + TOLERANCE


def check_error(likelihood, outcome):
    """The highest point that the search finds must be matched at the edge that the outcome names."""
    shape, intercept, values = likelihood.profile()
    model, best = likelihood.problem.model, values.argmax()
    far = [likelihood(shape, side * likelihood.reach(shape)).max() for side in (-1, 1)]
    if model.shape is None:
        limits = [power_law(likelihood.problem, side) for side in (-1, 1)]
        far = far if likelihood.is_normal else limits
        values[0] = max(values[0], *limits) if likelihood.is_normal and not model.scale else values[0]
    edges = {
        Outcome.SHAPE_TO_ZERO: -np.inf if model.shape else values[0],
        Outcome.SHAPE_TO_INFINITY: -np.inf if model.shape else values[-1],
        Outcome.SCALE_TO_ZERO: -np.inf if model.scale else far[0],
        Outcome.SCALE_TO_INFINITY: -np.inf if model.scale else far[1],
    }
    start, end, entry, limit = likelihood.ends
    bounded_below, bounded_above = likelihood.exact | (start > entry), likelihood.exact | (end < limit)
    if outcome == Outcome.COMMON_POINT:
        assert start[bounded_below].max() <= end[bounded_above].min()
    elif outcome == Outcome.ALL_RIGHT_CENSORED:
        assert not bounded_above.any()
    elif outcome == Outcome.ALL_LEFT_CENSORED:
        assert not bounded_below.any()
    elif outcome == Outcome.OUT_OF_RANGE:
        assert abs(intercept[best] / shape[best]) > 300
    elif outcome == Outcome.FLAT:
        beside = likelihood(shape[best], intercept[best] + np.array([-0.5, 0.5])).max()
        assert max(beside, *edges.values()) >= values[best] - TOLERANCE
    else:
        assert edges[outcome] >= values[best] - TOLERANCE


def regress(rows, model):
    return core.regress(Design(rows, (None,), (None,), None), model, 1)


def check(family, seed):
    problem = generate(family, seed)
    rows = as_rows(problem.table, problem.weight)
    found = core.fit(rows, problem.model, 1)
    if problem.model.scale is None and rows.entry is None and rows.right_truncation is None:
        assert regress(rows, problem.model).loglik == pytest.approx(found.loglik, abs=1e-8, nan_ok=True)
    if found.outcome == Outcome.OK:
        check_maximum(Likelihood(problem), found.shape, found.scale, found.loglik)
    else:
        check_error(Likelihood(problem), Outcome(found.outcome))
    return found.outcome


@each_family
def test_quickly(family):
    outcomes = {check(family, seed) for seed in range(150)}
    assert {Outcome.OK, Outcome.COMMON_POINT, Outcome.ALL_RIGHT_CENSORED} < outcomes


@pytest.mark.slow
@each_family
@pytest.mark.parametrize("first", range(150, 3150, 500))
def test_at_length(family, first):
    for seed in range(first, first + 500):
        check(family, seed)


def test_a_regression_ends_where_its_information_underflows():
    problem = generate("weibull", 2070)
    assert (
        regress(as_rows(problem.table, problem.weight), problem.model).refusal.outcome
        == Outcome.SHAPE_TO_INFINITY
    )
