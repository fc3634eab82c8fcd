"""Planning a test that demonstrates a reliability.

A unit that only just meets the requirement gathers the hazard H = -log(reliability) (duration / at) ** shape in the
test, and survives it with probability exp(-H). The test demonstrates the requirement if such units would pass it,
with at most `failures` among `units`, no more than 1 - level of the time.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from fastweibull._data.options import check_count, check_level, check_number
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument, option
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Notes, Title
from fastweibull._results.base import Record

_MAX_UNITS = 2**52
_ROUNDING = 1e-14  # so that a chance which equals 1 - level is enough


class _HasCdf(Protocol):
    def cdf(self, x: float, /) -> Any: ...


def _chance_to_pass(units: int, failures: int, failing: Any) -> Any:
    from scipy.stats import binom

    return binom.cdf(failures, float(units), failing)


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class DemonstrationPlan(Record):
    """A test that demonstrates a reliability. `plan_demonstration` makes one.

    Attributes
    ----------
    units : int
        How many to test.
    duration : float
        How long each must run.
    failures : int
        The test is passed if no more than this many fail.
    reliability, at, level : float
        A pass shows that at least this share survives to that age, with this confidence.
    shape : float or None
        The Weibull shape that is assumed. A test that lasts until `at` needs none.

    Examples
    --------
    >>> plan = fw.plan_demonstration(0.8, 100)
    >>> plan.units, plan.duration
    (11, 100.0)
    """

    units: int
    duration: float
    failures: int
    reliability: float
    at: float
    level: float
    shape: float | None

    def chance_to_pass(self, distribution: _HasCdf) -> Any:
        """The probability that units with this distribution of lives pass the test.

        Units that only just meet the requirement pass at most 1 - level of the time, so a design needs a margin.

        Parameters
        ----------
        distribution : Weibull, or anything with a cdf
            The true life. A fit is taken at its estimate.

        Returns
        -------
        float or ndarray
            An array for `Fits`, or for predictions at several rows.

        Examples
        --------
        >>> plan = fw.plan_demonstration(0.9, 100, shape=1.5, level=0.95, duration=48)
        >>> round(plan.chance_to_pass(fw.Weibull(1.5, 2000)), 3)
        0.726
        """
        if not callable(getattr(distribution, "cdf", None)):
            raise DataError(
                f"Give a distribution of lives, such as Weibull(2, 1000) or a fit, not {distribution!r:.60}.",
                "distribution",
            )
        chance = _chance_to_pass(self.units, self.failures, distribution.cdf(self.duration))
        return chance if np.ndim(chance) else float(chance)

    def _blocks(self) -> list[Block]:
        units = "1 unit" if self.units == 1 else f"{self.units:,} units"
        allowed = f"at most {self.failures:,} of them fail{'s' if self.failures == 1 else ''}"
        notes = [
            f"If {allowed if self.failures else 'none fails'}, at least {100 * self.reliability:.10g}% survive to "
            f"{self.at:.10g}, with {100 * self.level:.10g}% confidence."
        ]
        if self.duration != self.at:
            worse = "larger" if self.duration < self.at else "smaller"
            notes.append(
                f"That assumes a Weibull shape of {self.shape:g}. With a {worse} one the test shows less."
            )
        return [Title(f"Test {units} for a duration of {self.duration:.6g}"), Notes(notes)]


def plan_demonstration(
    reliability: float,
    at: float,
    *,
    shape: float | None = None,
    level: float = 0.9,
    failures: int = 0,
    units: int | None = None,
    duration: float | None = None,
) -> DemonstrationPlan:
    """Find how many units to test, or for how long, to demonstrate a reliability.

    Give `units` or `duration`, and the plan has the least of the other that will do. With neither, the test
    lasts until `at`. Units that fail are not replaced.

    Parameters
    ----------
    reliability : float
        The share that must survive to `at`, such as 0.9 for a B10 life.
    at : float
        The age to which they must survive.
    shape : float, optional
        The Weibull shape to assume. It is needed unless the test lasts until `at`.
    level : float
        The confidence with which a pass demonstrates the reliability.
    failures : int
        How many may fail in a test that is passed.
    units : int, optional
        How many are to be tested.
    duration : float, optional
        How long each is to run, in the unit of `at`.

    Returns
    -------
    DemonstrationPlan
        With `units`, `duration` and `chance_to_pass`.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 10.

    Examples
    --------
    >>> fw.plan_demonstration(0.9, 100, shape=1.5, level=0.95, duration=48).units
    86
    >>> round(fw.plan_demonstration(0.9, 100, shape=1.5, level=0.95, units=20).duration, 1)
    126.4
    """
    reliability, at = check_number(reliability, "reliability"), check_number(at, "at", positive=True)
    if not 0 < reliability < 1:
        raise DataError(
            argument("reliability") + f" must lie between 0 and 1, such as 0.9, not {reliability:g}.",
            "reliability",
        )
    level, failures = check_level(level), check_count(failures, "failures", 0)
    if units is not None and duration is not None:
        raise DataError(
            "Give " + option("units") + " or " + option("duration") + ", not both: the plan finds the other.",
            "units",
        )
    duration = at if duration is None else check_number(duration, "duration", positive=True)
    if shape is not None:
        shape = check_number(shape, "shape", positive=True)
    elif units is not None or duration != at:
        raise DataError(
            "To trade units against time, give the Weibull shape to assume, as in "
            + option("shape", 2)
            + ".",
            "shape",
        )

    def is_enough(units: int, duration: float) -> bool:
        with np.errstate(over="ignore", under="ignore"):
            failing = -np.expm1(math.log(reliability) * (np.float64(duration) / at) ** (shape or 1))
        return bool(_chance_to_pass(units, failures, failing) <= (1 - level) * (1 + _ROUNDING))

    if units is not None:
        units = check_count(units, "units", failures + 1)
        duration = _least_duration(partial(is_enough, units))
    elif failures < _MAX_UNITS and is_enough(_MAX_UNITS, duration):
        units = bisect(range(_MAX_UNITS), False, failures + 1, key=partial(is_enough, duration=duration))
    else:
        raise DataError(
            f"That test would need over {_MAX_UNITS:.2g} units. Give a longer " + option("duration") + ".",
            "duration",
        )
    return DemonstrationPlan(units, duration, failures, reliability, at, level, shape)


def _least_duration(is_enough: Callable[[float], bool]) -> float:
    """Bisect the log, with the very test that finds the units: a duration then gives its units back."""
    short, enough = 1e-150, 1e150
    if is_enough(short) or not is_enough(enough):
        raise DataError(
            "The duration is beyond the range of numbers. Check " + argument("shape") + ".", "shape"
        )
    while short < (middle := math.sqrt(short * enough)) < enough:
        short, enough = (short, middle) if is_enough(middle) else (middle, enough)
    return enough
