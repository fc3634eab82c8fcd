"""How fine the bins must be for rows that are condensed elsewhere. A fineness is the largest shape that it serves."""

import math

UNKNOWN_SHAPE = 4.0
SHAPE_MARGIN = 1.25  # on the pilot's
ATTEMPTS = 2


def shape_for_finer_bins(max_shape: float, shape: float, excess: float) -> float:
    """Return the next `max_shape` to try, where an estimate of `shape` had `excess` times the error allowed."""
    # The bound goes as the fourth power of the width, which is halved in steps.
    finer = 2 * excess**0.25 if math.isfinite(excess) else 1
    return float(max((max_shape + 1) * finer, SHAPE_MARGIN * shape))
