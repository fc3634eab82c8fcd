"""What a careful person would write for right-censored data: Newton's method on the profile likelihood.

Both take logs once, start from the log-moment estimate, reuse their buffers, and stop as soon as the next
step is sure to be negligible. Neither checks its input or gives standard errors.
"""

import math

import numpy as np

try:
    import numba
except ImportError:
    numba = None

TOLERANCE = 1e-6  # on the last step, so the error is about its square
GUMBEL_SD = math.pi / math.sqrt(6)


def numpy_newton(x: np.ndarray, censored: np.ndarray | None = None) -> tuple[float, float]:
    u = np.log(x)
    centre = u.sum() / len(u)
    u -= centre
    if censored is None:
        failures, mean_failure = len(u), 0.0
    else:
        failures = len(u) - np.count_nonzero(censored)
        mean_failure = -np.einsum("i,i", u, censored) / failures
    shape = GUMBEL_SD / math.sqrt(u.dot(u) / len(u))
    term = np.empty_like(u)
    while True:
        np.exp(np.multiply(u, shape, out=term), out=term)
        total = term.sum()
        mean = term.dot(u) / total
        term *= u
        variance = term.dot(u) / total - mean * mean
        step = max((1 / shape + mean_failure - mean) / (variance + 1 / shape**2), -shape / 2)
        shape += step
        if abs(step) < TOLERANCE * shape:
            return shape, math.exp(centre + (math.log(total / failures) + mean * step) / shape)


def _loop_newton(x: np.ndarray, censored: np.ndarray | None, u: np.ndarray) -> tuple[float, float]:
    n, first = len(x), math.log(x[0])
    sum_u = sum_squares = sum_failures = failures = 0.0
    for i in range(n):
        u[i] = math.log(x[i]) - first
        sum_u += u[i]
        sum_squares += u[i] * u[i]
        failed = 1.0 if censored is None else 1.0 - censored[i]
        failures += failed
        sum_failures += failed * u[i]
    shape = GUMBEL_SD / math.sqrt(sum_squares / n - (sum_u / n) ** 2)
    while True:
        total = first_moment = second_moment = 0.0
        for i in range(n):
            term = math.exp(shape * u[i])
            total += term
            first_moment += term * u[i]
            second_moment += term * u[i] * u[i]
        mean = first_moment / total
        slope = 1 / shape + sum_failures / failures - mean
        step = max(slope / (second_moment / total - mean * mean + 1 / shape**2), -shape / 2)
        shape += step
        if abs(step) < TOLERANCE * shape:
            return shape, math.exp(first + (math.log(total / failures) + mean * step) / shape)


SOLVERS = {"NumPy Newton": numpy_newton}

if numba:
    _compiled = numba.njit(fastmath=True, error_model="numpy")(_loop_newton)

    @numba.njit
    def numba_newton(x: np.ndarray, censored: np.ndarray | None = None) -> tuple[float, float]:
        return _compiled(x, censored, np.empty_like(x))

    @numba.njit
    def numba_groups(table: np.ndarray) -> np.ndarray:
        estimates, buffer = np.empty((2, len(table))), np.empty(table.shape[1])
        for i in range(len(table)):
            estimates[0, i], estimates[1, i] = _compiled(table[i], None, buffer)
        return estimates

    SOLVERS["numba Newton"] = numba_newton
