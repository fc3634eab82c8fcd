"""Reporting progress through work whose length is not known."""

from fastweibull._data.options import check_progress
from fastweibull._native.records import Progress


def across_passes(progress: Progress) -> Progress:
    """Turn the shares of one pass after another into a share that never falls. Each pass is half of what is left."""
    check_progress(progress)
    left, last = 1.0, 0.0

    def report(share: float) -> None:
        nonlocal left, last
        if share < last or last == 1:
            left /= 2
        last = share
        progress(1 - left * (1 - share / 2))

    return report
