"""Bootstrap intervals.

At a known location, a refit's error is turned round and applied to the estimate: if refitting moved the
line on probability paper by some map, the truth is taken to be the estimate moved by the inverse map. That
error has one distribution whatever the truth, for complete data and for a test stopped at a failure, so
the intervals are then exact. With an estimated location they are plain percentiles of the refits.
"""

import warnings

import numpy as np

from fastweibull._distribution import Weibull
from fastweibull._errors import DataError, FitWarning
from fastweibull._inference.replicates import (
    Experiment,
    Sampler,
    Simulations,
    has_whole_weights,
    one_row_a_unit,
    refits,
    resampler,
)
from fastweibull._inference.wald import Ends, hazard_beyond_zeros
from fastweibull._observations import Observations, observations
from fastweibull._quantities import Quantities
from fastweibull._records import Array, Rows

_MOST_UNITS = 100_000  # beyond this, weighted rows are resampled, not simulated one unit at a time


def _choose_sampler(fit: Quantities, data: Observations) -> tuple[Sampler, int]:
    """Simulate the study where we know how it was run, and otherwise resample its rows."""
    rows = len(data.weight)
    can_repeat_rows = (
        has_whole_weights(data) and data.weight.sum() <= _MOST_UNITS and fit.method not in ("rry", "rrx")
    )
    if np.all(data.exact | data.right_censored) and (can_repeat_rows or np.all(data.weight == 1)):
        units = one_row_a_unit(data)
        return Experiment(units, Weibull(fit.shape, fit.scale, fit.location)), len(units.weight)
    return resampler(data), rows


class Bootstrap:
    """The intervals of a fit at one level."""

    def __init__(self, fit: Quantities, rows: Rows, level: float, simulations: Simulations) -> None:
        self._free, self._tail = fit._model.free, (1 - level) / 2
        sampler, size = _choose_sampler(fit, observations(rows, fit._model))
        batches = [(e.shape, e.scale, e.location) for _, e in refits(sampler, size, fit._model, simulations)]
        draws = np.concatenate(batches, axis=1)
        shape, scale, self._location = draws[:, ~np.isnan(draws[0])]
        self._rank = int((len(shape) + 1) * self._tail + 1e-9)
        if self._rank < 1:
            raise DataError(
                f"A level of {level:g} needs at least {1 / self._tail - 1:,.0f} refits, and there are {len(shape):,}. "
                "Give more simulations.",
                "simulations",
            )
        if failed := simulations.size - len(shape):
            warnings.warn(
                f"{failed:,} of {simulations.size:,} bootstrap refits failed to give an estimate, and were left out.",
                FitWarning,
                stacklevel=4,
            )

        self._shape, self._log_scale = shape, np.log(scale)
        if "location" not in self._free:
            stretch = shape / fit.shape
            self._shape = fit.shape / stretch
            self._log_scale = np.log(fit.scale) - stretch * (self._log_scale - np.log(fit.scale))
        zeros = fit._zeros
        self._zero_fraction = (
            simulations.rng.beta(zeros + 0.5, fit.n - zeros + 0.5, len(shape)) if zeros else 0.0
        )

    def _ends(self, draws: Array) -> Ends:
        ordered = np.sort(draws)
        return ordered[..., self._rank - 1], ordered[..., -self._rank]

    def parameters(self) -> dict[str, Ends]:
        with np.errstate(over="ignore"):
            draws = {"shape": self._shape, "scale": np.exp(self._log_scale), "location": self._location}
        return {name: self._ends(draws[name]) for name in self._free}

    def quantile(self, p: Array) -> Ends:
        with np.errstate(all="ignore"):
            hazard = hazard_beyond_zeros(p[..., None], self._zero_fraction)
            time = self._location + np.exp(self._log_scale + np.log(hazard) / self._shape)
        return self._ends(np.where((hazard == 0) & (self._zero_fraction > 0), 0, time))

    def survival(self, t: Array) -> Ends:
        t = t[..., None]
        with np.errstate(all="ignore"):
            hazard = np.exp(self._shape * (np.log(np.maximum(t - self._location, 0)) - self._log_scale))
        return self._ends((1 - self._zero_fraction * (t >= 0)) * np.exp(-hazard))
