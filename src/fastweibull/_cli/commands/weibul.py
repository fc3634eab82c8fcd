"""fastweibull weibul"""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

import fastweibull as fw
from fastweibull._cli import inputs, output, terminal
from fastweibull._cli.errors import Exit, restating
from fastweibull._cli.flags.subcommands import WEIBUL_DESIGN
from fastweibull._cli.spelling import in_flags
from fastweibull._io.checks.hints import Role, class_width
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import flag, listed, quoted
from fastweibull._io.options import Column, Kind

_COUNTS = ("idis", "ncl", "ncr")
_STATISTICS = ("title", "code", "a", "b", "c", "sabs", "chi_square", "ks", "ks_legacy")


def run(args: Namespace) -> Exit:
    """An error ends only its own data set, which keeps its number."""
    results: dict[int, fw.weibul.Result] = {}
    refused = False
    for number, (title, data) in enumerate(_data_sets(args), start=1):
        try:
            if isinstance(data, fw.DataError):
                raise data
            results[number] = _fit(data, title, args)
        except (fw.DataError, fw.FitError) as error:
            refused |= isinstance(error, fw.DataError)
            code = getattr(error, "number", None)
            terminal.error(
                f"Data set {number}, {quoted(title)}{f', input error {code}' if code else ''}: {in_flags(error)}"
            )
    if results:
        _write(results, args.format)

    unfitted = [number for number, result in results.items() if result.code == 2]
    if unfitted:
        terminal.warning(
            f"No fit (code 2) for {len(unfitted):,} of {len(results):,}, starting with data set {unfitted[0]}. "
            "The report says why; if a bound was hit, widen it with --bounds."
        )
    return Exit.BAD_INPUT if refused else Exit.NO_FIT if len(unfitted) == len(results) else Exit.OK


def _data_sets(args: Namespace) -> Iterator[tuple[str, Dataset | fw.DataError]]:
    """Yield each data set with its title. A file that cannot be read counts as one."""
    columns = {"xd": Column("--column", args.column)}
    if args.weights is not None:
        columns["nxd"] = Column("--weights", args.weights, Kind.NUMBER)
    for key in WEIBUL_DESIGN:
        if isinstance(name := getattr(args, key), str):
            columns[key] = Column(flag(key), name, Kind.NUMBER, optional=True)
    roles = [Role.COUNTS] if args.weights is None else []

    for file in args.file:
        heading = args.title or inputs.title(file)
        try:
            data = inputs.read(
                file, args, lambda table: table.read(columns, args.by, roles), named=len(args.file) > 1
            )
        except fw.DataError as error:
            yield heading, error
            continue
        _warn_of_misreading(data, args, f"{file}: " if len(args.file) > 1 else "")
        for group, sample in enumerate(data.split()):
            if data.groups is None:
                yield heading, sample
            else:
                parts = [heading] if args.title or len(args.file) > 1 else []
                yield ": ".join([*parts, data.groups.title(group)]), sample


def _warn_of_misreading(data: Dataset, args: Namespace, where: str) -> None:
    if data.unused_status:
        terminal.warning(
            f"{where}Every row was taken for an exact value, but {listed(data.unused_status)} looks like a status. "
            "To use it, run fit with --event or --censored."
        )
    width = class_width(np.unique(data.arrays["xd"]))
    if args.grp1 is None and width is not None and width > 1:
        terminal.note(
            f"{where}The values are {width:g} apart, but the table's classes are 1 wide, which inflates "
            f"chi-square. If they are class midpoints, give --grp1 {width:g}."
        )


def _fit(data: Dataset, title: str, args: Namespace) -> fw.weibul.Result:
    design: dict[str, Any] = {}
    for key in WEIBUL_DESIGN:
        value = _setting(data, key) if key in data.arrays else getattr(args, key)
        if value is not None:
            design[key] = int(value) if key in _COUNTS and value.is_integer() else value
    with restating(data):
        return fw.weibul.fit(
            data.arrays["xd"], data.arrays.get("nxd"), title=title, bounds=dict(args.bounds), **design
        )


def _setting(data: Dataset, key: str) -> float | None:
    """Return the one value that a data set has in a column, on any or all of its rows."""
    values = data.arrays[key]
    given = ~np.isnan(values)
    if not given.any():
        return None
    first = float(values[given.argmax()])
    differs = given & (values != first)
    if differs.any():
        row = int(differs.argmax())
        raise fw.DataError(
            f"{data.place(row, key)}: the value is {values[row]:.15g}, but an earlier row has {first:.15g}. "
            f"A data set has one {flag(key)}. To start a new one, give --by."
        )
    return first


def _write(results: dict[int, fw.weibul.Result], form: str) -> None:
    if form == "text":
        print("\n\n\n".join(result.report(number) for number, result in results.items()))
    elif form == "record":
        print("\n".join(result.record(number) for number, result in results.items()))
    else:
        statistics = {name: [getattr(result, name) for result in results.values()] for name in _STATISTICS}
        output.write_rows(output.as_frame({"number": list(results)} | statistics), form)
