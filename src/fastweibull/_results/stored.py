"""Reading the state of a pickled result, of any format so far."""

from typing import Any

from fastweibull._compat import with_current_names
from fastweibull._native.records import Model, Rows


def options_from(fields: dict[str, Any]) -> Model:
    return Model(**with_current_names(fields))


def rows_from(fields: dict[str, Any] | None) -> Rows | None:
    return None if fields is None else Rows(**with_current_names(fields))
