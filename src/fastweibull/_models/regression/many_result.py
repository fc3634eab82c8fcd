"""The result of a regression for each group."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fastweibull._data.design.arguments import columns_of_table
from fastweibull._data.design.messages import refusal_of
from fastweibull._data.design.new_rows import NewRows
from fastweibull._data.design.problem import Problem
from fastweibull._data.groups import by_labels
from fastweibull._data.labels import key_columns
from fastweibull._data.lazy import engine_of, fetch
from fastweibull._data.messages import reason_for
from fastweibull._data.options import check_choice
from fastweibull._data.pairing import pair
from fastweibull._models.regression.many_model import GroupRegressions
from fastweibull._models.regression.prediction import Prediction
from fastweibull._models.regression.result import Regression
from fastweibull._models.regression.solution import Solution
from fastweibull._native import core
from fastweibull._native.errors import DataError, FitError
from fastweibull._native.message import Message, option, parts_of
from fastweibull._native.records import Array, Model, Outcome, RegressionEstimate, Rows
from fastweibull._report.blocks import Block, Grid, Title
from fastweibull._results.estimates import Estimates
from fastweibull._results.grouped import Grouped, place_among
from fastweibull._results.saved_records import loaded_outcome, saved_outcome
from fastweibull._results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STATISTICS = 10  # the members of fw_group_statistics
_MAX_CELLS = 1 << 29
_MAX_ROWS_SHOWN = 20
_MAX_PARAMETERS_SHOWN = 8
_MAX_PLOTTED = 100
_TOTALS = ("loglik", "aic", "bic", "n", "n_events", "iterations", "status")


def check_group_size(problem: Problem, rows: int, groups: int) -> None:
    """Refuse what cannot be fitted by groups. Their factors become dense columns, and each has a covariance."""
    size = len(problem.scale.coding.names) + len(problem.shape.coding.names)
    if not groups:
        raise DataError("No row has a label, so there are no groups.", "groups")
    if (
        size > core.MAX_DESIGN_COLUMNS
        or size * groups * size > _MAX_CELLS
        or (
            size * rows > _MAX_CELLS
            and any(
                variable.is_factor
                for own in (problem.scale, problem.shape)
                for variable in own.coding.variables
            )
        )
    ):
        raise DataError(
            f"{size:,} coefficients are too many to fit to all these groups at once. Give fewer terms, or fit one "
            "group at a time.",
            "covariates",
        )
    for own, keyword in ((problem.scale, "covariates"), (problem.shape, "shape_covariates")):
        own.coding.check_is_row_wise("the rows cannot be parted into groups", keyword)


def estimates_of(
    coefficients: Array, covariance: Array, statistics: Array
) -> tuple[RegressionEstimate, Array]:
    """Return the core's arrays as one estimate with the groups on the last axis, and the outcomes."""
    outcome, loglik, iterations, *others = statistics.T
    estimate = RegressionEstimate(coefficients.T, covariance.T, loglik, iterations.astype(int), *others)
    return estimate, outcome.astype(int)


