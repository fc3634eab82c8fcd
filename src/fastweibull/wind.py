"""Wind speeds: power density, sectors, and what to do with calms."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.directions import (
    MAX_SECTORS,
    as_bearings,
    as_speeds,
    share_among_sectors,
    signed_bearings,
)
from fastweibull._data.layout import Layout
from fastweibull._data.options import Method, Missing, check_choice, check_count, check_number
from fastweibull._data.pairing import pair
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.question import Question
from fastweibull._io.units import SPEED_UNITS
from fastweibull._models.grouped.labelled import density_times_mean_cube, is_on_grid, units_of
from fastweibull._models.grouped.result import Fits, warn_of_failures
from fastweibull._models.weibull.fit import fit as fit_sample
from fastweibull._models.weibull.result import Fit
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import argument, cell, option
from fastweibull._native.records import Array, Model, Progress, Rows
from fastweibull._results.table import Table, columns_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

__all__ = [
    "Sectors",
    "bin_up",
    "by_sector",
    "compare_zero_treatments",
    "power_density",
    "power_density_interval",
]

_STAND_INS = (0.01, 1e-4, 1e-6)
_METRES_A_SECOND = {"m/s": 1.0, "knots": 1852 / 3600, "mph": 0.44704, "km/h": 1 / 3.6, "dm/s": 0.1}
_FIT_FIRST = "Try fit(speed, " + option("zeros", "mixture") + ")."
_IF_MISSING = (
    "If it marks a missing value, " + option("missing", "drop", text='use NaN and missing="drop"') + "."
)

_SpeedUnit = Literal["m/s", "knots", "mph", "km/h", "dm/s"]


@overload
def power_density(fit: Fit | Weibull, air_density: float = ..., *, speed_unit: _SpeedUnit = ...) -> float: ...
@overload
def power_density(fit: Fits, air_density: float | Array = ..., *, speed_unit: _SpeedUnit = ...) -> Array: ...
@overload
def power_density(fit: Any, air_density: Any = ..., *, speed_unit: _SpeedUnit = ...) -> Any: ...
def power_density(fit: Any, air_density: Any = 1.225, *, speed_unit: _SpeedUnit = "m/s") -> Any:
    """Return the mean power per unit area: half the air density times the mean cubed speed, calms included.

    Parameters
    ----------
    fit : Fit, Fits, Weibull or xarray.Dataset
        The distribution of the speeds. A Dataset is that of `Fits.to_xarray`.
    air_density : float or array_like
        In kg/m³: one number, or for many fits an array or a DataArray on their grid.
    speed_unit : {"m/s", "knots", "mph", "km/h", "dm/s"}
        The unit of the speeds. It warns if `fit_many` was given a DataArray whose `units` attribute names another.

    Returns
    -------
    float, ndarray or xarray.DataArray
        In W/m². It is labelled if an argument is, and lazy if one is.

    References
    ----------
    Troen and Petersen (1989), European Wind Atlas.

    Examples
    --------
    >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
    >>> fit = fw.fit(speed, zeros="mixture")
    >>> round(fw.wind.power_density(fit))
    263
    """
    _warn_of_other_unit(fit, speed_unit)
    if is_on_grid(fit, air_density):
        return _watts_per_cubed_speed(1, speed_unit) * density_times_mean_cube(fit, air_density)
    factor = _watts_per_cubed_speed(air_density, speed_unit)
    if not isinstance(fit, Fit | Fits | Weibull):
        raise DataError(
            f"power_density takes a Fit, Fits or Weibull, not {type(fit).__name__}. " + _FIT_FIRST, "fit"
        )
    return factor * _moment(fit, 3)


def power_density_interval(
    fit: Fit | Fits,
    level: float = 0.95,
    method: Literal["wald", "profile", "bootstrap"] = "wald",
    *,
    air_density: float = 1.225,
    speed_unit: _SpeedUnit = "m/s",
    side: Literal["both", "lower", "upper"] = "both",
    simulations: int = 1999,
    seed: Any = None,
    progress: Progress | None = None,
) -> tuple[Any, Any]:
    """Return a confidence interval for `power_density`, allowing for the uncertain share of calms.

    The readings are taken to be independent. Those of successive hours are not, so fit readings that are days
    apart, or the interval will be too narrow.

    Parameters
    ----------
    fit : Fit or Fits
        The fitted speeds.
    level : float
        The confidence level.
    method : {"wald", "profile", "bootstrap"}
        As for `Fit.confint`.
    air_density : float
        In kg/m³.
    speed_unit : {"m/s", "knots", "mph", "km/h", "dm/s"}
        The unit of the speeds.
    side, simulations, seed, progress
        As for `Fit.confint`.

    Returns
    -------
    low, high : float or ndarray
        In W/m².

    Examples
    --------
    >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
    >>> fit = fw.fit(speed, zeros="mixture")
    >>> [round(end) for end in fw.wind.power_density_interval(fit)]
    [108, 640]
    """
    factor, question = _watts_per_cubed_speed(air_density, speed_unit), Question("moment", np.asarray(3.0))
    if not isinstance(fit, Fit | Fits):
        raise DataError(f"An interval needs a Fit or Fits, not {type(fit).__name__}. " + _FIT_FIRST, "fit")
    _warn_of_other_unit(fit, speed_unit)
    low, high = fit._interval_of(question, level, method, side, simulations, seed, progress)
    return factor * low, factor * high


def _watts_per_cubed_speed(air_density: float, speed_unit: str) -> float:
    unit = _METRES_A_SECOND[check_choice(speed_unit, "speed_unit", tuple(_METRES_A_SECOND))]
    return check_number(air_density, "air_density", positive=True) / 2 * unit**3


def _warn_of_other_unit(speeds_or_fits: Any, speed_unit: str) -> None:
    if stated := units_of(speeds_or_fits):
        check_choice(speed_unit, "speed_unit", tuple(_METRES_A_SECOND))
        for unit, spellings in SPEED_UNITS.items():
            if unit != speed_unit and re.fullmatch(spellings, stated.strip(), re.IGNORECASE):
                warn(
                    f"The speeds' units attribute is {stated!r}, but the power density is for {speed_unit}. Give "
                    + option("speed_unit", unit)
                    + ", or correct the attribute."
                )


def _moment(fit: Fit | Fits | Weibull, order: int) -> Any:
    if not isinstance(fit, Fits):
        return (fit if isinstance(fit, Weibull) else fit.distribution).moment(order)
    return fit._fitted().distribution.moment(order)


def _refuse(bad: Array, values: Array, name: str, remedy: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        shown = "not a number" if np.isnan(values.flat[row]) else f"{values.flat[row]:g}"
        raise DataError(cell(name, row) + f" is {shown}. " + remedy, name, row)


def _check_speeds(speeds: Array, missing: str) -> None:
    is_sound = ((speeds >= 0) & (speeds < np.inf)) | (np.isnan(speeds) & (missing == "drop"))
    _refuse(~is_sound, speeds, "speed", "Speeds are finite and not negative. " + _IF_MISSING)


def bin_up(x: ArrayLike, width: float) -> Array:
    """Round each value up to a multiple of `width`. Zeros become `width`, and NaN stays NaN.

    Parameters
    ----------
    x : array_like
        The speeds.
    width : float
        The width of the classes.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> fw.wind.bin_up([0, 0.4, 2.0, 2.1], 1).tolist()
    [1.0, 1.0, 2.0, 3.0]
    """
    width, values = check_number(width, "width", positive=True), as_numbers(x, "x")
    _refuse(values < 0, values, "x", "A speed cannot be negative. If it marks a missing value, make it NaN.")
    # A value such as 0.3 is on an edge of width 0.1, though it may round to above it, even in single precision.
    return np.asarray(width * np.maximum(np.ceil(values / width * (1 - 2e-7)), 1))


class Sectors(Table):
    """A table with a row for each sector of the compass. `by_sector` makes one.

    Its columns are `centre`, `n`, `frequency`, `shape`, `scale`, `mean`, `power_density` and `status`. Calms
    have no direction, so they are in no sector, and the frequencies are shares of the other readings.

    Attributes
    ----------
    fits : Fits
        The sectors' fits.
    overall : Fit
        The fit to every speed, with the calms as its `zero_fraction`.

    Examples
    --------
    >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
    >>> direction = [0, 350, 10, 20, 5, 170, 185, 200, 190, 175]
    >>> sectors = fw.wind.by_sector(speed, direction, 2)
    >>> sectors.frequency.round(2).tolist(), sectors.overall.zero_fraction
    ([0.44, 0.56], 0.1)
    """

    def __init__(self, fits: Fits, overall: Fit, air_density: float, speed_unit: _SpeedUnit = "m/s") -> None:
        self.fits, self.overall = fits, overall
        counts = {"centre": fits.groups, "n": fits.n, "frequency": fits.n / (fits.n.sum() or 1)}
        estimates = {"shape": fits.shape, "scale": fits.scale, "mean": _moment(fits, 1)}
        power = power_density(fits, air_density, speed_unit=speed_unit)
        super().__init__(counts | estimates | {"power_density": power, "status": fits.status})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each sector's share of the readings and of the energy.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. A new figure or polar axes get a wind rose, and plain axes a bar chart.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
        >>> direction = [0, 350, 10, 20, 5, 170, 185, 200, 190, 175]
        >>> sectors = fw.wind.by_sector(speed, direction, 2)
        >>> ax = sectors.plot()
        """
        from fastweibull._report.plots.tables import plot_sectors

        return plot_sectors(self.to_dict(), ax)


