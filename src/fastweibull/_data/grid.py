"""Finding the evenly spaced grid to which values were rounded."""

from typing import NamedTuple

import numpy as np

from fastweibull._native.records import Array

_TIGHT = 0.01  # of a step: single precision, or a conversion of units that kept its digits
_LOOSE = 0.2  # whole km/h, converted to m/s and rounded again to 0.1
_MIN_VALUES_FOR_LOOSE = 8  # fewer could lie that near a grid by chance
_MAX_STEPS_IN_A_GAP = 10


class Grid(NamedTuple):
    """The points origin + k step, for whole k."""

    origin: float
    step: float

    def nearest(self, values: Array | float) -> Array:
        """The k of the nearest point."""
        return np.asarray(np.round((values - self.origin) / self.step))

    def value(self, index: Array | float) -> Array:
        return np.asarray(self.origin + self.step * index)


def find_grid(values: Array) -> Grid | None:
    """The coarsest grid that holds the values, or None."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return None
    gaps = np.diff(distinct)
    is_well_filled = _MIN_VALUES_FOR_LOOSE <= len(distinct) <= len(values) / 2
    typical = _LOOSE if is_well_filled else _TIGHT
    guesses = [
        (np.median(gaps), typical),
        *((gaps.min() / k, _TIGHT) for k in range(1, _MAX_STEPS_IN_A_GAP + 1)),
    ]
    with np.errstate(all="ignore"):
        for guess, tolerance in guesses:
            if grid := _fit_grid(distinct, gaps, guess, tolerance):
                return grid
    return None


def _fit_grid(distinct: Array, gaps: Array, guess: float, tolerance: float) -> Grid | None:
    """Refine the step on neighbouring values first, so that its error does not build up over long gaps."""
    neighbours = gaps[np.round(gaps / guess) == 1]
    steps = np.round(gaps / (neighbours.mean() if neighbours.size else guess))
    if not (steps.min() >= 1 and steps.sum() < 2**40):
        return None
    index = np.append(0, np.cumsum(steps))
    centred, offsets = index - index.mean(), distinct - distinct[0]
    step = centred @ offsets / (centred @ centred)
    errors = offsets - step * index
    if not np.ptp(errors) <= 2 * tolerance * step:
        return None
    return Grid(float(distinct[0] + (errors.min() + errors.max()) / 2), float(step))
