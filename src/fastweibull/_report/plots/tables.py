"""Plots of a simulation's errors, and of wind by sector."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from fastweibull._native.records import Array
from fastweibull._report.plots.canvas import axes, finish, number

_STYLES = {"shape": "o-", "scale": "s--"}
_MAX_LABELLED_SIZES = 10
_MAX_LABELLED_SECTORS = 16


def plot_errors(study: Mapping[str, Array], ax: Axes | None) -> Axes:
    """A line for each method and parameter, with bars of one Monte Carlo standard error."""
    ax = axes(ax)
    for method in dict.fromkeys(study["method"]):
        colour = None
        for parameter, style in _STYLES.items():
            rows = np.flatnonzero((study["method"] == method) & (study["parameter"] == parameter))
            rows = rows[np.argsort(study["n"][rows])]
            n, mse, error = study["n"][rows], study["mse"][rows], study["se_mse"][rows]
            (line,) = ax.plot(n, mse, style, ms=4, color=colour, label=f"{parameter}, {method}")
            colour = line.get_color()
            # One wild estimate makes the error as large as the mean, and a plain bar would then reach 0.
            ax.vlines(n, mse * np.exp(-error / mse), mse * np.exp(error / mse), color=colour, linewidth=1)
    ax.set(xscale="log", yscale="log")
    if len(sizes := np.unique(study["n"])) <= _MAX_LABELLED_SIZES:
        ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
        ax.set_xticks([], minor=True)
    finish(ax, "Sample size", "Mean squared error")
    return ax


def plot_sectors(sectors: Mapping[str, Array], ax: Axes | None) -> Axes:
    """Each sector's share of the readings and of the energy: a rose on polar axes, and otherwise bars."""
    ax = axes(ax, "polar")
    unit, legend = 1.0, {}
    if isinstance(ax, PolarAxes):
        ax.set_theta_zero_location("N")
        ax.set_theta_direction(-1)
        ax.tick_params(axis="x", pad=8)
        unit, legend = np.pi / 180, {"loc": "upper left", "bbox_to_anchor": (1.02, 1.08)}

    centre, width = unit * sectors["centre"], unit * 360 / len(sectors["centre"])
    energy = np.nan_to_num(sectors["frequency"] * sectors["power_density"])  # no fit, no bar
    ax.bar(centre, sectors["frequency"], 0.92 * width, alpha=0.5, label="Readings")
    ax.bar(centre, energy / (energy.sum() or 1), 0.36 * width, label="Energy")

    if len(sectors["centre"]) <= _MAX_LABELLED_SECTORS:
        means = ["-" if np.isnan(mean) else number(mean, 3) for mean in sectors["mean"]]
        labels = [f"{bearing:.4g}°\n{mean}" for bearing, mean in zip(sectors["centre"], means, strict=True)]
        ax.set_xticks(centre, labels, fontsize="small")
        across = "Direction, with the fitted mean speed"
    else:
        ax.set_xticks(unit * np.arange(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
        across = "Direction"
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    finish(ax, across, "" if legend else "Share", title="Share of", **legend)
    if isinstance(ax, PolarAxes):
        ax.tick_params(axis="y", labelsize="small")
        ax.set_rlabel_position(sectors["centre"][np.argmin(sectors["frequency"])])
    return ax
