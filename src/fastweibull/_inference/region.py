"""The highest value of a function g over a likelihood-ratio region.

At that point the gradients of g and of the log-likelihood are opposed, and the root of the deviance is the critical
value. Newton's method solves those equations, as in Venzon and Moolgavkar (1988). The region can be long and
curved, so the critical value is raised from 0 in steps, which keeps the search on the path from the estimate.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fastweibull._native.errors import warn
from fastweibull._native.records import Array

_DIFFERENCE_STEP = 1e-4  # in standard errors
_CURVATURE_STEP = 1e-3
_TOLERANCE = 1e-4  # on the last step, in standard errors; the error is about its square
_NULL_CURVATURE = 1e-10
_MAX_CURVATURE = 1e100  # where it should be about 1
_LONGEST_STEP = 0.5  # in standard errors; a longer one can leave the path for another branch
_MAX_ITERATIONS = 20
_SHORTEST_RISE = 1e-3  # of the critical value
_MAX_RISES = 60
_INTERVAL_POINTS = 9
_MAX_COORDINATES_TO_EXPLORE = 6
_TO_A_LIMIT = 30.0  # a move of a log or a logit that takes its parameter to a limit
_LIMIT_STEP = 1e-6
_MIN_INFORMATION = 1e-4  # less is a second coordinate running away
_UNBOUNDED_ERROR_RATIO = (
    5  # a standard error this many times that at the estimate shows a region that does not close
)


def slopes_along(
    function: Callable[[Array], Any], at: Array, steps: Array, size: float = _DIFFERENCE_STEP
) -> Array:
    """Return central differences along each step, on the first axis. A value that is infinite has slope 0."""
    with np.errstate(invalid="ignore"):
        changes = [function(at + step) - function(at - step) for step in size * steps]
    return np.asarray(np.nan_to_num(changes, posinf=np.inf, neginf=-np.inf) / (2 * size))


def _curvatures_along(g: Callable[[Array], float], at: Array, steps: Array) -> Array:
    """Return the Hessian of g along the steps, by forward differences."""
    small = _CURVATURE_STEP * steps
    centre, ahead = g(at), [g(at + step) for step in small]
    changes = np.zeros((len(steps),) * 2)
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        changes[i, j] = changes[j, i] = g(at + small[i] + small[j]) - ahead[i] - ahead[j] + centre
    return changes / _CURVATURE_STEP**2


class _Point(NamedTuple):
    at: Array
    steps: Array
    """Rows along which the Lagrangian's curvature is about 1."""
    root: float


def _move_between(start: _Point, end: _Point) -> Array:
    """A coordinate that is held at a bound is infinite, and does not move."""
    return np.where(end.at == start.at, 0, end.at - start.at)


def _standard_error(g: Callable[[Array], float], point: _Point) -> float:
    return float(np.linalg.norm(slopes_along(g, point.at, point.steps)))


def _highest_between(g: Callable[[Array], float], start: Array, end: Array) -> float:
    """With one parameter the region is an interval, inside which g may turn, as the mean does at a fixed scale."""
    from scipy.optimize import minimize_scalar

    def negated(share: float) -> float:
        return -g(start + share * (end - start))

    shares = np.linspace(0, 1, _INTERVAL_POINTS)
    values = [negated(share) for share in shares]
    best = int(np.argmin(values))
    if not np.isfinite(values).all():
        return -values[best]
    neighbours = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
    return -min(values[best], float(minimize_scalar(negated, bounds=neighbours).fun))


