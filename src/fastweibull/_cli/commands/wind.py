"""fastweibull wind"""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import figure, inputs, output, speed_classes, speed_units, terminal
from fastweibull._cli.errors import Exit, collected_warnings, is_about_groups, restating
from fastweibull._data.directions import signed_bearings
from fastweibull._io.cells.meanings import looks_like_code
from fastweibull._io.checks.hints import Role
from fastweibull._io.checks.influence import noting_influence
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import counted, flag, quoted
from fastweibull._io.options import Column, Kind
from fastweibull._io.table import Table
from fastweibull._report.blocks import Notes

_THINNEST_AIR, _DENSEST_AIR = 0.4, 1.8  # kg/m3: on the highest peaks, and in the coldest winters
_TWO_TURNS = 720
_NOT_FOR_WASP = ("column", "lower", "upper", "direction", "weights", "sectors", "compare_zeros")


def run(args: Namespace) -> Exit:
    _check(args)
    data = inputs.read(args.file, args, partial(_read, args=args))
    speed_units.check(data, args.speed_unit)
    args.speed_unit = args.speed_unit or "m/s"
    physics = {"air_density": args.air_density, "speed_unit": args.speed_unit}
    with restating(data), terminal.progress("Fitting"):
        fit, tables = (_fit_speeds if "x" in data.arrays else _fit_classes)(data, args, physics)
        power = fw.wind.power_density(fit, **physics)
    _write(fit, power, tables, args)
    if args.plot:
        _plot(fit, tables.get("sectors"), data, args)
    return Exit.OK


def _check(args: Namespace) -> None:
    if args.sectors is not None and args.direction is None:
        raise fw.DataError("--sectors applies only with --direction.")
    if args.column is not None and (args.lower is not None or args.upper is not None):
        raise fw.DataError("Give --lower and --upper in place of --column, not beside it.")
    if args.format == "csv" and args.direction is not None and args.compare_zeros:
        raise fw.DataError("CSV holds one table. Give --direction or --compare-zeros, or use --format json.")
    if args.air_density > 0 and not _THINNEST_AIR <= args.air_density <= _DENSEST_AIR:
        terminal.warning(f"--air-density is in kg/m3, about 1.2 at sea level, but is {args.air_density:g}.")
    if args.plot:
        figure.check_destination(args.plot, args.file)


def _read(table: Table, args: Namespace) -> Dataset:
    if table.is_wind_climate:
        if given := [key for key in _NOT_FOR_WASP if getattr(args, key)]:
            raise fw.DataError(
                f"{flag(given[0])} does not apply to a WAsP file, which has its own classes and sectors."
            )
        keys = ("lower", "upper", "direction", "weights")
        return table.read({key: Column(flag(key), index, Kind.NUMBER) for index, key in enumerate(keys)})
    columns = {
        key: Column(flag(key), name, kind)
        for key, kind in (("lower", Kind.LOWER), ("upper", Kind.UPPER))
        if (name := getattr(args, key)) is not None
    } or {"x": Column("--column", args.column, Kind.SPEED)}
    if args.direction is not None:
        columns["direction"] = Column("--direction", args.direction, Kind.DIRECTION, optional=True)
    if args.weights is None:
        roles = [Role.FREQUENCIES]
    else:
        columns["weights"] = Column("--weights", args.weights, Kind.NUMBER)
        roles = [Role.EDGES] * ("x" in columns)
    data = speed_classes.resolve(table.read(columns, roles=roles))
    data = noting_influence(data.noting(*speed_classes.notes_on_running_totals(data)))
    if args.compare_zeros and "x" not in data.arrays:
        raise fw.DataError("--compare-zeros needs single speeds, and these are classes.")
    return data


def _fit_speeds(data: Dataset, args: Namespace, physics: dict[str, Any]) -> tuple[fw.Fit, dict[str, Any]]:
    speed, weights = data.arrays["x"], data.arrays.get("weights")
    fit = fw.fit(speed, weights=weights, method=args.method, zeros="mixture")
    tables: dict[str, Any] = {}
    if args.direction is not None:
        tables["sectors"] = _by_sector(data, args, physics)
    if args.compare_zeros:
        tables["zero_treatments"] = fw.wind.compare_zero_treatments(speed, weights=weights, **physics)
    return fit, tables


