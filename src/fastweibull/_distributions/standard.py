"""The standard distributions of z, where log life = mu + sigma z. They take arrays, and infinities."""

import math
from typing import Any

import numpy as np

from fastweibull._native.records import Array

_LOGISTIC_TAIL = 40.0  # beyond this, the logistic's survival is exp(-z) to the last bit


class Standard:
    """Base class of standard distributions."""

    def cumulative_hazard(self, z: Any) -> Array:
        raise NotImplementedError

    def value_at(self, cumulative_hazard: Any) -> Array:
        """Return the z that has this cumulative hazard."""
        raise NotImplementedError

    def log_hazard(self, z: Any) -> Array:
        raise NotImplementedError

    def log_cumulative_hazard(self, z: Any) -> Array:
        return np.asarray(np.log(self.cumulative_hazard(z)))


class SmallestExtremeValue(Standard):
    """S(z) = exp(-exp(z))."""

    def cumulative_hazard(self, z: Any) -> Array:
        return np.asarray(np.exp(z))

    def value_at(self, cumulative_hazard: Any) -> Array:
        return np.asarray(np.log(cumulative_hazard))

    def log_hazard(self, z: Any) -> Array:
        return np.asarray(z)

    log_cumulative_hazard = log_hazard


class Symmetric(Standard):
    """Base class of standard distributions whose density is log-concave, and symmetric about 0."""

    tail_rate: float
    """The limit of the hazard, as z grows."""

    def log_density(self, z: Any) -> Array:
        raise NotImplementedError

    def log_moment(self, s: Any, z: Any = -math.inf) -> Array:
        """Return log E[exp(s Z) | Z > z]. With a finite z, s is above 0."""
        raise NotImplementedError


class Normal(Symmetric):
    """S(z) = 1 - Phi(z)."""

    tail_rate = math.inf

    def cumulative_hazard(self, z: Any) -> Array:
        from scipy.special import log_ndtr

        return np.asarray(0 - log_ndtr(-z))

    def value_at(self, cumulative_hazard: Any) -> Array:
        from scipy.special import ndtri_exp

        # SciPy's inverse loses four digits far in the upper tail, which one step of Newton's restores.
        z = -ndtri_exp(-cumulative_hazard)
        step = (cumulative_hazard - self.cumulative_hazard(z)) / np.exp(self.log_hazard(z))
        return np.asarray(np.where((z > 1) & np.isfinite(step), z + step, z))

    def log_density(self, z: Any) -> Array:
        return np.asarray(-(z * z + math.log(2 * math.pi)) / 2)

    def log_hazard(self, z: Any) -> Array:
        from scipy.special import erfcx

        log_mills_ratio = np.log(math.sqrt(math.pi / 2) * erfcx(z / math.sqrt(2)))
        return np.where(z > -20, -log_mills_ratio, self.log_density(z))

    def log_moment(self, s: Any, z: Any = -math.inf) -> Array:
        early: Array = s * s / 2 + self.cumulative_hazard(z) - self.cumulative_hazard(z - s)
        return np.where(z > s, s * z + self.log_hazard(z) - self.log_hazard(z - s), early)


class Logistic(Symmetric):
    """S(z) = 1 / (1 + exp(z))."""

    tail_rate = 1.0

    def cumulative_hazard(self, z: Any) -> Array:
        return np.asarray(np.logaddexp(0, z))

    def value_at(self, cumulative_hazard: Any) -> Array:
        return np.asarray(cumulative_hazard + np.log(-np.expm1(-cumulative_hazard)))

    def log_density(self, z: Any) -> Array:
        return np.asarray(-abs(z) - 2 * np.log1p(np.exp(-abs(z))))

    def log_hazard(self, z: Any) -> Array:
        return -self.cumulative_hazard(-z)

    def log_moment(self, s: Any, z: Any = -math.inf) -> Array:
        """The integral is the incomplete beta function B(S(z); 1 - s, 1 + s)."""
        from scipy.special import betainc, gammaln

        hazard = self.cumulative_hazard(z)
        direct: Array = (
            gammaln(1 + s) + gammaln(1 - s) + np.log(betainc(1 - s, 1 + s, np.exp(-hazard))) + hazard
        )
        return np.where(abs(s) >= 1, np.inf, np.where(z > _LOGISTIC_TAIL, s * z - np.log1p(-s), direct))
