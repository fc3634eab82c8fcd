"""Samples and axes that the tests of plots share."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

TRUTH = stats.weibull_min(2, scale=10)
INF = np.inf
CLASSES = {"lower": [0, 2, 4, 10, 15], "upper": [2, 4, 10, 15, INF], "weights": [4, 11, 48, 26, 11]}


def new_axes(**options):
    return Figure().add_subplot(**options)


def draw(n, seed=1):
    return TRUTH.rvs(n, random_state=seed)


def band(ax):
    corners = ax.patches[0].get_xy()
    outward, back = np.split(corners[: len(corners) // 2 * 2], 2)  # the first may be repeated, to close it
    return outward[:, 0], outward[:, 1], back[::-1, 1]


def study(design, n):
    """The keywords of `fit` for a sample of TRUTH, seen through one design."""
    x, u = draw(n), np.random.default_rng(2).random(n)
    visit = 3 * (np.floor(x / 3 - u) + u)
    late = u < 0.5
    columns = {
        "right-censored": {"x": np.minimum(x, 25 * u), "censored": x > 25 * u},
        "left-censored": {"lower": np.where(x < 10 * u, 0, x), "upper": np.maximum(x, 10 * u)},
        "inspected": {"lower": np.maximum(visit, 0), "upper": visit + 3},
        "one entry": {"x": x, "left_truncation": 6},
        "one window": {"x": x, "left_truncation": 4, "right_truncation": 12},
        "own entries": {"x": x, "left_truncation": 2 + 10 * u},
        "own right truncation": {"x": x, "right_truncation": 20 * u},
        "own windows": {"x": x, "left_truncation": np.maximum(20 * u - 6, 0), "right_truncation": 20 * u + 4},
        "censored in a window": {
            "x": np.where(late, np.minimum(x, 6), x),
            "censored": late & (x > 6),
            "right_truncation": 12,
        },
        "nobody at risk": {
            "x": np.where(late, x, np.minimum(x, 5)),
            "censored": ~late & (x > 5),
            "left_truncation": 9 * late,
        },
        "windows apart": {"x": x, "left_truncation": 11 * late, "right_truncation": np.where(late, INF, 6)},
        "truncated classes": {
            "lower": np.floor(x),
            "upper": np.floor(x) + 1,
            "left_truncation": np.ceil(8 * u),
        },
    }[design]
    seen = (x > columns.get("left_truncation", 0)) & (x < columns.get("right_truncation", INF))
    return {name: column[seen] if np.ndim(column) else column for name, column in columns.items()}


DESIGNS = (
    *("right-censored", "left-censored", "inspected", "one entry", "one window", "own entries"),
    *("own right truncation", "own windows", "censored in a window", "nobody at risk", "windows apart"),
    "truncated classes",
)
