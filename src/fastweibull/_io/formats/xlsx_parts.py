"""What fastexcel does not tell about a workbook: its size, its settings, and the cells that are not what they seem."""

import re
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from fastweibull._io import limits
from fastweibull._native.errors import DataError

_WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"

_CELL = rb"<(?:\w+:)?c\b"
_DECLARED_END = re.compile(rb"<(?:\w+:)?dimension\s+ref=.(?:\w+:)?([A-Z]{1,7})(\d{1,12})")
_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]{1,7})\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d{1,12})""")
_REFERENCE = re.compile(rb"""\sr=["']([A-Za-z]{1,7})(\d{1,12})""")
_HAS_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)\b[^<>]*>[^<]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=.([A-Z]{1,7})(\d{1,12}):[A-Z]{1,7}(\d{1,12})")
_FORMULA = rb"(?:<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[^<>]*>))"
_ERROR_CELL = re.compile(
    _CELL + rb"""(?=[^<>]*\st=.e["'])([^<>]*)>\s*""" + _FORMULA + rb"?\s*<(?:\w+:)?v>([^<]*)"
)
_FORMULA_CELL = re.compile(_CELL + rb"([^<>]*)>\s*" + _FORMULA + rb"\s*(?:<(?:\w+:)?v>([^<]*))?")
_HOLDS_TEXT = re.compile(rb"""\st=.(?:str|inlineStr)["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b(?=[^<>]*\shidden=.(?:1|true))[^<>]*?\sr=["'](\d{1,12})""")


class Settings(NamedTuple):
    """What a workbook says of all its cells.

    Attributes:
        counts_from_1904: whether day 0 is in 1904.
        awaits_calculation: whether its writer left the formulas to the program that opens it.
        may_be_stale: whether it was saved without bringing the formulas up to date.
    """

    counts_from_1904: bool = False
    awaits_calculation: bool = False
    may_be_stale: bool = False


def settings(archive: ZipFile) -> Settings:
    root = ElementTree.fromstring(archive.read(_WORKBOOK))
    given = {key: value for part in root for key, value in part.items()}
    is_on = {key: value in ("1", "true") for key, value in given.items()}
    is_skipped = given.get("calcMode") == "manual" and not is_on.get("calcOnSave", True)
    return Settings(
        is_on.get("date1904", False),
        is_on.get("fullCalcOnLoad", False),
        is_skipped or not is_on.get("calcCompleted", True),
    )


def sheet_parts(archive: ZipFile) -> dict[str, str]:
    """The archive member of each worksheet, by name. Refuses a workbook that unpacks past the limit."""
    if _WORKBOOK not in archive.namelist():
        raise DataError(
            "The file is a zip archive but not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
        )
    limits.check_workbook_bytes(sum(member.file_size for member in archive.infolist()))
    if damaged := archive.testzip():  # fastexcel would unpack a member past the size that it declares
        raise ValueError(f"{damaged} fails its checksum")
    targets = {
        relation.attrib["Id"]: "xl/" + relation.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for relation in ElementTree.fromstring(archive.read(_RELATIONS))
        if relation.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: targets[value]
        for sheet in ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def has_values(sheet: bytes) -> bool:
    return _HAS_VALUE.search(sheet) is not None


def check_range(sheet: bytes) -> None:
    """Refuse a vast range, declared or real: fastexcel allocates every cell of it, empty or not."""
    if declared := _DECLARED_END.search(sheet):
        limits.check_sheet_range(int(declared[2]), _column_number(declared[1]))
    rows = max(map(int, _ROW.findall(sheet)), default=0)
    columns = max(map(_column_number, set(_COLUMN.findall(sheet))), default=1)
    limits.check_sheet_range(rows, columns)


def error_cells(sheet: bytes) -> Iterator[tuple[int, int, str]]:
    """The row and column from 1, and the text, of each error cell. fastexcel would give it as empty."""
    for attributes, text in _ERROR_CELL.findall(sheet):
        yield *_position(attributes), text.decode(errors="replace")


def has_formulas(sheet: bytes) -> bool:
    return re.search(_FORMULA, sheet) is not None


def uncalculated_cells(sheet: bytes, awaits_calculation: bool) -> dict[int, list[int]]:
    """The rows of the formulas that have no result, by column, both from 1.

    A writer that cannot calculate saves no result, or saves 0 for each and asks for a calculation on opening.
    """
    cells = _FORMULA_CELL.findall(sheet) if has_formulas(sheet) else []
    calculated, empty, zero = set(), [], []
    for attributes, value in cells:
        if not value and not _HOLDS_TEXT.search(attributes):
            empty.append(_position(attributes))
        elif awaits_calculation and value in (b"0", b""):
            zero.append(_position(attributes))
        elif awaits_calculation:
            calculated.add(_position(attributes)[1])
    found: dict[int, list[int]] = {}
    for row, column in empty + [cell for cell in zero if cell[1] not in calculated]:
        found.setdefault(column, []).append(row)
    return found


def hidden_rows(sheet: bytes) -> list[int]:
    return list(map(int, _HIDDEN_ROW.findall(sheet))) if b"hidden=" in sheet else []


def merged_cells(sheet: bytes) -> Iterator[tuple[int, int, int]]:
    """The column, and the first and last rows, from 1, of each range that is merged down the sheet."""
    for letters, top, bottom in _MERGED.findall(sheet):
        if int(top) < int(bottom):
            yield _column_number(letters), int(top), int(bottom)


def _position(attributes: bytes) -> tuple[int, int]:
    if not (reference := _REFERENCE.search(attributes)):
        raise DataError("The sheet has an error, or a formula that may lack its result. Save it as CSV.")
    return int(reference[2]), _column_number(reference[1])


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0)
