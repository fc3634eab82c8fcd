"""What every pass over Dask partitions does with a partition's rows: check them, and report on them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fastweibull._data.messages import bad_row
from fastweibull._data.pairing import index_mismatch
from fastweibull._data.rows import check_rows, column_names
from fastweibull._data.sample import dropped_censoring, fractional_weights
from fastweibull._native.records import Fault, Model, Rows


class Report(NamedTuple):
    """About a stretch of rows."""

    rows: int
    fault: Fault | None
    bad: Rows | None
    """The first bad row alone."""
    doubts: tuple[str, ...]
    """Warnings, which would be lost in a worker's log."""


def checked(flag_means_exact: bool, columns: Sequence[Any]) -> Rows:
    return check_rows(Rows._make((*columns, flag_means_exact)))


def doubts_about(columns: Sequence[Any], rows: Rows, model: Model) -> tuple[str, ...]:
    named = dict(zip(column_names(rows)[:-1], columns, strict=False))
    doubts = index_mismatch(named), dropped_censoring(rows, model), fractional_weights(rows, model, True)
    return tuple(filter(None, doubts))


def report_on(rows: Rows, fault: Fault | None, doubts: tuple[str, ...]) -> Report:
    bad = fault and rows.map(lambda column: column[fault.row : fault.row + 1].copy())
    return Report(len(rows.lower), fault, bad, doubts)


def raise_first_fault(reports: Sequence[Report], model: Model) -> None:
    first_row = 0
    for report in reports:
        if (fault := report.fault) and report.bad:
            alike = sum(
                other.fault.alike for other in reports if other.fault and other.fault[:2] == fault[:2]
            )
            raise bad_row(fault._replace(row=0, alike=alike), report.bad, model, first_row + fault.row)
        first_row += report.rows
