"""Checking a call's options."""

from __future__ import annotations

import operator
from functools import lru_cache
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np

from fastweibull._native.errors import DataError
from fastweibull._native.records import METHODS, RANKS, Model, Progress

_MAX_THREADS = 1024


def check_number(value: Any, name: str, *, positive: bool = False) -> float:
    """Return a finite real number as a float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not isfinite(value)
        or (positive and value <= 0)
    ):
        raise DataError(f"{name} must be a finite number{' above 0' * positive}, not {value!r:.60}.", name)
    return float(value)


def check_end(value: Any, name: str, open_end: float) -> float:
    """Return one end of a range. None, or the infinity on that side, leaves it open."""
    return (
        open_end
        if value is None or (np.ndim(value) == 0 and value == open_end)
        else check_number(value, name)
    )


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise DataError(f"{name} must be a whole number of at least {least}, not {value!r:.60}.", name)
    return operator.index(value)


def check_choice(value: Any, name: str, choices: tuple[str, ...], otherwise: str = "") -> str:
    """Return one of the words in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise DataError(
            f"{name} must be one of {', '.join(map(repr, choices))}{otherwise}, not {value!r:.60}.", name
        )
    return str(value)


def check_threads(threads: Any) -> int:
    """Return the count for the core, to which 0 means the default."""
    if threads is None or (type(threads) is int and 0 < threads <= _MAX_THREADS):
        return threads or 0
    return min(check_count(threads, "threads"), _MAX_THREADS)


def check_level(level: Any) -> float:
    """Return a confidence level."""
    if not 0 < check_number(level, "level") < 1:
        raise DataError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.", "level")
    return float(level)


def check_progress(progress: Any) -> Progress | None:
    """Return the callback, if there is one."""
    if progress is None or callable(progress):
        return progress  # type: ignore[no-any-return]
    raise DataError(f"progress must be a function of the share done, not {progress!r:.60}.", "progress")


def check_seed(seed: Any) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(
            f"seed must be a whole number of at least 0, a NumPy Generator or None, not {seed!r:.60}.", "seed"
        ) from None


def check_model(*options: Any) -> Model:
    """Check the options of a fit, which takes longer than fitting a small sample unless remembered."""
    try:
        return _remembered_model(*options)
    except TypeError:  # an unhashable option, such as bounds in a list
        return _check_model(*options)


def _check_model(
    shape: Any,
    scale: Any,
    location: Any,
    bounds: Any,
    method: Any,
    ranks: Any,
    zeros: Any,
    missing: Any,
    bias_correction: Any = False,
) -> Model:
    if np.ndim(bias_correction) or bias_correction not in (True, False):
        raise DataError(
            f"bias_correction must be True or False, not {bias_correction!r:.60}.", "bias_correction"
        )
    model = Model(
        shape=None if shape is None else check_number(shape, "shape", positive=True),
        scale=None if scale is None else check_number(scale, "scale", positive=True),
        location=check_choice(location, "location", ("fit", "harper"), " or a number")
        if isinstance(location, str)
        else check_number(location, "location"),
        location_bounds=_check_bounds(bounds),
        method=check_choice(method, "method", METHODS),
        ranks=check_choice(ranks, "ranks", RANKS),
        zeros=check_choice(zeros, "zeros", ("error", "mixture", "drop"), " or a number above 0")
        if isinstance(zeros, str)
        else check_number(zeros, "zeros", positive=True),
        missing=check_choice(missing, "missing", ("error", "drop")),
        bias_correction=bool(bias_correction),
    )
    if bounds is not None and model.location != "fit":
        raise DataError('location_bounds applies only with location="fit".', "location_bounds")
    if model.ranks != "benard" and model.method not in ("rry", "rrx"):
        raise DataError('ranks applies only with method="rry" or "rrx".', "ranks")
    if model.location == "harper" and len(model.free) < 3:
        raise DataError('location="harper" estimates all three parameters. Use location="fit".', "location")
    if model.bias_correction and model.method != "mle":
        raise DataError('bias_correction applies only with method="mle".', "bias_correction")
    refused = {
        "shape": shape is not None and model.bias_correction,
        "scale": scale is not None and model.method not in ("rry", "rrx"),
        "location": isinstance(location, str) and not (model.is_by_ranks and location == "fit"),
    }
    if (
        model.is_by_ranks and model.location == "fit"
    ):  # the straightest plot has a slope and intercept of its own
        for name in ("shape", "scale"):
            if getattr(model, name) is not None:
                raise DataError(
                    f'With location="fit", method="{model.method}" cannot take {name}=. Plain method="mle" can.',
                    name,
                )
    for name in filter(refused.get, refused):
        if restriction := restriction_of(model):
            raise DataError(
                f"{restriction} cannot take {name}={getattr(model, name)!r}. Leave out {restriction}.", name
            )
    return model


def restriction_of(model: Model) -> str:
    """The option, if any, that covers less than plain maximum likelihood does."""
    if model.bias_correction:
        return "bias_correction=True"
    return "" if model.method == "mle" else f'method="{model.method}"'


_remembered_model = lru_cache(maxsize=64, typed=True)(_check_model)


def _check_bounds(bounds: Any) -> tuple[float, float]:
    if bounds is None:
        return -inf, inf
    try:
        least, most = bounds
    except (TypeError, ValueError):
        raise DataError(
            "location_bounds must be a pair (low, high); None is an open end.", "location_bounds"
        ) from None
    least, most = check_end(least, "location_bounds", -inf), check_end(most, "location_bounds", inf)
    if not least < most:
        raise DataError(
            f"location_bounds ({least:g}, {most:g}) leave no room. To fix the location, give location= a number.",
            "location_bounds",
        )
    return least, most
