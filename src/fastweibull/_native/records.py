"""The plain records that pass between Python and the C core."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Column: TypeAlias = Array | float | None
"""An array that the core can read in place, one number for every row, or absent."""


Progress: TypeAlias = Callable[[float], object]
"""Called with the fraction of the work that is done."""
Point: TypeAlias = tuple[float, float, float, float]
"""An fw_point, less its family."""

METHODS = ("mle", "moments", "rry", "rrx", "wasp")
"""In the order of fw_method."""
FAMILIES = ("weibull", "lognormal", "loglogistic", "exponential")
"""In the order of fw_family. The last is the Weibull with its shape held at 1."""
RANKS = ("benard", "exact", "mean", "hazen")
"""In the order of fw_ranks."""


class Rows(NamedTuple):
    """Views of the user's data. The columns are in the order of fw_role."""

    lower: Array
    upper: Column = None
    flag: Column = None
    weight: Column = None
    entry: Column = None
    right_truncation: Column = None
    mask: Column = None
    flag_means_exact: bool = False

    @property
    def columns(self) -> tuple[Column, ...]:
        return self[:-1]

    def with_columns(self, columns: Any) -> Rows:
        return Rows._make((*columns, self.flag_means_exact))

    def map(self, change: Callable[[Array], Any]) -> Rows:
        """Apply a function to each column that is an array."""
        return self.with_columns(change(c) if isinstance(c, np.ndarray) else c for c in self.columns)


class Condensed(NamedTuple):
    """Weighted rows that have the likelihood of a far larger sample. Mirrors fw_condensed."""

    rows: Rows
    origin: float
    """The rows serve every location up to this."""
    width: float
    """Of the widest bin, over its distance from the origin. With 0, equal rows were merged and no more."""
    counts: tuple[float, ...]
    """The original sample's, as in Estimate, from `exact` to `missing`."""

    @property
    def keeps_pairs(self) -> bool:
        """False where values and truncation points were paired anew: resampling those is not resampling the data."""
        points = (self.rows.entry, self.rows.right_truncation)
        return self.width == 0 or not any(isinstance(column, np.ndarray) for column in points)


class RowOptions(NamedTuple):
    """How rows are screened, whatever is then estimated from them."""

    zeros: float | str = "error"
    missing: str = "error"
    floor: float = 0.0
    """Failures must lie above this."""
    has_sampling_weights: bool = False


class Model(NamedTuple):
    """The checked options of a fit. They have every attribute of RowOptions too."""

    shape: float | None = None
    scale: float | None = None
    location: float | str = 0.0
    location_bounds: tuple[float, float] = (-inf, inf)
    method: str = "mle"
    ranks: str = "benard"
    zeros: float | str = "error"
    missing: str = "error"
    bias_correction: bool = False
    fixed_hazard: tuple[float, float] | None = None
    """A time, and the standard value z to hold there in place of a fixed scale. The Weibull's is log H."""
    has_sampling_weights: bool = False
    """Whether the weights are sampling weights, scaled to average 1, and the covariance a sandwich."""
    family: str = "weibull"
    """In every family, log life = log scale + z / shape."""

    @property
    def floor(self) -> float:
        """Failures must lie above this."""
        return self.location_bounds[0] if isinstance(self.location, str) else self.location

    @property
    def counts_weights(self) -> bool:
        """Whether the errors come from a likelihood that takes any weights as counts."""
        return self.method == "mle" and not self.has_sampling_weights

    @property
    def is_by_ranks(self) -> bool:
        return self.method in ("rry", "rrx")

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the Weibull parameters that are estimated."""
        estimated = (self.shape is None, self.scale is None, isinstance(self.location, str))
        return tuple(name for name, free in zip(PARAMETERS, estimated, strict=True) if free)


Screening: TypeAlias = RowOptions | Model
PARAMETERS = ("shape", "scale", "location")


class Outcome(IntEnum):
    """Mirrors fw_outcome. Pickles hold these numbers."""

    OK = 0
    BIAS_CORRECTED = 1
    AT_BOUND = 2
    AT_KINK = 3
    BAD_DATA = 4
    EMPTY = 5
    ALL_RIGHT_CENSORED = 6
    ALL_LEFT_CENSORED = 7
    COMMON_POINT = 8
    SHAPE_TO_ZERO = 9
    SHAPE_TO_INFINITY = 10
    SCALE_TO_ZERO = 11
    SCALE_TO_INFINITY = 12
    LOCATION_TO_MINUS_INFINITY = 13
    LOCATION_COLLAPSED = 14
    FLAT = 15
    OUT_OF_RANGE = 16
    NOT_CONVERGED = 17
    UNSUITED = 18
    INTERRUPTED = 19
    NO_MEMORY = 20
    CORRECTED_TO_BOUND = 21
    LOCATION_UNSETTLED = 22


def has_estimate(outcome: Any) -> Any:
    """Whether an outcome, or each of an array of them, comes with an estimate."""
    return (outcome < Outcome.BAD_DATA) | (outcome == Outcome.CORRECTED_TO_BOUND)


class FaultKind(IntEnum):
    """Mirrors fw_fault_kind."""

    NO_FAULT = 0
    MISSING = 1
    INFINITE = 2
    NEGATIVE = 3
    NOT_ABOVE_FLOOR = 4
    NOT_A_FLAG = 5
    BOUNDS_REVERSED = 6
    WINDOW_EMPTY = 7
    BEFORE_ENTRY = 8
    AFTER_RIGHT_TRUNCATION = 9


class Fault(NamedTuple):
    """The first bad row, and how many rows fail in the same way."""

    kind: int
    role: int
    row: int
    alike: int


class Estimate(NamedTuple):
    """What the core found. Variances are of log shape, log scale and location / scale."""

    outcome: int
    iterations: int
    shape: float
    scale: float
    location: float
    loglik: float
    var_shape: float
    cov_shape_scale: float
    var_scale: float
    cov_shape_location: float
    cov_scale_location: float
    var_location: float
    ceiling: float
    exact: float
    right: float
    left: float
    interval: float
    zeros: float
    missing: float
    r_squared: float = 0.0
    """Of the points of rank regression. It is 0 for other methods."""
    fault: Fault | None = None


class Held(IntEnum):
    """Mirrors fw_held."""

    SHAPE = 0
    SCALE = 1
    LOCATION = 2
    QUANTILE = 3
    HAZARD = 4


class RatioSearch(NamedTuple):
    """Mirrors fw_ratio_search."""

    held: Held
    origin: float
    log_hazard: float
    start: float
    loglik: float
    step: float
    limit: float
    critical_value: float


class Ending(IntEnum):
    """Mirrors fw_ending."""

    SOLVED = 0
    BLOCKED = 1
    SADDLE = 2
    STALLED = 3


class Attempt(NamedTuple):
    """How one run of WEIBUL's solver ended, and where."""

    ending: int
    parameter: int
    at_most: bool
    shape: float
    scale: float
    location: float


