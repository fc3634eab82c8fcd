"""A regression's coefficients, its residuals, and life against one covariate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from fastweibull._data.design.new_rows import code_new_rows
from fastweibull._data.design.variables import Variable
from fastweibull._data.options import check_number
from fastweibull._inference.intervals import Delta
from fastweibull._inference.question import Question
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.residuals import FittedRows, ResidualModel
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array
from fastweibull._report.plots import fitted
from fastweibull._report.plots.canvas import axes, finish, number

_LINES = {0.9: ":", 0.5: "--", 0.1: "-"}
_BANDED = 0.1
_CURVE_POINTS = 100
_MAX_POINTS = 5000
_KELVIN_AT_ZERO = 273.15


def _literal(text: str) -> str:
    """Matplotlib would read what lies between two dollar signs as mathematics."""
    return text.replace("$", r"\$")


def coefficients(model: RegressionModel, ax: Axes | None, level: float) -> Axes:
    s = model.solution
    places = [j for own in s.scale.terms.values() for j in own]
    places += [model.scale_columns + j for own in s.shape.terms.values() for j in own]
    if not places:
        raise DataError("This model has no covariates to plot.", "kind")
    low, high = Delta(model, level).of(lambda coordinates: coordinates[places])
    ax, heights = axes(ax), -np.arange(len(places))
    ax.axvline(0, color="0.4", linewidth=1)
    (dots,) = ax.plot(
        model.coordinates[places], heights, "o", label=f"Estimate, with its {100 * level:g}% interval"
    )
    ax.hlines(heights, low, high, color=dots.get_color())
    ax.set_yticks(heights, [_literal(model.parameters[j].name) for j in places])
    ax.set_ylim(heights[-1] - 0.5, 1)
    finish(ax, "Coefficient: the log of the time ratio" if s.has_one_shape else "Coefficient", "")
    return ax


def residuals(model: RegressionModel, ax: Axes | None) -> Axes:
    ax = fitted.plot(ResidualModel(model), "probability", ax)
    ax.set_xlabel("Cumulative hazard of each row (Cox-Snell residual), on a log scale")
    return ax


class _LifeStress:
    """Other covariates are held at their use levels, or else at their means and first levels."""

    def __init__(self, model: RegressionModel, covariate: str | None, use: Mapping[str, Any]) -> None:
        self._model, self._rows = model, FittedRows.of(model)
        self._values: dict[Variable, Array] = {}
        for coding, values in (model.problem.shape, model.problem.scale):
            pairs = zip(coding.variables, values, strict=True)
            self._values |= {variable: own[self._rows.places] for variable, own in pairs}
        if model.solution.scale.is_positional and model.solution.shape.is_positional:
            raise DataError(
                "This plot needs covariates with names. Give them as dicts or data frames.", "kind"
            )
        if unknown := set(use) - {variable.name for variable in self._values}:
            raise DataError(
                f"use names {unknown.pop()!r:.60}, which is not a covariate of this model.", "use"
            )
        numeric = {v.name: own for v, own in self._values.items() if not v.is_factor}
        if covariate is None and len(candidates := [n for n in use if n in numeric] or list(numeric)) == 1:
            covariate = candidates[0]
        if covariate not in numeric:
            raise DataError(
                f"Give covariate= the name of a numeric covariate: {', '.join(map(repr, numeric)) or 'there is none'}.",
                "covariate",
            )
        self._name, self._stress = str(covariate), numeric[covariate].astype(float)
        self._use = check_number(use[self._name], "use") if self._name in use else None
        self._held = {
            v.name: use.get(
                v.name, v.levels[0] if v.is_factor else np.average(own, weights=self._rows.data.weight)
            )
            for v, own in self._values.items()
            if v.name != self._name
        }
        if model.design.offset is not None and np.ptp(model.design.offset[self._rows.places]):
            raise DataError(
                "This plot cannot tell how the offset changes with the covariate. Use at().", "kind"
            )

    def _at(self, stress: Any) -> RegressionModel:
        s, rows, offset = self._model.solution, self._held | {self._name: stress}, self._model.design.offset
        coded, _ = code_new_rows(
            s.scale, s.shape, rows, rows, offset if offset is None else offset[self._rows.places[0]]
        )
        return RegressionModel(s, coded)

    def _rule(self, ax: Axes) -> None:
        """The axis on which the model's lines are straight."""
        names = self._model.solution.scale.names
        if f"arrhenius({self._name})" in names:

            def reciprocal(x: Array) -> Array:
                return -1 / np.maximum(x + _KELVIN_AT_ZERO, 1e-9)

            ax.set_xscale(
                "function", functions=(reciprocal, lambda u: -1 / np.minimum(u, -1e-9) - _KELVIN_AT_ZERO)
            )
        elif any(f"{log}({self._name})" in names for log in ("log", "np.log")):
            ax.set_xscale("log")
            if self._stress.max() < 10 * self._stress.min():
                ax.xaxis.set_major_locator(MaxNLocator(8))
        ax.set_yscale("log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 12)))
        ax.xaxis.set_minor_formatter(NullFormatter())

    def _draw_data(self, ax: Axes) -> None:
        """Each time is moved to the one of equal probability at the held covariates."""
        shown = slice(None, None, len(self._stress) // _MAX_POINTS + 1)
        stress, hazards = self._stress[shown], self._rows.hazards()
        held = self._at(stress).distribution
        lower, upper = (held._time_of(np.maximum(ends[shown], 0)) for ends in (hazards.lower, hazards.upper))
        exact, running, is_open = lower == upper, upper == np.inf, lower == 0
        kinds = (
            ("Failed", "o", exact, lower),
            ("Still running", "^", running, lower),
            ("Failed before", "v", is_open, upper),
        )
        for label, marker, chosen, time in kinds:
            if chosen.any():
                face = "0.2" if marker == "o" else "none"
                ax.plot(
                    stress[chosen], time[chosen], marker, ms=5, color="0.2", mfc=face, alpha=0.7, label=label
                )
        if (between := ~(exact | running | is_open)).any():
            ax.vlines(
                stress[between], lower[between], upper[between], "0.2", alpha=0.4, label="Failed within"
            )

    def draw(self, ax: Axes, level: float) -> None:
        ends = [self._stress.min(), self._stress.max(), *([] if self._use is None else [self._use])]
        stress = np.linspace(min(ends), max(ends), _CURVE_POINTS)
        line, colour = self._at(stress), None
        self._rule(ax)
        for p, style in _LINES.items():
            label = f"B{100 * p:g} life"
            colour = ax.plot(stress, line.distribution.quantile(p), style, color=colour, label=label)[
                0
            ].get_color()
        question = Question("quantile", np.array(_BANDED))
        low, high = Delta(line, level).answer(question)
        ax.fill_between(
            stress,
            low,
            high,
            color=colour,
            alpha=0.18,
            linewidth=0,
            label=f"Its {100 * level:g}% band (Wald)",
        )
        self._draw_data(ax)
        if self._use is not None:
            life = self._at(self._use).distribution.quantile(_BANDED)
            ax.axvline(self._use, color="C3", linewidth=1)
            label = f"B{100 * _BANDED:g} at {number(self._use, 6)}: {number(life, 3)}"
            ax.plot(self._use, life, "D", color="C3", label=label)
        held = ", ".join(
            f"{name} {number(v) if isinstance(v, float) else v}" for name, v in self._held.items()
        )
        finish(ax, _literal(self._name), "Life", title=_literal(f"Adjusted to {held}") if held else None)


def life_stress(
    model: RegressionModel, ax: Axes | None, level: float, covariate: str | None, use: Mapping[str, Any]
) -> Axes:
    plot = _LifeStress(model, covariate, use)
    plot.draw(ax := axes(ax), level)
    return ax
