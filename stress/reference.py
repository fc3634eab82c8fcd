"""The likelihood of one problem, and its highest point at any location, by way of reference.c."""

import ctypes
import functools
import math
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from stress.problems import Problem

FLAT = 2e-8
"""A peak that stands less than this above its surroundings, for each unit of weight, is not distinct."""

LIMITS = ("small_shape", "large_shape", "small_scale", "large_scale")


def _doubles(*names: str) -> list[tuple[str, type]]:
    return [(name, ctypes.c_double) for name in names]


class _Problem(ctypes.Structure):
    _fields_ = (
        ("rows", ctypes.c_void_p),
        ("count", ctypes.c_size_t),
        *_doubles("origin", "pivot", "shape", "scale", "fixed_hazard", "fixed_level", "stride", "depth"),
    )


class Maximum(ctypes.Structure):
    """The highest point found at one location, and the values in each limit."""

    _fields_ = _doubles("value", "log_shape", "level", *LIMITS)

    @property
    def limit(self) -> float:
        return max(getattr(self, name) for name in LIMITS)

    @property
    def is_distinct(self) -> bool:
        return self.value > self.limit + FLAT


@functools.cache
def _library(real: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        built, source = Path(folder, "reference.so"), Path(__file__).with_suffix(".c")
        flags = ["-O2", "-fno-math-errno", "-shared", "-fPIC", f"-Dreal={real}"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", built, "-lm"], check=True)
        library = ctypes.CDLL(str(built))
    library.maximise.argtypes = [ctypes.c_void_p, *[ctypes.c_double] * 4, ctypes.c_void_p]
    library.evaluate.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p, ctypes.c_void_p]
    library.maximise.restype = library.evaluate.restype = ctypes.c_bool
    return library


def rows_of(problem: Problem) -> np.ndarray:
    """Lower, upper, weight, entry and right_truncation, for each row that has any weight."""
    lower = np.asarray(problem.get("lower", problem.get("x")), float)
    upper = np.where(problem.get("censored", False), np.inf, problem.get("upper", lower))
    rows = np.empty((len(lower), 5))
    rows[:, 2] = problem.get("weights", 1)
    rows[:, 3] = problem.get("left_truncation", -np.inf)
    rows[:, 4] = problem.get("right_truncation", np.inf)
    rows[:, 0] = np.maximum(np.where((lower == 0) & (upper > 0), -np.inf, lower), rows[:, 3])
    rows[:, 1] = np.minimum(upper, rows[:, 4])
    return rows[rows[:, 2] > 0]


def _merge_repeats(rows: np.ndarray) -> np.ndarray:
    times = rows[:, [0, 1, 3, 4]]
    order = np.lexsort(times.T)
    starts = np.flatnonzero(np.append(True, np.any(times[order[1:]] != times[order[:-1]], axis=1)))
    merged = rows[order[starts]]
    merged[:, 2] = np.add.reduceat(rows[order, 2], starts)
    return merged


class Reference:
    """Values are for each unit of weight. A location is given as its gap below `origin`.

    A careful reference searches in long double, and is several times slower.
    """

    def __init__(self, problem: Problem, careful: bool = False) -> None:
        self.problem, self.careful = problem, careful
        rows = rows_of(problem)
        self.rows = _merge_repeats(rows) if len(rows) > 300 else rows
        self.weight = math.fsum(self.rows[:, 2])
        self.rows[:, 2] /= self.weight
        lower, upper, _, entry, right_truncation = self.rows.T
        self.shape, self.scale = problem.get("shape", math.nan), problem.get("scale", math.nan)
        self.fixed_time, self.fixed_level = problem.get("fixed_hazard", (math.nan, math.nan))
        self.holds_level = "scale" in problem or "fixed_hazard" in problem

        times = np.unique(np.append(self.rows[:, [0, 1, 3, 4]], self.fixed_time))
        self.times = times[np.isfinite(times)]
        self.fits_location = isinstance(problem.get("location"), str)
        self.ceiling = float(np.fmin(upper.min(), self.fixed_time))
        self.origin = self.ceiling if self.fits_location else problem.get("location", 0.0)
        self.pivot = float(max(lower.max(), self.ceiling if self.ceiling < np.inf else -np.inf))
        if not self.fits_location and self.pivot <= self.origin:
            self.pivot = self.origin + max(abs(self.origin), 1)

        # Without truncation the likelihood is concave in shape and level, so the first fall ends the search.
        depth = (
            (math.inf if self.holds_level else 15)
            if np.isfinite(entry).any() or np.isfinite(right_truncation).any()
            else 1e-6
        )
        stride = 0.7 if self.fits_location and not careful else 0.3
        held = (self.shape, self.scale, self.fixed_time, self.fixed_level)
        self._c = _Problem(
            self.rows.ctypes.data, len(self.rows), self.origin, self.pivot, *held, stride, depth
        )

    def maximum(self, gap: float = 0.0) -> Maximum:
        """The highest point over all shapes and scales."""
        times = self.times[self.times - self.origin > -gap]
        distances = times - self.origin + gap
        widths = np.log1p(np.minimum((times[1:] - times[:-1]) / distances[:-1], 1e300))
        extent, spacing = (float(widths.sum()), float(widths.min())) if widths.size else (1.0, 1.0)
        if "scale" in self.problem and times.size:
            away = np.abs(np.log(distances.astype(np.longdouble) / self.scale)).astype(float)
            extent, spacing = extent + away.min(), min(spacing, away.min() or 1)
        found, library = Maximum(), _library("long double" if self.careful else "double")
        start = math.log(3 / extent)
        if not library.maximise(ctypes.byref(self._c), gap, start, extent, spacing, ctypes.byref(found)):
            raise MemoryError
        return found

    def log_scale(self, maximum: Maximum, gap: float = 0.0) -> float:
        return math.log(self.pivot - self.origin + gap) - maximum.level / math.exp(maximum.log_shape)

    def values(self, points: np.ndarray) -> np.ndarray:
        """The likelihood in long double, at rows of shape, level and gap. A held level is not read."""
        points, values = np.ascontiguousarray(points, np.longdouble), np.empty(len(points), np.longdouble)
        if not _library("long double").evaluate(
            ctypes.byref(self._c), len(points), points.ctypes.data, values.ctypes.data
        ):
            raise MemoryError
        return values
