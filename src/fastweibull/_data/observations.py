"""A fit's data, for the methods that need to look at them again."""

from typing import NamedTuple

import numpy as np

from fastweibull._data.messages import bad_row, failure
from fastweibull._native import core
from fastweibull._native.errors import DataError
from fastweibull._native.records import Array, Estimate, Model, Outcome, Rows, Screening

DATA_HAVE_CHANGED = "The data have changed since this fit was made. Fit them again, or fit a copy next time."


class Observations(NamedTuple):
    """The rows that enter the likelihood, in one form. Every open end is infinite."""

    lower: Array
    upper: Array
    weight: Array
    entry: Array
    right_truncation: Array

    @property
    def exact(self) -> Array:
        return np.asarray(self.lower == self.upper)

    @property
    def right_censored(self) -> Array:
        return np.asarray(self.upper == np.inf)

    def as_rows(self) -> Rows:
        """Truncation that says nothing is left out, as some estimators take none."""
        entry, right_truncation = (
            column if np.isfinite(column).any() else None for column in (self.entry, self.right_truncation)
        )
        return Rows(self.lower, self.upper, None, self.weight, entry, right_truncation)

    @property
    def has_intervals(self) -> bool:
        """Whether any row is left- or interval-censored."""
        return not np.all(self.exact | self.right_censored)

    @property
    def has_whole_weights(self) -> bool:
        """Whether the weights count units, few enough to count exactly."""
        return bool(np.all(self.weight == np.floor(self.weight)) and self.weight.sum() <= 2**53)


def observations(rows: Rows, model: Screening) -> Observations:
    """Check the rows and copy out those that count."""
    fault, columns = core.gather(rows, model)
    if fault is not None:
        raise bad_row(fault, rows, model, is_from_fit=False)
    return Observations(*columns)


def numbered_observations(rows: Rows, model: Screening) -> tuple[Observations, Array]:
    """For rows that have been checked: those that count, and the index of each among the caller's."""
    weight = np.broadcast_to(1.0 if rows.weight is None else rows.weight, rows.lower.shape)
    numbers = np.where(weight > 0, np.arange(1.0, len(weight) + 1), weight)  # carried through as the weights
    data = observations(rows._replace(weight=numbers), model)
    index = data.weight.astype(np.intp) - 1
    return data._replace(weight=weight[index].astype(float)), index


def explain_failure(outcome: int, rows: Rows | None, model: Model) -> Exception:
    """The error that `fit` would raise for one group of many. Only its outcome was kept, so fit it again."""
    if rows is not None:
        return failure(outcome, core.fit(rows, model, 1).fault, rows, model)
    if outcome in (Outcome.BAD_DATA, Outcome.EMPTY):
        return DataError("This group has a bad row or no rows. Give it to fit, which will say which.")
    return failure(outcome, None, Rows(np.empty(0)), model)


def no_rows() -> DataError:
    return DataError(
        "This needs the rows, and this result holds no data: it was loaded from a file, made from Dask collections or "
        "a large lazy frame, or is one of several modes that were fitted jointly. Use Wald intervals, or fit the rows "
        "in memory; for modes, ask the whole fit."
    )


def unchanged_rows(rows: Rows | None, model: Model, estimate: Estimate) -> Rows:
    """Return the rows if they still give this estimate.

    One pass for the log-likelihood and the counts notices any change that matters, and unlike a checksum it adds
    nothing to the cost of a fit.
    """
    if rows is None:
        raise no_rows()
    e = estimate
    loglik, counts = core.loglik_at(rows, model, e.shape, e.scale, e.location)
    # This allows for a pickle made on another kernel, and for the rounding of the scale, which the shape magnifies.
    slack = 1e-10 * (abs(e.loglik) + sum(counts)) + sum(counts) * min(1e-14 * e.shape, 1) ** 2
    is_same = abs(loglik - e.loglik) <= slack or (e.loglik == -np.inf and not loglik > -1e300)
    if not (
        is_same and np.allclose(counts, [e.exact, e.right, e.left, e.interval, e.zeros], rtol=1e-9, atol=0)
    ):
        raise DataError(DATA_HAVE_CHANGED)
    return rows
