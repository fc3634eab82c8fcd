"""How many samples a simulation draws, and in what batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fastweibull._data.memory import check_memory
from fastweibull._inference.study import core_seed
from fastweibull._native.errors import DataError
from fastweibull._native.message import argument
from fastweibull._native.records import Progress, Rows

_ROWS_IN_A_BATCH = 1 << 17
_MAX_SIMULATIONS = 10**10  # a p-value is then good to five decimals
_BYTES_FOR_A_REFIT = 64  # its estimates, and their sorted copies

Sampler = Callable[["np.random.Generator", int], Rows]
"""Draws that many samples, one to each place on the first axis. A `Study` is one."""


class Simulations(NamedTuple):
    """How many samples to draw, and with what."""

    size: int
    rng: np.random.Generator
    progress: Progress | None = None

    def check_size(self, bytes_each: int = _BYTES_FOR_A_REFIT) -> None:
        """Refuse a number of samples that could not all be drawn, or whose results could not all be kept."""
        if self.size > _MAX_SIMULATIONS:
            raise DataError(
                argument("simulations") + f" is over the limit of {_MAX_SIMULATIONS:,}, and so many would "
                "exhaust the memory or run for days. Give fewer: 9,999 are enough for most purposes.",
                "simulations",
            )
        check_memory(self.size, bytes_each, "simulations")

    def seed(self) -> int:
        """Draw a seed for the core's generator."""
        return core_seed(self.rng)

    def batches(self, rows: int) -> Iterator[int]:
        """Yield the number of samples in each batch, and report progress after it."""
        self.check_size()
        most = max(_ROWS_IN_A_BATCH // rows, 1)
        for done in range(0, self.size, most):
            yield min(most, self.size - done)
            if self.progress is not None:
                self.progress(min(done + most, self.size) / self.size)
