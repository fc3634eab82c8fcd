"""Classes of speed that are written as ranges, such as 2-4."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastweibull._io.cells.numbers import first_true, is_number, range_edges
from fastweibull._io.messages import quoted
from fastweibull._io.source import CellError

_Floats = NDArray[np.float64]


def read_classes(text: pl.Series) -> tuple[_Floats, _Floats, list[str]] | None:
    """Each cell's edges, NaN where it is no range, and notes; or None unless most of the cells are ranges."""
    candidates = text.filter(text.str.contains(r"^[<>\u2264\u2265\[(]|[0-9] ?[-\u2013t+]"))
    written = {cell: edges for cell in candidates.unique() if (edges := range_edges(cell))}
    if 2 * int(candidates.is_in(list(written)).sum()) <= len(text):
        return None
    pairs = np.array(
        [[_number(e.get("lower", "0")), _number(e.get("upper", "inf"))] for e in written.values()]
    )
    for cell, (lower, upper) in zip(written, pairs, strict=True):
        if not lower < upper:
            problem = f"{quoted(cell)} is not a class. Write the lower edge and then the upper, as in 2-4."
            raise CellError(first_true(text == cell), problem)
    pairs, notes = widened_to_meet(pairs, np.array([len(edges) == 2 for edges in written.values()]))
    lowers, uppers = (
        text.replace_strict(list(written), edges, default=None, return_dtype=pl.Float64).to_numpy()
        for edges in pairs.T
    )
    return lowers, uppers, notes


def widened_to_meet(pairs: _Floats, is_closed: NDArray[np.bool_]) -> tuple[_Floats, list[str]]:
    """Classes such as 1-3, 4-6 hold rounded speeds, so they meet halfway. `pairs` has a row of edges for each."""
    closed = np.unique(pairs[is_closed], axis=0)
    gap = float((closed[1:, 0] - closed[:-1, 1]).min()) if len(closed) > 1 else 0
    if not 0 < gap <= 1:
        return pairs, []
    widened = np.maximum(pairs + np.array([-gap, gap]) / 2, 0)
    # "<1" and ">20" name an edge of the next class, where "0-0.9" and "21+" have their own.
    widened[~is_closed & (pairs[:, 1] == closed[0, 0]), 1] -= gap
    widened[~is_closed & (pairs[:, 0] == closed[-1, 1]), 0] += gap
    return widened, [
        f"the classes lie {gap:.6g} apart, as rounded speeds do, and were widened to meet halfway."
    ]


def _number(edge: str) -> float:
    plain = edge.replace(",", ".")
    return float(plain) if is_number(edge) and plain.count(".") < 2 else np.nan