class RegionSearch:
    """The search over one region, for any number of functions.

    `quadratic_at` returns the log-likelihood, its gradient, and its Hessian or None. `steps` are rows that each move
    the estimate by one standard error, in uncorrelated directions.
    """

    def __init__(
        self,
        quadratic_at: Callable[[Array], tuple[float, Array, Array | None]],
        estimate: Array,
        steps: Array,
        critical_value: float,
    ) -> None:
        self._quadratic_at = quadratic_at
        self._max_loglik, _, hessian = quadratic_at(estimate)
        if hessian is not None:  # coordinates that move as one leave steps that are only rounding
            steps = steps[~(abs((steps @ hessian * steps).sum(axis=1)) < _NULL_CURVATURE)]
        self._axes = np.eye(len(estimate))[np.any(steps, axis=0)]  # those that are not held
        self._limits: dict[tuple[int, bool], RegionSearch | None] = {}
        self._centre, self._critical_value = _Point(estimate, steps, 0), critical_value

    @cached_property
    def _extremes(self) -> list[_Point]:
        """Each coordinate's extremes. A region that is far from convex has its other branches there."""
        if len(self._centre.steps) > _MAX_COORDINATES_TO_EXPLORE:
            return []
        return [self._follow(partial(np.dot, sign * axis)) for axis in self._axes for sign in (-1, 1)]

    @np.errstate(all="ignore")
    def highest(self, g: Callable[[Array], float]) -> float:
        """Return the maximum of g over the region, which is infinite if the region does not close."""
        if len(self._axes) == 1 and all(map(self._is_on_the_edge, self._extremes)):
            return _highest_between(g, *(extreme.at for extreme in self._extremes))
        error = _standard_error(g, self._centre)
        if not 0 < error < np.inf:
            return g(self._centre.at) if error == 0 else np.inf
        end = self._follow(g)
        candidates = [end, *self._extremes]
        for extreme in self._extremes:
            if g(extreme.at) > g(end.at) + _TOLERANCE * error:
                nearby = self._solve(g, extreme) if self._is_on_the_edge(extreme) else None
                end = nearby if nearby and g(nearby.at) > g(extreme.at) else extreme
        halfway = (g(self._centre.at) + g(end.at)) / 2
        unclosed = [point for point in candidates if not self._is_on_the_edge(point)]
        limits = [self._highest_at_limit(g, point) for point in unclosed]
        if any(
            limit is None and g(point.at) > halfway for point, limit in zip(unclosed, limits, strict=True)
        ):
            if self._is_on_the_edge(end):
                warn("These data leave a parameter unbounded, so this profile interval may be too narrow.")
            else:
                if _standard_error(g, end) <= _UNBOUNDED_ERROR_RATIO * error and np.isfinite(g(end.at)):
                    warn(
                        "The search for one end of a profile interval met a bound, so that end is left open."
                    )
                return np.inf
        return max([g(end.at), *(limit for limit in limits if limit is not None)])

    def _is_on_the_edge(self, point: _Point) -> bool:
        return point.root == self._critical_value

    def _highest_at_limit(self, g: Callable[[Array], float], point: _Point) -> float | None:
        """Where one coordinate runs away, as when a share goes to 0, search the model that it leaves behind."""
        moved = _move_between(self._centre, point)
        place = int(np.argmax(abs(moved)))
        if not moved[place]:
            return None
        push = np.sign(moved) * _TO_A_LIMIT * (np.arange(len(moved)) == place)
        key = place, moved[place] > 0
        if key not in self._limits:
            self._limits[key] = self._search_at(point.at + push, place)
        if (limit := self._limits[key]) is None:
            return None
        start = limit._centre.at
        gain = g(start + push) - g(start)
        if abs(gain) < _TOLERANCE:
            return limit.highest(g)
        return -np.inf if gain < 0 or g(start) == -np.inf else np.inf

    def _search_at(self, start: Array, place: int) -> "RegionSearch | None":
        """Return the region with one coordinate held, if the others then have a regular maximum within this region."""
        from scipy.optimize import minimize

        axes = self._axes[self._axes[:, place] == 0]

        def negated(moves: Array) -> tuple[float, Array]:
            loglik, gradient, _ = self._quadratic_at(start + moves @ axes)
            return -loglik, -axes @ gradient

        if not (len(axes) and np.isfinite(self._quadratic_at(start)[0])):
            return None
        best = minimize(negated, np.zeros(len(axes)), jac=True, options={"gtol": 1e-7})
        information = -self._derivatives(start + best.x @ axes, axes, _LIMIT_STEP)[2]
        slack = self._critical_value**2 - 2 * (self._max_loglik + best.fun)
        if not (slack > 0 and np.isfinite(information).all()):
            return None
        sizes, directions = np.linalg.eigh(information)
        steps = (directions / np.sqrt(sizes)).T
        if not (sizes[0] > _MIN_INFORMATION and np.linalg.norm(steps @ best.jac) < _TOLERANCE):
            return None
        return RegionSearch(self._quadratic_at, start + best.x @ axes, steps @ axes, np.sqrt(slack))

    def _follow(self, g: Callable[[Array], float]) -> _Point:
        """Return the last point found on the path. It is short of the critical value if the region does not close."""
        point, rise, error = self._centre, self._critical_value, _standard_error(g, self._centre)
        heading = slopes_along(g, point.at, point.steps) / error @ point.steps
        for _ in range(_MAX_RISES if error else 0):
            root = min(point.root + rise, self._critical_value)
            found = self._solve(g, _Point(point.at + (root - point.root) * heading, point.steps, root))
            if found and g(found.at) > g(point.at):
                heading, rise, point = _move_between(point, found) / (root - point.root), 1.5 * rise, found
            else:
                rise = (root - point.root) / 2
            if point.root == self._critical_value or rise < _SHORTEST_RISE * self._critical_value:
                break
        return point

    def _solve(self, g: Callable[[Array], float], start: _Point) -> _Point | None:
        """Return the point of the path at which the root of the deviance is start.root, if Newton's method finds it."""
        at, steps, root = start
        for _ in range(_MAX_ITERATIONS):
            loglik, score, hessian = self._derivatives(at, steps, _CURVATURE_STEP)
            slopes = slopes_along(g, at, steps)
            multiplier = -(score @ slopes) / (slopes @ slopes)
            curvature = -hessian - multiplier * _curvatures_along(g, at, steps)
            reached = np.sqrt(max(2 * (self._max_loglik - loglik), 0))
            scaling = curvature + np.outer(score, score) / max(reached, root) ** 2
            # A step far out of the region can leave derivatives that are finite, and whose products are not.
            if not (np.isfinite(loglik) and abs(scaling).max() < _MAX_CURVATURE):
                return None
            # Where the edge bends the wrong way, Newton's step would head for a saddle. Reflected, it climbs.
            across = np.eye(len(slopes)) - np.outer(slopes, slopes) / (slopes @ slopes)
            bends, tangents = np.linalg.eigh(across @ curvature @ across)
            curvature -= 2 * (tangents * np.minimum(bends, 0)) @ tangents.T
            # A step keeps the deviance right to first order; the root of the deviance is nearly linear.
            system = np.block([[curvature, -slopes[:, None]], [score, 0]])
            wanted = np.append(score + multiplier * slopes, reached * (reached - root))
            try:
                move = np.linalg.solve(system, wanted)[:-1]
            except np.linalg.LinAlgError:
                return None
            length = np.linalg.norm(move)
            at = at + move @ steps / max(length / _LONGEST_STEP, 1)
            if abs(reached - root) < _TOLERANCE and length < _TOLERANCE:
                return _Point(at, steps, root) if multiplier > 0 and bends[0] > -_TOLERANCE else None
            # Rescale so that the differences stay well below the region's local width, and well above rounding.
            sizes, axes = np.linalg.eigh(scaling)
            steps = (axes / np.sqrt(np.clip(abs(sizes), 0.1, None))).T @ steps
        return None

    def _derivatives(self, at: Array, steps: Array, size: float) -> tuple[float, Array, Array]:
        """Return the log-likelihood, and its gradient and Hessian along the steps."""
        loglik, gradient, hessian = self._quadratic_at(at)
        if hessian is not None:
            return loglik, steps @ gradient, steps @ hessian @ steps.T
        changes = np.array([self._quadratic_at(at + size * step)[1] - gradient for step in steps]) @ steps.T
        return loglik, steps @ gradient, (changes + changes.T) / (2 * size)
