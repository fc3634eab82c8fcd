"""NAG's g07be routine, with the interface of naginterfaces.library.univar.estim_weibull.

This is an independent implementation, not affiliated with NAG. The model is
S(x) = exp(-exp(beta) x ** gamma), so shape = gamma and scale = exp(-beta / gamma).
"""

from __future__ import annotations

from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastweibull._data.columns import as_column
from fastweibull._data.pairing import are_unlabelled, pair
from fastweibull._native.core import g07be as _g07be
from fastweibull._native.core import is_vector
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "EstimWeibullReturnData",
    "G07befReturnData",
    "NagException",
    "NagValueError",
    "estim_weibull",
    "g07bef",
]


class EstimWeibullReturnData(NamedTuple):
    """The estimates, their standard errors and correlation, the log-likelihood, and the iterations made."""

    beta: float
    gamma: float
    sebeta: float
    segam: float
    corr: float
    dev: float
    nit: int


class G07befReturnData(NamedTuple):
    """The values of `estim_weibull`, then the error number, which is 0 on success."""

    beta: float
    gamma: float
    sebeta: float
    segam: float
    corr: float
    dev: float
    nit: int
    ifail: int


class NagException(Exception):
    """A failure of the routine.

    Attributes:
        errno: the error number, as Fortran's IFAIL has it.
        code: the NE_ name, as C's fail.code has it.
        msg: what went wrong.
        return_data: the last iterate, or None if there is none.
    """

    def __init__(
        self, msg: str, errno: int, code: str, return_data: EstimWeibullReturnData | None = None
    ) -> None:
        super().__init__(msg, errno, code, return_data)
        self.msg = msg
        self.errno = errno
        self.code = code
        self.return_data = return_data

    def __str__(self) -> str:
        return f"{self.msg} (errno {self.errno}, {self.code})"


class NagValueError(NagException, ValueError):
    """Errors 1 to 6: the input is not valid, or leads to no estimate."""


def _error(msg: str, errno: int, code: str, return_data: EstimWeibullReturnData | None) -> NagException:
    return (NagValueError if errno > 0 else NagException)(msg, errno, code, return_data)


def _vector(values: Any, name: str, code: str) -> Array:
    try:
        array, mask = as_column(values, name)
    except DataError as error:
        raise NagValueError(str(error), 2, code) from None
    if array.ndim != 1:
        raise NagValueError(
            f"{name} must be one-dimensional, but has shape {array.shape}.", 1, "NE_BAD_PARAM"
        )
    return array if mask is None else np.where(mask, nan, array)


def _paired(x: Any, ic: Any) -> Any:
    try:
        return pair({"x": x, "ic": ic}).values()
    except DataError as error:
        raise NagValueError(str(error), 2, "NE_REAL_ARRAY_ELEM_CONS") from None


def _is_censored(cens: Any) -> bool:
    return isinstance(cens, str) and cens[:1].upper() == "C"


def _flags(cens: Any, ic: Any, count: int) -> Array | None:
    letter = cens[:1].upper() if isinstance(cens, str) else None
    if letter == "N":
        return None
    if letter != "C":
        raise NagValueError(f"cens = {cens!r:.60}, but it must begin with 'N' or 'C'.", 1, "NE_BAD_PARAM")
    if ic is None:
        raise NagValueError(
            "cens is 'C', so ic is needed: 0 for exact and 1 for right-censored.", 1, "NE_BAD_PARAM"
        )
    flags = ic if is_vector(ic) else _vector(ic, "ic", "NE_INT_ARRAY_ELEM_CONS")
    if len(flags) != count:
        raise NagValueError(f"ic has length {len(flags)}, but x has length {count}.", 1, "NE_INT")
    return flags


def estim_weibull(
    cens: str, x: ArrayLike, ic: ArrayLike | None = None, gamma: float = 0.0, tol: float = 0.0, maxit: int = 0
) -> EstimWeibullReturnData:
    """Fit a Weibull distribution to exact or right-censored values by maximum likelihood.

    Args:
        cens: 'N' if every value is exact, 'C' if `ic` marks some as censored. Only the first letter counts.
        x: the observations, each finite and above 0.
        ic: 0 for exact and 1 for right-censored. Not read if `cens` is 'N'.
        gamma: a start if above 0. Otherwise one comes from the Kaplan-Meier estimate.
        tol: stop when beta and gamma both change by less than this share. 0 means 5e-6.
        maxit: the most iterations to make. 0 or less means 25.

    Raises:
        NagValueError: with `errno` from 1 to 6.
    """
    if not is_vector(x):
        if _is_censored(cens) and not are_unlabelled((x, ic)):
            x, ic = _paired(x, ic)
        x = _vector(x, "x", "NE_REAL_ARRAY_ELEM_CONS")
    flags = None if cens == "N" else _flags(cens, ic, len(x))
    try:
        return _g07be(x, flags, gamma, tol, maxit, EstimWeibullReturnData, _error)
    except (TypeError, OverflowError):
        shown = f"gamma = {gamma!r:.60}, tol = {tol!r:.60} and maxit = {maxit!r:.60}"
        raise NagValueError(
            f"{shown}, but they must be two numbers and an integer.", 1, "NE_BAD_PARAM"
        ) from None


def g07bef(
    cens: str, x: ArrayLike, ic: ArrayLike | None = None, gamma: float = 0.0, tol: float = 0.0, maxit: int = 0
) -> G07befReturnData:
    """As `estim_weibull`, but errors 1 to 6 come back as `ifail`, with the last iterate or NaN."""
    try:
        return G07befReturnData(*estim_weibull(cens, x, ic, gamma, tol, maxit), 0)
    except NagValueError as error:
        return G07befReturnData(*(error.return_data or (nan, nan, nan, nan, nan, nan, 0)), error.errno)
