"""Loading a saved model of any kind."""

import os
from typing import Any

from fastweibull._data.saved_values import decode
from fastweibull._models.grouped.result import Fits
from fastweibull._models.mixture.result import CureFit, MixtureFit
from fastweibull._models.modes.result import ModesFit
from fastweibull._models.regression.many_result import Regressions
from fastweibull._models.regression.result import Regression
from fastweibull._models.weibull.result import Fit
from fastweibull._native.errors import DataError
from fastweibull._results import saved_file
from fastweibull._results.estimates import Estimates

_KINDS: dict[str, type[Estimates]] = {
    kind.__name__: kind for kind in (Fit, Fits, Regression, Regressions, ModesFit, CureFit, MixtureFit)
}


def load(path: str | os.PathLike[str], *, trust: bool = False) -> Any:
    """Read a model that `save` wrote. This runs no code from the file.

    The model answers questions, predicts and has Wald intervals. It holds no rows, so whatever needs them, such
    as a profile interval or a plot of the data, raises a DataError that says so.

    Parameters
    ----------
    path : str or path-like
        The file.
    trust : bool
        Whether to accept a regression's formula that goes beyond arithmetic, comparisons and the listed
        functions. Such a formula is Python code, so trust only a file whose source you know.

    Returns
    -------
    Fit, Fits, Regression, Regressions, ModesFit, CureFit or MixtureFit
        Whichever was saved.

    Raises
    ------
    DataError
        The file is damaged, is from a later format, or needs `trust`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fw.fit([410, 980, 1150, 1600, 2070, 2900]).save(f"{folder}/seals.json")
    ...     fit = fw.load(f"{folder}/seals.json")
    >>> round(fit.quantile(0.1))
    555
    """
    if not isinstance(trust, bool):
        raise DataError(f"trust must be True or False, not {trust!r:.60}.", "trust")
    encoded = saved_file.read(path)
    try:
        saved = decode(encoded)
        result = _KINDS[saved["class"]]._from_saved(saved, trust)
        result._statistics()  # so that a part that is missing shows now
    except DataError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise saved_file.damaged(path) from error
    return result
