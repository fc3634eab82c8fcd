"""Results as strict JSON, as CSV or as an aligned table."""

import codecs
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastweibull import DataError
from fastweibull._cli.spelling import in_flags
from fastweibull._native.message import printable
from fastweibull._report.blocks import Block, Column, Grid
from fastweibull._report.plain import for_json
from fastweibull._report.text import as_text

_COUNTS = ("n", "n_events")
_DIGITS = 5
_CONTROL = r"[\p{C}\p{Zl}\p{Zp}]"
# Polars escapes the controls below 0x20, but terminals also obey these.
_CONTROL_IN_JSON = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\0-~]+")
# A spreadsheet that splits at semicolons starts a new cell after each.
_FORMULA = r'(^|;)([\s"]*[=+@-])'
_SIGNED_NUMBER = r"^[+-][0-9]*\.?[0-9]+$"


def check_writable(flag: str, file: str | None, source: str | None) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if file is None:
        return
    path = Path(file)
    with suppress(OSError):  # one of the two does not exist
        if source and os.path.samestat(path.stat(), os.fstat(0) if source == "-" else Path(source).stat()):
            raise DataError(f"{flag} {file} is the input. Choose another name.")
    if not path.parent.is_dir():
        raise DataError(f"{flag} {file}: there is no folder {path.parent}.")


@contextmanager
def writing(file: str) -> Iterator[None]:
    """A file that cannot be written is the user's to mend, and no fault."""
    try:
        yield
    except OSError as error:
        raise DataError(f"Cannot write {file}: {error.strerror}.") from None


def save(result: Any, file: str | None) -> None:
    if file is not None:
        with writing(file):
            result.save(file)


def as_frame(columns: Mapping[str, Any]) -> pl.DataFrame:
    """Take arrays, and scalars that hold for every row. Counts become integers unless they are fractional."""
    frame = pl.DataFrame(dict(columns))
    whole = [
        name for name in _COUNTS if name in frame and ((frame[name] % 1 == 0) & (frame[name] < 2**53)).all()
    ]
    return frame.with_columns(pl.col(whole).cast(pl.Int64))


def for_csv(statistics: dict[str, Any]) -> dict[str, Any]:
    """Return the statistics with no `family` if that is the Weibull, whose columns keep their released places."""
    return {key: value for key, value in statistics.items() if key != "family" or value != "weibull"}


def write_one(statistics: dict[str, Any], form: str) -> None:
    """Write one result as a JSON object, or as a row of CSV without its matrix and tables."""
    if form == "json":
        print(json.dumps(for_json(statistics), indent=2, allow_nan=False))
    else:
        row = {key: [value] for key, value in for_csv(statistics).items() if not isinstance(value, list)}
        write_rows(as_frame(row), form)


def write_rows(frame: pl.DataFrame, form: str, headings: list[str] | None = None) -> None:
    """Write a table in the format that --format names. In CSV and text, `headings` replace the columns' names."""
    if form == "text":
        write_blocks([grid(frame, headings)])
    else:
        print(_as_json(frame) if form == "json" else _as_csv(frame, headings))


def _as_json(frame: pl.DataFrame) -> str:
    objects = frame.write_ndjson().rstrip().replace("\n", ",\n")
    if not objects.isascii() or "\x7f" in objects:
        # JSON is UTF-8, and any other encoding shares only ASCII with that.
        is_utf8 = codecs.lookup(sys.stdout.encoding or "utf-8").name == "utf-8"
        objects = (_CONTROL_IN_JSON if is_utf8 else _NOT_ASCII).sub(_escaped, objects)
    return f"[\n{objects}\n]"


def _escaped(match: re.Match[str]) -> str:
    return json.dumps(match[0])[1:-1]


def _as_csv(frame: pl.DataFrame, headings: list[str] | None) -> str:
    header = _inert(pl.Series(headings or frame.columns)).to_frame().transpose()
    cells = frame.with_columns(_inert(column) for column in frame if column.dtype == pl.String).fill_nan(None)
    return header.write_csv(include_header=False) + cells.write_csv(include_header=False).removesuffix("\n")


def _inert(text: pl.Series) -> pl.Series:
    """Put an apostrophe before whatever a spreadsheet would run as a formula."""
    if len(unsafe := text.filter(text.str.contains(_CONTROL)).unique()):
        text = text.replace(unsafe, [printable(cell) for cell in unsafe])
    return text.zip_with(text.str.contains(_SIGNED_NUMBER), text.str.replace_all(_FORMULA, "${1}'${2}"))


def write_blocks(blocks: Iterable[Block]) -> None:
    print(as_text(blocks, whole=True, reword=in_flags), flush=True)


def grid(frame: pl.DataFrame, headings: list[str] | None = None) -> Grid:
    """Return the table for the text writer. Polars rounds the numbers, as it is faster on many rows."""
    pairs = zip(headings or frame.columns, frame, strict=True)
    return Grid([Column(name, _shown(cells).to_list(), cells.dtype.is_numeric()) for name, cells in pairs])


def rounded(value: float) -> str:
    """Return one number as a table would show it."""
    return str(_shown(pl.Series([value], dtype=pl.Float64)).item())


def _shown(column: pl.Series) -> pl.Series:
    if not column.dtype.is_float():
        return column.cast(pl.String).fill_null("-")
    values = column.fill_nan(None)
    text = values.round_sig_figs(_DIGITS).cast(pl.String).str.strip_suffix(".0").fill_null("-")
    # Polars' rounding is inexact far from 1, where an exponent also reads better.
    far = ((values != 0) & ~values.abs().is_between(1e-5, 1e9)).arg_true()
    return text.scatter(far, np.char.mod(f"%.{_DIGITS}g", values[far].to_numpy())) if len(far) else text
