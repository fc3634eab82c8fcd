"""The lognormal and the loglogistic on right-censored rows, beside the libraries. All run on one thread."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

import fastweibull as fw
from benchmarks import peers
from benchmarks.measure import Row, race, slowdown, speedup

Array = np.ndarray[Any, Any]
Family = Literal["lognormal", "loglogistic"]
_ROWS = 1_000_000
_LIFELINES_ROWS = 100_000  # on more, it would take most of the benchmark's time


class Sample(NamedTuple):
    family: Family
    time: Array
    event: Array
    x: Array


def _sample(family: Family, rows: int, columns: int = 0) -> Sample:
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, columns))
    z = rng.normal(size=rows) if family == "lognormal" else rng.logistic(size=rows)
    life, end = np.exp(1 + x @ np.linspace(-0.3, 0.3, columns) + 0.5 * z), rng.exponential(7, rows)
    return Sample(family, np.minimum(life, end), life < end, x)


def _ours(sample: Sample) -> Array:
    """Each fitter returns the coefficients of mu, and then sigma."""
    if not sample.x.size:
        fit = fw.fit(sample.time, event=sample.event, family=sample.family, threads=1)
        return np.array([fit.mu, fit.sigma])
    model = fw.regress(sample.time, sample.x, event=sample.event, family=sample.family, threads=1)
    return np.array([*model.coefficients.values(), model.sigma])


def _survival(sample: Sample) -> Array:
    from survival import regression

    design = np.column_stack([np.ones(len(sample.x)), sample.x])
    data = regression.SurvregData(sample.time, sample.event.astype(np.int32), design)
    fitted = regression.survreg_fit(data, regression.SurvregDistribution(sample.family))
    return np.append(fitted.coefficients[: design.shape[1]], fitted.scale[0])


def _lifelines(sample: Sample) -> Array:
    import lifelines
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        if sample.x.size:
            names = [f"x{j}" for j in range(sample.x.shape[1])]
            frame = pd.DataFrame(sample.x, columns=names).assign(time=sample.time, event=sample.event)
            found = lifelines.LogNormalAFTFitter().fit(frame, "time", "event").params_
            return np.append(found["mu_"][["Intercept", *names]], np.exp(found["sigma_"].iloc[0]))
        timeline = [1.0]  # or it would also tabulate its curves at every time
        if sample.family == "lognormal":
            fit = lifelines.LogNormalFitter().fit(sample.time, sample.event, timeline=timeline)
            return np.array([fit.mu_, fit.sigma_])
        fit = lifelines.LogLogisticFitter().fit(sample.time, sample.event, timeline=timeline)
        return np.array([np.log(fit.alpha_), 1 / fit.beta_])


def _beside(name: str, peer: Callable[[Sample], Array], sample: Sample, *target: float) -> Iterator[Row]:
    if not peers.version(name):
        return
    if not (gap := abs(_ours(sample) - peer(sample)).max()) < 1e-3:
        raise SystemExit(f"{name} differs from fastweibull by {gap:.1e}, so its time would mean nothing.")
    rows, columns = sample.x.shape
    work = (
        f"{sample.family} regression, {rows:,} rows by {columns}"
        if columns
        else f"{sample.family}, {rows:,} censored rows"
    )
    yield speedup(
        work, name, *race(partial(_ours, sample), partial(peer, sample), seconds=2, rounds=2), *target
    )


def speed() -> Iterator[Row]:
    for family in ("lognormal", "loglogistic"):
        yield from _beside("survival", _survival, _sample(family, _ROWS), 150)
        yield from _beside("lifelines", _lifelines, _sample(family, _LIFELINES_ROWS))
    sample = _sample("lognormal", _ROWS)
    jobs = (partial(job, sample.time, event=sample.event, threads=1) for job in (fw.compare_families, fw.fit))
    yield slowdown(f"four families ranked, {_ROWS:,} censored rows", "one Weibull", *race(*jobs), 4)
    yield from _beside("survival", _survival, _sample("lognormal", _ROWS, 10), 25)
    yield from _beside("lifelines", _lifelines, _sample("lognormal", _LIFELINES_ROWS, 10))