def by_sector(
    speed: ArrayLike,
    direction: ArrayLike,
    sectors: int = 12,
    *,
    data: Any = None,
    weights: ArrayLike | None = None,
    method: Method = "mle",
    missing: Missing = "error",
    air_density: float = 1.225,
    speed_unit: _SpeedUnit = "m/s",
) -> Sectors:
    """Fit each sector of the compass. The first is centred on north, and each includes its anticlockwise edge.

    Parameters
    ----------
    speed : array_like
        The speeds, in which 0 or the word Calm is a calm.
    direction : array_like
        Degrees from 0 to 360, or compass points such as "NNE". It is not read for calms. Directions that are
        rounded, as to 10 degrees, are shared among the sectors that they span.
    sectors : int
        The number of sectors.
    data : data frame or dict, optional
        As for `fit`, a table in which the other arguments name columns.
    weights : array_like, optional
        The count or share of each row, for a frequency table.
    method, missing
        As for `fit`.
    air_density : float
        In kg/m³.
    speed_unit : {"m/s", "knots", "mph", "km/h", "dm/s"}
        The unit of the speeds. Scales and means stay in it, and power is in W/m².

    Returns
    -------
    Sectors

    Examples
    --------
    >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
    >>> direction = [0, 350, 10, 20, 5, 170, 185, 200, 190, 175]
    >>> sectors = fw.wind.by_sector(speed, direction, 2)
    >>> sectors.centre.tolist(), sectors.mean.round(1).tolist()
    ([0.0, 180.0], [3.7, 8.8])
    """
    if check_count(sectors, "sectors") > MAX_SECTORS:
        raise DataError(argument("sectors") + f" must be at most {MAX_SECTORS}, not {sectors}.", "sectors")
    columns = pair({"speed": speed, "direction": direction, "weights": weights}, data)
    _warn_of_other_unit(columns["speed"], speed_unit)
    speeds, bearings = as_speeds(columns["speed"]), as_bearings(columns["direction"])
    counts = None if weights is None else as_numbers(columns["weights"], "weights")
    _check_speeds(speeds, missing)
    overall = fit_sample(speeds, weights=counts, method=method, zeros="mixture", missing=missing)
    if bearings.shape != speeds.shape:
        raise DataError(f"direction must have one value for each of the {len(speeds):,} speeds.", "direction")
    used = speeds > 0 if counts is None else (speeds > 0) & (counts > 0)
    if missing == "drop":
        used &= ~np.isnan(bearings)
    remedy = (
        "For a wind with no direction, such as a variable one, "
        + option("missing", "drop")
        + " leaves it out of the sectors."
    )
    _refuse(used & np.isnan(bearings), bearings, "direction", remedy)
    if (outside := used & ~((bearings >= 0) & (bearings <= 360))).any():
        remedy = "Directions are degrees from 0 to 360. " + signed_bearings(bearings[used]) + _IF_MISSING
        _refuse(outside, bearings, "direction", remedy)

    # Rank regression needs rows that count units.
    reading, sector, share = share_among_sectors(bearings[used], sectors, whole=method in ("rry", "rrx"))
    if counts is not None:
        share = counts[used][reading] * (1 if share is None else share)
    order = np.argsort(sector, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(sector, minlength=sectors)))
    layout = Layout(Rows(speeds[used][reading], weight=share).map(lambda column: column[order]), starts)
    model = Model(method=method, missing=missing)
    fits = Fits(layout.fit(model), model, {"centre": np.arange(sectors) * 360 / sectors}, layout)
    warn_of_failures(fits, "Use fewer sectors.")
    return Sectors(fits, overall, air_density, speed_unit)


