"""A fit against its data."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.typing import ColorType

from fastweibull._data.options import check_level
from fastweibull._distributions.base import probabilities
from fastweibull._inference.protocol import FittedModel
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import argument, option
from fastweibull._native.records import Array
from fastweibull._nonparametric.empirical import estimate
from fastweibull._report.plots import paper
from fastweibull._report.plots.bins import bin_edges, exposure_rates
from fastweibull._report.plots.canvas import axes, distinguishable, finish, literal, number

DEFAULT_LEVEL = 0.95
WITHOUT_BAND = ("histogram", "hazard", "residuals")

_CURVE_POINTS = 200
_MAX_SOLID_DOTS = 200  # more solid dots than this would hide the line
_MAX_RATE_PROBABILITY = 0.995  # beyond this probability, too few survive
_SUSPENSIONS = "suspensions"  # the id of their marks
_LEGEND_DIGITS = {"shape": 3, "sigma": 3, "location": 6}


class Style(NamedTuple):
    """The checked options of a plot."""

    level: float | None = DEFAULT_LEVEL
    label: str | None = None
    """For one of several fits on the same axes, which then has one line in the legend."""
    quantiles: tuple[float, ...] = ()
    column: str | None = None


def checked_style(kind: str, level: Any, label: Any, quantiles: Any, column: str | None = None) -> Style:
    """Check the options, and say which of them this kind of plot cannot use."""
    marked = tuple(probabilities(quantiles).ravel().tolist())
    if marked and kind != "probability":
        raise DataError(
            argument("quantiles") + " applies only with " + option("kind", "probability") + ".", "quantiles"
        )
    if level is not None:
        level = check_level(level)
        if kind in WITHOUT_BAND and level != DEFAULT_LEVEL:
            warn(f"The {kind} plot has no band, so " + argument("level") + " has no effect on it.")
    return Style(level, None if label is None else str(label), marked, column)


def plot(fit: FittedModel, kind: str, ax: Axes | None, style: Style = Style()) -> Axes:  # noqa: B008
    """Draw "probability", "histogram", "survival" or "hazard"."""
    ax = axes(ax)
    getattr(_FitAndData(ax, fit, style), kind)()
    return ax


def points_on_paper(fit: FittedModel, ax: Axes) -> tuple[Array, Array]:
    """Return the times and cumulative hazards of the dots that a probability plot would show."""
    return _FitAndData(ax, fit, Style()).points()


class _FitAndData:
    """Draws a fit against its data, with a method for each kind of plot.

    Truncated data cannot say how much of the population lies outside their widest window. The histogram
    keeps within the window; the other plots show the population, and take that share from the fit.
    """

    def __init__(self, ax: Axes, fit: FittedModel, style: Style) -> None:
        self._style, self._axis_name = style, literal(style.column or "Value")
        # A mass at zero would bend the line, so the paper is for the fit without it.
        self._ax, self._fit, self._without_zeros = ax, fit, fit.without_zeros()
        self._earlier_top = ax.get_ylim()[1] if ax.has_data() else 0
        self._data = data = fit.observations()
        self._population = self._without_zeros.distribution
        self._origin = self._population._start
        self._seen = self._population._truncated(data.entry.min(), data.right_truncation.max())
        self._empirical = estimate(data, self._seen)
        self._is_truncated = self._seen.lower > self._origin or self._seen.upper < np.inf
        self._truncation_note = ", with the fit's truncated share" if self._is_truncated else ""

    def points(self) -> tuple[Array, Array]:
        time, position = self._fit.fitted_points() or (self._empirical.time, self._empirical.position)
        hazard = self._population_hazard(position)
        on_paper = (time > self._origin) & (hazard > 0) & (hazard < np.inf)
        time, hazard = time[on_paper], hazard[on_paper]
        shown = distinguishable(np.log(time - self._origin), np.log(hazard))
        return time[shown], hazard[shown]

    def probability(self) -> None:
        ax, (time, hazard) = self._ax, self.points()
        x = self._line_for(time - self._origin)
        origin = paper.rule(ax, self._origin, paper.standard_of(self._population))
        colour = self._curve(x, self._population.cumulative_hazard(x))
        failures = self._data.weight[~self._data.right_censored].sum()
        label = self._detail(
            _counted(failures, "failure" if self._data.right_censored.any() else "value")
            + self._truncation_note
        )
        dots = ax.plot(time, hazard, "o", ms=4.5, color=colour, label=label)[0]
        if len(time) > _MAX_SOLID_DOTS:
            dots.set(alpha=0.35, markeredgewidth=0)
        if band := self._band(self._without_zeros, x):
            with np.errstate(divide="ignore"):
                self._shade(x, np.clip(-np.log(band[1]), 1e-30, 1e30), colour, band[0])
        self._mark_suspensions(colour)
        self._mark_quantiles(colour)
        paper.mark_the_scale(ax)
        ax.margins(x=0, y=0.08)
        ax.autoscale_view()  # now, because the first limits may be below the location
        across = f"{self._axis_name}, on a log scale"
        if origin:
            across += " from the location" if origin == self._origin else f" from {number(origin, 6)}"
        finish(ax, across, "Cumulative probability", title=self._zeros_note(), loc="upper left")

    def _line_for(self, gaps: Array) -> Array:
        """The line runs from the first point to the last survivor, takes in the quantiles, and goes a little past."""
        population, origin = self._population, self._origin
        ends = gaps[[0, -1]] if gaps.size else self._seen.quantile([0.1, 0.9]) - origin
        reached = np.array(
            [
                *ends,
                self._data.lower.max() - origin,
                *self._scale_if_near(ends),
                *(self._quantile_times() - origin),
            ]
        )
        reached = reached[(reached > 0) & (reached < np.inf)]
        low, high = reached.min(), reached.max()
        early, late = population.quantile(-np.expm1([-0.01, -0.011])) - origin  # a tenth apart in hazard
        margin = max((high / low) ** 0.03, min(late / early, 1.1) if late < np.inf else 1.1)
        return np.asarray(origin + np.geomspace(low / margin, high * margin, _CURVE_POINTS))

    def _scale_if_near(self, ends: Array) -> list[float]:
        """Reach the scale too, unless that would squeeze the points into less than half of the paper."""
        hazard = paper.standard_of(self._population).cumulative_hazard(0)
        gap = self._population.quantile(-np.expm1(-hazard)) - self._origin
        return [gap] if ends[1] < gap < ends[1] ** 2 / ends[0] else []

    def _quantile_times(self) -> Array:
        return np.asarray(self._fit.distribution.quantile(np.array(self._style.quantiles)))

    def _mark_quantiles(self, colour: ColorType) -> None:
        for p, time in zip(self._style.quantiles, self._quantile_times(), strict=True):
            if not self._origin < time < np.inf:
                warn(
                    f"B{100 * p:g} is {number(time)}, which probability paper cannot show, so it is not marked."
                )
                continue
            point = time, self._population.cumulative_hazard(time)
            self._ax.plot(*point, "D", ms=6, color=colour, markerfacecolor="white", zorder=5)
            text = f"B{100 * p:g} = {number(time, 3)}"
            self._ax.annotate(text, point, (7, -11), textcoords="offset points", color=colour, size="small")

    def _mark_suspensions(self, colour: ColorType) -> None:
        """Draw a row of ticks along the bottom, above those of earlier fits."""
        ax, data = self._ax, self._data
        if not data.right_censored.any():
            return
        times = np.unique(data.lower[data.right_censored & (data.lower > self._origin)])
        times = times[distinguishable(np.log(times - self._origin), 0 * times)]
        height = 0.02 + 0.025 * sum(line.get_gid() == _SUSPENSIONS for line in ax.lines)
        label = self._detail(_counted(data.weight[data.right_censored].sum(), "suspension"))
        marks = {"color": colour, "label": label, "gid": _SUSPENSIONS, "transform": ax.get_xaxis_transform()}
        ax.plot(times, np.full_like(times, height), "|", ms=7, scaley=False, **marks)  # type: ignore[arg-type]

    def _detail(self, label: str) -> str:
        """Matplotlib leaves a label that starts with an underscore out of the legend."""
        return label if self._style.label is None else "_"

    def histogram(self) -> None:
        ax, zeros = self._ax, self._fit.zero_share
        edges = bin_edges(self._data, self._empirical)
        below = self._empirical.at_edges(edges)
        data = self._data
        is_plain_count = np.all(
            data.exact & (data.entry == self._seen.lower) & (data.right_truncation == self._seen.upper)
        )
        label = "Observed" if is_plain_count else self._empirical.name
        if (beyond := (1 - zeros) * (1 - below[-1])) > 1e-9:
            label += f"; {number(100 * beyond, 2)}% lie above {number(edges[-1])}"
        x = np.linspace(edges[0], edges[-1], 2 * _CURVE_POINTS)
        heights = (1 - zeros) * np.diff(below) / np.diff(edges)
        colour = self._bars_and_curve(edges, heights, label, x, (1 - zeros) * self._seen.pdf(x))
        if zeros:
            width = np.median(np.diff(edges))
            label = f"Zeros: {number(100 * zeros, 3)}%, as an area"
            style = {"facecolor": "none", "edgecolor": colour, "hatch": "///", "label": label}
            ax.bar(-width / 2, zeros / width, width, **style)  # type: ignore[arg-type]
            ax.set_ylim(top=max(ax.get_ylim()[1], 1.05 * zeros / width))
        finish(ax, self._axis_name, "Density after truncation" if self._is_truncated else "Density")

    def survival(self) -> None:
        ax, nonzero = self._ax, 1 - self._fit.zero_share
        time, below = self._empirical.outline()
        shown = distinguishable(time, below)
        x = self._across(time[0], time[-1])
        colour = self._curve(x, nonzero * self._population.sf(x))
        label = self._empirical.name + self._truncation_note
        observed = nonzero * np.exp(-self._population_hazard(below[shown]))
        ax.plot(
            time[shown],
            observed,
            color=colour if self._style.label else "0.15",
            linewidth=1,
            label=self._detail(label),
            zorder=4,
        )
        if self._without_zeros.least_value < self._origin:
            # The band says nothing just above an uncertain location.
            x = self._across(min(self._data.upper.min(), time[-1]), time[-1])
        if band := self._band(self._fit, x):
            self._shade(x, band[1], colour, band[0])
        ax.margins(x=0.02)
        ax.set_ylim(0, max(1.05 * observed[0], self._earlier_top))
        finish(ax, self._axis_name, "Probability of a greater value")

    def hazard(self) -> None:
        data = self._data
        has_exposures = self._empirical.name == "Kaplan-Meier" and self._seen.upper == np.inf
        if has_exposures and data.entry.max() > max(self._origin, data.entry.min()):
            edges, rates = exposure_rates(data, self._seen._start)
            label = "Failures over time at risk, in each bin"
        else:
            edges = bin_edges(data, self._empirical)
            below = self._empirical.at_edges(edges)
            kept = slice(max(int(np.searchsorted(below, _MAX_RATE_PROBABILITY)), 2))
            edges, hazard = edges[kept], self._population_hazard(below[kept])
            rates = np.diff(np.where(hazard < np.inf, hazard, np.nan)) / np.diff(edges)
            label = f"{self._empirical.name}, the mean over each bin"
        x = self._across(edges[0], edges[-1])
        self._bars_and_curve(edges, rates, label, x, self._population.hazard(x))
        finish(self._ax, self._axis_name, "Hazard rate", title=self._zeros_note())

    def _population_hazard(self, below: Array) -> Array:
        """Return the population's cumulative hazard where the window's distribution function has these values."""
        if self._is_truncated:
            return np.asarray(self._population.cumulative_hazard(self._seen.quantile(below)))
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log1p(-below))

    def _across(self, low: float, high: float) -> Array:
        """Return points for a curve, closest at the start, where a shape below 1 makes it steep."""
        high = high if high > low else self._seen.quantile(0.9)
        return np.asarray(low + (high - low) * np.linspace(0, 1, _CURVE_POINTS) ** 2)

    def _zeros_note(self) -> str | None:
        zeros = self._fit.zero_share
        return f"Without the {number(100 * zeros, 3)}% at zero" if zeros else None

    def _curve(self, x: Array, y: Array) -> ColorType:
        """Draw the fit in the axes' next colour, and return that."""
        name, values = self._fit.legend()
        shown = [f"{key} {number(value, _LEGEND_DIGITS.get(key, 4))}" for key, value in values.items()]
        name = name if self._style.label is None else literal(self._style.label)
        lines = (", ".join(shown[i : i + 2]) for i in range(0, len(shown), 2))
        label = f"{name}: " + ",\n".join(lines) if shown else name
        if self._style.label is not None and self._data.right_censored.any():
            failed, suspended = np.bincount(self._data.right_censored, self._data.weight)
            label += f"\n{_counted(failed, 'failure')}, {_counted(suspended, 'suspension')}"
        return self._ax.plot(x, y, label=label, zorder=3)[0].get_color()

    def _bars_and_curve(self, edges: Array, heights: Array, label: str, x: Array, y: Array) -> ColorType:
        ax = self._ax
        colour = self._curve(x, y)
        ax.stairs(heights, edges, fill=True, color=colour, alpha=0.3, linewidth=0, label=self._detail(label))
        # The curve may rise without limit at the location, so the first bin's part does not set the height.
        tallest = np.nanmax([0, *heights, *y[(x >= edges[:2].mean()) & np.isfinite(y)]])
        ax.set_ylim(0, max(1.25 * tallest, self._earlier_top) or None)
        return colour

    def _band(self, fit: FittedModel, x: Array) -> tuple[str, Array] | None:
        """Return a label, and the ends of the interval for sf(x)."""
        level = self._style.level
        if level is None or not (band := fit.band(x, level)):
            return None
        method, ends = band
        return f"{number(100 * level)}% pointwise band ({method})", np.array(ends)

    def _shade(self, x: Array, ends: Array, colour: ColorType, label: str) -> None:
        """Unlike fill_between, this leaves the limits to the data, however wide the band."""
        if any(patch.get_label() == label for patch in self._ax.patches):
            label = "_"
        corners = np.column_stack([np.append(x, x[::-1]), np.append(ends[0], ends[1][::-1])])
        self._ax.add_artist(Polygon(corners, color=colour, alpha=0.18, linewidth=0, label=label))


def _counted(weight: float, noun: str) -> str:
    return f"{number(weight, 9 if weight == round(weight) else 4)} {noun}{'' if weight == 1 else 's'}"
