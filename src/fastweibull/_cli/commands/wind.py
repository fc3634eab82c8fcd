"""fastweibull wind"""

from argparse import Namespace
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import figure, inputs, output, terminal
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.messages import counted, quoted
from fastweibull._cli.reader import Column, Dataset, Kind

_PHRASES = {"; if it is real, give a lower --location or --location fit": ""}


def run(args: Namespace) -> Exit:
    _check(args)
    columns = {"x": Column("--column", args.column)}
    if args.direction is not None:
        columns["direction"] = Column("--direction", args.direction, Kind.NUMBER, optional=True)
    data = inputs.read(args.file, args, lambda table: table.read(columns))
    speed = data.arrays["x"]

    tables: dict[str, Any] = {}
    with restating(data, _PHRASES), terminal.progress("Fitting"):
        fit = fw.fit(speed, method=args.method, zeros="mixture")
        power = fw.wind.power_density(fit, args.air_density)
        if args.direction is not None:
            tables["sectors"] = _by_sector(data, args)
        if args.compare_zeros:
            tables["zero_treatments"] = fw.wind.compare_zero_treatments(speed, air_density=args.air_density)
    _write(fit, power, tables, args)
    if args.plot:
        _plot(fit, tables.get("sectors"), data, args)
    return Exit.OK


def _check(args: Namespace) -> None:
    if args.sectors is not None and args.direction is None:
        raise fw.DataError("--sectors applies only with --direction.")
    if args.format == "csv" and args.direction is not None and args.compare_zeros:
        raise fw.DataError("CSV holds one table. Give --direction or --compare-zeros, or use --format json.")
    if args.plot:
        figure.check_destination(args.plot, args.file)


def _by_sector(data: Dataset, args: Namespace) -> fw.wind.Sectors:
    speed, direction = data.arrays["x"], data.arrays["direction"]
    if (aimless := np.flatnonzero(np.isnan(direction) & (speed > 0))).size:
        terminal.note(
            f"Left {counted(aimless.size, 'speed')} out of the sectors for a missing value in "
            f"{quoted(data.names['direction'])}; the first is {data.unit} {data.lines[aimless[0]]}."
        )
    count = {} if args.sectors is None else {"sectors": args.sectors}
    return fw.wind.by_sector(
        speed, direction, **count, method=args.method, missing="drop", air_density=args.air_density
    )


def _write(fit: fw.Fit, power: float, tables: dict[str, Any], args: Namespace) -> None:
    frames = {name: output.as_frame(table.to_dict()) for name, table in tables.items()}
    if args.format == "text":
        summary = (
            f"calms          {fit.zero_fraction:.2%}\n"
            f"mean speed     {fit.mean():.4g}\n"
            f"power density  {power:.1f} W/m2, for speeds in m/s and air of {args.air_density:g} kg/m3"
        )
        print(fit, summary, *map(output.as_text, frames.values()), sep="\n\n")
    elif args.format == "csv" and frames:
        output.write_rows(frames.popitem()[1], "csv")
    else:
        figures = {"mean": fit.mean(), "power_density": power, "air_density": args.air_density}
        rows = {name: frame.to_dicts() for name, frame in frames.items()}
        output.write_one(fit.to_dict() | figures | rows, args.format)


def _plot(fit: fw.Fit, sectors: fw.wind.Sectors | None, data: Dataset, args: Namespace) -> None:
    with figure.panels(args.plot, projection=None if sectors is None else "polar") as (ax,), restating(data):
        if sectors is None:
            fit.plot("histogram", ax=ax)
            figure.label(ax, inputs.title(args.file), data.names["x"])
        else:
            sectors.plot(ax=ax)
            figure.label(ax, f"{data.names['x']} by {data.names['direction']}")
