"""The base classes of results that wrap a fitted model."""

from __future__ import annotations

import os
from typing import Any, Self

from fastweibull._data.options import (
    IntervalMethod,
    Side,
    check_choice,
    check_count,
    check_progress,
    check_seed,
)
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._inference.intervals import Intervals
from fastweibull._inference.protocol import Description, FittedModel
from fastweibull._inference.replicates import Simulations
from fastweibull._native import core
from fastweibull._native.records import Progress
from fastweibull._report.blocks import Block
from fastweibull._report.summary import blocks_of
from fastweibull._results.base import Stored

_NOT_COUNTS = "The weights are not whole numbers, yet the errors and intervals take them as counts of units."


def check_simulations(count: Any, seed: Any, progress: Any) -> Simulations:
    return Simulations(check_count(count, "simulations"), check_seed(seed), check_progress(progress))


class FittedResult(Stored):
    """Base class of results that wrap a fitted model."""

    __slots__ = ()

    def _fitted(self) -> FittedModel:
        raise NotImplementedError

    def _intervals(
        self, level: float, method: str, side: str, simulations: int, seed: Any, progress: Any
    ) -> Intervals:
        method = check_choice(method, "method", ("wald", "profile", "bootstrap"))
        return self._fitted().intervals(
            method, two_sided_level(level, side), check_simulations(simulations, seed, progress)
        )


class Estimates(FittedResult):
    """Base class of the results of fitting functions: the intervals for their parameters, and their printout."""

    __slots__ = ()

    def confint(
        self,
        level: float = 0.95,
        method: IntervalMethod = "wald",
        *,
        side: Side = "both",
        simulations: int = 1999,
        seed: Any = None,
        progress: Progress | None = None,
    ) -> dict[str, tuple[Any, Any]]:
        """Confidence intervals for the estimated parameters.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"wald", "profile", "bootstrap"}
            "wald" is immediate. "profile", from the likelihood ratio, is better with few failures or truncation.
            "bootstrap" simulates the study, and serves every estimator.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.
        simulations : int
            For the bootstrap, the number of refits.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.
        progress : callable, optional
            Called now and then with the fraction of the work that is done.

        Returns
        -------
        dict
            The pair (low, high) for each parameter's name. An end that does not exist is 0 or infinite.

        References
        ----------
        Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapters 8 and 9.

        Examples
        --------
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> np.round(fit.confint(method="profile")["shape"], 2).tolist()
        [0.94, 3.49]
        """
        intervals = self._intervals(level, method, side, simulations, seed, progress)
        return {
            name: keep_side(ends, side, *intervals.model.parameter_range(name))
            for name, ends in intervals.model.reported_ends(intervals.parameters()).items()
        }

    def _saved(self) -> dict[str, Any]:
        """Return all that the model holds but its rows, by the names of docs/saving.md."""
        raise NotImplementedError

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, without its rows, as JSON that `load` reads in this release and every later one.

        Parameters
        ----------
        path : str or path-like
            The file. One that exists is replaced whole, or else left as it was.

        Returns
        -------
        None

        Examples
        --------
        >>> import tempfile
        >>> fit = fw.fit([410, 980, 1150, 1600, 2070, 2900])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/seals.json")
        ...     fw.load(f"{folder}/seals.json") == fit
        True
        """
        from fastweibull._results import saved_file

        saved_file.write(path, {"class": type(self).__name__, **self._saved()})

    def _counted_weights(self) -> Any:
        """Return the weights that the likelihood took as counts, if the result holds them."""
        return None

    def _notes_on_weights(self) -> tuple[str, ...]:
        return (_NOT_COUNTS,) if core.holds_fractions(self._counted_weights()) else ()

    def _description(self) -> Description:
        return self._fitted().describe()

    def _blocks(self) -> list[Block]:
        description = self._description()
        return blocks_of(description._replace(notes=[*description.notes, *self._notes_on_weights()]))
