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
    """What `estim_weibull` returns: a named tuple.

    Attributes
    ----------
    beta, gamma : float
        The estimates, in S(x) = exp(-exp(beta) x ** gamma).
    sebeta, segam, corr : float
        Their standard errors and correlation.
    dev : float
        The maximised kernel of the log-likelihood.
    nit : int
        The number of iterations.

    Examples
    --------
    >>> round(fw.estim_weibull("C", [1, 2, 3, 4], ic=[0, 1, 0, 1]).gamma, 4)
    1.7211
    """

    beta: float
    gamma: float
    sebeta: float
    segam: float
    corr: float
    dev: float
    nit: int


class G07befReturnData(NamedTuple):
    """What `g07bef` returns: the values of `estim_weibull`, then `ifail`, which is 0 on success.

    Examples
    --------
    >>> fw.nag.g07bef("N", [1, 2, 3]).ifail
    0
    """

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

    Attributes
    ----------
    errno : int
        The error number, as Fortran's IFAIL has it.
    code : str
        The name of the error, as C's fail.code has it.
    msg : str
        What went wrong.
    return_data : EstimWeibullReturnData or None
        The last iterate.

    Examples
    --------
    >>> try:
    ...     fw.estim_weibull("N", [1, -2, 3])
    ... except fw.nag.NagException as error:
    ...     print(error.errno, error.code)
    2 NE_REAL_ARRAY_ELEM_CONS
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
    """Errors 1 to 6: the input is not valid, or leads to no estimate.

    Examples
    --------
    >>> try:
    ...     fw.estim_weibull("N", [1, -2, 3])
    ... except fw.nag.NagValueError as error:
    ...     print(error.errno, error.code)
    2 NE_REAL_ARRAY_ELEM_CONS
    """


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
    """Fit exact or right-censored values by maximum likelihood, with the interface of NAG's g07be.

    Parameters
    ----------
    cens : str
        "N" if every value is exact, "C" if `ic` marks some as censored. Only the first letter counts.
    x : array_like
        The observations, each finite and above 0.
    ic : array_like, optional
        0 for exact and 1 for right-censored. Not read if `cens` is "N".
    gamma : float
        A start if above 0. Otherwise one comes from the Kaplan-Meier estimate.
    tol : float
        Stop when the relative changes in beta and gamma are both below this. 0 means 5e-6.
    maxit : int
        The most iterations to make. 0 or less means 25.

    Returns
    -------
    EstimWeibullReturnData

    Raises
    ------
    NagValueError
        With `errno` from 1 to 6.

    Examples
    --------
    >>> round(fw.estim_weibull("C", [1, 2, 3, 4], ic=[0, 1, 0, 1]).gamma, 4)
    1.7211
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
    """As `estim_weibull`, but errors 1 to 6 come back as `ifail`, with the last iterate or NaN.

    Parameters
    ----------
    cens, x, ic, gamma, tol, maxit
        As for `estim_weibull`.

    Returns
    -------
    G07befReturnData

    Examples
    --------
    >>> fw.nag.g07bef("N", [1, -2, 3]).ifail
    2
    """
    try:
        return G07befReturnData(*estim_weibull(cens, x, ic, gamma, tol, maxit), 0)
    except NagValueError as error:
        return G07befReturnData(*(error.return_data or (nan, nan, nan, nan, nan, nan, 0)), error.errno)
