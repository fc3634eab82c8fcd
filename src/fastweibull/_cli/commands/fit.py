"""fastweibull fit"""

from argparse import Namespace
from typing import Any

import fastweibull as fw
from fastweibull._cli import inputs, output, terminal
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.messages import flag, listed
from fastweibull._cli.reader import Column, Kind

_COLUMNS = {
    "event": Kind.EVENT,
    "censored": Kind.CENSORED,
    "lower": Kind.LOWER,
    "upper": Kind.UPPER,
    "weights": Kind.NUMBER,
    "left_truncation": Kind.LOWER,
    "right_truncation": Kind.UPPER,
}
_MODEL = ("shape", "scale", "location", "location_bounds", "method", "ranks", "zeros")


def run(args: Namespace) -> Exit:
    columns = _columns(args)
    data = inputs.read(args.file, args, columns)
    if data.unused_status and "x" in columns:
        terminal.warning(
            f"Every row was taken for a failure, but {listed(data.unused_status)} looks like a status. "
            "To use it give --event (words, or 1 for failed) or --censored (1 for still running)."
        )
    given = {key: getattr(args, key) for key in (*_MODEL, *_COLUMNS) if key not in columns}
    keywords: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    keywords |= data.arrays
    with restating(data):
        fit = fw.fit(**keywords)
    if args.format == "text":
        print(fit)
    elif args.format == "json":
        output.write_json(fit.to_dict())
    else:
        output.write_rows(
            output.as_frame({k: v for k, v in fit.to_dict().items() if k != "covariance"}), "csv"
        )
    return Exit.OK


def _columns(args: Namespace) -> dict[str, Column]:
    """The columns that the flags name, by the library's keyword for each."""
    columns = {
        key: Column(flag(key), name, kind)
        for key, kind in _COLUMNS.items()
        if isinstance(name := getattr(args, key), str)
    }
    if args.column is not None or not columns.keys() & {"lower", "upper"}:
        return {"x": Column("--column", args.column)} | columns
    return columns
