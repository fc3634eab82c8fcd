"""A fit against its data."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.typing import ColorType

from fastweibull._data.observations import observations
from fastweibull._data.options import check_choice
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.weibull.bootstrap import Bootstrap
from fastweibull._inference.weibull.statistics import Quantities
from fastweibull._inference.weibull.wald import Wald
from fastweibull._native.errors import FitError
from fastweibull._native.records import Array, Rows
from fastweibull._nonparametric.empirical import estimate
from fastweibull._report.plots import paper
from fastweibull._report.plots.bins import bin_edges
from fastweibull._report.plots.canvas import axes, distinguishable, finish, number
from fastweibull._report.plots.location import draw_profile

_KINDS = ("probability", "histogram", "survival", "hazard", "location")
_RESCALED = ", with the fit's truncated share"
_CURVE_POINTS = 200
_CROWD = 200  # more solid dots than this would hide the line
_LAST_FOR_A_RATE = 0.995  # beyond this probability, too few survive
_REFITS = 999
_MOST_UNITS_TO_REFIT = 2000
_LOCATION_SEARCH_COST = 10  # in fits at a known location
_GENERAL_LIKELIHOOD_COST = 10  # of intervals or truncation, in right-censored rows


def plot(fit: Quantities, without_zeros: Quantities, rows: Rows, kind: str, ax: Axes | None) -> Axes:
    """Draw one kind of plot. A mass at zero would bend the line, so the paper is for the fit without it."""
    check_choice(kind, "kind", _KINDS)
    ax = axes(ax)
    if kind == "location":
        draw_profile(ax, fit, rows)
    else:
        getattr(_Comparison(ax, fit, without_zeros, rows), kind)()
    return ax


class _Comparison:
    """A method for each kind of plot.

    Truncated data cannot say how much of the population lies outside their widest window. The histogram
    keeps within the window; the other plots show the population, and take that share from the fit.
    """

    def __init__(self, ax: Axes, fit: Quantities, without_zeros: Quantities, rows: Rows) -> None:
        self._ax, self._fit, self._without_zeros, self._rows = ax, fit, without_zeros, rows
        self._earlier_top = ax.get_ylim()[1] if ax.has_data() else 0
        self._data = data = observations(rows, fit._model)
        self._weibull = Weibull(fit.shape, fit.scale, fit.location)
        self._seen = self._weibull.truncated(data.entry.min(), data.right_truncation.max())
        self._empirical = estimate(data, self._seen)
        self._is_truncated = self._seen.lower > fit.location or self._seen.upper < np.inf

    def probability(self) -> None:
        ax, fit, empirical = self._ax, self._fit, self._empirical
        hazard = self._population_hazard(empirical.position)
        on_paper = (empirical.time > fit.location) & (hazard > 0) & (hazard < np.inf)
        gap, hazard = empirical.time[on_paper] - fit.location, hazard[on_paper]
        shown = distinguishable(np.log(gap), np.log(hazard))

        # The line runs on to the last survivor, and a little past either end.
        ends = gap[[0, -1]] if gap.size else self._seen.quantile([0.1, 0.9]) - fit.location
        low, high = ends[0], max(ends[1], self._data.lower.max() - fit.location)
        margin = max((high / low) ** 0.03, 1.1 ** min(1 / fit.shape, 1))
        x = fit.location + np.geomspace(low / margin, high * margin, _CURVE_POINTS)

        origin = paper.rule(ax, fit.location)
        colour = self._curve(x, self._weibull.cumulative_hazard(x))
        label = "Observed" + _RESCALED * self._is_truncated
        dots = ax.plot(
            empirical.time[on_paper][shown], hazard[shown], "o", ms=4.5, color=colour, label=label
        )[0]
        if len(shown) > _CROWD:
            dots.set(alpha=0.35, markeredgewidth=0)
        if band := self._band(self._without_zeros, x):
            with np.errstate(divide="ignore"):
                self._shade(x, np.clip(-np.log(band[1]), 1e-30, 1e30), colour, band[0])
        ax.margins(x=0, y=0.08)
        ax.autoscale_view()  # now, because the first limits may be below the location
        finish(
            ax,
            "Value, on a log scale"
            + (" from the location" if origin == fit.location else f" from {number(origin, 6)}")
            * bool(origin),
            "Cumulative probability",
            title=self._zeros_note(),
            loc="upper left",
        )

    def histogram(self) -> None:
        ax, zeros = self._ax, self._fit.zero_fraction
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
        finish(ax, "Value", "Density" + " after truncation" * self._is_truncated)

    def survival(self) -> None:
        ax, nonzero = self._ax, 1 - self._fit.zero_fraction
        time, below = self._empirical.outline()
        shown = distinguishable(time, below)
        x = self._across(time[0], time[-1])
        colour = self._curve(x, nonzero * self._weibull.sf(x))
        label = self._empirical.name + _RESCALED * self._is_truncated
        observed = nonzero * np.exp(-self._population_hazard(below[shown]))
        ax.plot(time[shown], observed, color="0.15", linewidth=1, label=label, zorder=4)
        if "location" in self._fit._model.free:  # the band says nothing just above an uncertain location
            x = self._across(min(self._data.upper.min(), time[-1]), time[-1])
        if band := self._band(self._fit, x):
            self._shade(x, band[1], colour, band[0])
        ax.margins(x=0.02)
        ax.set_ylim(0, max(1.05 * observed[0], self._earlier_top))
        finish(ax, "Value", "Probability of a greater value")

    def hazard(self) -> None:
        edges = bin_edges(self._data, self._empirical)
        below = self._empirical.at_edges(edges)
        kept = slice(max(int(np.searchsorted(below, _LAST_FOR_A_RATE)), 2))
        edges, hazard = edges[kept], self._population_hazard(below[kept])
        rates = np.diff(np.where(hazard < np.inf, hazard, np.nan)) / np.diff(edges)
        x = self._across(edges[0], edges[-1])
        label = f"{self._empirical.name}, the mean over each bin"
        self._bars_and_curve(edges, rates, label, x, self._weibull.hazard(x))
        finish(self._ax, "Value", "Hazard rate", title=self._zeros_note())

    def _population_hazard(self, below: Array) -> Array:
        """The population's cumulative hazard where the window's distribution function has these values."""
        if self._is_truncated:
            return np.asarray(self._weibull.cumulative_hazard(self._seen.quantile(below)))
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log1p(-below))

    def _across(self, low: float, high: float) -> Array:
        """Points for a curve, closest at the start, where a shape below 1 makes it steep."""
        high = high if high > low else self._seen.quantile(0.9)
        return np.asarray(low + (high - low) * np.linspace(0, 1, _CURVE_POINTS) ** 2)

    def _zeros_note(self) -> str | None:
        zeros = self._fit.zero_fraction
        return f"Without the {number(100 * zeros, 3)}% at zero" if zeros else None

    def _curve(self, x: Array, y: Array) -> ColorType:
        """Draw the fit in the axes' next colour, and return that."""
        fit = self._fit
        label = f"Weibull: shape {number(fit.shape, 3)}, scale {number(fit.scale)}"
        label += f",\nlocation {number(fit.location, 6)}" * bool(fit.location)
        return self._ax.plot(x, y, label=label, zorder=3)[0].get_color()

    def _bars_and_curve(self, edges: Array, heights: Array, label: str, x: Array, y: Array) -> ColorType:
        ax = self._ax
        colour = self._curve(x, y)
        ax.stairs(heights, edges, fill=True, color=colour, alpha=0.3, linewidth=0, label=label)
        # The curve may rise without limit at the location, so the first bin's part does not set the height.
        tallest = np.nanmax([0, *heights, *y[(x >= edges[:2].mean()) & np.isfinite(y)]])
        ax.set_ylim(0, max(1.25 * tallest, self._earlier_top) or None)
        return colour

    def _band(self, fit: Quantities, x: Array) -> tuple[str, Array] | None:
        """A label, and the ends of the 95% interval for sf(x): Wald's if sound, else the bootstrap's if quick."""
        free = fit._model.free
        if not free:
            return None
        if fit.method == "mle" and ("location" not in free or (fit.shape > 2 and fit.se_location > 0)):
            return "95% pointwise band", np.array(Wald(fit, 0.95).survival(x))
        data = self._data
        cost = max(len(data.weight), fit.n) * (_LOCATION_SEARCH_COST if "location" in free else 1)
        if data.has_intervals or np.isfinite([data.entry.max(), data.right_truncation.min()]).any():
            cost *= _GENERAL_LIKELIHOOD_COST
        if cost > _MOST_UNITS_TO_REFIT:
            return None
        try:
            ends = Bootstrap(fit, self._rows, 0.95, Simulations(_REFITS, np.random.default_rng(0))).survival(
                x
            )
        except FitError:  # too few of the refits have an estimate
            return None
        return "95% pointwise band (bootstrap)", np.array(ends)

    def _shade(self, x: Array, ends: Array, colour: ColorType, label: str) -> None:
        """Unlike fill_between, this leaves the limits to the data, however wide the band."""
        corners = np.column_stack([np.append(x, x[::-1]), np.append(ends[0], ends[1][::-1])])
        self._ax.add_artist(Polygon(corners, color=colour, alpha=0.18, linewidth=0, label=label))
