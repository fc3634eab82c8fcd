"""Results as strict JSON, as CSV or as an aligned table. No step loops over rows in Python."""

import codecs
import json
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastweibull._io.messages import printable

_COUNTS = ("n", "n_events")
_DIGITS = 5
_CONTROL = r"[\p{C}\p{Zl}\p{Zp}]"
# Polars escapes the controls below 0x20, but terminals also obey these.
_CONTROL_IN_JSON = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\0-~]+")
# A spreadsheet that splits at semicolons starts a new cell after each.
_FORMULA = r'(^|;)([\s"]*[=+@-])'
_SIGNED_NUMBER = r"^[+-][0-9]*\.?[0-9]+$"


def as_frame(columns: Mapping[str, Any]) -> pl.DataFrame:
    """Arrays, and scalars that hold for every row. Counts become integers unless weights made them fractional."""
    frame = pl.DataFrame(dict(columns))
    whole = [
        name for name in _COUNTS if name in frame and ((frame[name] % 1 == 0) & (frame[name] < 2**53)).all()
    ]
    return frame.with_columns(pl.col(whole).cast(pl.Int64))


def write_one(figures: dict[str, Any], form: str) -> None:
    """Write one result as a JSON object, or as a row of CSV without its matrix and tables."""
    if form == "json":
        print(json.dumps(_finite(figures), indent=2, allow_nan=False))
    else:
        write_rows(
            as_frame({key: [value] for key, value in figures.items() if not isinstance(value, list)}), form
        )


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    match value:
        case dict():
            return {key: _finite(item) for key, item in value.items()}
        case list() | tuple():
            return [_finite(item) for item in value]
        case float() if not np.isfinite(value):
            return None
    return value


def write_rows(frame: pl.DataFrame, form: str, headings: list[str] | None = None) -> None:
    """Write a table in the format that --format names. In CSV and text, `headings` replace the columns' names."""
    print(_as_json(frame) if form == "json" else {"csv": _as_csv, "text": as_text}[form](frame, headings))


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
    """Text that a spreadsheet will not run: an apostrophe goes before whatever would start a formula."""
    text = _printable(text)
    return text.zip_with(text.str.contains(_SIGNED_NUMBER), text.str.replace_all(_FORMULA, "${1}'${2}"))


def _printable(text: pl.Series) -> pl.Series:
    unsafe = text.filter(text.str.contains(_CONTROL)).unique()
    return text.replace(unsafe, [printable(cell) for cell in unsafe]) if len(unsafe) else text


def as_text(frame: pl.DataFrame, headings: list[str] | None = None) -> str:
    columns = {}
    for position, (heading, column) in enumerate(zip(headings or frame.columns, frame, strict=True)):
        cells = pl.concat([pl.Series([printable(heading)]), _shown(column).fill_null("-").alias("")])
        width = int(cells.str.len_chars().to_numpy().max())
        columns[str(position)] = (cells.str.pad_start if column.dtype.is_numeric() else cells.str.pad_end)(
            width
        )
    lines = pl.DataFrame(columns).select(pl.concat_str(pl.all(), separator="  ").str.strip_chars_end())
    return str(lines.to_series().str.join("\n").item())


def rounded(value: float) -> str:
    """One number as a table would show it."""
    return str(_shown(pl.Series([value], dtype=pl.Float64)).fill_null("-").item())


def _shown(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        values = column.fill_nan(None)
        text = values.round_sig_figs(_DIGITS).cast(pl.String).str.strip_suffix(".0")
        # Polars' rounding is inexact far from 1, where an exponent also reads better.
        far = ((values != 0) & ~values.abs().is_between(1e-5, 1e9)).arg_true()
        return text.scatter(far, np.char.mod(f"%.{_DIGITS}g", values[far].to_numpy())) if len(far) else text
    return _printable(column.cast(pl.String))
