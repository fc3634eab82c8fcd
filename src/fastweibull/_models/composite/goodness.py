"""What the test of fit needs of modes, mixtures and cure models. It tests the life of the whole population."""

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._inference.residual_test import Refitting
from fastweibull._models.composite.model import CompositeModel
from fastweibull._native.records import Array


def refitting(model: CompositeModel) -> Refitting:
    def refit(sample: Observations, _: Array, rng: np.random.Generator) -> Distribution | None:
        (coordinates,) = model.for_sample(sample, rng).refit(sample.as_rows().map(np.atleast_2d))
        return None if np.isnan(coordinates).any() else model.distribution_at(coordinates)

    return Refitting(model.tested_rows(), model.distribution, refit)
