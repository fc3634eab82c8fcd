"""A quantity that follows from a fitted distribution, and the scale on which its intervals are made."""

from typing import Any, Literal, NamedTuple

import numpy as np

from fastweibull._distributions.base import Distribution
from fastweibull._native.records import Array

Ends = tuple[Array, Array]
Kind = Literal["sf", "cdf", "pdf", "hazard", "quantile", "mean", "restricted_mean", "moment"]


class Question(NamedTuple):
    """`argument` is the probability of a quantile, the order of a moment, or else a time. The mean has none."""

    kind: Kind
    argument: Array = np.zeros(())
    given: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one distribution's answer."""
        return self.argument.shape if self.given is None else np.broadcast(self.argument, self.given).shape

    def answer(self, distribution: Distribution) -> Array:
        if self.kind == "mean":
            return np.asarray(distribution.mean(given=self.given))
        if self.kind == "moment":
            return np.asarray(distribution.moment(float(self.argument)))
        function = getattr(distribution, self.kind)
        return np.asarray(
            function(self.argument) if self.given is None else function(self.argument, given=self.given)
        )

    def with_axes(self, count: int) -> "Question":
        """Return the question with more axes at the end, to broadcast against parameters that have that many."""
        if not count:
            return self
        more = (..., *[None] * count)
        argument = self.argument if self.kind in ("mean", "moment") else self.argument[more]
        return Question(self.kind, argument, None if self.given is None else self.given[more])

    def element(self, place: tuple[int, ...]) -> "Question":
        """Return the question whose answer is at this place in the array of answers."""
        if self.given is None:
            return Question(self.kind, np.asarray(self.argument[place]))
        return Question(
            self.kind, *(np.asarray(c[place]) for c in np.broadcast_arrays(self.argument, self.given))
        )

    def least(self, least_value: float) -> Any:
        """Return the bottom of the answer's range, where no value can be below `least_value`."""
        if self.kind in ("sf", "cdf", "pdf", "hazard"):
            return 0.0
        if self.kind == "moment":
            return 0.0 if least_value >= 0 else -np.inf
        least = least_value if self.given is None else np.maximum(self.given, least_value)
        return np.minimum(np.maximum(least, 0), self.argument) if self.kind == "restricted_mean" else least

    @property
    def most(self) -> Any:
        """The top of the answer's range."""
        if self.kind == "restricted_mean":
            return self.argument
        return 1.0 if self.kind in ("sf", "cdf") else np.inf

    def linked(self, distribution: Distribution, least_value: float) -> Array:
        """Return the answer on a rising scale with no ends.

        For a probability, that is the log cumulative hazard or its negative. For a restricted mean, it is the
        logit of its place in its range. For the rest, it is the log of the distance from the least, if there is one.
        """
        with np.errstate(all="ignore"):
            if self.kind in ("sf", "cdf"):
                log_hazard = np.log(distribution._hazard_since(self.argument, self.given))
                return np.asarray(-log_hazard if self.kind == "sf" else log_hazard)
            if self.kind in ("pdf", "hazard"):
                log_of = distribution._logpdf if self.kind == "pdf" else distribution._log_hazard
                return np.asarray(log_of(self.argument))
            least = self.least(least_value)
            if self.kind == "restricted_mean":
                survived, lived, lost = distribution._restricted(self.argument, self.given)
                logit: Array = np.log(np.maximum(survived - least + lived, 0)) - np.log(lost)
                return np.where(lost == 0, np.inf, logit)
            answer = self.answer(distribution)
            return _where(least > -np.inf, np.log(answer - least), answer)

    def unlinked(self, linked: Array, least_value: float) -> Array:
        """Return the answer that has this value on the scale of `linked`."""
        with np.errstate(all="ignore"):
            if self.kind == "sf":
                return np.asarray(np.exp(-np.exp(-linked)))
            if self.kind == "cdf":
                return np.asarray(-np.expm1(-np.exp(linked)))
            least = self.least(least_value)
            if self.kind == "restricted_mean":
                nearer = (self.most - least) / (1 + np.exp(abs(linked)))
                return np.asarray(np.where(linked > 0, self.most - nearer, least + nearer))
            return _where(least > -np.inf, np.exp(linked) + least, linked)


def _where(condition: Any, chosen: Array, other: Array) -> Array:
    """Return what `np.where` does, without a pass over the values if the condition holds throughout."""
    return (
        np.asarray(chosen) if condition is True or np.all(condition) else np.where(condition, chosen, other)
    )
