"""Running the core's search for a mixture or a cure model, on condensed rows where the sample is large."""

import math
from typing import NamedTuple

import numpy as np

from fastweibull._data.messages import bad_row, failure
from fastweibull._native import core
from fastweibull._native.mixture_records import Candidate, MixtureEstimate
from fastweibull._native.records import Condensed, Estimate, Model, Progress, Rows

# Limits on a shape times the bins' relative width. The error goes as the fourth power of that product.
_EXACT = 1 / 100  # estimates keep ten digits
_ROUGH = 1 / 4  # a maximum is still there to be reported

_NEIGHBOUR = 8  # in condensed rows: a few bins away
_CHANCE_EXCESS = 50  # the most rows by which a bin outweighs twice its neighbours by chance
_COUNTS = ("exact", "right", "left", "interval", "zeros", "missing")


class Solution(NamedTuple):
    """The result of a search. `estimate.best` is None if there is no answer."""

    single: Estimate
    estimate: MixtureEstimate
    checksum: int | None = None
    """Of the rows, while they are the caller's own."""


def _steepest(candidate: Candidate | None) -> float:
    return max(candidate.shapes) if candidate else 0.0


def _condense(rows: Rows, options: Model, max_shape: float, threads: int) -> Condensed | None:
    """Return None where the rows themselves serve as well, or have a fault."""
    if len(rows.lower) < core.MIN_CONDENSED_ROWS:
        return None
    condensed = core.condense(rows, options, max_shape, threads=threads)[1]
    return condensed if condensed and len(condensed.rows.lower) < len(rows.lower) else None


def _hides_a_peak(condensed: Condensed, rows: int) -> bool:
    """Whether the failures in one bin stand out, as those of a component narrower than the bins would."""
    own = condensed.rows
    is_exact = (
        own.lower == own.upper if own.upper is not None else np.equal(1 if own.flag is None else own.flag, 1)
    )
    is_exact = np.broadcast_to(is_exact, own.lower.shape)
    weight = np.asarray(own.weight)[is_exact][np.argsort(own.lower[is_exact], kind="stable")]
    padded, one_row = np.pad(weight, _NEIGHBOUR), np.asarray(own.weight).sum() / rows
    around = padded[: -2 * _NEIGHBOUR] + padded[2 * _NEIGHBOUR :]
    return bool(np.any(weight > 2 * around + _CHANCE_EXCESS * one_row))


def _solve_condensed(
    rows: Rows, options: Model, is_cure: bool, threads: int, progress: Progress | None
) -> Solution | None:
    """Solve with bins as fine as a modest table allows, and then, if need be, as fine as the estimate demands."""
    max_shape = math.nan
    for _ in range(2):
        condensed = _condense(rows, options, max_shape, threads)
        if condensed is None or (condensed.width and _hides_a_peak(condensed, len(rows.lower))):
            return None
        _, single, e = core.fit_mixture(condensed.rows, Model(), is_cure, threads, progress)
        if e is None or (e.best is None and condensed.width):
            return None  # only the rows can show that there is no estimate
        if _steepest(e.best) * condensed.width <= _EXACT:
            runner_up, set_aside, boundary = (
                c if _steepest(c) * condensed.width <= _ROUGH else None
                for c in (e.runner_up, e.set_aside, e.boundary)
            )
            counted = single._replace(**dict(zip(_COUNTS, condensed.counts, strict=True)))  # type: ignore[arg-type]
            return Solution(counted, e._replace(runner_up=runner_up, set_aside=set_aside, boundary=boundary))
        max_shape = _steepest(e.best)
    return None


def solve(
    rows: Rows, options: Model, is_cure: bool, threads: int, progress: Progress | None = None
) -> Solution:
    """Search for the maximum. Rows that are not valid raise an error."""
    if solution := _solve_condensed(rows, options, is_cure, threads, progress):
        return solution
    outcome, single, estimate = core.fit_mixture(rows, options, is_cure, threads, progress)
    if single.fault:
        raise bad_row(single.fault, rows, options, is_from_fit=False)
    if estimate is None:
        raise failure(outcome, None, rows, options)
    return Solution(single, estimate)


def likelihood(rows: Rows, options: Model, best: Candidate) -> core.MixtureLikelihood:
    """Return a likelihood that is accurate near the estimate."""
    condensed = _condense(rows, options, _steepest(best), 0)
    if condensed and _steepest(best) * condensed.width <= _EXACT:
        return core.MixtureLikelihood(condensed.rows, Model())
    return core.MixtureLikelihood(rows, options)
