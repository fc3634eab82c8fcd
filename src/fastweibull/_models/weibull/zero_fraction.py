"""Intervals for the share of zeros, whose likelihood is a binomial factor of its own."""

import math

import numpy as np

from fastweibull._inference.question import Ends
from fastweibull._models.weibull.statistics import Quantities
from fastweibull._native import core
from fastweibull._native.records import has_estimate


def zero_fraction_interval(fit: Quantities, method: str, critical_value: float) -> dict[str, Ends]:
    """Return the interval by name, for one fit or many; or nothing, if the model has no such share.

    Wald's is on the log odds. Those are infinite with no zeros, so the likelihood ratio then serves for it. The
    bootstrap's has the percentiles of Jeffreys's beta distribution, from which its other intervals draw the share.
    """
    if fit._model.zeros != "mixture":
        return {}
    zeros, n = np.asarray(fit._zeros, float), np.asarray(fit.n, float)
    ends = []
    for reach in (-critical_value, critical_value):
        end = core.share_ends(zeros, n, reach)
        if method == "wald":
            with np.errstate(all="ignore"):
                odds = zeros / (n - zeros) * np.exp(reach * np.sqrt(1 / zeros + 1 / (n - zeros)))
                end = np.where(zeros > 0, 1 / (1 + 1 / odds), end)
        elif method == "bootstrap":
            from scipy.special import betaincinv

            percentile = betaincinv(zeros + 0.5, n - zeros + 0.5, math.erfc(-reach / math.sqrt(2)) / 2)
            end = np.where(end > 0, percentile, 0)
        ends.append(np.where(has_estimate(fit._estimate.outcome), end, np.nan))
    return {"zero_fraction": (ends[0], ends[1])}