def _fit_classes(data: Dataset, args: Namespace, physics: dict[str, Any]) -> tuple[fw.Fit, dict[str, Any]]:
    lower, upper = data.arrays["lower"], data.arrays["upper"]
    weights = data.arrays.get("weights", np.ones(len(lower)))
    zeros: dict[str, Any] = {"zeros": "mixture"} if (upper == 0).any() else {}
    fit = fw.fit(lower=lower, upper=upper, weights=weights, method=args.method, **zeros)
    if "direction" not in data.arrays:
        return fit, {}
    if args.direction is None:  # a WAsP file names each sector by its centre
        rows, centres, shares = np.arange(len(lower)), data.arrays["direction"], np.ones(len(lower))
    else:
        _check_directions(data, upper)
        rows, centres, shares = speed_classes.among_sectors(data, args.sectors)
    with collected_warnings() as caught:
        fits = fw.fit_many(
            lower=lower[rows],
            upper=upper[rows],
            weights=weights[rows] * shares,
            groups=centres,
            method=args.method,
        )
    # The overall fit has warned of the rows as they were given, before sharing made their weights fractional.
    for warning in filter(is_about_groups, caught):
        terminal.warning(warning.message)
    return fit, {"sectors": fw.wind.Sectors(fits, fit, **physics)}


def _check_directions(data: Dataset, speed: np.ndarray) -> None:
    """Refuse a wind from off the compass, and tell of those with no direction."""
    bearings, is_windy = data.arrays["direction"], speed > 0
    if (outside := is_windy & ((bearings < 0) | (bearings > 360))).any():
        value, known = float(bearings[outside.argmax()]), bearings[is_windy & ~np.isnan(bearings)]
        # One value that keeps coming back is a code, where a vane that overshoots gives many.
        is_repeated = 2 * int(np.sum(known == value)) > max(int(outside.sum()), 2)
        is_code = is_repeated or abs(value) > _TWO_TURNS or looks_like_code(value)
        data.refuse(
            outside,
            "direction",
            f"the value is {value:.15g}. Directions are degrees from 0 to 360. {signed_bearings(known)}If it marks "
            f"a missing or variable direction, {f'give --na {value:.15g}' if is_code else 'empty the cell'}.",
        )
    if (aimless := np.isnan(bearings) & is_windy).any():
        terminal.note(
            f"Left {counted(int(aimless.sum()), 'speed')} out of the sectors for a missing value in "
            f"{quoted(data.names['direction'])}; the first is {data.first(aimless)}."
        )


def _by_sector(data: Dataset, args: Namespace, physics: dict[str, Any]) -> fw.wind.Sectors:
    speed, direction = data.arrays["x"], data.arrays["direction"]
    _check_directions(data, speed)
    count: dict[str, Any] = {} if args.sectors is None else {"sectors": args.sectors}
    return fw.wind.by_sector(
        speed,
        direction,
        **count,
        weights=data.arrays.get("weights"),
        method=args.method,
        missing="drop",
        **physics,
    )


def _write(fit: fw.Fit, power: float, tables: dict[str, Any], args: Namespace) -> None:
    frames = {name: output.as_frame(table.to_dict()) for name, table in tables.items()}
    if args.format == "text":
        summary = (
            f"calms          {fit.zero_fraction:.2%}\n"
            f"mean speed     {fit.mean():.4g}\n"
            f"power density  {power:.1f} W/m2, for speeds in {args.speed_unit} and air of {args.air_density:g} kg/m3"
        )
        output.write_blocks(
            [*fit._blocks(), Notes(summary.splitlines(), wrap=False), *map(output.grid, frames.values())]
        )
    elif args.format == "csv" and frames:
        output.write_rows(frames.popitem()[1], "csv")
    else:
        statistics = {"mean": fit.mean(), "power_density": power, "air_density": args.air_density}
        rows = {name: frame.to_dicts() for name, frame in frames.items()}
        output.write_one(fit.to_dict() | statistics | rows, args.format)


def _plot(fit: fw.Fit, sectors: fw.wind.Sectors | None, data: Dataset, args: Namespace) -> None:
    with figure.panels(args.plot, projection=None if sectors is None else "polar") as (ax,), restating(data):
        if sectors is None:
            fit.plot("histogram", ax=ax)
            figure.label(ax, inputs.title(args.file), data.names["x"])
        else:
            sectors.plot(ax=ax)
            has_names = "x" in data.names
            figure.label(
                ax,
                f"{data.names['x']} by {data.names['direction']}" if has_names else inputs.title(args.file),
            )
