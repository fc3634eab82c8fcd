"""Comparing estimators on simulated samples."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fastweibull._data.layout import Layout, as_estimate
from fastweibull._data.memory import check_memory
from fastweibull._data.options import check_choice, check_count, check_progress, check_seed
from fastweibull._distributions.weibull import Weibull
from fastweibull._inference.replicates import Simulations
from fastweibull._native.errors import DataError
from fastweibull._native.records import METHODS, Array, Model, Progress, Rows
from fastweibull._native.stored_name import stored_as_result
from fastweibull._results.table import Table, columns_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Method = Literal["mle", "moments", "rry", "rrx", "wasp"]

_BYTES_FOR_A_FIT = 64  # its two estimates, and the working copies that summarise them
_BYTES_FOR_A_ROW = 24


@stored_as_result
class Simulation(Table):
    """A table with a row for each sample size `n`, `method` and `parameter`. `simulate` makes one.

    Its columns are `bias`, `variance` and `mse`; their Monte Carlo standard errors `se_bias`, `se_variance` and
    `se_mse`; and `failed`, the number of replicates that had no estimate and were left out.

    Examples
    --------
    >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
    >>> len(study)
    4
    """

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the mean squared errors against the sample size.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
        >>> ax = study.plot()
        """
        from fastweibull._report.plots.tables import plot_errors

        return plot_errors(self.to_dict(), ax)


def simulate(
    shape: float,
    scale: float,
    sizes: int | Iterable[int],
    methods: _Method | Iterable[_Method] = ("mle", "moments", "rry"),
    replicates: int = 1000,
    seed: Any = None,
    *,
    progress: Progress | None = None,
) -> Simulation:
    """Measure each estimator's error on complete samples from one Weibull. All see the same samples.

    Parameters
    ----------
    shape, scale : float
        The true parameters.
    sizes : int or sequence of int
        The sample sizes.
    methods : str or sequence of str
        The estimators, as for `fit`.
    replicates : int
        The number of samples of each size.
    seed : int or numpy.random.Generator, optional
        Makes the draws repeatable.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.

    Returns
    -------
    Simulation

    References
    ----------
    Nielsen, a thesis on estimating the two-parameter Weibull distribution, Brigham Young University.

    Examples
    --------
    >>> study = fw.simulate(2, 10, sizes=[10, 40], methods="mle", seed=1)
    >>> study.bias[study.parameter == "shape"].round(1).tolist()
    [0.3, 0.1]
    """
    truth, rng, progress = Weibull(shape, scale), check_seed(seed), check_progress(progress)
    sizes = [check_count(size, "sizes", 2) for size in _as_list(sizes)]
    names = [check_choice(method, "methods", METHODS) for method in _as_list(methods)]
    if not sizes or not names:
        raise DataError("Give at least one size and one method.", "methods" if sizes else "sizes")
    replicates = check_count(replicates, "replicates", 2)
    check_memory(replicates, _BYTES_FOR_A_FIT * len(names), "replicates")
    check_memory(max(sizes), _BYTES_FOR_A_ROW, "sizes")
    simulations = Simulations(replicates, rng)

    records, rows_done = [], 0
    for size in sizes:
        batches = []
        for samples in simulations.batches(size):
            values = truth.sample((samples, size), rng)
            values.sort()  # NumPy's vector sort is several times faster than the core's, and serves every method
            layout = Layout(Rows(values))
            estimates = [as_estimate(layout.fit(Model(method=method))) for method in names]
            batches.append(np.array([(e.shape, e.scale) for e in estimates]))
            rows_done += samples * size
            if progress is not None:
                progress(rows_done / (sum(sizes) * replicates))
        for method, found in zip(names, np.concatenate(batches, axis=-1), strict=True):
            for name, values in zip(("shape", "scale"), found, strict=True):
                records.append(
                    {"n": size, "method": method, "parameter": name}
                    | _summarise(values - getattr(truth, name))
                )
    return Simulation(columns_of(records))


def _as_list(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def _summarise(all_errors: Array) -> dict[str, Any]:
    errors = all_errors[~np.isnan(all_errors)]
    failed, count = len(all_errors) - len(errors), len(errors)
    if count < 2:
        errors, count = np.full(2, np.nan), 2
    summary: dict[str, Any] = {}
    with np.errstate(all="ignore"):
        spread = (errors - errors.mean()) ** 2 * (count / (count - 1))
        for name, terms in {"bias": errors, "variance": spread, "mse": errors**2}.items():
            summary |= {name: terms.mean(), f"se_{name}": terms.std(ddof=1) / np.sqrt(count)}
    return summary | {"failed": failed}
