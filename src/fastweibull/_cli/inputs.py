"""From the flags to the data that they name."""

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from fastweibull import DataError
from fastweibull._cli import terminal
from fastweibull._io.dataset import Dataset
from fastweibull._io.options import ReadOptions, options_from
from fastweibull._io.table import Table, open_table


def read(file: str, args: Namespace, extract: Callable[[Table], Dataset], named: bool = False) -> Dataset:
    """Take data from a file, and tell the user what was assumed or left out; if `named`, in which file."""
    if file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise DataError("Name a file, or pipe the data in.")
    options = options_from(ReadOptions, vars(args))
    with terminal.progress("Reading"):
        data = extract(open_table(file, options))
    for say, messages in ((terminal.note, data.notes), (terminal.warning, data.warnings)):
        for message in messages:
            say(f"{file}: " + message if named else message)
    return data


def title(file: str) -> str:
    return "standard input" if file == "-" else Path(file).name
