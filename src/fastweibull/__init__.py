"""Fast, trustworthy Weibull fitting for complete, censored, truncated and grouped data."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from fastweibull import _compat, nag
from fastweibull._distributions.families import Loglogistic, Lognormal
from fastweibull._distributions.weibull import Weibull
from fastweibull._models.weibull.fit import fit
from fastweibull._models.weibull.result import Fit
from fastweibull._native.errors import DataError, FitError, FitWarning
from fastweibull._native.runtime import honour_forced_kernel as _honour_forced_kernel
from fastweibull._native.runtime import kernel_info
from fastweibull._results.status import Status
from fastweibull.nag import estim_weibull

if TYPE_CHECKING:
    from fastweibull import results, univar, weibul, wind
    from fastweibull._io.life_data import LifeData
    from fastweibull._io.read import read
    from fastweibull._models.comparison.compare import compare
    from fastweibull._models.demonstration import plan_demonstration
    from fastweibull._models.families.compare import compare_families
    from fastweibull._models.grouped.fit_many import fit_many
    from fastweibull._models.grouped.result import Fits
    from fastweibull._models.grouped.simulation import simulate
    from fastweibull._models.load import load
    from fastweibull._models.mixture.fit import fit_cure, fit_mixture
    from fastweibull._models.mixture.result import CureFit, MixtureFit
    from fastweibull._models.modes.fit import fit_modes
    from fastweibull._models.modes.result import ModesFit
    from fastweibull._models.nonparametric.kaplan_meier import kaplan_meier
    from fastweibull._models.nonparametric.turnbull import turnbull
    from fastweibull._models.regression.concordance import concordance
    from fastweibull._models.regression.many_result import Regressions
    from fastweibull._models.regression.regress import regress
    from fastweibull._models.regression.regress_many import regress_many
    from fastweibull._models.regression.result import Regression
    from fastweibull._models.regression.screen import screen
    from fastweibull._models.weibull.weibayes import weibayes

__version__ = "0.2.0"
__all__ = [
    "CureFit",
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "Fits",
    "LifeData",
    "Loglogistic",
    "Lognormal",
    "MixtureFit",
    "ModesFit",
    "Regression",
    "Regressions",
    "Status",
    "Weibull",
    "compare",
    "compare_families",
    "concordance",
    "estim_weibull",
    "fit",
    "fit_cure",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "kaplan_meier",
    "kernel_info",
    "load",
    "nag",
    "plan_demonstration",
    "read",
    "regress",
    "regress_many",
    "results",
    "screen",
    "simulate",
    "turnbull",
    "univar",
    "weibayes",
    "weibul",
    "wind",
]

# These are imported when first used, so that a program that makes one fit does not wait for them.
_LATER = {
    "CureFit": "_models.mixture.result",
    "Fits": "_models.grouped.result",
    "LifeData": "_io.life_data",
    "MixtureFit": "_models.mixture.result",
    "ModesFit": "_models.modes.result",
    "Regression": "_models.regression.result",
    "Regressions": "_models.regression.many_result",
    "compare": "_models.comparison.compare",
    "compare_families": "_models.families.compare",
    "concordance": "_models.regression.concordance",
    "fit_cure": "_models.mixture.fit",
    "fit_many": "_models.grouped.fit_many",
    "fit_mixture": "_models.mixture.fit",
    "fit_modes": "_models.modes.fit",
    "kaplan_meier": "_models.nonparametric.kaplan_meier",
    "load": "_models.load",
    "plan_demonstration": "_models.demonstration",
    "read": "_io.read",
    "regress": "_models.regression.regress",
    "regress_many": "_models.regression.regress_many",
    "screen": "_models.regression.screen",
    "simulate": "_models.grouped.simulation",
    "turnbull": "_models.nonparametric.turnbull",
    "weibayes": "_models.weibull.weibayes",
    "results": None,
    "univar": None,
    "weibul": None,
    "wind": None,
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'fastweibull' has no attribute {name!r}")
        module = _import_module(f"fastweibull.{_LATER[name] or name}")
        globals()[name] = getattr(module, name) if _LATER[name] else module
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


_compat.install()
_honour_forced_kernel()