class Factor(NamedTuple):
    """A block with a column for each level, which is 1, or `values`, in that level's rows. It mirrors fw_factor."""

    codes: Array
    """Integers below `levels`. A negative one is missing."""
    levels: int
    has_reference: bool = True
    """Whether level 0 goes without a column."""
    values: Array | None = None

    @property
    def width(self) -> int:
        return self.levels - self.has_reference

    def times(self, coefficients: Array) -> Array:
        """Return `coefficients @ self.columns()`, without forming the columns."""
        by_code = np.zeros((*coefficients.shape[:-1], self.levels + 1))
        by_code[..., int(self.has_reference) : -1], by_code[..., -1] = coefficients, np.nan
        effects = by_code.take(np.where(self.codes < 0, self.levels, self.codes.astype(np.intp)), axis=-1)
        return np.asarray(effects if self.values is None else effects * self.values)

    def columns(self) -> Array:
        """Return the columns along the first axis."""
        columns = np.arange(int(self.has_reference), self.levels)[:, None] == self.codes
        if (is_missing := self.codes < 0).any():
            columns = np.where(is_missing, np.nan, columns)
        return np.asarray(columns if self.values is None else columns * self.values)


def width_of(block: Array | Factor | None) -> int:
    """Return a block's number of coefficients."""
    if isinstance(block, Factor):
        return block.width
    return 1 if block is None or block.ndim == 1 else len(block)


Blocks: TypeAlias = tuple[Array | Factor | None, ...]
"""A design matrix in pieces: None for the intercept, a column, or columns along an array's first axis."""
Basis: TypeAlias = tuple[Array, Array, Array | None]
"""An fw_basis."""


class Design(NamedTuple):
    """Mirrors fw_design."""

    rows: Rows
    scale: Blocks
    shape: Blocks
    offset: Array | None

    def expanded(self) -> Design:
        """Return the design with each factor's columns in place of its codes."""
        scale, shape = (
            tuple(block.columns() if isinstance(block, Factor) else block for block in blocks)
            for blocks in (self.scale, self.shape)
        )
        return self._replace(scale=scale, shape=shape)


class DesignPass(IntEnum):
    """Mirrors fw_design_pass."""

    RANGES = 0
    LEAST_SQUARES = 1
    ONE_SHAPE = 2
    SHAPE_MODEL = 3
    SCORE_PRODUCTS = 4
    SAMPLED_SCORE_PRODUCTS = 5


class Flaw(IntEnum):
    """Mirrors fw_flaw."""

    NO_FLAW = 0
    CONSTANT_COLUMN = 1
    ALIASED_COLUMN = 2
    TOO_MANY_COLUMNS = 3
    RUNAWAY = 4
    UNBOUNDED_LEVEL = 5
    NEARLY_ALIASED_COLUMN = 6


class BadCell(NamedTuple):
    """Mirrors fw_bad_cell."""

    row: int
    column: int
    rows: int


class DesignSums(NamedTuple):
    """One pass. `packed` is the whole fw_design_sums, which ends with the matrix."""

    fault: Fault | BadCell | None
    value: float
    vector: Array
    matrix: Array
    packed: bytes


class Refusal(NamedTuple):
    """Why a regression has no estimate. The last five fields are those of fw_regression."""

    outcome: int
    fault: Fault | BadCell | None
    flaw: int
    column: int
    involved: Array
    level: int = 0
    levels: int = 0


class RegressionEstimate(NamedTuple):
    """The coefficients of the log scale and then those of the log shape; and the weight of each kind of row."""

    coefficients: Array
    covariance: Any
    """An array; or a FactoredCovariance, if the design has a Factor."""
    loglik: float
    iterations: int
    exact: float
    right: float
    left: float
    interval: float
    zeros: float
    missing: float
    shape_ratio: float
    """Of the greatest among the rows to the least."""
    refusal: Refusal | None = None
    effective_df: float | None = None
    """With a ridge, the effective number of free coefficients."""
