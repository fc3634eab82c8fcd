"""What the caller says of a table's layout."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class LayoutOptions:
    """The columns that hold each part of the life data, by name or position, and how to take them."""

    column: str | None = None
    lower: str | None = None
    upper: str | None = None
    event: str | None = None
    censored: str | None = None
    failed: Sequence[str] = ()
    running: Sequence[str] = ()
    weights: str | None = None
    sampling_weights: str | None = None
    left_truncation: str | float | None = None
    right_truncation: str | float | None = None
    by: Sequence[str] = ()
    modes: str | None = None

    suspensions: str | None = None
    failed_count: str | None = None
    running_count: str | None = None

    start: str | None = None
    end: str | None = None
    as_of: str | None = None
    observed_from: str | None = None
    unit: str | None = None
    date_order: str | None = None

    nevada: bool = False
    cumulative: bool = False
    as_intervals: bool = False

    # What the fit will do, on which the checks and their advice depend.
    zeros: str | float | None = None
    location: str | float | None = None
    resolution: str | float | None = None
    is_regression: bool = False
    is_one_weibull: bool = True
