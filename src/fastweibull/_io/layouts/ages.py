"""Ages from the dates on which units started and ended."""

from dataclasses import replace

import numpy as np

from fastweibull._io.cells.dates import one_date
from fastweibull._io.checks.codes import pile_at_top
from fastweibull._io.dataset import Dataset
from fastweibull._io.layouts.indicators import failed_rows
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import advice, counted, quoted
from fastweibull._io.source import Flags
from fastweibull._io.units import DAYS_IN
from fastweibull._native.errors import DataError
from fastweibull._native.message import option


def from_dates(data: Dataset, layout: LayoutOptions) -> Dataset:
    arrays, unit = dict(data.arrays), layout.unit or "days"
    start, end = arrays.pop("start"), arrays.pop("end")
    has_end, failed = end < np.inf, failed_rows(data)
    data.refuse(end < start, "end", f"the end is before its start in {quoted(data.names['start'])}.")
    notes: list[str] = (
        [] if layout.unit else [advice("The ages are in {}. For another unit, give {unit}.", unit)]
    )
    if failed is None:
        failed = has_end
        if has_end.all() and (count := pile_at_top(end)):
            notes.append(
                f"Took the {count:,} units with the latest date in {quoted(data.names['end'])} to have failed. "
                + advice("If they were still running, empty those cells and give that date as {as_of}.")
            )
    data.refuse(failed & ~has_end, "end", "the unit failed, by its status, but has no date. Fill it in.")

    if layout.as_of is None:
        data.refuse(
            ~has_end,
            "end",
            advice("there is no date. If the unit is still running, give {as_of}.", as_of="DATE"),
        )
    else:
        as_of = one_date(layout.as_of, option("as_of"), layout.date_order)
        data.refuse(
            start > as_of,
            "start",
            advice("the start is after {as_of}. Give a later date, or remove the row."),
        )
        # To count later failures, but not the later service of the others, would bias the fit.
        if (later := has_end & (end > as_of)).any():
            notes.append(
                advice(
                    "Took {} that ended after {as_of} for running on that date; {}",
                    *_count_and_first(data, later),
                )
            )
        failed, end = failed & ~later, np.minimum(end, as_of)
        if "state" in arrays:
            arrays["state"] = arrays["state"] * ~later

    opening = -np.inf
    if layout.observed_from is not None:
        opening = one_date(layout.observed_from, option("observed_from"), layout.date_order)
    if layout.zeros is None:
        data.refuse(
            failed & (end == start) & (end >= opening),
            "end",
            advice(
                "the unit failed on its start date, and an age of 0 has no Weibull density. To count such units "
                "as half a day old, give {zeros}; if they never worked, give {}.",
                option("zeros", "mixture" if layout.is_one_weibull else "drop"),
                zeros=float(f"{0.5 / DAYS_IN[unit]:.3g}"),
            ),
        )
    arrays.pop("censored", None)
    arrays |= {"x": (end - start) / DAYS_IN[unit], "event": failed}
    data = replace(data, arrays=arrays, names=data.names | {"x": f"age in {unit}"}).noting(*notes)
    if layout.observed_from is None:
        return data

    data = replace(data, arrays=arrays | {"left_truncation": np.maximum(opening - start, 0) / DAYS_IN[unit]})
    if not (earlier := end < opening).any():
        return data
    if earlier.all():
        raise DataError(advice("Every unit ended before {observed_from}. Give an earlier date."))
    return data.take(np.flatnonzero(~earlier)).noting(
        advice("Left out {} that ended before {observed_from}; {}", *_count_and_first(data, earlier))
    )


def _count_and_first(data: Dataset, rows: Flags) -> tuple[str, str]:
    return counted(int(rows.sum()), "unit"), f"the first is {data.first(rows)}."
