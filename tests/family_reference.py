"""The lognormal and loglogistic likelihoods as a textbook writes them, in mpmath."""

import mpmath as mp
import numpy as np

from fastweibull._native.records import Rows

SYMMETRIC = ("lognormal", "loglogistic")


def survival(family, z):
    if mp.isinf(z):
        return mp.mpf(z < 0)
    return mp.ncdf(-z) if family == "lognormal" else 1 / (1 + mp.exp(z))


def density(family, z):
    return mp.npdf(z) if family == "lognormal" else survival(family, z) * survival(family, -z)


def cumulative_hazard(family, z):
    return -mp.log(survival(family, z)) if z > 0 else -mp.log1p(-survival(family, -z))


def row_loglik(family, row, log_shape, log_scale, location=0.0):
    """`row` is (lower, upper, entry, right_truncation)."""
    lower, upper, entry, limit = row

    def standard(time):
        return (
            mp.exp(log_shape) * (mp.log(mp.mpf(time) - location) - log_scale) if time > location else -mp.inf
        )

    def log_chance(start, end):
        a, b = standard(start), standard(end)
        return mp.log(
            survival(family, a) - survival(family, b)
            if a > 0
            else survival(family, -b) - survival(family, -a)
        )

    if lower == upper:
        own = mp.log(density(family, standard(lower))) + log_shape - mp.log(mp.mpf(lower) - location)
    else:
        own = log_chance(max(lower, entry), min(upper, limit))
    return own - log_chance(entry, limit)


def derivatives(function, point):
    """Return the value, gradient and Hessian of a function of two variables, by central differences."""
    with mp.workdps(120):
        step, (x, y) = mp.mpf(10) ** -30, map(mp.mpf, point)
        f = {(i, j): function(x + i * step, y + j * step) for i in (-1, 0, 1) for j in (-1, 0, 1)}
        mixed = (f[1, 1] - f[1, -1] - f[-1, 1] + f[-1, -1]) / 4
        gradient = [(f[1, 0] - f[-1, 0]) / (2 * step), (f[0, 1] - f[0, -1]) / (2 * step)]
        second = [[f[1, 0] - 2 * f[0, 0] + f[-1, 0], mixed], [mixed, f[0, 1] - 2 * f[0, 0] + f[0, -1]]]
        return (
            float(f[0, 0]),
            np.array(gradient, float),
            np.array((mp.matrix(second) / step**2).tolist(), float),
        )


def as_rows(table, weight=None):
    """Return rows of (lower, upper, entry, right_truncation) with only the columns that they need."""
    lower, upper, entry, limit = np.array(table, float).T.copy()
    return Rows(
        lower,
        upper,
        None,
        weight,
        entry if entry.any() else None,
        limit if np.isfinite(limit).any() else None,
    )
