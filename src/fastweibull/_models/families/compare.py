"""Fitting every family to the same rows."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from fastweibull._data.options import (
    FamilyName,
    Missing,
    Zeros,
    check_choice,
    check_number,
    check_progress,
    with_family,
)
from fastweibull._models.families.result import FamilyComparison
from fastweibull._models.weibull.fit import fit
from fastweibull._models.weibull.result import Fit
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import Message, argument, parts_of
from fastweibull._native.records import FAMILIES, Progress, has_estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def compare_families(
    x: ArrayLike | None = None,
    covariates: Any = None,
    *,
    families: Iterable[FamilyName] | None = None,
    data: Any = None,
    censored: ArrayLike | None = None,
    event: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    left_truncation: ArrayLike | None = None,
    right_truncation: ArrayLike | None = None,
    resolution: float | None = None,
    location: float = 0.0,
    offset: ArrayLike | None = None,
    zeros: Zeros = "error",
    missing: Missing = "error",
    threads: int | None = None,
    progress: Progress | None = None,
) -> FamilyComparison:
    """Fit the Weibull, the lognormal, the loglogistic and the exponential, and rank them by AIC.

    Parameters
    ----------
    x : array_like or str
        The values, as for `fit`.
    covariates : optional
        With these, each family's fit is a regression, as by `regress`.
    families : sequence of str, optional
        Those to compare; by default all four.
    data, censored, event, lower, upper, weights, left_truncation, right_truncation, resolution
        As for `fit`.
    location : float
        A known location, if there are no covariates.
    offset : array_like or str, optional
        As for `regress`.
    zeros, missing, threads, progress
        As for `fit`.

    Returns
    -------
    FamilyComparison
        A table, best first, with each family's result in `fits`. A family with no estimate keeps its row.

    Raises
    ------
    DataError
        The input is not valid.
    FitError
        No family has an estimate.

    Notes
    -----
    The best of these may still fit badly, which its `goodness_of_fit` tests.

    Examples
    --------
    >>> hours = fw.Lognormal(5, 0.8).quantile(np.arange(0.005, 1, 0.01))
    >>> ranking = fw.compare_families(hours)
    >>> ranking.family.tolist(), ranking.delta_aic.round().tolist()
    (['lognormal', 'loglogistic', 'weibull', 'exponential'], [0.0, 2.0, 15.0, 23.0])
    >>> round(ranking.fits["lognormal"].quantile(0.01))
    23
    """
    names, progress = _check_families(families), check_progress(progress)
    keywords: dict[str, Any] = {
        **{
            "data": data,
            "censored": censored,
            "event": event,
            "lower": lower,
            "upper": upper,
            "weights": weights,
        },
        **{
            "left_truncation": left_truncation,
            "right_truncation": right_truncation,
            "resolution": resolution,
        },
        **{"zeros": zeros, "missing": missing, "threads": threads},
    }
    fit_family: Any = partial(fit, x, location=check_number(location, "location"), **keywords)
    if covariates is not None or offset is not None:
        from fastweibull._models.regression.regress import regress

        if location:
            raise DataError(
                "A regression has no " + argument("location") + ". Subtract it from the times.", "location"
            )
        fit_family = partial(regress, x, covariates, offset=offset, **keywords)

    fits: dict[str, Any] = {}
    problems: dict[str, str] = {}
    # The loglogistic condenses most finely, so that its rows usually serve the others.
    for done, name in enumerate(sorted(names, key=lambda name: name != "loglogistic"), 1):
        try:
            fits[name] = _from_condensed(next(reversed(fits.values()), None), name) or fit_family(family=name)
        except FitError as error:
            problems[name] = Message(*parts_of(error))
        if progress is not None:
            progress(done / len(names))
    if not fits:
        raise FitError("No family has an estimate. " + problems[names[0]])
    if any(each.aic != each.aic for each in fits.values()):
        raise DataError(
            "Sampling weights leave no true likelihood by which to rank the families.", "sampling_weights"
        )
    return FamilyComparison(fits, {name: problems[name] for name in names if name in problems})


def _check_families(families: Any) -> list[str]:
    if families is None:
        return list(FAMILIES)
    given = families if isinstance(families, Iterable) and not isinstance(families, str) else [families]
    names = list(dict.fromkeys(check_choice(name, "families", FAMILIES) for name in given))
    if len(names) < 2:
        raise DataError(argument("families") + " must name at least two.", "families")
    return names


def _from_condensed(other: Any, family: str) -> Fit | None:
    """Return the fit to the rows that another family's fit condensed, if they keep this one's error bound too."""
    if isinstance(other, Fit) and other._condensed:
        model = with_family(other._model._replace(shape=None, family="weibull"), family)
        estimate, error = core.fit_condensed(other._condensed, model)
        if has_estimate(estimate.outcome) and error <= core.CONDENSING_TOLERANCE:
            return Fit(estimate, model, other._rows, other._column, other._condensed)
    return None
