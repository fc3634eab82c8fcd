"""Checking a call's options."""

from __future__ import annotations

import operator
from functools import lru_cache
from math import inf, isfinite
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from fastweibull._native.errors import DataError
from fastweibull._native.message import Message, argument, function, option
from fastweibull._native.records import FAMILIES, METHODS, RANKS, Model, Progress, RowOptions

Method: TypeAlias = Literal["mle", "moments", "rry", "rrx", "wasp"]
FamilyName: TypeAlias = Literal["weibull", "lognormal", "loglogistic", "exponential"]
Ranks: TypeAlias = Literal["benard", "exact", "mean", "hazen"]
Location: TypeAlias = float | Literal["fit", "harper"]
Missing: TypeAlias = Literal["error", "drop"]
Zeros: TypeAlias = float | Literal["error", "mixture", "drop"]
ZerosWithNoMass: TypeAlias = float | Literal["error", "drop"]
IntervalMethod: TypeAlias = Literal["wald", "profile", "bootstrap"]
Side: TypeAlias = Literal["both", "lower", "upper"]

_MAX_THREADS = 1024


def _must_be(name: str, what: str, value: Any) -> DataError:
    return DataError(argument(name) + " must be " + what + f", not {value!r:.60}.", name)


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
        raise _must_be(name, "a finite number above 0" if positive else "a finite number", value)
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
        raise _must_be(name, f"a whole number of at least {least}", value)
    return operator.index(value)


def check_choice(value: Any, name: str, choices: tuple[str, ...], otherwise: str = "") -> str:
    """Return one of the words in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise _must_be(name, f"one of {', '.join(map(repr, choices))}{otherwise}", value)
    return str(value)


def check_switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _must_be(name, "True or False", value)
    return bool(value)


def check_threads(threads: Any) -> int:
    """Return the count for the core, to which 0 means the default."""
    if threads is None or (type(threads) is int and 0 < threads <= _MAX_THREADS):
        return threads or 0
    return min(check_count(threads, "threads"), _MAX_THREADS)


def check_level(level: Any) -> float:
    """Return a confidence level."""
    if not 0 < check_number(level, "level") < 1:
        raise DataError(
            argument("level") + f" must lie between 0 and 1, such as 0.95, not {level!r}.", "level"
        )
    return float(level)


def check_progress(progress: Any) -> Progress | None:
    """Return the callback, if there is one."""
    if progress is None or callable(progress):
        return progress  # type: ignore[no-any-return]
    raise _must_be("progress", "a function of the share done", progress)


def check_seed(seed: Any) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        others = option("generator", text=Message(", a NumPy Generator or None"))
        raise _must_be("seed", "a whole number of at least 0" + others, seed) from None


def check_row_options(zeros: Any, missing: Any) -> RowOptions:
    """Return the options that say what becomes of zeros and of missing values."""
    return RowOptions(
        check_choice(zeros, "zeros", ("error", "mixture", "drop"), " or a number above 0")
        if isinstance(zeros, str)
        else check_number(zeros, "zeros", positive=True),
        check_choice(missing, "missing", ("error", "drop")),
    )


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
    family: Any = "weibull",
) -> Model:
    if np.ndim(bias_correction) or bias_correction not in (True, False):
        raise _must_be("bias_correction", "True or False", bias_correction)
    screening = check_row_options(zeros, missing)
    model = Model(
        shape=None if shape is None else check_number(shape, "shape", positive=True),
        scale=None if scale is None else check_number(scale, "scale", positive=True),
        location=check_choice(location, "location", ("fit", "harper"), " or a number")
        if isinstance(location, str)
        else check_number(location, "location"),
        location_bounds=_check_bounds(bounds),
        method=check_choice(method, "method", METHODS),
        ranks=check_choice(ranks, "ranks", RANKS),
        zeros=screening.zeros,
        missing=screening.missing,
        bias_correction=bool(bias_correction),
    )
    model = with_family(model, family)
    if bounds is not None and model.location != "fit":
        raise _only_with("location_bounds", option("location", "fit"))
    if model.ranks != "benard" and not model.is_by_ranks:
        raise _only_with("ranks", option("method", "rry") + " or " + option("method", "rrx", text='"rrx"'))
    if model.bias_correction and model.method != "mle":
        raise _only_with("bias_correction", option("method", "mle"))
    _check_fixed_parameters(model)
    return model


def with_family(model: Model, family: Any) -> Model:
    """Return the options for a family, having refused those that it cannot honour."""
    if isinstance(family, str) and family == "all":
        raise DataError("To fit every family, use " + function("compare_families") + ".", "family")
    if check_choice(family, "family", FAMILIES) == "weibull":
        return model
    weibull_only = {
        "location": isinstance(model.location, str),
        "method": model.method != "mle",
        "bias_correction": model.bias_correction,
    }
    for name in filter(weibull_only.get, weibull_only):
        problem = option(name, getattr(model, name)) + " belongs to the Weibull alone. Leave out that or "
        raise DataError(problem + option("family", family) + ".", name)
    if model.shape is not None and family != "loglogistic":
        reason = "A lognormal has no shape" if family == "lognormal" else "The exponential has a shape of 1"
        raise DataError(
            reason + ", so " + option("family", family) + " cannot take " + option("shape") + ".", "shape"
        )
    return model._replace(family=str(family), shape=1.0 if family == "exponential" else model.shape)


def _only_with(name: str, needed: str) -> DataError:
    return DataError(argument(name) + " applies only with " + needed + ".", name)


def _check_fixed_parameters(model: Model) -> None:
    """Refuse a parameter that is fixed, or estimated, where the estimator cannot honour that."""
    searched = option("location", "fit")
    if model.location == "harper" and len(model.free) < 3:
        raise DataError(
            option("location", "harper") + " estimates all three parameters. Use " + searched + ".",
            "location",
        )
    is_straightest = (
        model.is_by_ranks and model.location == "fit"
    )  # which has a slope and intercept of its own
    if is_straightest and len(model.free) < 3:
        name = "scale" if model.shape is None else "shape"
        problem = "With " + searched + ", " + restriction_of(model) + " cannot take " + option(name)
        raise DataError(problem + ". Plain " + option("method", "mle") + " can.", name)
    refused = {
        "shape": model.shape is not None and model.bias_correction,
        "scale": model.scale is not None and not model.is_by_ranks,
        "location": isinstance(model.location, str) and not is_straightest,
    }
    for name in filter(refused.get, refused):
        if restriction := restriction_of(model):
            problem = restriction + " cannot take " + option(name, getattr(model, name))
            raise DataError(problem + ". Leave out " + restriction + ".", name)


def restriction_of(model: Model) -> str:
    """Return the option, if any, that covers less than plain maximum likelihood does."""
    if model.bias_correction:
        return option("bias_correction", True)
    return "" if model.method == "mle" else option("method", model.method)


_remembered_model = lru_cache(maxsize=64, typed=True)(_check_model)


def _check_bounds(bounds: Any) -> tuple[float, float]:
    if bounds is None:
        return -inf, inf
    try:
        least, most = bounds
    except (TypeError, ValueError):
        raise DataError(
            argument("location_bounds") + " must be a pair (low, high); None is an open end.",
            "location_bounds",
        ) from None
    least, most = check_end(least, "location_bounds", -inf), check_end(most, "location_bounds", inf)
    if not least < most:
        raise DataError(
            argument("location_bounds")
            + f" ({least:g}, {most:g}) leave no room. To fix the location, give "
            + option("location")
            + " a number.",
            "location_bounds",
        )
    return least, most
