"""Testing whether the data follow the fitted family."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.families import LifeArray
from fastweibull._inference import edf
from fastweibull._inference.replicates import Simulations
from fastweibull._inference.residual_test import check_counts, monte_carlo_pvalue
from fastweibull._inference.study import experiment
from fastweibull._models.weibull.chi_square import chi_square
from fastweibull._models.weibull.rounding import unround
from fastweibull._models.weibull.study import refit, thinned
from fastweibull._native import core
from fastweibull._native.errors import DataError, warn
from fastweibull._native.message import option
from fastweibull._native.records import Model
from fastweibull._results.goodness import GoodnessOfFit

if TYPE_CHECKING:
    from fastweibull._models.weibull.model import WeibullModel


def run_test(fit: WeibullModel, statistic: str, simulations: Simulations) -> GoodnessOfFit:
    """Test one fit. Zeros that the fit excluded are left out."""
    data, population = fit.observations(), fit.population
    if data.has_intervals:
        from scipy.special import chdtrc

        if not data.has_whole_weights:
            warn(
                f"The weights are not whole numbers, and this test takes their total, {data.weight.sum():.6g}, as the "
                "number of observations. If they are shares or percentages, give the counts."
            )
        value, freedom = chi_square(data, population, fit.options)
        return GoodnessOfFit("chi2", value, float(chdtrc(freedom, value)), degrees_of_freedom=freedom)

    units, model = _units(fit, data), fit.options
    value, ks = edf.distances((statistic, "ks"), units, population)
    tested = value
    # Only maximum likelihood can take the truncation that rounding to 0 amounts to.
    by_likelihood = model._replace(method="mle", ranks="benard", bias_correction=False, zeros="error")
    if rounded := unround(units, population, by_likelihood):
        units, model = rounded.units, by_likelihood
        population = refit(units, model) or population
        (tested,) = edf.distances((statistic,), units, population)
    pvalue, refitted = _simulated_pvalue(statistic, tested, units, population, model, simulations)
    failed, step = simulations.size - refitted, rounded.step if rounded else None
    return GoodnessOfFit(
        statistic, value, pvalue, refitted, failed, None, (ks, int(units.weight.sum())), step
    )


def _simulated_pvalue(
    statistic: str,
    value: float,
    units: Observations,
    population: LifeArray,
    model: Model,
    simulations: Simulations,
) -> tuple[float, int]:
    """Return the p-value, and the number of simulated samples that had an estimate and a statistic."""
    simulations.check_size(bytes_each=0)
    smaller = thinned(units, population)
    least = edf.at_other_size(statistic, value, units.weight.sum(), smaller.weight.sum()) * edf.TIED
    refitted, as_far = core.count_distances(
        experiment(smaller, population), model, simulations, edf.STATISTICS.index(statistic), least
    )
    remedy = (
        "fixing a parameter with " + option("shape") + ", " + option("scale") + " or " + option("location")
    )
    if model.family in ("lognormal", "exponential"):
        remedy = "fixing a parameter with " + option("scale")
    return monte_carlo_pvalue(as_far, refitted, simulations.size, remedy), refitted


def _units(fit: WeibullModel, data: Observations) -> Observations:
    """Return a row for each failure. Suspensions keep their counts."""
    if np.all(data.weight == 1):
        return data
    if fit.method in ("rry", "rrx"):
        raise DataError(
            "Weighted rank regression cannot be simulated. Repeat the rows, or use "
            + option("method", "mle")
            + ".",
            "weights",
        )
    check_counts(
        data,
        "If the rows are classes, fit them with "
        + option("lower")
        + " and "
        + option("upper")
        + " to get a chi-square test.",
    )
    repeats = np.where(data.exact, data.weight, 1).astype(np.int64)
    return Observations(
        *(np.repeat(column, repeats) for column in data._replace(weight=data.weight / repeats))
    )
