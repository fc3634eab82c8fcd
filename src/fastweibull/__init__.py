"""Fast, trustworthy Weibull fitting for complete, censored, truncated and grouped data."""

from fastweibull import _runtime, nag, weibul
from fastweibull._distribution import Weibull
from fastweibull._errors import DataError, FitError, FitWarning
from fastweibull._fit import fit
from fastweibull._kaplan_meier import kaplan_meier
from fastweibull._quantities import Status
from fastweibull._result import Fit
from fastweibull._runtime import kernel_info
from fastweibull.nag import estim_weibull

__version__ = "0.1.0"
__all__ = [
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "Status",
    "Weibull",
    "estim_weibull",
    "fit",
    "kaplan_meier",
    "kernel_info",
    "nag",
    "weibul",
]

_runtime.honour_forced_kernel()
