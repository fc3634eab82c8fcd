"""What the test of fit needs of a regression."""

import numpy as np

from fastweibull._data.design.blocks import combine, take_rows
from fastweibull._data.observations import Observations
from fastweibull._distributions.families import LifeArray
from fastweibull._inference.residual_test import Refitting
from fastweibull._models.regression.model import RegressionModel
from fastweibull._models.regression.residuals import FittedRows
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array, Design


def refitting(model: RegressionModel) -> Refitting:
    """Each simulated unit keeps the covariates of its row."""
    if model.solution.clusters:
        raise DataError(
            "The test of fit simulates independent units, and those in a cluster are not. Judge the fit by the plot "
            "of its residuals.",
            "cluster",
        )
    if model.solution.options.has_sampling_weights:
        raise DataError(
            "The test of fit takes each row as a count of units, which sampling weights are not. Judge the fit by the "
            "plot of its residuals.",
            "sampling_weights",
        )
    fitted, design = FittedRows.of(model), model.design

    def refit(sample: Observations, origin: Array, _: np.random.Generator) -> LifeArray | None:
        places = fitted.places[origin]
        scale, shape = take_rows(design.scale, places), take_rows(design.shape, places)
        offset = None if design.offset is None else design.offset[places]
        estimate = core.regress(Design(sample.as_rows(), scale, shape, offset), model.solution.options, 0)
        if estimate.refusal is not None:
            return None
        b, c = np.split(estimate.coefficients, [model.scale_columns])
        log_scale = combine(scale, b, len(places)) + (0 if offset is None else offset)
        with np.errstate(over="ignore"):
            return model.family.array(np.exp(combine(shape, c, len(places))), np.exp(log_scale))

    return Refitting(fitted.data, fitted.population, refit)
