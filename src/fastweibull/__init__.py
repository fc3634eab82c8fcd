"""Fast, trustworthy Weibull fitting for complete, censored, truncated and grouped data."""

from fastweibull import _compat, nag, results, weibul, wind
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.weibull.statistics import Status
from fastweibull._models.grouped.compare import compare
from fastweibull._models.grouped.fit_many import fit_many
from fastweibull._models.grouped.fits import Fits
from fastweibull._models.grouped.simulation import simulate
from fastweibull._models.modes.known import ModesFit, fit_modes
from fastweibull._models.modes.mixture import fit_cure, fit_mixture
from fastweibull._models.modes.mixture_results import CureFit, MixtureFit
from fastweibull._models.regression.regress import regress
from fastweibull._models.regression.result import Regression
from fastweibull._models.regression.screen import screen
from fastweibull._models.single.fit import fit
from fastweibull._models.single.result import Fit
from fastweibull._models.single.weibayes import weibayes
from fastweibull._native.errors import DataError, FitError, FitWarning
from fastweibull._native.runtime import honour_forced_kernel as _honour_forced_kernel
from fastweibull._native.runtime import kernel_info
from fastweibull._nonparametric.kaplan_meier import kaplan_meier
from fastweibull._nonparametric.npmle import turnbull
from fastweibull.nag import estim_weibull

__version__ = "0.2.0"
__all__ = [
    "CureFit",
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "Fits",
    "MixtureFit",
    "ModesFit",
    "Regression",
    "Status",
    "Weibull",
    "compare",
    "estim_weibull",
    "fit",
    "fit_cure",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "kaplan_meier",
    "kernel_info",
    "nag",
    "regress",
    "results",
    "screen",
    "simulate",
    "turnbull",
    "weibayes",
    "weibul",
    "wind",
]

_compat.install()
_honour_forced_kernel()