def compare_zero_treatments(
    speed: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    width: float = 1.0,
    missing: Missing = "error",
    air_density: float = 1.225,
    speed_unit: _SpeedUnit = "m/s",
) -> Table:
    """Fit by every method under every treatment of calms.

    The treatments are "mixture"; "drop"; 0.01, 0.0001 or 1e-06 in their place; and "bin_up".

    Parameters
    ----------
    speed : array_like
        The speeds, in which 0 is a calm.
    weights, missing
        As for `fit`.
    width : float
        The width of the classes for "bin_up".
    air_density : float
        In kg/m³.
    speed_unit : {"m/s", "knots", "mph", "km/h", "dm/s"}
        The unit of the speeds.

    Returns
    -------
    Table
        With the columns `treatment`, `method`, `shape`, `scale`, `zero_fraction`, `mean` and `power_density`.

    Examples
    --------
    >>> speed = [0, 2.1, 3.4, 4.0, 5.2, 6.3, 7.7, 8.1, 9.6, 12.4]
    >>> table = fw.wind.compare_zero_treatments(speed)
    >>> table.shape[table.method == "mle"].round(2).tolist()
    [2.28, 2.28, 1.11, 0.78, 0.59, 1.94]
    """
    speed, weights = pair({"speed": speed, "weights": weights}).values()
    _warn_of_other_unit(speed, speed_unit)
    speed = as_speeds(speed)
    _check_speeds(speed, missing)
    treatments: dict[str, tuple[Any, Any]] = {
        str(zeros): (speed, zeros) for zeros in ("mixture", "drop", *_STAND_INS)
    }
    treatments["bin_up"] = (bin_up(speed, width), "error")
    records = []
    for treatment, (values, zeros) in treatments.items():
        for method in get_args(Method):
            try:
                fit = fit_sample(values, weights=weights, method=method, zeros=zeros, missing=missing)
            except FitError:
                remedy = (
                    "Give a smaller width."
                    if treatment == "bin_up"
                    else "It needs two different speeds above 0."
                )
                raise FitError(f'The treatment "{treatment}" has no fit by "{method}". {remedy}') from None
            figures = {name: getattr(fit, name) for name in ("method", "shape", "scale", "zero_fraction")}
            derived = {
                "mean": fit.mean(),
                "power_density": power_density(fit, air_density, speed_unit=speed_unit),
            }
            records.append({"treatment": treatment} | figures | derived)
    return Table(columns_of(records))
