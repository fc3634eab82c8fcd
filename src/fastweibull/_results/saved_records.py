"""The core's records under the names that saved models give them. Those names never change."""

from typing import Any

import numpy as np

from fastweibull._data.options import check_choice
from fastweibull._native.records import FAMILIES, Estimate, Model, Outcome

COUNTS = {
    "exact": "n_exact",
    "right": "n_right_censored",
    "left": "n_left_censored",
    "interval": "n_interval_censored",
    "zeros": "n_zeros",
    "missing": "n_missing",
}
_ESTIMATE = {
    **{name: name for name in ("shape", "scale", "location", "loglik", "r_squared", "iterations")},
    "var_shape": "var_log_shape",
    "var_scale": "var_log_scale",
    "var_location": "var_relative_location",
    "cov_shape_scale": "cov_log_shape_log_scale",
    "cov_shape_location": "cov_log_shape_relative_location",
    "cov_scale_location": "cov_log_scale_relative_location",
    "ceiling": "max_location",
    **COUNTS,
}
_OPTIONS = {
    **{name: name for name in ("shape", "scale", "location", "location_bounds", "method", "ranks")},
    **{name: name for name in ("zeros", "missing", "bias_correction", "family")},
    "has_sampling_weights": "sampling_weights",
}
_OUTCOMES = np.array([outcome.name.lower() for outcome in Outcome])


def with_saved_names(record: Any, names: dict[str, str]) -> dict[str, Any]:
    return {saved: getattr(record, field) for field, saved in names.items()}


def with_field_names(saved: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    return {field: saved[name] for field, name in names.items()}


def saved_outcome(outcome: Any) -> Any:
    return _OUTCOMES[outcome]


def loaded_outcome(saved: Any) -> Any:
    names, places = np.unique(saved, return_inverse=True)
    return np.array([Outcome[name.upper()] for name in names], int)[places].reshape(np.shape(saved))


def saved_estimate(estimate: Estimate) -> dict[str, Any]:
    """The estimate may be of one Weibull, or hold arrays."""
    return {"outcome": saved_outcome(estimate.outcome)} | with_saved_names(estimate, _ESTIMATE)


def loaded_estimate(saved: dict[str, Any]) -> Estimate:
    outcomes = loaded_outcome(saved["outcome"])
    return Estimate(outcomes if outcomes.ndim else outcomes.item(), **with_field_names(saved, _ESTIMATE))


def saved_options(options: Model) -> dict[str, Any]:
    return with_saved_names(options, _OPTIONS)


def loaded_options(saved: dict[str, Any]) -> Model:
    options = Model(**with_field_names({"family": "weibull"} | saved, _OPTIONS))
    check_choice(options.family, "family", FAMILIES)
    return options
