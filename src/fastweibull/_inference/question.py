"""A quantity that follows from a fitted distribution, and the scale on which its intervals are made."""

from typing import Any, Literal, NamedTuple

import numpy as np

from fastweibull._distributions.base import Distribution
from fastweibull._native.records import Array

Ends = tuple[Array, Array]


class Question(NamedTuple):
    """`argument` is the probability of a quantile, the time of sf or hazard, or the order of a moment."""

    kind: Literal["quantile", "sf", "hazard", "mean", "moment"]
    argument: Array = np.zeros(())
    given: Array | None = None

    def answer(self, distribution: Distribution) -> Array:
        if self.kind == "mean":
            return np.asarray(distribution.mean(given=self.given))
        if self.kind == "moment":
            return np.asarray(distribution.moment(float(self.argument)))
        if self.kind == "hazard":
            return np.asarray(distribution.hazard(self.argument))
        return np.asarray(getattr(distribution, self.kind)(self.argument, given=self.given))

    def with_axis_for_draws(self) -> "Question":
        """So that it broadcasts against parameters that are vectors."""
        argument = self.argument if self.kind in ("mean", "moment") else self.argument[..., None]
        return Question(self.kind, argument, None if self.given is None else self.given[..., None])

    def element(self, place: tuple[int, ...]) -> "Question":
        """The question whose answer is at this place in the array of answers."""
        if self.given is None:
            return Question(self.kind, np.asarray(self.argument[place]))
        return Question(
            self.kind, *(np.asarray(c[place]) for c in np.broadcast_arrays(self.argument, self.given))
        )

    def least(self, least_value: float) -> Any:
        """The bottom of the answer's range, where no value can be below `least_value`."""
        if self.kind in ("sf", "hazard") or (self.kind == "moment" and least_value >= 0):
            return 0.0
        if self.kind == "moment":
            return -np.inf
        return least_value if self.given is None else np.maximum(self.given, least_value)

    @property
    def most(self) -> float:
        return 1.0 if self.kind == "sf" else np.inf

    def linked(self, distribution: Distribution, least_value: float) -> Array:
        """The answer on a rising scale with no ends: -log(-log S), or the log of its distance from the least."""
        with np.errstate(all="ignore"):
            if self.kind == "sf":
                return np.asarray(-np.log(distribution._hazard_since(self.argument, self.given)))
            answer, least = self.answer(distribution), self.least(least_value)
            return np.where(least > -np.inf, np.log(answer - least), answer)

    def unlinked(self, linked: Array, least_value: float) -> Array:
        with np.errstate(all="ignore"):
            if self.kind == "sf":
                return np.asarray(np.exp(-np.exp(-linked)))
            least = self.least(least_value)
            return np.where(least > -np.inf, least + np.exp(linked), linked)
