"""Fast, trustworthy Weibull fitting for complete, censored, truncated and grouped data."""

from fastweibull import _runtime, nag, weibul, wind
from fastweibull._distribution import Weibull
from fastweibull._errors import DataError, FitError, FitWarning
from fastweibull._fit import fit
from fastweibull._fit_many import fit_many
from fastweibull._groups.fits import Fits
from fastweibull._kaplan_meier import kaplan_meier
from fastweibull._quantities import Status
from fastweibull._result import Fit
from fastweibull._runtime import kernel_info
from fastweibull._simulation import simulate
from fastweibull.nag import estim_weibull

__version__ = "0.1.0"
__all__ = [
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "Fits",
    "Status",
    "Weibull",
    "estim_weibull",
    "fit",
    "fit_many",
    "kaplan_meier",
    "kernel_info",
    "nag",
    "simulate",
    "weibul",
    "wind",
]

_runtime.honour_forced_kernel()
