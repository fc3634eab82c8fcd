"""Slow, plain statements of the likelihood in high precision. They share nothing with the library."""

import mpmath as mp
import numpy as np
import pytest

DIGITS = 80
NAMES = ("shape", "scale", "location")


def rows_of(arguments):
    """(lower, upper, weight, entry, right_truncation) for each row, from the keywords of fit."""
    lower = np.asarray(arguments.get("lower", arguments.get("x")), float)
    upper = np.where(arguments.get("censored", False), np.inf, arguments.get("upper", lower))
    lower = np.where((lower == 0) & (upper > 0), -np.inf, lower)
    defaults = {"weights": 1, "left_truncation": -np.inf, "right_truncation": np.inf}
    others = (arguments.get(name, default) for name, default in defaults.items())
    return [[mp.mpf(float(v)) for v in row] for row in np.broadcast(lower, upper, *others)]


def loglik(rows, shape, scale, location=0):
    def hazard(x):
        return ((x - location) / scale) ** shape if x > location else mp.mpf(0)

    def log_probability(low, high):
        gap = hazard(high) - hazard(low)
        return -hazard(low) + (mp.log(-mp.expm1(-gap)) if gap < 1e4 else 0)

    total = 0
    for lower, upper, weight, entry, right_truncation in rows:
        if not weight:
            continue
        if lower == upper:
            term = mp.log(shape * hazard(lower) / (lower - location)) - hazard(lower)
        else:
            term = log_probability(max(lower, entry), min(upper, right_truncation))
        total += weight * (term - log_probability(entry, right_truncation))
    return total


def derivatives(arguments, point, free=(0, 1, 2)):
    """The log-likelihood, and its gradient and Hessian in the `free` parameters by central differences."""
    with mp.workdps(DIGITS):
        rows, point = rows_of(arguments), [mp.mpf(v) for v in point]
        steps = [mp.mpf(10) ** -22 * unit for unit in (point[0], point[1], point[1])]

        def at(*moves):
            moved = list(point)
            for index, sign in moves:
                moved[index] += sign * steps[index]
            return loglik(rows, *moved)

        value, size = at(), len(free)
        up, down = ([at((i, sign)) for i in free] for sign in (1, -1))
        gradient, hessian = mp.matrix(size, 1), mp.matrix(size, size)
        for a, i in enumerate(free):
            gradient[a] = (up[a] - down[a]) / (2 * steps[i])
            hessian[a, a] = (up[a] - 2 * value + down[a]) / steps[i] ** 2
            for b, j in enumerate(free[:a]):
                mixed = at((i, 1), (j, 1)) - up[a] - up[b] + value
                hessian[a, b] = hessian[b, a] = mixed / (steps[i] * steps[j])
        return value, gradient, hessian


def assert_is_maximum(fit, arguments, tolerance=1e-9):
    """One exact Newton step from the estimate must be negligible, and the errors those of the exact Hessian."""
    free = [i for i in range(2) if NAMES[i] not in arguments] + [2] * isinstance(
        arguments.get("location"), str
    )
    value, gradient, hessian = derivatives(arguments, (fit.shape, fit.scale, fit.location), free)
    units = [(fit.shape, fit.scale, fit.scale)[i] for i in free]
    with mp.workdps(DIGITS):
        scaling = mp.diag(units)
        information = -scaling * hessian * scaling
        assert min(mp.eigsy(information, eigvals_only=True)) > 0
        covariance = information**-1
        assert float(mp.norm(covariance * scaling * gradient, mp.inf)) < tolerance
    assert fit.loglik == pytest.approx(float(value), rel=1e-11, abs=1e-11)
    for a, i in enumerate(free):
        assert getattr(fit, f"se_{NAMES[i]}") / units[a] == pytest.approx(
            float(mp.sqrt(covariance[a, a])), rel=1e-7
        )
        for b, j in enumerate(free[:a]):
            if 1e-100 < fit.scale < 1e100:
                correlation = fit.covariance[i, j] / np.sqrt(fit.covariance[i, i] * fit.covariance[j, j])
                expected = covariance[a, b] / mp.sqrt(covariance[a, a] * covariance[b, b])
                assert correlation == pytest.approx(float(expected), abs=1e-7)


def extended_precision_fit(x, censored=None, start=1.0):
    """Shape and scale of a large right-censored sample, in long doubles. The root is unique, whatever the start."""
    if np.finfo(np.longdouble).eps > 1e-18:
        pytest.skip("long double is no wider than double here")
    top = np.longdouble(x.max())
    u = np.log(x.astype(np.longdouble) / top)
    failures = u if censored is None else u[~censored]
    shape = np.longdouble(start)
    for _ in range(50):
        terms = np.exp(shape * u)
        mean = (terms * u).sum() / terms.sum()
        variance = (terms * (u - mean) ** 2).sum() / terms.sum()
        step = (1 / shape + failures.mean() - mean) / (variance + 1 / shape**2)
        shape += step
        if abs(step) < 1e-10 * shape:
            return float(shape), float(
                top * np.exp((np.log(terms.sum() / len(failures)) + mean * step) / shape)
            )
    raise AssertionError("the reference did not converge")


def extended_precision_maximum(arguments, fit):
    """Shape, scale and location of any large sample, by a Newton step from a fit, with the score in long doubles."""
    if np.finfo(np.longdouble).eps > 1e-18:
        pytest.skip("long double is no wider than double here")
    shape, scale, location = point = np.array([fit.shape, fit.scale, fit.location], np.longdouble)
    lower = np.asarray(arguments.get("lower", arguments.get("x")), np.longdouble)
    upper = np.where(arguments.get("censored", False), np.inf, arguments.get("upper", lower))
    defaults = {"weights": 1, "left_truncation": -np.inf, "right_truncation": np.inf}
    weight, entry, top = (np.asarray(arguments.get(*item), np.longdouble) for item in defaults.items())

    def at(x):
        """The hazard, and its log's gradient in log shape, log scale and location / scale."""
        x = np.atleast_1d(x)
        inside = (x > location) & (x < np.inf)
        ratio = np.where(inside, (x - location) / scale, 1)
        z = shape * np.log(ratio)
        hazard = np.where(inside, np.exp(z), np.where(x > location, np.inf, 0))
        return hazard, np.array([z, np.full_like(z, -shape), -shape / ratio]) * inside

    def score_between(low, high):
        (h_low, d_low), (h_high, d_high) = low, high
        with np.errstate(all="ignore"):
            odds = np.where((h_high < np.inf) & (h_high > h_low), 1 / np.expm1(h_high - h_low), 0)
            return (np.where(odds > 0, h_high, 0) * d_high - h_low * d_low) * odds - h_low * d_low

    low = at(np.maximum(lower, entry))
    hazard, slope = low
    exact = slope * (1 - hazard) + np.array([np.ones_like(hazard), 0 * hazard, -slope[2] / shape])
    high = at(np.minimum(upper, top)) if "upper" in arguments or np.any(top < np.inf) else at(np.inf)
    scores = np.where(lower == upper, exact, score_between(low, high)) - score_between(at(entry), at(top))
    e = fit._estimate
    covariance = [
        [e.var_shape, e.cov_shape_scale, e.cov_shape_location],
        [e.cov_shape_scale, e.var_scale, e.cov_scale_location],
        [e.cov_shape_location, e.cov_scale_location, e.var_location],
    ]
    step = np.nan_to_num(covariance) @ (weight * scores).sum(axis=1)
    assert np.abs(step).max() < 1e-8, "one step would not be enough"
    return tuple((point + step * (shape, scale, scale)).astype(float))
