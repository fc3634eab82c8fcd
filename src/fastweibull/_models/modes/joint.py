"""The likelihood of known failure modes, for rows on which it does not split into one factor for each mode.

A failure by mode j between a and b has probability ∫ h_j S over that span, which involves every mode, and so
does the chance of failing within a truncation window. Each term is the log of a weighted sum over nodes: one
for an exact time, and a quadrature rule for a span. So its gradient is the nodes' mean gradient, and its Hessian
is their mean Hessian plus the covariance of their gradients.
"""

from functools import lru_cache

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.competing import quadrature
from fastweibull._native.records import Array

RUNNING = -1
"""The code of a row with no mode."""
_ANY_MODE = -2

_TERMS_AT_ONCE = 4096
_LARGEST_LOG_HAZARD = 150.0  # so that products of hazards stay finite
_LAST_STEP = 1e-7  # in log shape and log hazard, which leaves an error of about its square
_MIN_EIGENVALUE = 1e-9  # of the information's correlation matrix; less is a ridge

Quadratic = tuple[float, Array, Array]


class JointLikelihood:
    """Coordinates are the log shape and log scale of each mode in turn."""

    def __init__(self, data: Observations, codes: Array) -> None:
        entry = np.maximum(data.entry, 0)
        lower, upper = np.maximum(data.lower, entry), np.minimum(data.upper, data.right_truncation)
        seen = np.column_stack(
            [lower, upper, np.where((codes == RUNNING) & (upper < np.inf), _ANY_MODE, codes)]
        )
        is_bounded = data.right_truncation < np.inf
        windows = np.column_stack([entry, data.right_truncation, np.where(is_bounded, _ANY_MODE, RUNNING)])
        terms, which = np.unique(np.vstack([seen, windows]), axis=0, return_inverse=True)
        weight = np.bincount(which.ravel(), np.append(data.weight, -data.weight))
        counts = (weight != 0) & ((terms[:, 0] > 0) | (terms[:, 2] != RUNNING))
        with np.errstate(divide="ignore"):
            self._start, self._end = np.log(terms[counts, :2].T)
        self._mode, self._weight = terms[counts, 2].astype(np.intp), weight[counts]

    def at(self, coordinates: Array) -> Quadratic:
        """The log-likelihood, its gradient and its Hessian. It is -inf where it cannot be had."""
        with np.errstate(all="ignore"):
            parts = [
                self._sum(coordinates, slice(first, first + _TERMS_AT_ONCE))
                for first in range(0, len(self._weight), _TERMS_AT_ONCE)
            ]
        value, gradient, hessian = (np.sum(column, axis=0) for column in zip(*parts, strict=True))
        if np.isfinite(value) and np.isfinite(hessian).all():
            return float(value), gradient, hessian
        return -np.inf, np.zeros_like(gradient), np.zeros_like(hessian)

    def _nodes(self, shapes: Array, log_scales: Array, chosen: slice) -> tuple[Array, Array, Array, Array]:
        """Each node's term, log time, log weight and mode."""
        start, end, mode = self._start[chosen], self._end[chosen], self._mode[chosen]
        is_point = (start == end) | (mode == RUNNING)
        points, spans = np.flatnonzero(is_point), np.flatnonzero(~is_point)
        nodes = [(points, start[points], np.where(mode[points] == RUNNING, 0, -start[points]), mode[points])]
        if len(spans):
            span, u, weight = quadrature(shapes, log_scales, start[spans], end[spans])
            term = spans[span]
            for j in range(len(shapes)):
                own = (mode[term] == j) | (mode[term] == _ANY_MODE)
                nodes.append((term[own], u[own], np.log(weight[own]), np.full(own.sum(), j)))
        term, u, log_weight, mode = map(np.concatenate, zip(*nodes, strict=True))
        return term, u, log_weight, mode

    def _sum(self, coordinates: Array, chosen: slice) -> Quadratic:
        log_shapes, log_scales, weight = coordinates[::2], coordinates[1::2], self._weight[chosen]
        shapes = np.exp(log_shapes)
        term, u, log_weight, mode = self._nodes(shapes, log_scales, chosen)
        z = np.minimum(shapes * (u[:, None] - log_scales), _LARGEST_LOG_HAZARD)
        hazard, fails = np.exp(z), mode[:, None] == np.arange(len(shapes))
        logs = log_weight + (fails * (log_shapes + z) - hazard).sum(axis=1)
        highest = np.full(len(weight), -np.inf)
        np.maximum.at(highest, term, logs)
        share = np.exp(logs - highest[term])
        total = np.bincount(term, share, len(weight))
        share /= total[term]

        residual, mass = fails - hazard, weight[term] * share
        slopes = np.stack([fails + z * residual, -shapes * residual], axis=-1).reshape(
            len(u), 2 * len(shapes)
        )
        means = np.column_stack([np.bincount(term, share * column, len(weight)) for column in slopes.T])
        spread = slopes - means[term]
        hessian, first = (mass * spread.T) @ spread, np.arange(0, len(coordinates), 2)
        mixed = shapes * (mass @ (hazard * z - residual))
        hessian[first, first] += mass @ (z * (residual - hazard * z))
        hessian[first, first + 1] += mixed
        hessian[first + 1, first] += mixed
        hessian[first + 1, first + 1] -= shapes**2 * (mass @ hazard)
        return float(weight @ (highest + np.log(total))), weight @ means, hessian

    def maximise(self, start: Array) -> tuple[Array, float, Array] | None:
        """The coordinates, log-likelihood and covariance at a strict maximum, if the search reaches one."""
        from scipy.optimize import minimize

        units = np.column_stack([np.ones(len(start) // 2), np.exp(-start[::2])]).ravel()
        size = abs(self._weight).sum()

        @lru_cache(maxsize=2)
        def scaled(*moves: float) -> Quadratic:
            value, gradient, hessian = self.at(start + units * moves)
            return -value / size, -gradient * units / size, -hessian * np.outer(units, units) / size

        moves = minimize(
            lambda moves: scaled(*moves)[:2],
            np.zeros(len(start)),
            jac=True,
            hess=lambda moves: scaled(*moves)[2],
            method="trust-exact",
            options={"gtol": 1e-10, "maxiter": 100, "max_trust_radius": 3.0},
        ).x
        for _ in range(3):  # the trust region stops where values no longer differ, short of full precision
            _, gradient, information = scaled(*moves)
            if not _is_definite(information):
                return None
            step = np.linalg.solve(information, -gradient)
            moves = moves + step
            if abs(step).max() < _LAST_STEP:
                value, _, hessian = self.at(start + units * moves)
                covariance = np.linalg.inv(-hessian)
                return start + units * moves, value, (covariance + covariance.T) / 2
        return None


def _is_definite(information: Array) -> bool:
    if not np.all(np.diag(information) > 0):
        return False
    roots = np.sqrt(np.diag(information))
    return bool(np.linalg.eigvalsh(information / np.outer(roots, roots))[0] > _MIN_EIGENVALUE)
