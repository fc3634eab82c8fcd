"""A regression's coefficients, its residuals, life against one covariate, and its levels on probability paper."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.patches import Polygon

from fastweibull._data.design.new_rows import code_new_rows
from fastweibull._data.design.variables import Variable
from fastweibull._data.observations import Observations
from fastweibull._data.options import check_choice, check_level, check_number
from fastweibull._distributions.base import hazard_of, probabilities
from fastweibull._models.regression.lack_of_fit import distinct_rows
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.prediction import Prediction
from fastweibull._models.regression.residuals import FittedRows, ResidualModel
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, function, option
from fastweibull._native.records import Array
from fastweibull._report.plots import fitted, paper
from fastweibull._report.plots.canvas import OneNotation, axes, finish, literal, number
from fastweibull._report.plots.paper import mark_log_axis
from fastweibull._results.estimates import check_simulations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Method = Literal["wald", "profile"]
_METHOD_NAMES = {"wald": "Wald", "profile": "likelihood ratio"}
_DEFAULT_QUANTILES = (0.1, 0.5, 0.9)
_LINE_STYLES = ("--", ":", "-.")
_CURVE_POINTS = 100
_PROFILE_POINTS = 12  # each costs two searches
_MAX_POINTS = 5000
_MAX_LEVELS = 9  # which with the line in use is Matplotlib's number of colours
_HAZARDS_IN_USE = (1e-12, 7.0)
_KELVIN_AT_ZERO = 273.15


def plot(
    model: RegressionModel,
    kind: str,
    ax: Axes | None,
    level: float,
    method: _Method,
    covariate: str | None,
    use: Mapping[str, Any] | None,
    quantiles: Any,
) -> Axes:
    """Check the options of `Regression.plot`, and draw."""
    check_choice(kind, "kind", ("coefficients", "residuals", "life_stress", "probability"))
    check_choice(method, "method", tuple(_METHOD_NAMES))
    level, shares = check_level(level), tuple(dict.fromkeys(probabilities(quantiles).ravel().tolist()))
    if kind in ("life_stress", "probability"):
        if not isinstance(use, Mapping | None):
            raise DataError(
                argument("use") + ' must be a dict of covariates, such as {"celsius": 130}.', "use"
            )
        if not all(0 < share < 1 for share in shares):
            raise DataError(argument("quantiles") + " must lie strictly between 0 and 1.", "quantiles")
    if kind == "life_stress":
        return _LifeStress(model, covariate, use or {}).draw(ax, level, method, shares or _DEFAULT_QUANTILES)
    if covariate is not None:
        raise DataError('covariate applies only to the "life_stress" plot.', "kind")
    if kind == "probability":
        return _levels_on_paper(model, ax, level, method, use, shares)
    if use is not None or shares:
        raise DataError('use and quantiles apply only to the "life_stress" and "probability" plots.', "kind")
    if kind == "coefficients":
        return _coefficients(model, ax, level, method)
    if method != "wald":
        raise DataError(
            "The residuals plot has no intervals, so leave out " + option("method", method) + ".", "method"
        )
    ax = fitted.plot(ResidualModel(model), "probability", ax, fitted.checked_style(kind, level, None, ()))
    ax.set_xlabel("Cumulative hazard of each row (Cox-Snell residual), on a log scale")
    return ax


def _coefficients(model: RegressionModel, ax: Axes | None, level: float, method: _Method) -> Axes:
    s = model.solution
    places = [j for own in s.scale.terms.values() for j in own]
    places += [model.scale_columns + j for own in s.shape.terms.values() for j in own]
    if not places:
        raise DataError("This model has no covariates to plot.", "kind")
    names = [model.parameters[j].name for j in places]
    ends = model.intervals(method, level, check_simulations(1, None, None)).parameters()
    low, high = np.array([ends[name] for name in names]).T
    ax, heights = axes(ax), -np.arange(len(places))
    ax.axvline(0, color="0.4", linewidth=1)
    label = f"Estimate, with its {100 * level:g}% interval ({_METHOD_NAMES[method]})"
    (dots,) = ax.plot(model.coordinates[places], heights, "o", label=label)
    ax.hlines(heights, low, high, color=dots.get_color())
    ax.set_yticks(heights, [literal(name) for name in names])
    ax.set_ylim(heights[-1] - 0.5, 1)
    finish(ax, "Coefficient: the log of the time ratio" if s.has_one_shape else "Coefficient", "")
    return ax


def _covariates(model: RegressionModel, rows: FittedRows, use: Mapping[str, Any]) -> dict[Variable, Array]:
    """Return each covariate's values in the rows that were fitted, and check the names in `use`."""
    values: dict[Variable, Array] = {}
    for coding, columns in (model.problem.shape, model.problem.scale):
        values |= {v: own[rows.places] for v, own in zip(coding.variables, columns, strict=True)}
    if model.solution.scale.is_positional and model.solution.shape.is_positional:
        raise DataError("This plot needs covariates with names. Give them as dicts or data frames.", "kind")
    if unknown := set(use) - {variable.name for variable in values}:
        raise DataError(f"use names {unknown.pop()!r:.60}, which is not a covariate of this model.", "use")
    return values


