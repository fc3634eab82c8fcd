"""The records of csrc/mixture/mixture.h."""

from enum import IntEnum
from typing import NamedTuple


class Finding(IntEnum):
    """Mirrors fw_finding. Pickles hold these numbers."""

    TWO_COMPONENTS = 0
    CURE_FRACTION = 1
    ONE_WEIBULL = 2
    TOO_FEW_FAILURES = 3
    NO_REGULAR_MAXIMUM = 4


class Candidate(NamedTuple):
    """A point of the likelihood. A component that never fails has an infinite scale."""

    shapes: tuple[float, float]
    scales: tuple[float, float]
    log_odds: float
    """Of the first component's share."""
    loglik: float
    failures: tuple[float, float]


class MixtureEstimate(NamedTuple):
    """Mirrors fw_mixture_estimate, with None for a candidate that does not exist."""

    finding: int
    best: Candidate | None
    runner_up: Candidate | None
    """The next regular maximum."""
    set_aside: Candidate | None
    boundary: Candidate | None
    """The highest point on the way to a limit that is not a spike."""
    covariance: tuple[float, ...]
    """By rows, of log shape, log scale, log odds, and the second component's log shape and log scale."""
    last_time: float
    starts: int
    passes: int