class Regressions(Grouped[Regression], Estimates):
    """A regression for each group, with the statistics of `Regression` as arrays. `regress_many` makes one.

    `models[i]` is the Regression of the ith group, and `models.loc[label]` selects by label. For a group with no
    estimate the statistics are NaN, and selecting it raises the error that says why.

    Examples
    --------
    >>> import fastweibull as fw
    >>> load, site = [1, 1, 1, 2, 2, 2] * 2, ["a"] * 6 + ["b"] * 6
    >>> models = fw.regress_many([9, 14, 20, 4, 5, 9, 7, 9, 13, 6, 8, 11], {"load": load}, groups=site)
    >>> models.coefficients["load"].round(2).tolist()
    [-0.84, -0.16]
    >>> round(models.loc["a"].shape, 1)
    3.3
    """

    __module__ = "fastweibull"
    __slots__ = ("_bounds", "_labels", "_outcomes", "_solution")
    _KEEPS_ARRAYS = True
    _labels: dict[str, Array]

    def __init__(
        self, solution: Solution, outcomes: Array, labels: dict[str, Array], bounds: Array | None
    ) -> None:
        """The solution's rows, if it has them, are in order of group, and `bounds` says where each group's start."""
        for array in solution.estimate:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self._solution, self._outcomes, self._labels, self._bounds = solution, outcomes, labels, bounds

    def _fitted(self) -> GroupRegressions:
        return GroupRegressions(self._solution, lambda number: self[number]._fitted())

    def _solution_of(self, number: int) -> Solution:
        s = self._solution
        coefficients, covariance, *totals = (a[..., number] for a in s.estimate if isinstance(a, np.ndarray))
        estimate = RegressionEstimate(
            coefficients.copy(), covariance.copy(), *(total.item() for total in totals)
        )
        if s.problem is None or self._bounds is None:
            return s._replace(estimate=estimate)
        return s._replace(
            estimate=estimate, problem=s.problem.take(slice(*self._bounds[number : number + 2]))
        )

    def _problem(self, number: int) -> Exception:
        """Return the error that `regress` would raise. Only the outcome was kept, so fit the group again."""
        s, outcome = self._solution_of(number), int(self._outcomes[number])
        if s.problem is not None:
            again = core.regress(s.problem.design().expanded(), s.options, 1, None, s.robust)
            if again.refusal is not None:
                return refusal_of(again, s.problem, s.options)
        if outcome in (Outcome.BAD_DATA, Outcome.EMPTY):
            return DataError(
                "This group has a bad row or column, or no rows. Give it to regress, which will say which."
            )
        return FitError(reason_for(outcome, s.options.family))

    def __getitem__(self, index: int) -> Regression:
        number = place_among(index, len(self))
        if self._outcomes[number]:
            raise self._problem(number)
        return Regression(self._solution_of(number))

    def _of_scale(self, values: Array) -> dict[str, Array]:
        return dict(zip(self._solution.scale.names, values, strict=False))

    def _of_shape(self, values: Array) -> dict[str, Array]:
        return dict(zip(self._solution.shape.names, values[len(self._solution.scale.names) :], strict=True))

    @property
    def family(self) -> str:
        """The family of distribution."""
        return self._solution.options.family

    @property
    def parameters(self) -> dict[str, Array]:
        """The estimates, by the names that `confint` gives them."""
        model = self._fitted()
        return {p.name: p.value_at(at) for p, at in zip(model.parameters, model.coordinates, strict=True)}

    @property
    def coefficients(self) -> dict[str, Array]:
        """b, by name."""
        return self._of_scale(self._solution.estimate.coefficients)

    @property
    def standard_errors(self) -> dict[str, Array]:
        """Those of `coefficients`."""
        return self._of_scale(self._solution.errors.T)

    @property
    def shape_coefficients(self) -> dict[str, Array]:
        """c, by name. With one shape, its log is the only entry."""
        return self._of_shape(self._solution.estimate.coefficients)

    @property
    def shape_standard_errors(self) -> dict[str, Array]:
        """Those of `shape_coefficients`."""
        return self._of_shape(self._solution.errors.T)

    def _shape(self) -> Array:
        s = self._solution
        shape = s.options.shape or (np.exp(s.estimate.coefficients[-1]) if s.has_one_shape else np.nan)
        return np.where(self._outcomes, np.nan, shape)

    @property
    def shape(self) -> Array:
        """The shape, which is NaN if it has covariates. A lognormal has none."""
        self._solution.family.require_shape()
        return self._shape()

    @property
    def se_shape(self) -> Array:
        """The standard error of `shape`."""
        return np.asarray(self.shape * self._solution.errors[:, -1])

    @property
    def sigma(self) -> Array:
        """The spread of the log life, which is 1 / shape."""
        return 1 / self._shape()

    @property
    def se_sigma(self) -> Array:
        """The standard error of `sigma`."""
        return np.asarray(self.sigma * self._solution.errors[:, -1])

    @property
    def covariance(self) -> Array:
        """Each group's `Regression.covariance`, with the groups on the first axis."""
        return np.asarray(self._solution.estimate.covariance.T)

    @property
    def loglik(self) -> Array:
        """The log-likelihood, on the scale of the times."""
        return np.asarray(self._solution.estimate.loglik)

    @property
    def aic(self) -> Array:
        """Akaike's information criterion."""
        return np.asarray(self._solution.aic)

    @property
    def bic(self) -> Array:
        """The Bayesian information criterion."""
        with np.errstate(divide="ignore"):
            return np.asarray(self._solution.criterion(np.log(self.n)))  # type: ignore[arg-type]

    @property
    def n(self) -> Array:
        """The number of observations used, which with weights is their total."""
        return _counts(self._solution.n)

    @property
    def n_events(self) -> Array:
        """The number of observations that are not right-censored."""
        return _counts(self._solution.n_events)

    @property
    def iterations(self) -> Array:
        """The number of Newton steps."""
        return np.asarray(self._solution.estimate.iterations)

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on the groups that have no estimate, or a doubtful one, if there are any."""
        notes: list[str] = []
        if failed := int(np.count_nonzero(self._outcomes)):
            first = int(np.flatnonzero(self._outcomes)[0])
            problem = self._problem(first)
            notes.append(
                self._irregular(failed, Outcome.OK)
                + self._in_group(first, problem)
                + Message(*parts_of(problem))
            )
        widest = int(np.argmax(np.where(self._outcomes, 0, self._solution.estimate.shape_ratio)))
        if not self._outcomes[widest] and (doubt := self._solution_of(widest).doubt):
            notes.append((self._in_group(widest, None) + doubt).lstrip())
        return tuple(notes)

    def at(
        self, rows: Any = None, *, groups: Any = None, shape_covariates: Any = None, offset: Any = None
    ) -> Prediction:
        """Return the fitted distribution at new covariates, each row under its own group's regression.

        Parameters
        ----------
        rows, shape_covariates, offset
            As for `Regression.at`. One row serves every label in `groups`.
        groups : array_like, tuple, dict or data frame, optional
            A label for each row. By default they are the columns of `rows` that have the names of the keys. A label
            that was not fitted is a `DataError`, and one with no estimate gets NaN.

        Returns
        -------
        Prediction
            Its intervals are Wald's. For the others, and for forecasts, use ``loc[label].at(rows)``.

        Examples
        --------
        >>> import fastweibull as fw
        >>> load, site = [1, 1, 1, 2, 2, 2] * 2, ["a"] * 6 + ["b"] * 6
        >>> models = fw.regress_many([9, 14, 20, 4, 5, 9, 7, 9, 13, 6, 8, 11], {"load": load}, groups=site)
        >>> models.at({"load": 1}, groups=models.groups).scale.round(1).tolist()
        [15.8, 10.7]
        """
        rows = fetch(rows) if engine_of(rows) else rows
        one = Regression(self._solution_of(0)).at(rows, shape_covariates=shape_covariates, offset=offset)
        if groups is None:
            columns = columns_of_table(rows, "rows") or {}
            if not columns.keys() >= self._labels.keys():
                raise DataError(
                    f"Give each row's group, in columns named {list(self._labels)!r:.200} or as "
                    + option("groups")
                    + ".",
                    "groups",
                )
            groups = {name: columns[name] for name in self._labels}
        keys, new = key_columns(groups, None), one._rows
        if all(np.ndim(key) == 0 for key in keys.values()):
            numbers = self._numbers_of({name: [key] for name, key in keys.items()})[0]
            return Prediction(self._solution._replace(problem=None), new, one._labelled, np.asarray(numbers))
        if one._labelled is not None:
            keys = {
                name: pair({"rows": one._labelled, f"groups[{name!r}]": key})[f"groups[{name!r}]"]
                for name, key in keys.items()
            }
        numbers = self._numbers_of(keys, *new.offset.shape)
        if not new.offset.ndim:
            new = NewRows(
                *(
                    np.broadcast_to(a, (len(numbers), *np.shape(a)))
                    for a in (new.scale, new.shape, new.offset)
                )
            )
        return Prediction(self._solution._replace(problem=None), new, one._labelled, numbers)

    def _numbers_of(self, keys: dict[str, Any], count: int | None = None) -> Array:
        """Return the number of each row's group."""
        if len(keys) != len(self._labels):
            raise DataError(
                f"The groups have {len(self._labels)} keys, and {len(keys)} were given.", "groups"
            )
        if keys.keys() == self._labels.keys():
            keys = {name: keys[name] for name in self._labels}
        if count is None:
            count = max(len(key) for key in keys.values() if np.ndim(key))
        keys = {name: key if np.ndim(key) else [key] * count for name, key in keys.items()}
        layout, labels = by_labels(Rows(np.arange(count)), keys, Model())
        known = {
            label: i
            for i, label in enumerate(zip(*(key.tolist() for key in self._labels.values()), strict=True))
        }
        found = []
        for i, label in enumerate(zip(*(key.tolist() for key in labels.values()), strict=True)):
            if label not in known:  # dates have several forms
                parts = tuple(key[i] for key in labels.values())
                try:
                    known[label] = self.loc.number_of(parts if len(parts) > 1 else parts[0])
                except KeyError as error:
                    raise DataError(error.args[0], "groups") from None
            found.append(known[label])
        numbers = np.empty(count, np.intp)
        numbers[layout.rows.lower] = np.repeat(found, layout.sizes)
        return numbers

    def plot(self, parameter: str | None = None, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
        """Draw one parameter of each group with its Wald interval, for up to 100 groups. This needs the `plot` extra.

        Parameters
        ----------
        parameter : str, optional
            A name in `parameters`. By default, the first after the intercept.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.
        level : float
            The confidence level.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import fastweibull as fw
        >>> load, site = [1, 1, 1, 2, 2, 2] * 2, ["a"] * 6 + ["b"] * 6
        >>> models = fw.regress_many([9, 14, 20, 4, 5, 9, 7, 9, 13, 6, 8, 11], {"load": load}, groups=site)
        >>> models.plot().get_xlabel()
        'load, with its 95% interval'
        """
        from fastweibull._report.plots.canvas import axes

        if len(self) > _MAX_PLOTTED:
            raise DataError(
                f"One plot can show {_MAX_PLOTTED} groups, and there are {len(self):,}. Use to_pandas."
            )
        names = tuple(self.parameters)
        name = names[:2][-1] if parameter is None else check_choice(parameter, "parameter", names)
        (low, high), places, ax = self.confint(level)[name], -np.arange(len(self)), axes(ax)
        ax.hlines(places, low, high)
        ax.plot(self.parameters[name], places, "o")
        ax.set_yticks(places, list(map(str, self.groups.tolist())), parse_math=False, usetex=False)
        ax.set_xlabel(f"{name}, with its {100 * level:g}% interval", parse_math=False, usetex=False)
        return ax

    def _statistics(self) -> dict[str, Any]:
        spread = "sigma" if self.family == "lognormal" else "shape"
        names: tuple[str, ...] = (
            "groups",
            "coefficients",
            "standard_errors",
            spread,
            f"se_{spread}",
            "shape_coefficients",
        )
        names += ("shape_standard_errors", *_TOTALS, "covariance", "family")
        return {name: getattr(self, name) for name in names}

    def _columns(self) -> list[tuple[str, Array]]:
        """Return each parameter, followed by its standard error."""
        model, columns = self._fitted(), []
        for p, at, error in zip(model.parameters, model.coordinates, self._solution.errors.T, strict=False):
            value = p.value_at(at)
            columns += [(p.name, value), (f"se_{p.name}", error if p.link == "identity" else error * value)]
        return columns

    def _table(self, columns: list[tuple[str, Array]], totals: tuple[str, ...]) -> Table:
        """A key or a coefficient whose name is taken gets a prefix."""
        taken, table = set(totals), {}
        for prefix, own in (("coefficient_", columns[::-1]), ("group_", list(self._labels.items())[::-1])):
            for name, column in own:
                while name in taken:
                    name = prefix + name
                taken.add(name)
                table[name] = column
        return Table(dict(reversed(table.items())) | {name: getattr(self, name) for name in totals})

    def _flat(self) -> Table:
        return self._table(self._columns(), _TOTALS)

    def _blocks(self) -> list[Block]:
        noun = "regression" if len(self) == 1 else "regressions"
        table = self._table(self._columns()[: 2 * _MAX_PARAMETERS_SHOWN], ("n", "status"))
        title = f"{len(self):,} {self._solution.family.noun} {noun}: {self._listed_tally()}"
        return [Title(title), Grid.of(table.to_dict(), _MAX_ROWS_SHOWN)]

    def _saved(self) -> dict[str, Any]:
        keys = [{"name": name, "labels": key} for name, key in self._labels.items()]
        return Regression(self._solution)._saved() | {"outcome": saved_outcome(self._outcomes), "keys": keys}

    @classmethod
    def _from_saved(cls, saved: dict[str, Any], trust: bool) -> Self:
        labels = {key["name"]: key["labels"] for key in saved["keys"]}
        return cls(
            Regression._from_saved(saved, trust)._solution, loaded_outcome(saved["outcome"]), labels, None
        )

    def _state(self) -> dict[str, Any]:
        return {
            "solution": self._solution.to_state(),
            "outcomes": self._outcomes,
            "labels": self._labels,
            "bounds": self._bounds,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        Regressions.__init__(
            self, Solution.from_state(state["solution"]), state["outcomes"], state["labels"], state["bounds"]
        )


def _counts(weights: Any) -> Array:
    return np.asarray(weights.astype(int) if np.all((weights % 1 == 0) & (weights < 2**53)) else weights)
