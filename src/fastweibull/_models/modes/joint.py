"""The bridge to the likelihood of known failure modes, in csrc/mixture/modes.h."""

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._native import core
from fastweibull._native.records import Array, Model, Rows

RUNNING = -1
"""The code of a row with no mode."""


def rows_by_mode(data: Observations, codes: Array, modes: int) -> list[Rows]:
    """Return the failures of each mode, and last the rows that have no mode."""
    rows = data.as_rows()
    places = (np.flatnonzero(codes == code) for code in (*range(modes), RUNNING))
    return [rows.map(lambda column, chosen=chosen: column[chosen]) for chosen in places]  # type: ignore[misc]


def joint_likelihood(data: Observations, codes: Array, modes: int) -> core.ModesLikelihood:
    """Return the likelihood of the log shape and log scale of each mode in turn."""
    return core.ModesLikelihood(rows_by_mode(data, codes, modes), Model())


def condensed_likelihood(groups: list[Rows], shape: float) -> tuple[core.ModesLikelihood, float]:
    """Return the likelihood of separable rows, condensed for shapes near this one, and the widest bins' width."""
    rows, width = list(groups), 0.0
    for j, group in enumerate(groups):
        if len(group.lower) >= core.MIN_CONDENSED_ROWS and (
            binned := core.condense(group, Model(), shape)[1]
        ):
            rows[j], width = binned.rows, max(width, binned.width)
    return core.ModesLikelihood(rows, Model()), width
