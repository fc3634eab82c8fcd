"""The types of the results that have no constructor of their own, for annotations and for pickles."""

from fastweibull._distributions.competing import CompetingRisks
from fastweibull._distributions.mixture import WeibullMixture
from fastweibull._distributions.replacement import Replacement
from fastweibull._distributions.truncated import TruncatedWeibull
from fastweibull._models.comparison.result import Comparison, LikelihoodRatioTest
from fastweibull._models.demonstration import DemonstrationPlan
from fastweibull._models.families.result import FamilyComparison
from fastweibull._models.grouped.simulation import Simulation
from fastweibull._models.mixture.simulated_test import SimulatedTest
from fastweibull._models.nonparametric.kaplan_meier import KaplanMeier
from fastweibull._models.nonparametric.turnbull import Turnbull
from fastweibull._models.regression.prediction import Prediction
from fastweibull._models.weibul_result import Design, Statistics  # noqa: F401  # for pickles of WEIBUL's result
from fastweibull._results.class_table import ClassTable
from fastweibull._results.forecast import Forecast
from fastweibull._results.goodness import GoodnessOfFit
from fastweibull._results.table import Table

__all__ = [
    "ClassTable",
    "Comparison",
    "CompetingRisks",
    "DemonstrationPlan",
    "FamilyComparison",
    "Forecast",
    "GoodnessOfFit",
    "KaplanMeier",
    "LikelihoodRatioTest",
    "Prediction",
    "Replacement",
    "SimulatedTest",
    "Simulation",
    "Table",
    "TruncatedWeibull",
    "Turnbull",
    "WeibullMixture",
]
