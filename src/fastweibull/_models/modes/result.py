"""The result of `fit_modes`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Self

from fastweibull._data.observations import Observations
from fastweibull._models.composite.result import CompositeFit
from fastweibull._models.modes.model import KnownModes, ModesModel
from fastweibull._models.weibull.result import Fit
from fastweibull._native.errors import DataError
from fastweibull._native.records import Estimate, Model
from fastweibull._results.saved_records import loaded_estimate, saved_estimate


class ModesFit(CompositeFit):
    """A Weibull for each known way to fail. `fit_modes` makes one; it cannot be changed.

    It answers the questions of `Fit` about the system, which fails by whichever mode comes first. It keeps a
    copy of its rows, and a pickle holds them.

    Examples
    --------
    >>> fit = fw.fit_modes([1, 3, 8, 20, 31, 35, 38, 44], list("aaaabbbb"))
    >>> list(fit.confint())
    ['shape[a]', 'scale[a]', 'shape[b]', 'scale[b]']
    """

    __module__ = "fastweibull"
    __slots__ = ("_failure_unit", "_modes")
    _OWN_STATISTICS = ("fits", "shares")

    def __init__(self, state: KnownModes, failure_unit: float = 1.0) -> None:
        self._modes, self._failure_unit = state, failure_unit

    def _fitted(self) -> ModesModel:
        return ModesModel(self._modes, self._failure_unit)

    def _counted_weights(self) -> Any:
        return self._modes.data and self._modes.data.weight

    @property
    def fits(self) -> dict[Any, Fit]:
        """Each mode's `Fit`, by its label: the life of a unit that could fail in no other way."""
        model, state = self._fitted(), self._modes
        return {state.labels[j]: Fit(state.estimates[j], Model(), model.rows_of(j)) for j in model.active}

    @property
    def shares(self) -> dict[Any, float]:
        """The chance that a new unit ends in each mode, by its label."""
        return self._fitted().shares()

    def without(self, mode: Hashable) -> ModesFit:
        """The system once a mode is designed out, if that leaves the other modes as they are.

        Parameters
        ----------
        mode : label
            One of the keys of `fits`.

        Returns
        -------
        ModesFit
            Its questions, `fits` and `shares` are of the remaining modes. Its parameters and likelihood are
            still those of the whole fit.

        Examples
        --------
        >>> fit = fw.fit_modes([1, 3, 8, 20, 31, 35, 38, 44], list("aaaabbbb"))
        >>> round(fit.quantile(0.1)), round(fit.without("a").quantile(0.1))
        (1, 30)
        """
        places = {self._modes.labels[j]: j for j in self._fitted().active}
        if not isinstance(mode, Hashable) or mode not in places:
            raise DataError(f"mode must be one of {', '.join(map(repr, places))}, not {mode!r:.60}.", "mode")
        if len(places) == 1:
            raise DataError(f"{mode!r} is the only mode, so without it nothing would fail.", "mode")
        return ModesFit(
            self._modes._replace(removed=(*self._modes.removed, places[mode])), self._failure_unit
        )

    def _saved(self) -> dict[str, Any]:
        state = self._modes
        return {
            "modes": [
                {"label": label, "estimate": saved_estimate(estimate), "removed": j in state.removed}
                for j, (label, estimate) in enumerate(zip(state.labels, state.estimates, strict=True))
            ],
            "covariance": state.covariance,
            "loglik": state.loglik,
            "one_weibull": saved_estimate(state.single),
            "weight_of_one_failure": self._fitted().failure_unit,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        modes = saved["modes"]
        state = KnownModes(
            labels=tuple(mode["label"] for mode in modes),
            estimates=tuple(loaded_estimate(mode["estimate"]) for mode in modes),
            covariance=saved["covariance"],
            loglik=saved["loglik"],
            single=loaded_estimate(saved["one_weibull"]),
            data=None,
            codes=None,
            removed=tuple(j for j, mode in enumerate(modes) if mode["removed"]),
        )
        return cls(state, saved["weight_of_one_failure"])

    def _state(self) -> dict[str, Any]:
        state = self._modes
        return state._asdict() | {
            "estimates": [estimate._asdict() for estimate in state.estimates],
            "single": state.single._asdict(),
            "data": state.data and state.data._asdict(),
            "failure_unit": self._failure_unit,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._modes = KnownModes(*(state[name] for name in KnownModes._fields))._replace(
            estimates=tuple(Estimate(**fields) for fields in state["estimates"]),
            single=Estimate(**state["single"]),
            data=state["data"] and Observations(**state["data"]),
        )
        self._failure_unit = state.get("failure_unit", 1.0)
