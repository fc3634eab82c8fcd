"""What fastexcel does not tell about a workbook: its size before it is loaded, its error cells and its merged ones."""

import re
from collections.abc import Iterator
from functools import reduce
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
_UNCALCULATED_CELL = re.compile(
    _CELL + rb"(?![^<>]*\st=.str)([^<>]*)>" + _FORMULA + rb"(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"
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


def faulty_cells(sheet: bytes) -> Iterator[tuple[int, int, str]]:
    """The row and column from 1, and the text, of the cells that fastexcel would give as empty."""
    faults = _ERROR_CELL.findall(sheet)
    faults += [(attributes, b"#UNCALCULATED!") for attributes in _UNCALCULATED_CELL.findall(sheet)]
    for attributes, text in faults:
        if not (reference := _REFERENCE.search(attributes)):
            raise DataError("The sheet has a cell with an error in it. Correct it, or save the sheet as CSV.")
        yield int(reference[2]), _column_number(reference[1]), text.decode(errors="replace")


def merged_cells(sheet: bytes) -> Iterator[tuple[int, int, int]]:
    """The column, and the first and last rows, from 1, of each range that is merged down the sheet."""
    for letters, top, bottom in _MERGED.findall(sheet):
        if int(top) < int(bottom):
            yield _column_number(letters), int(top), int(bottom)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters.upper(), 0)
