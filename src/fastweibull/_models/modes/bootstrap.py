"""Bootstrap intervals for modes whose likelihood has a factor for each."""

from collections.abc import Callable, Sequence
from functools import cached_property

from fastweibull._inference.intervals import Intervals, Target
from fastweibull._inference.protocol import FittedModel
from fastweibull._inference.question import Ends, Question
from fastweibull._inference.replicates import Simulations


class BootstrapByMode(Intervals):
    """A question about one mode gets the calibrated bootstrap of that mode's own Weibull.

    `of_system` makes the intervals for any other.
    """

    def __init__(
        self,
        model: FittedModel,
        level: float,
        simulations: Simulations,
        factors: Sequence[FittedModel],
        active: Sequence[int],
        of_system: Callable[[], Intervals],
    ) -> None:
        super().__init__(model, level)
        self._level, self._simulations = level, simulations
        self._factors, self._active, self._of_system = factors, active, of_system

    @cached_property
    def _system(self) -> Intervals:
        return self._of_system()

    def of(self, target: Target) -> Ends:
        return self._system.of(target)

    def parameters(self) -> dict[str, Ends]:
        ends: list[Ends] = []
        for done, factor in enumerate(self._factors):
            ends += factor.intervals("bootstrap", self._level, self._part(done)).parameters().values()
        return dict(zip((p.name for p in self.model.parameters), ends, strict=True))

    def _part(self, done: int) -> Simulations:
        """Return the simulations of one mode, whose progress counts as a part of all."""
        if (report := self._simulations.progress) is None:
            return self._simulations
        return self._simulations._replace(progress=lambda share: report((done + share) / len(self._factors)))

    def answer(self, question: Question) -> Ends:
        if len(self._active) > 1:
            return self._system.answer(question)
        factor = self._factors[self._active[0]]
        return factor.intervals("bootstrap", self._level, self._simulations).answer(question)
