"""Intervals from the curvature of the likelihood, on scales where they cannot leave their range."""

import numpy as np

from fastweibull._records import Estimate, Model

Interval = tuple[float, float]


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    from statistics import NormalDist  # slow to import, but far quicker than SciPy

    return -NormalDist().inv_cdf((1 - level) / 2)


def parameter_intervals(estimate: Estimate, model: Model, level: float) -> dict[str, Interval]:
    """Shape and scale on the log scale; the location on its own, kept within its bounds."""
    reach = normal_quantile(level) * np.array([-1.0, 1.0])
    least, most = model.location_bounds
    with np.errstate(over="ignore"):
        location = estimate.location + estimate.scale * reach * estimate.var_location**0.5
        ends = {
            "shape": estimate.shape * np.exp(reach * estimate.var_shape**0.5),
            "scale": estimate.scale * np.exp(reach * estimate.var_scale**0.5),
            "location": np.clip(location, least, min(most, estimate.ceiling)),
        }
    return {name: (float(ends[name][0]), float(ends[name][1])) for name in model.free}
