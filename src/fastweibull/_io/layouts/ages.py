"""Ages from the dates on which units started and ended."""

from dataclasses import replace

import numpy as np

from fastweibull._io.checks.codes import pile_at_top
from fastweibull._io.checks.silence import query_silence
from fastweibull._io.dataset import Dataset, failed_rows
from fastweibull._io.layouts.options import LayoutOptions
from fastweibull._io.messages import advice, counted, quoted
from fastweibull._io.source import Flags
from fastweibull._io.units import DAYS_IN
from fastweibull._native.errors import DataError
from fastweibull._native.message import option


def from_dates(data: Dataset, layout: LayoutOptions, as_of: float | None, opening: float | None) -> Dataset:
    """The dates are days, as are `as_of` and `opening`, which is when the records began."""
    data = _ages(data, layout, as_of, -np.inf if opening is None else opening)
    if layout.warranty is not None:
        data = _within_warranty(data, layout.warranty)
    ages, failed = data.arrays["x"], data.arrays["event"]
    counts = data.arrays.get("weights", np.ones(len(ages)))
    return data.warning(*query_silence(ages, failed, counts, layout.warranty))


def _ages(data: Dataset, layout: LayoutOptions, as_of: float | None, opening: float) -> Dataset:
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

    if as_of is None:
        data.refuse(
            ~has_end,
            "end",
            advice("there is no date. If the unit is still running, give {as_of}.", as_of="DATE"),
        )
    else:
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
    if opening == -np.inf:
        return data

    data = replace(data, arrays=arrays | {"left_truncation": np.maximum(opening - start, 0) / DAYS_IN[unit]})
    if not (earlier := end < opening).any():
        return data
    if earlier.all():
        raise DataError(advice("Every unit ended before {observed_from}. Give an earlier date."))
    return data.take(np.flatnonzero(~earlier)).noting(
        advice("Left out {} that ended before {observed_from}; {}", *_count_and_first(data, earlier))
    )


def _within_warranty(data: Dataset, warranty: float) -> Dataset:
    """Only some of the later failures are known, so every older unit counts as running at the warranty's end."""
    arrays = dict(data.arrays)
    is_older = arrays["x"] > warranty
    if (late := is_older & arrays["event"]).any():
        data = data.noting(
            f"{data.place(int(late.argmax()), 'end')}: this failure came after the warranty's end. Took "
            f"{_count_and_first(data, late)[0]} with such a failure for running at that age."
        )
    arrays |= {key: arrays[key] * ~is_older for key in ("event", "state") if key in arrays}
    data = replace(data, arrays=arrays | {"x": np.minimum(arrays["x"], warranty)}, warranty=warranty)
    if not (unseen := is_older & (arrays.get("left_truncation", 0) >= warranty)).any():
        return data
    if unseen.all():
        raise DataError(advice("Every unit was older than {warranty} when its record began. Check its unit."))
    count, first = _count_and_first(data, unseen)
    return data.take(np.flatnonzero(~unseen)).noting(
        f"Left out {count} whose warranty had ended when the record began; {first}"
    )


def _count_and_first(data: Dataset, rows: Flags) -> tuple[str, str]:
    units = data.arrays["weights"][rows].sum() if "weights" in data.arrays else rows.sum()
    return counted(int(units), "unit"), f"the first is {data.first(rows)}."
