"""From the flags to the data that they name."""

import re
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

from fastweibull import DataError
from fastweibull._cli import terminal
from fastweibull._cli.messages import quoted
from fastweibull._cli.reader import Column, Dataset, ReadOptions, open_table

_COUNT = re.compile(r"n|nxd|counts?|freq(uency)?|qty|quantity|number in state", re.IGNORECASE)


def read(
    file: str, args: Namespace, columns: Mapping[str, Column], by: Sequence[str] = (), named: bool = False
) -> Dataset:
    """Read the columns, and tell the user what was assumed or left out; if `named`, in which file."""
    if file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise DataError("Name a file, or pipe the data in.")
    given = {field.name: getattr(args, field.name, None) for field in fields(ReadOptions)}
    options = ReadOptions(**{name: value for name, value in given.items() if value is not None})
    with terminal.progress("Reading"):
        data = open_table(file, options).read(columns, by)
    notes = list(data.notes)
    if "weights" in args and args.weights is None and (counts := list(filter(_COUNT.fullmatch, data.unused))):
        notes.append(f"Each row counts once. If {quoted(counts[0])} holds frequencies, give --weights.")
    for note in notes:
        terminal.note(f"{file}: {note}" if named else note)
    return data


def title(file: str) -> str:
    return "standard input" if file == "-" else Path(file).name
