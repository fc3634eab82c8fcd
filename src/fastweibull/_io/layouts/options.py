"""What the caller says of a table's layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastweibull._data.options import check_number
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument


@dataclass(frozen=True, kw_only=True)
class LayoutOptions:
    """The columns that hold each part of the life data, by name or position, and how to take them."""

    column: str | tuple[str, ...] | None = None
    lower: str | None = None
    upper: str | None = None
    event: str | tuple[str, ...] | None = None
    censored: str | tuple[str, ...] | None = None
    failed: Sequence[str] = ()
    running: Sequence[str] = ()
    weights: str | None = None
    sampling_weights: str | None = None
    left_truncation: str | float | None = None
    right_truncation: str | float | None = None
    by: Sequence[str] = ()
    factors: Sequence[str] = ()  # those of `by` that are a regression's factors or clusters
    modes: str | None = None

    suspensions: str | None = None
    failed_count: str | None = None
    running_count: str | None = None
    total_count: str | None = None
    at_risk: str | None = None
    inspected_once: bool = False

    start: str | None = None
    end: str | None = None
    as_of: str | None = None
    observed_from: str | None = None
    unit: str | None = None
    date_order: str | None = None

    nevada: bool = False
    cumulative: bool = False
    as_intervals: bool = False
    by_age: bool = False
    transposed: bool = False
    future_sales: Sequence[float] = ()
    warranty: float | None = None

    # What the fit will do, on which the checks and their advice depend.
    zeros: str | float | None = None
    location: str | float | None = None
    resolution: str | float | None = None
    is_regression: bool = False
    is_comparison: bool = False
    is_one_weibull: bool = True

    def __post_init__(self) -> None:
        if self.warranty is not None:
            check_number(self.warranty, "warranty", positive=True)
        for units in (check_number(each, "future_sales") for each in self.future_sales):
            if units < 0 or units % 1:
                raise DataError(
                    argument("future_sales") + f" takes whole numbers of units, not {units:g}.",
                    "future_sales",
                )
