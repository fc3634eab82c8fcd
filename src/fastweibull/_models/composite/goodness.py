"""What the test of fit needs of modes, mixtures and cure models. It tests the life of the whole population."""

from functools import partial

import numpy as np

from fastweibull._data.observations import Observations
from fastweibull._distributions.base import Distribution
from fastweibull._inference.residual_test import Refitting
from fastweibull._models.composite.model import CompositeModel
from fastweibull._models.modes.joint import RUNNING
from fastweibull._models.modes.model import ModesModel
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array


def _refit(model: CompositeModel, sample: Observations, *_: object) -> Distribution | None:
    (coordinates,) = model.refit(sample.as_rows().map(np.atleast_2d))
    return None if np.isnan(coordinates).any() else model.distribution_at(coordinates)


def _refit_modes(
    model: ModesModel, sample: Observations, _: Array, rng: np.random.Generator
) -> Distribution | None:
    """Each failure first gets a mode, with chances in proportion to their hazards at its time."""
    log_hazards = model.distribution_at(model.coordinates)._parts._log_hazard(sample.lower[:, None])
    modes = np.argmax(log_hazards + rng.gumbel(size=log_hazards.shape), axis=1)
    state = model.state._replace(data=sample, codes=np.where(sample.exact, modes, RUNNING))
    return _refit(ModesModel(state), sample)


def refitting(model: CompositeModel) -> Refitting:
    if not isinstance(model, ModesModel):
        return Refitting(model.observations(), model.distribution, partial(_refit, model))
    if model.state.removed:
        raise DataError(
            "No unit was run with a mode designed out, so there is nothing to test. Test the whole fit."
        )
    return Refitting(model.observations(), model.distribution, partial(_refit_modes, model))
