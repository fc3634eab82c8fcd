"""The maximum next to an estimate, by Newton's method on finite differences: in long double, or in mpmath."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np

from stress.answers import Answer
from stress.reference import Reference
from tests.reference import loglik


class Maximum(NamedTuple):
    """Both arrays are in log shape, log scale and location / gap, for one unit of weight."""

    value: float
    distance: np.ndarray
    errors: np.ndarray


class _Chart:
    """Coordinates about an estimate in which the likelihood is well scaled: log shape, level and log gap."""

    def __init__(self, reference: Reference, answer: Answer, precise: bool) -> None:
        self.reference, self.precise = reference, precise
        self.number: Callable[[float], Any] = mp.mpf if precise else np.longdouble
        self.exp, self.log = (
            (np.vectorize(f, [object]) for f in (mp.exp, mp.log)) if precise else (np.exp, np.log)
        )
        self.shape, self.scale, self.origin = map(self.number, (answer.shape, answer.scale, reference.origin))
        self.gap = self.origin - answer.location
        self.level = self.shape * self.log((reference.pivot - self.origin + self.gap) / self.scale)

    def points(self, moves: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The shape, level, gap and log(scale / the estimate's) after each move."""
        r = self.reference
        shape, level, gap = (
            self.exp(moves[:, 0]) * self.shape,
            moves[:, 1] + self.level,
            self.exp(moves[:, 2]) * self.gap,
        )
        time, held = (r.fixed_time, r.fixed_level) if "fixed_hazard" in r.problem else (r.pivot, level)
        log_scale = self.log((gap + (time - self.origin)) / self.scale) - held / shape
        return shape, level, gap, log_scale * ("scale" not in r.problem)

    def values(self, moves: np.ndarray) -> np.ndarray:
        shape, level, gap, log_scale = self.points(moves)
        if not self.precise:
            return self.reference.values(np.column_stack([shape, level, gap]))
        rows = [[mp.mpf(cell) for cell in row] for row in self.reference.rows]
        points = zip(shape, self.exp(log_scale) * self.scale, -gap + self.origin, strict=True)
        return np.array([loglik(rows, *point) for point in points])


def _stencil(free: list[int]) -> np.ndarray:
    axes = np.eye(3)[free]
    ahead = np.array([*axes, *(a + b for a, b in itertools.combinations(axes, 2))]).reshape(-1, 3)
    return np.concatenate([np.zeros((1, 3)), ahead, -ahead])


def _inverse(matrix: np.ndarray) -> np.ndarray | None:
    """Gauss-Jordan in the matrix's own precision, which LAPACK lacks. None unless it is positive definite."""
    size = len(matrix)
    both = np.concatenate([matrix, np.eye(size)], axis=1)
    for i in range(size):
        if not both[i, i] > 0:
            return None
        pivot_row = both[i] / both[i, i]
        both = both - np.outer(both[:, i], pivot_row)
        both[i] = pivot_row
    return both[:, size:]


def polish(reference: Reference, answer: Answer, with_location: bool, precise: bool) -> Maximum | None:
    """None where the likelihood is not concave about the estimate, or Newton's method does not settle."""
    free = [
        i
        for i, is_free in enumerate((math.isnan(reference.shape), not reference.holds_level, with_location))
        if is_free
    ]
    size, stencil = len(free), _stencil(free)
    with mp.workdps(90):
        chart = _Chart(reference, answer, precise)
        h = chart.number(2.0 ** (-80 if precise else -17))
        centre = np.full(3, chart.number(0))
        for _ in range(6):
            moves = centre + stencil * h
            values = chart.values(moves)
            ahead, behind = np.split(values[1:] - values[0], 2)
            gradient, bends = (ahead - behind)[:size] / (2 * h), -(ahead + behind) / h**2
            information = np.diag(bends[:size])
            for bend, (i, j) in zip(bends[size:], itertools.combinations(range(size), 2), strict=True):
                information[i, j] = information[j, i] = (bend - bends[i] - bends[j]) / 2
            if (covariance := _inverse(information)) is None:
                return None
            step = covariance @ gradient
            if not all(abs(step) < 3):
                return None
            centre[free] += step
            if all(abs(step) < 1e-8):
                break
        else:
            return None
        moves = np.concatenate([[centre], moves[1:]])
        parameters = np.column_stack([moves[:, 0], chart.points(moves)[3], moves[:, 2]])
        ahead, behind = np.split(parameters[1:], 2)
        jacobian = (ahead - behind)[:size] / (2 * h)
        variances = (jacobian * (covariance @ jacobian)).sum(axis=0)
        return Maximum(
            float(values[0]), np.abs(parameters[0].astype(float)), np.sqrt(variances.astype(float))
        )
