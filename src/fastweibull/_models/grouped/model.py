"""A batch of fits as one model, whose parameters are arrays with the groups' axes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np

from fastweibull._data.layout import Layout
from fastweibull._inference.intervals import Intervals, Target, rank_of_end
from fastweibull._inference.protocol import FittedModel
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.grouped.intervals import ManyProfile
from fastweibull._models.weibull.model import SamplingTerms, WeibullModel
from fastweibull._models.weibull.sampled import only_wald, small_sample_terms, widened
from fastweibull._models.weibull.wald import Wald, warn_if_unreliable
from fastweibull._native.errors import DataError, FitError, warn
from fastweibull._native.message import Message, option, parts_of
from fastweibull._native.records import Array, Estimate, Model, Progress, has_estimate


class GroupsModel(WeibullModel):
    """`layout` is None if the data were not kept. `group` gives one group's own model, by its number."""

    def __init__(
        self, estimate: Estimate, options: Model, layout: Layout | None, group: Callable[[int], WeibullModel]
    ) -> None:
        super().__init__(estimate, options, None)
        self._layout, self.group = layout, group

    @cached_property
    def sampling_terms(self) -> SamplingTerms | None:
        if self._layout is None or not self.options.has_sampling_weights:
            return None
        return small_sample_terms(self._layout, self.options)

    @property
    def distribution(self) -> Any:
        share = self.zero_fraction if self.options.zeros == "mixture" else 0.0
        return self._family.array(self.shape, self.scale, self.location, share)

    @property
    def group_axes(self) -> int:
        return np.ndim(self.shape)

    def presented(self, answer: Any) -> Array:
        """Put the groups' axes first, and NaN for a group with no estimate."""
        count = self.group_axes
        return np.moveaxis(np.where(np.isnan(self.shape), np.nan, answer), range(-count, 0), range(count))

    def each_group(
        self,
        compute: Callable[[int], Any],
        shape: tuple[int, ...],
        what: str,
        progress: Progress | None = None,
        among: Array | bool = True,
    ) -> Array:
        """Return what `compute` gives for each group's number. Those for which it fails get NaN, and one warning."""
        found, problems = np.full((*shape, self.shape.size), np.nan), []
        numbers = np.flatnonzero(has_estimate(self.estimate.outcome) & among).tolist()
        for done, number in enumerate(numbers, 1):
            try:
                found[..., number] = compute(number)
            except (FitError, DataError) as error:
                # Too few refits may be one group's trouble. Any other bad input is the whole call's.
                if isinstance(error, DataError) and error.argument != "simulations":
                    raise
                problems.append(error)
            if progress is not None:
                progress(done / len(numbers))
        if problems:
            count = f"{len(problems):,} of {self.shape.size:,} groups have no {what}. "
            warn(Message(count, *parts_of(problems[0])))
        return found.reshape(shape + self.shape.shape)

    def for_each_fit(
        self, compute: Callable[[FittedModel], Array], shape: tuple[int, ...], what: str
    ) -> Array:
        return self.each_group(lambda number: compute(self.group(number)), shape, what)

    def intervals(self, method: str, level: float, simulations: Simulations) -> Intervals:
        if self.options.has_sampling_weights:
            only_wald(method)
        if method == "wald":
            return self._wald(level)
        if self._layout is None:
            raise DataError(
                "These fits hold no data: Dask collections, large lazy frames and saved files leave their rows "
                "behind. Use " + option("method", "wald") + ".",
                "method",
            )
        if method == "bootstrap":
            return _GroupBootstraps(self, level, simulations)
        if self.method != "mle":
            raise DataError(
                "Fits by "
                + option("method", self.method)
                + " have no profile intervals. Use "
                + option("method", "bootstrap")
                + ", or fit by "
                + option("method", "mle")
                + ".",
                "method",
            )
        return cast(Intervals, ManyProfile(self, self._layout, level))

    def _wald(self, level: float) -> Wald:
        if self.method != "mle":
            warn(
                "Fits by "
                + option("method", self.method)
                + " have no standard errors, so these intervals are NaN. Use "
                + option("method", "bootstrap")
                + "."
            )
        fits = self
        if (terms := self.sampling_terms) is not None:
            fits = GroupsModel(widened(self, terms, level).estimate, self.options, self._layout, self.group)
        warn_if_unreliable(fits)
        return Wald(fits, level)


class _GroupBootstraps(Intervals):
    """Each group's own bootstrap. Its draws depend on the seed and its position, but not on the other groups."""

    model: GroupsModel

    def __init__(self, fits: GroupsModel, level: float, simulations: Simulations) -> None:
        super().__init__(fits, level)
        rank_of_end(level, simulations.size)
        self._level, self._simulations, self._seed = level, simulations, simulations.seed()

    def _ends(self, ask: Callable[[Intervals], Any], shape: tuple[int, ...]) -> Array:
        def of_group(number: int) -> Any:
            simulations = Simulations(self._simulations.size, np.random.default_rng([self._seed, number]))
            return ask(self.model.group(number).intervals("bootstrap", self._level, simulations))

        return self.model.each_group(of_group, shape, "bootstrap interval", self._simulations.progress)

    def of(self, target: Target) -> Ends:
        raise NotImplementedError("The groups have no coordinates in common.")

    def parameters(self) -> dict[str, Ends]:
        options = self.model.options
        names = (*options.free, "zero_fraction") if options.zeros == "mixture" else options.free
        ends = self._ends(lambda one: np.reshape(list(one.parameters().values()), (-1, 2)), (len(names), 2))
        return {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)}

    def answer(self, question: Question) -> Ends:
        low, high = self._ends(lambda one: one.answer(question), (2, *question.shape))
        return low, high
