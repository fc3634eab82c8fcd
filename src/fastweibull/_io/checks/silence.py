"""Failures that stop at one age though many units are older, as they do when a warranty ends."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fastweibull._io.messages import advice
from fastweibull._io.source import Flags
from fastweibull._native.message import function

RARE = 1e-4
"""A pattern is pointed out if chance would give it less often than this."""

_WINDOW = 0.25  # of the last age at failure: short enough for the hazard to be about constant


def query_silence(
    ages: NDArray[np.float64],
    failed: Flags,
    counts: NDArray[np.float64],
    warranty: float | None,
    *,
    is_marked: bool = False,
) -> Iterator[str]:
    """Ask about a warranty if the oldest failures are too many for none to follow, or if the table marks an end.

    At a constant hazard, each failure near the last age lies before it with the share of the exposure that does.
    The last failure itself sets that age, and does not count. The ages stop at any `warranty` that was given.
    """
    last = ages[failed].max(initial=0)
    older = counts[ages > last].sum()
    if not (last and older):
        return
    start = (1 - _WINDOW) * last
    start = start if (ages % 1).any() else math.floor(start)
    before, after = (counts @ (np.clip(ages, a, b) - a) for a, b in ((start, last), (last, 2 * last)))
    failures = counts[failed & (ages > start)].sum() - 1
    if is_marked or (before / (before + after)) ** failures < RARE:
        remedy = (
            advice("If so, give the age at which it ends as {warranty}; ")
            if warranty is None
            else advice("If so, {warranty} is too long, or in other units than the ages; ", warranty=warranty)
        )
        yield (
            f"No failure is recorded after an age of {last:.6g}, though {older:,.15g} units are older. They were taken "
            "to have run on, which understates wear-out if failures are recorded only within a warranty. "
            + remedy
            + "if only some units can fail at all, use "
            + function("fit_cure")
            + "."
        )
