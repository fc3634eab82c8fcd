"""Limits far above real use, so that a wrong or damaged file is refused before it fills the memory."""

from fastweibull._io.messages import advice
from fastweibull._native.errors import DataError

LINE_BYTES = 4 * 2**20
COLUMNS = 16_384
UNPACKED_BYTES = 2**31
WORKBOOK_BYTES = 2**30
SHEET_CELLS = 50_000_000


def check_columns(count: int, where: str) -> None:
    if count > COLUMNS:
        raise DataError(
            f"{where} has {count:,} columns, and the limit is {COLUMNS:,}. "
            + advice("For a plain list of numbers give {as_list}.", as_list=True)
        )


def check_unpacked_bytes(unpacked: int) -> None:
    if unpacked > UNPACKED_BYTES:
        raise DataError(
            f"The file unpacks to more than the limit of {UNPACKED_BYTES:,} bytes. Unpack it first."
        )


def check_workbook_bytes(unpacked: int) -> None:
    if unpacked > WORKBOOK_BYTES:
        raise DataError(
            f"The workbook unpacks to {unpacked:,} bytes, and the limit is {WORKBOOK_BYTES:,}. "
            "Save the sheet as CSV."
        )


def check_sheet_range(rows: int, columns: int) -> None:
    if rows * columns > SHEET_CELLS or columns > COLUMNS:
        raise DataError(
            f"The sheet spans {rows:,} rows by {columns:,} columns, and the limit is {SHEET_CELLS:,} cells. "
            "Delete the rows and columns beyond the data, or save the sheet as CSV."
        )
