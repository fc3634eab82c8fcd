"""From the flags to the data that they name."""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

from fastweibull import DataError
from fastweibull._cli import terminal
from fastweibull._io.dataset import Dataset
from fastweibull._io.options import ReadOptions
from fastweibull._io.table import Table, open_table


def read(file: str, args: Namespace, extract: Callable[[Table], Dataset], named: bool = False) -> Dataset:
    """Take data from a file, and tell the user what was assumed or left out; if `named`, in which file."""
    if file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise DataError("Name a file, or pipe the data in.")
    given = {field.name: getattr(args, field.name, None) for field in fields(ReadOptions)}
    options = ReadOptions(**{name: value for name, value in given.items() if value not in (None, [])})
    with terminal.progress("Reading"):
        data = extract(open_table(file, options))
    for note in data.notes:
        terminal.note(f"{file}: " + note if named else note)
    return data


def title(file: str) -> str:
    return "standard input" if file == "-" else Path(file).name
