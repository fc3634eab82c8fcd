"""Probability paper: log(x - location) across, and the family's z up."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from fastweibull._distributions.standard import SmallestExtremeValue, Standard
from fastweibull._native.records import Array
from fastweibull._report.plots.canvas import OneNotation, number

_ROUNDEST_FIRST = (1, 5, 2, 3)
_FAMILIAR_PERCENTS = (10, 50, 90, 99, 1, 99.9)
_OTHER_PERCENTS = (70, 80, 95, 40, 60, 98)
_NINES = 6  # beyond so many, a percentage is too long to read
_WEIBULL = SmallestExtremeValue()


def standard_of(distribution: object) -> Standard:
    """Return the z of a distribution's own paper. One that is made of several Weibulls has theirs."""
    return getattr(distribution, "_standard", _WEIBULL)


def rule(ax: Axes, location: float, standard: Standard = _WEIBULL) -> float:
    """Scale and mark the axes. Their coordinates are the value and the cumulative hazard.

    Returns the origin of the log scale, which on shared axes is the lowest of the fits' locations. Such axes
    keep the first fit's paper.
    """
    if isinstance(ticks := ax.xaxis.get_major_locator(), _RoundTicks):
        location = min(location, ticks.origin)

    def forward(x: Array) -> Array:
        return np.asarray(np.log(np.maximum(x - location, np.finfo(float).tiny)))

    if location:
        ax.set_xscale("function", functions=(forward, lambda u: location + np.exp(u)))
    else:
        ax.set_xscale("log")
    mark_log_axis(ax.xaxis, location)
    if isinstance(ax.yaxis.get_major_locator(), _ProbabilityTicks):
        return location
    if isinstance(standard, SmallestExtremeValue):
        ax.set_yscale("log")
    else:
        ax.set_yscale("function", functions=(partial(_height, standard), standard.cumulative_hazard))
    ax.yaxis.set_major_locator(_ProbabilityTicks(standard))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda hazard, _: _percent(hazard)))
    ax.yaxis.set_minor_locator(NullLocator())
    return location


@np.errstate(all="ignore")
def _height(standard: Standard, hazard: Any) -> Array:
    return standard.value_at(np.maximum(hazard, np.finfo(float).tiny))


def mark_log_axis(axis: Axis, origin: float = 0, max_ticks: int = 8) -> None:
    """Put round numbers, in one notation, on a scale of log(value - origin)."""
    axis.set_major_locator(_RoundTicks(origin, lambda low, high: _values(low, high, origin), max_ticks))
    axis.set_major_formatter(OneNotation())
    axis.set_minor_locator(NullLocator())


def mark_the_scale(ax: Axes) -> None:
    """Draw, once, the line that a fit crosses at its scale: 63.2% on Weibull paper. It does not move the limits."""
    ticks = ax.yaxis.get_major_locator()
    hazard = float(
        (ticks.standard if isinstance(ticks, _ProbabilityTicks) else _WEIBULL).cumulative_hazard(0)
    )
    if not any(line.get_gid() == "scale" for line in ax.lines):
        style = {"color": "0.45", "linewidth": 0.8, "linestyle": "--", "transform": ax.get_yaxis_transform()}
        ax.add_artist(Line2D([0, 1], [hazard, hazard], gid="scale", **style))  # type: ignore[arg-type]
        ax.annotate(
            f"{-100 * math.expm1(-hazard):.3g}%",
            (1, hazard),
            (-3, -10),
            ax.get_yaxis_transform(),
            "offset points",
            ha="right",
            size="x-small",
            color="0.35",
            annotation_clip=True,
        )


class _RoundTicks(Locator):
    """Takes each candidate in turn, if there is room for it on a scale of log(value - origin)."""

    def __init__(
        self, origin: float, candidates: Callable[[float, float], Iterable[float]], max_ticks: int
    ) -> None:
        self.origin, self._candidates, self._max_ticks = origin, candidates, max_ticks

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        if vmin <= self.origin:
            return []
        spacing = (self._place(vmax) - self._place(vmin)) / self._max_ticks
        ticks: dict[float, float] = {}
        for value in self._candidates(vmin, vmax):
            if vmin <= value <= vmax:
                place = self._place(value)
                if all(abs(place - taken) >= spacing for taken in ticks):
                    ticks[place] = value
        return sorted(ticks.values())

    def _place(self, value: float) -> float:
        return math.log(value - self.origin)


class _ProbabilityTicks(_RoundTicks):
    """Marks round probabilities on a scale of z. Its values are cumulative hazards."""

    def __init__(self, standard: Standard) -> None:
        super().__init__(0, _hazards, 18)
        self.standard = standard

    def _place(self, value: float) -> float:
        return float(_height(self.standard, value))


def _round_numbers(low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 307) + 1)
    return [digit * 10.0**power for digit in _ROUNDEST_FIRST for power in powers]


def _even_numbers(low: float, high: float) -> list[float]:
    return list(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))


def _values(low: float, high: float, location: float) -> list[float]:
    if high - location < 5 * (low - location):
        return _even_numbers(low, high)
    gaps = _round_numbers(low - location, high - location)
    if not location:
        return gaps
    # The roundest values at about each of those distances from the location.
    units = sorted({10.0 ** math.floor(math.log10(gap)) for gap in gaps}, reverse=True)
    return [
        (math.floor(location / step) + count) * step
        for unit in units
        for step in (5 * unit, unit)
        for count in range(1, 6)
    ]


def _hazards(low: float, high: float) -> list[float]:
    """Return the cumulative hazards of round probabilities."""
    small = _round_numbers(min(low, 0.1), 0.1)
    shares = [*(p / 100 for p in _FAMILIAR_PERCENTS), *small, *(p / 100 for p in _OTHER_PERCENTS)]
    nines = [math.log(10) * count for count in range(4, min(int(high), 300) if low > 0.1 else _NINES + 1)]
    return [*(-math.log1p(-share) for share in shares), *nines]


def _percent(hazard: float) -> str:
    if hazard > (_NINES + 0.5) * math.log(10):
        return f"1 \N{MINUS SIGN} {math.exp(-hazard):.0e}"
    return f"{number(-100 * math.expm1(-hazard), _NINES)}%"
