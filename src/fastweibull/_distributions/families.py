"""The families of life distribution: log(x - location) = mu + sigma z, where z has a standard distribution.

Inside the package, as in the core, every family has the Weibull's parameters: shape = 1 / sigma, scale = exp(mu).
Its record gives the names by which users know them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastweibull._distributions.standard import Logistic, Normal, Standard
from fastweibull._distributions.symmetric import OneSymmetric, SymmetricArray
from fastweibull._distributions.weibull import Weibull, WeibullArray
from fastweibull._native.errors import DataError

_MAX_MU = 708


@dataclass(frozen=True)
class Lognormal(OneSymmetric):
    """The distribution for which log(x - location) is normal. It has the methods of `Weibull`.

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of that natural log. The median is location + exp(mu).
    location, zero_fraction : float
        As for `Weibull`.

    Examples
    --------
    >>> round(fw.Lognormal(7, 0.5).quantile(0.1), 1)
    577.8
    """

    __module__ = "fastweibull"
    _standard = Normal()

    mu: float
    sigma: float
    location: float = 0.0
    zero_fraction: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        self._check("mu", "sigma")
        if abs(self.mu) > _MAX_MU:
            raise DataError(
                f"mu is the log of the median, so {self.mu:g} is beyond the range of doubles.", "mu"
            )

    def __repr__(self) -> str:
        return self._named("mu", "sigma")

    @property
    def _shape(self) -> float:
        return 1 / self.sigma

    @property
    def _scale(self) -> float:
        return math.exp(self.mu)


@dataclass(frozen=True)
class Loglogistic(OneSymmetric):
    """The distribution with survival 1 / (1 + ((x - location) / scale) ** shape). It has the methods of `Weibull`.

    Parameters
    ----------
    shape : float
        Up to 1 the hazard falls with time, and above 1 it rises and then falls. Moments of this order and above are
        infinite.
    scale : float
        The distance from the location to the median.
    location, zero_fraction : float
        As for `Weibull`.

    Examples
    --------
    >>> round(fw.Loglogistic(2, 1000).sf(3000), 4)
    0.1
    """

    __module__ = "fastweibull"
    _standard = Logistic()

    shape: float
    scale: float
    location: float = 0.0
    zero_fraction: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        self._check("shape", "scale")

    def __repr__(self) -> str:
        return self._named("shape", "scale")


Life: TypeAlias = Weibull | Lognormal | Loglogistic
LifeArray: TypeAlias = WeibullArray | SymmetricArray


class Reported(NamedTuple):
    """A parameter as users know it: a monotone function of the shape or of the scale."""

    name: str
    source: str
    value: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    """In the log of the source."""


SHAPE = Reported("shape", "shape", lambda shape: shape, lambda shape: shape)
SCALE = Reported("scale", "scale", lambda scale: scale, lambda scale: scale)
MU = Reported("mu", "scale", np.log, lambda scale: 1.0)
SIGMA = Reported("sigma", "shape", partial(np.divide, 1), partial(np.divide, -1))


class Family(NamedTuple):
    """All that the Python knows of a family."""

    noun: str
    """Its name within a sentence."""
    parameters: tuple[Reported, ...]
    standard: Standard
    """Its probability paper has this z upward."""
    array: Callable[..., LifeArray]
    """From a shape and a scale, and perhaps a location and a zero fraction, which may be arrays."""
    public: type[Life]
    scipy_name: str

    @property
    def title(self) -> str:
        return self.noun.capitalize()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def has_proportional_hazards(self) -> bool:
        return self.public is Weibull

    def require_shape(self) -> None:
        """Raise AttributeError for the lognormal: its shape is sigma in SciPy, and would be the inverse here."""
        if self.public is Lognormal:
            raise AttributeError(f"A {self.noun} has no shape. Use sigma, the standard deviation of the log.")

    def distribution(
        self, shape: float, scale: float, location: float = 0.0, zero_fraction: float = 0.0
    ) -> Life:
        """Return the public distribution."""
        first, second = self.reported(shape, scale).values() if self.public is Lognormal else (shape, scale)
        return self.public(first, second, location, zero_fraction=zero_fraction)

    def reported(self, shape: Any, scale: Any) -> dict[str, Any]:
        """Return the family's own parameters by name."""
        return {p.name: p.value(shape if p.source == "shape" else scale) for p in self.parameters}

    def name_of(self, source: str) -> str:
        """Return the family's name for what stands for the shape or the scale."""
        return next((p.name for p in self.parameters if p.source == source), source)

    def reported_ends(self, ends: dict[str, tuple[Any, Any]]) -> dict[str, tuple[Any, Any]]:
        """Return intervals with those of the shape and the scale turned into the family's own."""
        if SHAPE in self.parameters:
            return ends
        with np.errstate(divide="ignore", over="ignore"):
            own = {
                p.name: [p.value(end) for end in ends[p.source]] for p in self.parameters if p.source in ends
            }
        others = {name: pair for name, pair in ends.items() if name not in ("shape", "scale")}
        return {name: (np.minimum(*pair), np.maximum(*pair)) for name, pair in own.items()} | others


FAMILY = {
    "weibull": Family("Weibull", (SHAPE, SCALE), Weibull._standard, WeibullArray, Weibull, "weibull_min"),
    "lognormal": Family(
        "lognormal",
        (MU, SIGMA),
        Lognormal._standard,
        partial(SymmetricArray, Lognormal._standard),
        Lognormal,
        "lognorm",
    ),
    "loglogistic": Family(
        "loglogistic",
        (SHAPE, SCALE),
        Loglogistic._standard,
        partial(SymmetricArray, Loglogistic._standard),
        Loglogistic,
        "fisk",
    ),
    "exponential": Family("exponential", (SCALE,), Weibull._standard, WeibullArray, Weibull, "weibull_min"),
}
"""By the name that `family=` takes."""


def population_of(e: Any, family: str) -> LifeArray:
    """Return the distribution, with no mass at zero, of anything that has a shape, a scale and a location."""
    return FAMILY[family].array(e.shape, e.scale, e.location)