def _common_offset(model: RegressionModel, rows: FittedRows) -> float | None:
    if model.design.offset is None:
        return None
    if np.ptp(offset := model.design.offset[rows.places]):
        raise DataError(
            "This plot cannot tell how the offset changes with the covariate. Use "
            + function("at", text="at()")
            + ".",
            "kind",
        )
    return float(offset[0])


def _prediction(model: RegressionModel, covariates: Mapping[str, Any], offset: float | None) -> Prediction:
    s = model.solution
    return Prediction(s, code_new_rows(s.scale, s.shape, covariates, covariates, offset)[0])


def _named(covariates: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {number(v) if isinstance(v, float) else v}" for name, v in covariates.items())


class _Level(ResidualModel):
    """The rows at one level of the covariates, with the regression's distribution for them."""

    def __init__(self, model: RegressionModel, rows: FittedRows, chosen: Array) -> None:
        super().__init__(model)
        self._data = Observations(*(column[chosen] for column in rows.data))
        shape, scale = (float(each[chosen][0]) for each in (rows.distribution.shape, rows.distribution.scale))
        self._life = model.family.distribution(shape, scale)

    def distribution_at(self, coordinates: Array) -> Any:
        return self._life

    def observations(self) -> Observations:
        return self._data


def _levels_on_paper(
    model: RegressionModel,
    ax: Axes | None,
    level: float,
    method: _Method,
    use: Mapping[str, Any] | None,
    shares: tuple[float, ...],
) -> Axes:
    rows = FittedRows.of(model)
    values, offset = _covariates(model, rows, use or {}), _common_offset(model, rows)
    cells = distinct_rows(values.values(), np.arange(len(rows.places)), _MAX_LEVELS)
    if cells.max() >= _MAX_LEVELS:
        raise DataError(
            f"This plot has a line for each distinct row of covariates, up to {_MAX_LEVELS}, and there are more. Use "
            + option("kind", "residuals")
            + ".",
            "kind",
        )
    if use and (absent := [variable.name for variable in values if variable.name not in use]):
        raise DataError(argument("use") + f" gives no value for {absent[0]!r:.60}.", "use")
    if use and any(map(np.ndim, use.values())):
        raise DataError(argument("use") + " must give one value for each covariate.", "use")
    ax = axes(ax)
    for cell, first in enumerate(np.unique(cells, return_index=True)[1]):
        at = {v.name: v.levels[own[first]] if v.is_factor else float(own[first]) for v, own in values.items()}
        style = fitted.Style(None, _named(at) or "All rows", () if use else shares)
        fitted.plot(_Level(model, rows, cells == cell), "probability", ax, style)
    if use:
        _line_in_use(ax, _prediction(model, use, offset), f"In use: {_named(use)}", level, method, shares)
    ax.margins(x=0.03)
    mark_log_axis(ax.xaxis, max_ticks=5)
    # The lines fill the paper, so the legend stands beside it.
    finish(ax, "Life, on a log scale", "Cumulative probability", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _line_in_use(
    ax: Axes, at: Prediction, label: str, level: float, method: _Method, shares: tuple[float, ...]
) -> None:
    """Draw a line over the probabilities that the levels' lines span, with a band for the life at each."""
    life = at._fitted().distribution
    standard, marked = paper.standard_of(life), hazard_of(np.array(shares))
    span = standard.value_at(np.clip([*ax.dataLim.intervaly, *marked], *_HAZARDS_IN_USE))
    hazards = standard.cumulative_hazard(
        np.linspace(span.min(), span.max(), _PROFILE_POINTS if method == "profile" else _CURVE_POINTS)
    )
    failed = -np.expm1(-hazards)
    colour = ax.plot(at.quantile(failed), hazards, "--", label=literal(label))[0].get_color()
    low, high = np.clip(at.quantile_interval(failed, level, method), 1e-300, 1e300)
    corners = np.column_stack([np.append(low, high[::-1]), np.append(hazards, hazards[::-1])])
    band = f"Its {100 * level:g}% band ({_METHOD_NAMES[method]})"
    ax.add_artist(Polygon(corners, color=colour, alpha=0.18, linewidth=0, label=band))
    for share, hazard in zip(shares, marked, strict=True):
        time = at.quantile(share)
        ax.plot(
            time,
            hazard,
            "D",
            ms=6,
            color=colour,
            mfc="white",
            label=f"B{100 * share:g} in use: {number(time, 3)}",
        )
    ax.autoscale_view()


class _LifeStress:
    """Draws life against one covariate. Others are held at their use levels, or their means and first levels."""

    def __init__(self, model: RegressionModel, covariate: str | None, use: Mapping[str, Any]) -> None:
        self._model, self._rows = model, FittedRows.of(model)
        self._values = _covariates(model, self._rows, use)
        numeric = {v.name: own for v, own in self._values.items() if not v.is_factor}
        if covariate is None and len(candidates := [n for n in use if n in numeric] or list(numeric)) == 1:
            covariate = candidates[0]
        if covariate not in numeric:
            raise DataError(
                "Give "
                + option("covariate")
                + f" the name of a numeric covariate: {', '.join(map(repr, numeric)) or 'there is none'}.",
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
        self._offset = _common_offset(model, self._rows)

    def _at(self, stress: Any) -> Prediction:
        return _prediction(self._model, self._held | {self._name: stress}, self._offset)

    def _rule(self, ax: Axes) -> None:
        """Choose the scales on which the model's lines are straight."""
        names = self._model.solution.scale.names
        if f"arrhenius({self._name})" in names:

            def reciprocal(x: Array) -> Array:
                return -1 / np.maximum(x + _KELVIN_AT_ZERO, 1e-9)

            ax.set_xscale(
                "function", functions=(reciprocal, lambda u: -1 / np.minimum(u, -1e-9) - _KELVIN_AT_ZERO)
            )
        elif any(f"{log}({self._name})" in names for log in ("log", "np.log")):
            ax.set_xscale("log")
            mark_log_axis(ax.xaxis)
        ax.xaxis.set_major_formatter(OneNotation())
        ax.set_yscale("log")
        mark_log_axis(ax.yaxis, max_ticks=12)

    def _draw_data(self, ax: Axes) -> None:
        """Each time is moved to the one of equal probability at the held covariates."""
        shown = slice(None, None, len(self._stress) // _MAX_POINTS + 1)
        stress, hazards = self._stress[shown], self._rows.hazards()
        held = self._at(stress)._fitted().distribution
        with np.errstate(all="ignore"):
            lower, upper = (
                held._time_of(np.maximum(ends[shown], 0)) for ends in (hazards.lower, hazards.upper)
            )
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
            stress, lower, upper = stress[between], lower[between], upper[between]
            ax.vlines(stress, lower, upper, "0.2", alpha=0.4)
            # A narrow interval's line is too short to see.
            middle = np.sqrt(lower) * np.sqrt(upper)
            ax.plot(stress, middle, "s", ms=4, color="0.2", alpha=0.7, label="Failed within")

    def draw(self, ax: Axes | None, level: float, method: _Method, shares: tuple[float, ...]) -> Axes:
        """Draw a line for each share that has failed. The first has the band."""
        ends = [self._stress.min(), self._stress.max(), *([] if self._use is None else [self._use])]
        spaced = np.geomspace if min(ends) > 0 else np.linspace
        stress = spaced(min(ends), max(ends), _CURVE_POINTS)
        banded = stress if method == "wald" else spaced(min(ends), max(ends), _PROFILE_POINTS)
        low, high = self._at(banded).quantile_interval(shares[0], level, method)
        ax, lines = axes(ax), self._at(stress)
        self._rule(ax)
        colour = ax.plot(stress, lines.quantile(shares[0]), label=f"B{100 * shares[0]:g} life")[0].get_color()
        label = f"Its {100 * level:g}% band ({_METHOD_NAMES[method]})"
        ax.fill_between(banded, low, high, color=colour, alpha=0.18, linewidth=0, label=label)
        for share, style in zip(shares[1:], cycle(_LINE_STYLES)):
            ax.plot(stress, lines.quantile(share), style, color=colour, label=f"B{100 * share:g} life")
        self._draw_data(ax)
        if self._use is not None:
            at = self._at(self._use)
            life, (low, high) = at.quantile(shares[0]), at.quantile_interval(shares[0], level, method)
            life_text, low_text, high_text = OneNotation().format_ticks(
                [float(f"{v:.3g}") for v in (life, low, high)]
            )
            label = (
                f"B{100 * shares[0]:g} at {number(self._use, 6)}: {life_text}\n({low_text} to {high_text})"
            )
            ax.axvline(self._use, color="C3", linewidth=0.6, alpha=0.5)
            ax.plot([self._use] * 2, [low, high], "_-", color="C3", ms=10)
            ax.plot(self._use, life, "D", ms=5, color="C3", label=label)
        held = _named(self._held)
        finish(ax, literal(self._name), "Life", title=literal(f"Adjusted to {held}") if held else None)
        return ax
