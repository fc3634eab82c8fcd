"""The result of one fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fastweibull import _summary, _wald
from fastweibull._arguments import check_choice, check_number
from fastweibull._class_table import ClassTable, tabulate
from fastweibull._distribution import Weibull
from fastweibull._errors import DataError
from fastweibull._observations import observations, unchanged_rows
from fastweibull._quantities import FIELDS, STATUS_BY_OUTCOME, Quantities, Status
from fastweibull._records import Estimate, Model, Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_PICKLE_FORMAT = 1


class Fit(Quantities):
    """A fitted Weibull distribution, with its uncertainty. `fit` makes one; it cannot be changed.

    It refers to its data without copying them. A pickle holds the data too, so that every method still
    works after loading; `to_dict` gives the figures alone.
    """

    __module__ = "fastweibull"
    __slots__ = ("_rows",)
    _rows: Rows | None

    def __init__(self, estimate: Estimate, model: Model, rows: Rows | None) -> None:
        self._estimate = estimate
        self._model = model
        self._rows = rows

    def _number(self, value: Any) -> float:
        return float(value)

    def _count(self, value: float) -> float:
        return int(value) if value.is_integer() and value < 2**53 else value

    @property
    def status(self) -> Status:
        """`converged`; or, with an estimated location, `bias_corrected` or `at_bound`."""
        return STATUS_BY_OUTCOME[self._estimate.outcome]

    @property
    def distribution(self) -> Weibull:
        """The fitted population, without any truncation."""
        return Weibull(self.shape, self.scale, self.location, zero_fraction=self.zero_fraction)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above x."""
        return self.distribution.sf(x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below x."""
        return self.distribution.cdf(x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return self.distribution.pdf(x)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate at x among those that survive to it."""
        return self.distribution.hazard(x)

    def quantile(self, p: ArrayLike) -> Any:
        """The value with probability p at or below it. The B10 life is quantile(0.1)."""
        return self.distribution.quantile(p)

    def mean(self) -> float:
        """The expected value."""
        return self.distribution.mean()

    def confint(self, level: float = 0.95, method: str = "wald") -> dict[str, _wald.Interval]:
        """Return {name: (low, high)} for each estimated parameter."""
        check_choice(method, "method", ("wald",))
        if not 0 < check_number(level, "level") < 1:
            raise DataError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.", "level")
        return _wald.parameter_intervals(self._estimate, self._model, level)

    def class_table(self, width: float) -> ClassTable:
        """Compare observed and predicted frequencies in classes of this width, as WEIBUL does."""
        population = Weibull(self.shape, self.scale, self.location)
        return tabulate(observations(self._data(), self._model), population, width)

    def _data(self) -> Rows:
        return unchanged_rows(self._rows, self._model, self._estimate)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain Python values."""
        figures = {name: getattr(self, name) for name in FIELDS}
        return figures | {
            "status": self.status.value,
            "method": self.method,
            "covariance": self.covariance.tolist(),
        }

    def to_scipy(self) -> Any:
        """Return the population as a frozen scipy.stats.weibull_min."""
        if self.zero_fraction:
            raise DataError(
                'SciPy\'s Weibull cannot hold a mass at zero. Use fit.distribution, or fit with zeros="drop".',
                "zeros",
            )
        from scipy.stats import weibull_min

        return weibull_min(self.shape, loc=self.location, scale=self.scale)

    def __repr__(self) -> str:
        return _summary.as_text(self)

    def _repr_html_(self) -> str:
        return _summary.as_html(self)

    def __eq__(self, other: object) -> bool:
        """Fits are equal when their options and figures are, NaN included."""
        return isinstance(other, Fit) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> str:
        return repr((self._estimate, self._model))

    def __getstate__(self) -> dict[str, Any]:
        """Only built-in types and arrays, by name, so that later releases can read it whatever they rename."""
        return {
            "format": _PICKLE_FORMAT,
            "estimate": self._estimate._asdict(),
            "model": self._model._asdict(),
            "rows": self._rows and self._rows._asdict(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise ValueError("This Fit was stored by a later release of fastweibull. Upgrade to load it.")
        self._estimate = Estimate(**state["estimate"])
        self._model = Model(**state["model"])
        self._rows = state["rows"] and Rows(**state["rows"])
