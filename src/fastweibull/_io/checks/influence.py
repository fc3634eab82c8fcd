"""A row that alone moves the estimate by several standard errors: a total, a code or a height, in any language."""

import math

import numpy as np

from fastweibull._data.rows import check_rows, choose_columns
from fastweibull._io.cells.meanings import looks_like_code
from fastweibull._io.dataset import Dataset
from fastweibull._io.messages import advice
from fastweibull._native import core
from fastweibull._native.records import Estimate, Model, Outcome

_STANDARD_ERRORS = 3
_FEWEST_FAILURES = 8  # among fewer, the largest of a sound sample has that much influence over 1% of the time
_WORTH_REFITTING = 0.5  # standard errors, to first order, which understates since an outlier masks itself
_MAX_EXPONENT = 700
_MODEL = Model(zeros="drop")


def noting_influence(data: Dataset, truncation: tuple[float | None, float | None] = (None, None)) -> Dataset:
    """Add a note if the largest value, which has the most influence on a Weibull's shape, has too much of it.

    `truncation` has the left and right points that are the same for every row.
    """
    arrays = data.arrays
    if "x" not in arrays or data.has_queried_values or arrays.keys() & {"lower", "upper"}:
        return data
    row = int(arrays["x"].argmax())
    if "weights" in arrays and arrays["weights"][row] != 1:
        return data
    given = (arrays.get(key) for key in ("x", "censored", "event", "lower", "upper", "weights"))
    left, right = arrays.get("left_truncation", truncation[0]), arrays.get("right_truncation", truncation[1])
    rows = check_rows(choose_columns(*given, left, right))  # type: ignore[call-arg]

    whole, value = core.fit(rows, _MODEL, 0), float(arrays["x"][row])
    if whole.outcome != Outcome.OK or _first_order_shift(whole, value) < _WORTH_REFITTING:
        return data
    rest = core.fit(rows.map(lambda column: np.delete(column, row)), _MODEL, 0)
    if rest.outcome != Outcome.OK or rest.exact < _FEWEST_FAILURES:
        return data
    shift = abs(math.log(whole.shape / rest.shape)) / math.sqrt(rest.var_shape)
    if shift < _STANDARD_ERRORS:
        return data
    return data.noting(
        f"{data.place(row, 'x')}: {value:.15g} alone moves the shape of a Weibull for all the rows from "
        f"{rest.shape:.3g} to {whole.shape:.3g}, or {shift:.0f} standard errors. If it is not data, "
        + _remedy(data, row, value)
        + "."
    )


def _first_order_shift(fit: Estimate, value: float) -> float:
    """A bound on a row's score for the log shape, (1 + z) |log z| + 1 at cumulative hazard z, in standard errors."""
    log_hazard = fit.shape * (math.log(value) - math.log(fit.scale))
    return ((math.exp(min(log_hazard, _MAX_EXPONENT)) + 1) * abs(log_hazard) + 1) * math.sqrt(fit.var_shape)


def _remedy(data: Dataset, row: int, value: float) -> str:
    line, is_a_cell = int(data.lines[row]), "start" not in data.names
    if is_a_cell and looks_like_code(value):
        return advice("give {na}", na=value)
    if data.can_skip_lines and line < data.lines[1]:
        return advice("give {first_line}", first_line=line + 1)
    if data.can_skip_lines and line > data.lines[-2]:
        return advice("give {last_line}", last_line=line - 1)
    return "correct or remove it"
