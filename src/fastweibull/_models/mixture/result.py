"""The results of fit_cure and fit_mixture."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from fastweibull._models.composite.result import CompositeFit
from fastweibull._models.mixture.model import CureModel, MixtureModel, TwoComponents
from fastweibull._models.mixture.simulated_test import SimulatedTest, run_test
from fastweibull._models.mixture.solve import Solution
from fastweibull._native.mixture_records import Candidate, Finding, MixtureEstimate
from fastweibull._native.records import Array, Estimate, Model, Progress, Rows
from fastweibull._results.estimates import check_simulations
from fastweibull._results.saved_records import loaded_estimate, loaded_options, saved_estimate, saved_options
from fastweibull._results.stored import options_from, rows_from

_STORED_CANDIDATES = ("best", "rival", "set_aside", "escape")
_STORED_ESTIMATE = ("finding", *_STORED_CANDIDATES, "covariance", "last_time", "starts", "passes")
"""MixtureEstimate's fields, as pickles name them."""
_SAVED_CANDIDATES = ("maximum", "next_maximum", "too_narrow", "toward_boundary")


class _TwoComponentFit(CompositeFit):
    __slots__ = ("_options", "_rows", "_solution")
    _MODEL: type[TwoComponents]

    def __init__(self, solution: Solution, options: Model, rows: Rows | None) -> None:
        self._solution, self._options, self._rows = solution, options, rows

    def _fitted(self) -> TwoComponents:
        return self._MODEL(self._solution, self._options, self._rows)

    def _counted_weights(self) -> Any:
        return self._rows and self._rows.weight

    @property
    def memberships(self) -> Array:
        """Each row's chance of belonging to each component, in two columns; NaN for a row that was left out.

        In a cure model the second is the chance of never failing.
        """
        return self._fitted().memberships()

    def likelihood_ratio_test(
        self, simulations: int = 999, seed: Any = None, *, progress: Progress | None = None
    ) -> SimulatedTest:
        """Test whether one Weibull would do. A small p-value says that it would not.

        The ratio is not chi-square here, so the study is run again on the fitted single Weibull, and each
        sample gets the whole search (McLachlan 1987).

        Parameters
        ----------
        simulations : int
            How many samples to refit.
        seed : optional
            Anything that numpy.random.default_rng takes.
        progress : callable, optional
            Called with the fraction of the simulations that are done.

        Returns
        -------
        SimulatedTest
            With `statistic`, `pvalue` and `simulations`.

        Examples
        --------
        >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
        >>> fit.likelihood_ratio_test(199, seed=1).pvalue < 0.01
        False
        """
        return run_test(self._fitted(), check_simulations(simulations, seed, progress))

    def _saved(self) -> dict[str, Any]:
        e = self._solution.estimate
        candidates = e.best, e.runner_up, e.set_aside, e.boundary
        return {
            "finding": Finding(e.finding).name.lower(),
            **{name: c and c._asdict() for name, c in zip(_SAVED_CANDIDATES, candidates, strict=True)},
            "covariance": list(e.covariance),
            "last_time": e.last_time,
            "one_weibull": saved_estimate(self._solution.single),
            "options": saved_options(self._options),
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        candidates = (saved[name] and Candidate(**saved[name]) for name in _SAVED_CANDIDATES)
        found = MixtureEstimate._make(
            (
                Finding[saved["finding"].upper()],
                *candidates,
                tuple(saved["covariance"]),
                saved["last_time"],
                0,
                0,
            )
        )
        return cls(
            Solution(loaded_estimate(saved["one_weibull"]), found), loaded_options(saved["options"]), None
        )

    def _state(self) -> dict[str, Any]:
        estimate: dict[str, Any] = dict(zip(_STORED_ESTIMATE, self._solution.estimate, strict=True))
        return {
            "estimate": estimate
            | {name: estimate[name] and estimate[name]._asdict() for name in _STORED_CANDIDATES},
            "checksum": self._solution.checksum,
            "single": self._solution.single._asdict(),
            "model": self._options._asdict(),
            "rows": self._rows and self._rows._asdict(),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        estimate = state["estimate"]
        candidates = {name: estimate[name] and Candidate(**estimate[name]) for name in _STORED_CANDIDATES}
        found = MixtureEstimate._make((estimate | candidates)[name] for name in _STORED_ESTIMATE)
        self._solution = Solution(Estimate(**state["single"]), found, state.get("checksum"))
        self._options, self._rows = options_from(state["model"]), rows_from(state["rows"])


class CureFit(_TwoComponentFit):
    """A Weibull with a share that never fails. `fit_cure` makes one; it cannot be changed.

    It answers the questions of `Fit`, about the whole population. Like a `Fit`, it refers to its data without
    copying them, and a pickle holds them.

    Examples
    --------
    >>> fit = fw.fit_cure([2, 3, 5, 6, 9, 50], event=[1, 1, 1, 1, 1, 0], weights=[1, 1, 1, 1, 1, 15])
    >>> round(fit.sf(1000), 4), fit.quantile(0.5)
    (0.75, inf)
    """

    __module__ = "fastweibull"
    __slots__ = ()
    _MODEL = CureModel
    _OWN_STATISTICS = ("shape", "scale", "cure_fraction", "se_shape", "se_scale", "se_cure_fraction")

    @property
    def shape(self) -> float:
        """The shape, among the units that can fail."""
        return self._fitted().best.shapes[0]

    @property
    def scale(self) -> float:
        """The time by which 63.2% of the units that can fail have done so."""
        return self._fitted().best.scales[0]

    @property
    def cure_fraction(self) -> float:
        """The share that never fails."""
        return float(self._fitted().values()[2])

    @property
    def se_shape(self) -> float:
        """The standard error of the shape."""
        return float(self._fitted().errors()[0])

    @property
    def se_scale(self) -> float:
        """The standard error of the scale."""
        return float(self._fitted().errors()[1])

    @property
    def se_cure_fraction(self) -> float:
        """The standard error of the cure fraction; NaN if that is 0."""
        return float(self._fitted().errors()[2])


def _shares(log_odds: float) -> Array:
    return np.asarray(np.exp(-np.logaddexp(0, [-log_odds, log_odds])))


def _statistics_of(c: Candidate | None) -> dict[str, Any] | None:
    if c is None:
        return None
    pairs = {
        "shapes": c.shapes,
        "scales": c.scales,
        "shares": _shares(c.log_odds).tolist(),
        "failures": c.failures,
    }
    return {**{name: list(pair) for name, pair in pairs.items()}, "loglik": c.loglik}


class MixtureFit(_TwoComponentFit):
    """A mixture of two Weibulls, in order of scale. `fit_mixture` makes one; it cannot be changed.

    It answers the questions of `Fit`, about the whole population. Like a `Fit`, it refers to its data without
    copying them, and a pickle holds them.

    Examples
    --------
    >>> fit = fw.fit_mixture([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19])
    >>> list(fit.confint())
    ['shape_1', 'scale_1', 'shape_2', 'scale_2', 'share']
    >>> fit.memberships[[0, -1]].round(2).tolist()
    [[1.0, 0.0], [0.01, 0.99]]
    """

    __module__ = "fastweibull"
    __slots__ = ()
    _MODEL = MixtureModel
    _OWN_STATISTICS = (
        *("shapes", "scales", "shares", "se_shapes", "se_scales", "se_shares"),
        *("failures", "rival", "set_aside"),
    )

    @property
    def shapes(self) -> Array:
        """Each component's shape; NaN for one that never fails."""
        return self._fitted().values()[0:4:2]

    @property
    def scales(self) -> Array:
        """Each component's scale; infinite for one that never fails."""
        return np.array(self._fitted().best.scales)

    @property
    def shares(self) -> Array:
        """Each component's share of the population."""
        return _shares(self._fitted().best.log_odds)

    @property
    def se_shapes(self) -> Array:
        """The standard errors of the shapes."""
        return self._fitted().errors()[0:4:2]

    @property
    def se_scales(self) -> Array:
        """The standard errors of the scales."""
        return self._fitted().errors()[1:4:2]

    @property
    def se_shares(self) -> Array:
        """The standard errors of the shares, which are equal."""
        return self._fitted().errors()[[4, 4]]

    @property
    def failures(self) -> Array:
        """The expected number of the observed failures that belong to each component."""
        return np.array(self._fitted().best.failures)

    @property
    def rival(self) -> dict[str, Any] | None:
        """The next regular maximum, if any: its `shapes`, `scales`, `shares`, `failures` and `loglik`."""
        return _statistics_of(self._solution.estimate.runner_up)

    @property
    def set_aside(self) -> dict[str, Any] | None:
        """Like `rival`: the highest maximum found that is above this one, but has too narrow a component."""
        narrow = self._solution.estimate.set_aside
        return _statistics_of(narrow) if narrow and narrow.loglik > self.loglik else None
