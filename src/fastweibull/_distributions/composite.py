"""What the distributions that are made of several Weibulls have in common."""

from dataclasses import dataclass

import numpy as np

from fastweibull._distributions.truncated import Truncatable
from fastweibull._distributions.weibull import WeibullArray
from fastweibull._native.records import Array

_LARGEST_LOG = 745.0  # of a double's size
_MAX_STEPS = 100
_LAST_STEP = 1e-10  # of Newton's, in log time, which leaves an error of about its square


@dataclass(frozen=True)
class Composite(Truncatable):
    """Arrays of the parts' values have the parts on their last axis."""

    shapes: tuple[float, ...]
    scales: tuple[float, ...]

    @property
    def _parts(self) -> WeibullArray:
        return WeibullArray(np.array(self.shapes), np.array(self.scales))

    def _invert(self, hazard: Array, earliest: Array, latest: Array) -> Array:
        """The time with this cumulative hazard, by Newton's method on Weibull paper, kept within its bracket."""
        low, high = (np.clip(np.log(end), -_LARGEST_LOG, _LARGEST_LOG) for end in (earliest, latest))
        u, target, last_step = (low + high) / 2, np.log(hazard), high - low
        is_done = ~np.isfinite(target)
        for _ in range(_MAX_STEPS):
            time = np.exp(u)
            height = np.log(self._cumulative_hazard(time))
            low, high = np.where(height < target, u, low), np.where(height < target, high, u)
            step = (target - height) / np.exp(self._log_hazard(time) + u - height)
            is_last = abs(step) < _LAST_STEP
            is_sound = is_last | ((low < u + step) & (u + step < high) & (abs(step) < abs(last_step) / 2))
            last_step = np.where(is_done, 0, np.where(is_sound, step, (low + high) / 2 - u))
            u, is_done = u + last_step, is_done | is_last | (last_step == 0)
            if is_done.all():
                break
        return np.where(np.isfinite(target), np.exp(u), hazard)
