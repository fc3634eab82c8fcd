"""Rows named in messages, which a Dask partition numbers from its own start."""

from fastweibull._native.errors import DataError
from fastweibull._native.message import Message, Term, cell, respelled


def row_number(row: int) -> Message:
    """Return "row 3" as a term."""
    return Message(Term("argument", "row", row, f"row {row}"))


def renumbered(error: DataError, first_row: int) -> DataError:
    """Return the error as it reads where its rows start at `first_row` of the user's data."""

    def move(term: Term) -> str:
        if term.kind == "cell":
            return cell(term.name, first_row + term.value)
        return row_number(first_row + term.value) if term.name == "row" else Message(term)

    return (
        error
        if error.row is None
        else DataError(respelled(error, move), error.argument, first_row + error.row)
    )
