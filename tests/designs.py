"""Regression data, and a log-likelihood written straight from its definition."""

import mpmath
import numpy as np

CENSORINGS = ("none", "right", "interval")
TRUNCATIONS = ("none", "left", "right", "both")


def sample(n, columns=2, censoring="right", truncation="none", seed=0):
    """Keywords for regress, with bounds. "interval" has every kind of row."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(8 * n if truncation != "none" else n, columns))
    scale = np.exp(1 + x @ np.linspace(0.5, -0.4, columns))
    t = scale * rng.weibull(1.7, len(x))
    entry = scale * rng.uniform(-0.2, 0.6, len(x)).clip(0) * (truncation in ("left", "both"))
    limit = scale * rng.uniform(1, 3, len(x)) if truncation in ("right", "both") else np.full(len(x), np.inf)
    seen = np.flatnonzero((entry < t) & (t < limit))[:n]
    x, t, entry, limit, scale = x[seen], t[seen], entry[seen], limit[seen], scale[seen]
    lower, upper = t.copy(), t.copy()
    if censoring == "interval":
        width = scale / 3
        coarse = rng.random(n) < 0.6
        lower[coarse], upper[coarse] = (
            (np.floor(t / width) * width)[coarse],
            (np.ceil(t / width) * width)[coarse],
        )
    if censoring != "none":
        end = entry + scale * rng.exponential(2.5, n)
        running = end < lower
        assert 0 < running.sum() < n
        lower[running], upper[running] = end[running], np.inf
    keywords = {"lower": lower, "upper": upper, "covariates": x}
    if truncation in ("left", "both"):
        keywords["left_truncation"] = entry
    if truncation in ("right", "both"):
        keywords["right_truncation"] = limit
    return keywords


def lifetimes(n, columns=2, seed=0):
    """Times, covariates and flags of failure."""
    given = sample(n, columns, seed=seed)
    return given["lower"], given["covariates"], given["upper"] < np.inf


def exact_loglik(lower, upper, entry, limit, log_scale, log_shape):
    """Of one row, in mpmath."""
    shape, scale = mpmath.exp(log_shape), mpmath.exp(log_scale)

    def survival(t):
        return 0 if t == np.inf else mpmath.exp(-((mpmath.mpf(t) / scale) ** shape))

    if lower == upper:
        chance = shape / scale * (mpmath.mpf(lower) / scale) ** (shape - 1) * survival(lower)
    else:
        chance = survival(max(lower, entry)) - survival(min(upper, limit))
    return mpmath.log(chance / (survival(entry) - survival(limit)))


def row_logliks(given, log_scale, log_shape):
    """In NumPy. Complex parameters give derivatives that are exact to rounding."""
    lower, upper = given["lower"], given["upper"]
    entry = np.broadcast_to(given.get("left_truncation", 0.0), len(lower))
    limit = np.broadcast_to(given.get("right_truncation", np.inf), len(lower))

    def hazard(t):
        inside = (t > 0) & (t < np.inf)
        return np.where(inside, np.exp(np.exp(log_shape) * (np.log(np.where(inside, t, 1)) - log_scale)), 0)

    def log_chance(start, end):
        return -hazard(start) + np.where(end < np.inf, np.log(-np.expm1(hazard(start) - hazard(end))), 0)

    with np.errstate(all="ignore"):
        density = log_shape + np.exp(log_shape) * (np.log(lower) - log_scale) - np.log(lower) - hazard(lower)
        chance = np.where(
            lower == upper, density, log_chance(np.maximum(lower, entry), np.minimum(upper, limit))
        )
        return chance - log_chance(entry, limit)


def with_ones(matrix, rows):
    return np.column_stack([np.ones(rows), *([] if matrix is None else [matrix])])


def row_scores(given, coefficients):
    """Each row's log-likelihood, and its gradient in all the coefficients."""
    rows = len(given["lower"])
    x, z = with_ones(given["covariates"], rows), with_ones(given.get("shape_covariates"), rows)
    m, g = x @ coefficients[: x.shape[1]] + given.get("offset", 0), z @ coefficients[x.shape[1] :]
    step = 1e-30
    of_m, of_g = row_logliks(given, m + step * 1j, g), row_logliks(given, m, g + step * 1j)
    return of_m.real, np.hstack([x * of_m.imag[:, None], z * of_g.imag[:, None]]) / step


def all_coefficients(model):
    return np.array([*model.coefficients.values(), *model.shape_coefficients.values()])
