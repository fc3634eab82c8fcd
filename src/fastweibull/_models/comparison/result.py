"""The result of comparing groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastweibull._data.options import Side
from fastweibull._data.sides import keep_side, two_sided_level
from fastweibull._models.comparison.unfailed import OneShapeFit, least_ratio
from fastweibull._models.grouped.result import Fits
from fastweibull._native.records import Array
from fastweibull._native.stored_name import stored_as_result
from fastweibull._report.blocks import Block, Grid, Notes, Title
from fastweibull._results.base import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_SIGNIFICANT = 0.05
_MAX_BANDS = 4
_MAX_GROUPS_SHOWN = 20
_SHAPES_DIFFER = (
    "The {}s seem to differ, so no one ratio describes the groups. Compare the quantiles that matter."
)
_UNFAILED = "A group with no failures has no estimate, and its ratio has only one bound."
_UNTESTED = " That bound takes it to have the {} of the others, which its data cannot test."
_TITLES = {
    "same_shape": "same {}",
    "same_scale": "same scale, given one {}",
    "same_distribution": "same distribution",
}
_RENAMED_FIELDS = {"common_shape": "_shape", "se_common_shape": "_se_shape"}


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(Record):
    """One of a comparison's tests.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        Its degrees of freedom.
    pvalue : float
        Corrected for small samples. A small one says that the groups differ.
    chi_square_pvalue : float
        Without the correction, as most programs give it.

    Examples
    --------
    >>> hours = [41, 58, 66, 79, 93, 102, 88, 121, 140, 155, 182, 210]
    >>> result = fw.compare(hours, ["old"] * 6 + ["new"] * 6, reference="old")
    >>> test = result.tests["same_scale"]
    >>> round(test.statistic, 1), test.df, test.pvalue < 0.01
    (12.3, 1, True)
    """

    statistic: float
    df: int
    pvalue: float
    chi_square_pvalue: float

    def _blocks(self) -> list[Block]:
        freedom = f"{self.df:,} degree{'' if self.df == 1 else 's'} of freedom"
        return [Notes([f"Likelihood ratio {self.statistic:.4g} on {freedom}, p-value {self.pvalue:.2g}"])]


@stored_as_result
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Record):
    """How groups differ. `compare` makes one. Its arrays have an entry for each of `groups`.

    Attributes
    ----------
    fits : Fits
        Each group's own fit.
    common_shape, se_common_shape : float
        The shape if all the groups have the same one, and its standard error. A lognormal has no shape.
    common_sigma, se_common_sigma : float
        The same for sigma, which is 1 / shape.
    scales : ndarray
        Each group's scale at that shape. It is infinite for a group with no failures.
    level : float
        The default confidence level for intervals.

    Examples
    --------
    >>> hours = [41, 58, 66, 79, 93, 102, 88, 121, 140, 155, 182, 210]
    >>> result = fw.compare(hours, ["old"] * 6 + ["new"] * 6, reference="old")
    >>> result.groups.tolist(), result.scales.round().tolist(), round(result.common_shape, 1)
    (['new', 'old'], [164.0, 81.0], 4.2)
    """

    fits: Fits
    _shape: float
    _se_shape: float
    scales: Array
    level: float
    _reference: int
    _log_ratio_errors: Array
    _tests: dict[str, LikelihoodRatioTest]
    _column: str | None = None
    _unfailed: dict[str, Any] | None = None
    """If some groups have no failures: their exposures by number, and the rest of the fit of one shape."""

    @property
    def family(self) -> str:
        """The family of distribution, as given to family=."""
        return self.fits.family

    @property
    def common_shape(self) -> float:
        """The shape if all the groups have the same one."""
        self.fits._family.require_shape()
        return self._shape

    @property
    def se_common_shape(self) -> float:
        """Its standard error."""
        self.fits._family.require_shape()
        return self._se_shape

    @property
    def common_sigma(self) -> float:
        """The spread of the log life if all the groups have the same one."""
        return 1 / self._shape

    @property
    def se_common_sigma(self) -> float:
        """Its standard error."""
        return self._se_shape / self._shape**2

    @property
    def _spread(self) -> str:
        """The family's name for what the groups may share."""
        return self.fits._family.name_of("shape")

    @property
    def _common(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in (f"common_{self._spread}", f"se_common_{self._spread}")}

    @property
    def tests(self) -> dict[str, LikelihoodRatioTest]:
        """The tests of "same_shape", "same_scale" (given one shape) and "same_distribution".

        The first is among the groups that have failures, and is absent unless two have. The exponential lacks it.
        """
        return dict(self._tests)

    @property
    def groups(self) -> Array:
        """The labels, sorted."""
        return self.fits.groups

    @property
    def reference(self) -> Any:
        """The label of the group by whose scale the others are divided."""
        return self.groups[self._reference : self._reference + 1].tolist()[0]

    @property
    def scale_ratios(self) -> Array:
        """Each scale over the reference group's. With one shape, it is the ratio of every quantile too."""
        with np.errstate(invalid="ignore"):
            ratios = np.asarray(self.scales / self.scales[self._reference])
        ratios[self._reference] = 1
        return ratios

    def scale_ratio_interval(self, level: float | None = None, *, side: Side = "both") -> tuple[Array, Array]:
        """Confidence intervals for `scale_ratios`, with no adjustment for multiple comparisons.

        They are Student's t intervals on the log scale. The degrees of freedom are the number of failures minus
        the number of groups. A group with no failures is bounded where that outcome becomes too unlikely.

        Parameters
        ----------
        level : float, optional
            The confidence level; by default the comparison's.
        side : {"both", "lower", "upper"}
            For a one-sided bound; the other end is then the end of the range.

        Returns
        -------
        low, high : ndarray

        Examples
        --------
        >>> hours = [41, 58, 66, 79, 93, 102, 88, 121, 140, 155, 182, 210]
        >>> result = fw.compare(hours, ["old"] * 6 + ["new"] * 6, reference="old")
        >>> low, high = result.scale_ratio_interval()
        >>> low.round(2).tolist(), high.round(2).tolist()
        ([1.44, 1.0], [2.84, 1.0])
        """
        from scipy.special import stdtrit

        both_ends = two_sided_level(self.level if level is None else level, side)
        failures = float(self.fits.n_events.sum())
        freedom = max(failures - np.count_nonzero(self.fits.n_events), 1)
        inflation = max(failures / freedom, 1)
        if self.family == "exponential":  # the ratio is an F, whose log is nearly this t
            freedom, inflation = 2 * failures, 1
        reach = stdtrit(freedom, (1 + both_ends) / 2) * np.sqrt(inflation) * self._log_ratio_errors
        with np.errstate(over="ignore"):
            low, high = self.scale_ratios * np.exp(-reach), self.scale_ratios * np.exp(reach)
        reference, tail = self._reference, (1 - both_ends) / 2
        for group in np.flatnonzero(np.isnan(reach)).tolist():
            low[group], high[group] = 0, np.inf
            if self.scales[reference] < np.inf:
                low[group] = self._least_ratio(group, reference, tail)
            elif self.scales[group] < np.inf:
                high[group] = np.reciprocal(self._least_ratio(reference, group, tail))
        return keep_side((low, high), side, 0.0, np.inf)

    def _least_ratio(self, unfailed: int, other: int, tail: float) -> float:
        assert self._unfailed is not None
        fitted = OneShapeFit(
            self._shape,
            (self._se_shape / self._shape) ** 2,
            self.scales[other],
            self._unfailed["var_log_scales"][other],
            self._unfailed["slopes"][other],
        )
        return least_ratio(self._unfailed["exposures"][unfailed], fitted, self.fits._model, tail)

    def plot(self, kind: str = "probability", ax: Axes | None = None, *, quantiles: ArrayLike = ()) -> Axes:
        """Draw every group's own fit on the same axes. This needs the `plot` extra.

        Bands and contours are at the comparison's level. More than four groups get no bands.

        Parameters
        ----------
        kind : str
            As for `Fit.plot`. With "contour", regions that do not overlap show groups that differ.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        quantiles : array_like
            As for `Fit.plot`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> hours = [41, 58, 66, 79, 93, 102, 88, 121, 140, 155, 182, 210]
        >>> result = fw.compare(hours, ["old"] * 6 + ["new"] * 6, reference="old")
        >>> ax = result.plot("contour")
        """
        has_band = kind == "contour" or (kind in ("probability", "survival") and len(self.fits) <= _MAX_BANDS)
        return self.fits._plot(kind, ax, self.level if has_band else None, quantiles, self._column)

    def _statistics(self) -> dict[str, Any]:
        low, high = self.scale_ratio_interval()
        return {
            "groups": self.groups,
            "reference": self.reference,
            **self._common,
            "scales": self.scales,
            "scale_ratios": self.scale_ratios,
            "level": self.level,
            "scale_ratio_low": low,
            "scale_ratio_high": high,
            "tests": self.tests,
            "family": self.family,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        fields = state.get("fields", state)
        super()._restore({_RENAMED_FIELDS.get(name, name): value for name, value in fields.items()})

    def _blocks(self) -> list[Block]:
        low, high = self.scale_ratio_interval()
        ratios = {"scale": self.scales, "ratio": self.scale_ratios, "low": low, "high": high}
        keys = {f"group_{name}" if name in ratios else name: key for name, key in self.fits._keys().items()}
        tests = self._tests.values()
        columns = {
            "test": [_TITLES[name].format(self._spread) for name in self._tests],
            "statistic": [test.statistic for test in tests],
            "df": [test.df for test in tests],
            "p-value": [float(f"{test.pvalue:.2g}") for test in tests],
        }
        own = self.fits._flat(("n", "n_events", *self.fits._estimate_columns))
        spread, error = self._common.values()
        common = (
            f"With one {self._spread}, {spread:.4g} ({f'std. error {error:.2g}' if error else 'fixed'}), and "
            f"{100 * self.level:.10g}% intervals for the ratios of scales:"
        )
        kind = "" if self.family == "weibull" else f"{self.family} "
        return [
            Title(f"Comparison of {len(self.fits):,} {kind}groups"),
            Grid.of(own.to_dict(), _MAX_GROUPS_SHOWN),
            Notes([common], wrap=False),
            Grid.of(keys | ratios, _MAX_GROUPS_SHOWN),
            Grid.of(columns),
            Notes(self._notes()),
        ]

    def _notes(self) -> list[str]:
        shapes = self._tests.get("same_shape")
        notes = [_SHAPES_DIFFER.format(self._spread)] if shapes and shapes.pvalue < _SIGNIFICANT else []
        if self._unfailed:
            notes.append(_UNFAILED + (_UNTESTED.format(self._spread) if self._se_shape else ""))
        return notes
