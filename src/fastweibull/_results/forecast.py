"""A forecast of failures among running units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.pairing import pair
from fastweibull._data.sides import two_sided_level
from fastweibull._inference import future_failures
from fastweibull._inference.future_failures import Fleet
from fastweibull._inference.protocol import FittedModel
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, cell
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid, Notes, Title
from fastweibull._results.base import Record

_MAX_UNITS = 2.0**52  # so that whole numbers stay apart


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Record):
    """A predicted number of failures. `Fit.forecast` makes one.

    Attributes
    ----------
    horizon : float or ndarray
        The further time that each unit runs.
    expected : float or ndarray
        The expected number of failures within each horizon, at the estimate.
    low, high : int or ndarray
        The least and greatest counts in each prediction interval. For `Fits`, these and `expected` have the groups'
        axes first, and are floats, with NaN for a group that has no forecast.
    level : float
        The level of the interval.
    side : str
        "both", or the one end that is a bound.
    n : int
        The number of units whose failures count.
    n_waiting : int
        How many of those have yet to enter service.
    n_expired : int
        The number of further units that have reached the age `until`, and so do not count.

    Examples
    --------
    >>> fit = fw.fit([310, 520, 640, 800, 900, 1000], censored=[0, 0, 0, 0, 0, 1], weights=[1] * 5 + [95])
    >>> fit.forecast(1000, [250, 500], counts=95).expected.round(1).tolist()
    [2.6, 5.7]
    """

    horizon: Any
    expected: Any
    low: Any
    high: Any
    level: float
    side: str
    n: int
    n_waiting: int = 0
    n_expired: int = 0

    def _blocks(self) -> list[Block]:
        kind = "prediction interval" if self.side == "both" else f"{self.side} prediction bound"
        running = self.n - self.n_waiting
        units = f"{running:,} running {'unit' if running == 1 else 'units'}"
        if self.n_waiting:
            units += f" and {self.n_waiting:,} yet to enter service"
        horizon = np.broadcast_to(self.horizon, np.shape(self.expected)).ravel()
        columns = {"horizon": horizon} | {
            name: np.ravel(getattr(self, name)) for name in ("expected", "low", "high")
        }
        if np.ndim(self.expected) > np.ndim(self.horizon):
            columns = {"fit": np.arange(horizon.size) // max(np.size(self.horizon), 1)} | columns
        blocks: list[Block] = [
            Title(f"Failures among {units}, with a {100 * self.level:.10g}% {kind}"),
            Grid.of(columns),
        ]
        if self.n_expired:
            blocks.append(Notes([f"Left out, as they have reached the age limit: {self.n_expired:,}."]))
        return blocks


def _checked(values: Any, name: str, rule: str, is_valid: Any) -> Array:
    array = as_numbers(values, name)
    if (bad := np.flatnonzero(~is_valid(array))).size:
        row = int(bad[0]) if array.ndim else None
        subject = argument(name) if row is None else cell(name, row)
        raise DataError(subject + f" is {array.flat[bad[0]]:g}. {rule}", name, row)
    return array


def _fleet(model: FittedModel, ages: Any, counts: Any, until: Any, starts: Any) -> Fleet:
    ages, counts, until, starts = pair(
        {"ages": ages, "counts": counts, "until": until, "starts": starts}
    ).values()
    least = min(model.least_value, 0)
    rule = "Give each running unit's age now, which is 0 for a new one."
    ages = _checked(ages, "ages", rule, lambda a: np.isfinite(a) & (a >= least))
    rule = "Give the whole number of running units of each age."
    counts = _checked(
        1 if counts is None else counts,
        "counts",
        rule,
        lambda c: (c >= 0) & (c == np.floor(c)) & (c < np.inf),
    )
    rule = "Give the age at which a unit stops counting, or inf if it never does."
    until = _checked(np.inf if until is None else until, "until", rule, lambda u: u >= least)
    rule = "Give the wait before a unit enters service, which is 0 for one that is running."
    starts = _checked(0 if starts is None else starts, "starts", rule, lambda s: np.isfinite(s) & (s >= 0))
    is_unknown = False if model.group_axes else np.isnan(model.distribution.sf(1.0))
    if np.any(is_unknown):
        row = int(np.argmax(is_unknown))
        raise DataError(
            f"Row {row} of the predictions misses a covariate, so its failures cannot be forecast. Fill it in; or "
            "leave such rows out, for a forecast of the other units alone.",
            "rows",
            row,
        )
    shapes = {"the predictions": np.shape(is_unknown), "ages": ages.shape, "counts": counts.shape}
    shapes |= {name: column.shape for name, column in (("until", until), ("starts", starts)) if column.ndim}
    shape = next(filter(None, shapes.values()), (1,))
    if misfits := [name for name, each in shapes.items() if each and (each != shape or len(each) > 1)]:
        predictions = shapes.pop("the predictions")
        others = "".join(f", {name} {each}" for name, each in shapes.items() if name != "ages")
        rows = f", and the predictions {predictions}" if predictions else ""
        raise DataError(
            f"ages has shape {ages.shape}{others}{rows}. Give each as one number, or as a column with "
            "one value for each kind of unit.",
            misfits[-1],
        )
    fleet = Fleet(*(np.broadcast_to(column, shape) for column in (ages, until, starts, counts)))
    if fleet.counts.sum() > _MAX_UNITS:
        raise DataError(
            f"counts add up to more than {_MAX_UNITS:.2g} units. Forecast for a share of them.", "counts"
        )
    return fleet


def forecast(
    model: FittedModel,
    ages: Any,
    horizon: Any,
    counts: Any,
    level: float,
    side: str,
    until: Any = None,
    starts: Any = None,
) -> Forecast:
    both_ends = two_sided_level(level, side)
    given = _fleet(model, ages, counts, until, starts)
    fleet = given._replace(counts=np.where(given.ages < given.until, given.counts, 0))
    rule = "Give the further time that the units will run, which cannot be negative."
    horizons = _checked(horizon, "horizon", rule, lambda h: h >= 0)
    flat, n = horizons.flatten(), int(fleet.counts.sum())

    def predict(fit: FittedModel) -> Array:
        low, high = future_failures.prediction_interval(fit, fleet, flat, both_ends)
        low, high = np.where(side == "upper", 0, low), np.where(side == "lower", n, high)
        return np.reshape([future_failures.expected(fit, fleet, flat), low, high], (3, *horizons.shape))

    expected, low, high = model.for_each_fit(predict, (3, *horizons.shape), "forecast")
    if model.group_axes:
        expected, low, high = map(model.presented, (expected, low, high))
    else:
        low, high = low.astype(np.int64), high.astype(np.int64)
    horizon, expected, low, high = (a.copy() if a.ndim else a.item() for a in (horizons, expected, low, high))
    waiting, expired = int(fleet.counts[fleet.starts > 0].sum()), int(given.counts.sum()) - n
    return Forecast(horizon, expected, low, high, float(level), side, n, waiting, expired)
