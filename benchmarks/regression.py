"""Regression on right-censored rows, beside the libraries and a good Newton in NumPy. All run on one thread."""

import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fastweibull as fw
from benchmarks import peers
from benchmarks.measure import Row, duration, race, speedup
from benchmarks.resources import run_for_number

Array = np.ndarray[Any, Any]
_SLOW_PEERS_ROWS = 100_000  # on more, lifelines and R would take most of the benchmark's time
_LOOPED_CANDIDATES = 200


class Sample(NamedTuple):
    time: Array
    x: Array
    event: Array


def _sample(rows: int, columns: int) -> Sample:
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, columns))
    life = np.exp(1 + x @ np.linspace(-0.3, 0.3, columns)) * rng.weibull(1.5, rows)
    end = rng.exponential(7, rows)
    return Sample(np.minimum(life, end), x, life < end)


def _ours(sample: Sample) -> Array:
    model = fw.regress(sample.time, sample.x, event=sample.event, threads=1)
    return np.array([*model.coefficients.values(), model.shape])


def _newton(sample: Sample) -> Array:
    """In the concave parameters, from least squares, with one symmetric product for each step."""
    columns = np.vstack([np.ones(len(sample.x)), sample.x.T, np.log(sample.time)])
    gram, failures, totals = columns @ columns.T, sample.event.sum(), columns @ sample.event
    b = np.linalg.solve(gram[:-1, :-1], gram[:-1, -1])
    shape = 1.28 / np.sqrt((gram[-1, -1] - b @ gram[:-1, -1]) / len(sample.x))
    theta, scaled = np.append(-shape * b, shape), np.empty_like(columns)
    theta[0] -= np.log(np.exp(theta @ columns).sum() / failures)
    for _ in range(50):
        np.multiply(columns, np.exp(theta @ columns / 2), out=scaled)
        information = scaled @ scaled.T
        gradient = totals - information[0]
        gradient[-1] += failures / theta[-1]
        information[-1, -1] += failures / theta[-1] ** 2
        theta += (step := np.linalg.solve(information, gradient))
        if abs(step).max() < 1e-8:
            break
    return np.append(-theta[:-1] / theta[-1], theta[-1])


def _survival(sample: Sample) -> Array:
    from survival import regression

    design = np.column_stack([np.ones(len(sample.x)), sample.x])
    data = regression.SurvregData(sample.time, sample.event.astype(np.int32), design)
    fitted = regression.survreg_fit(data, regression.SurvregDistribution("weibull"))
    return np.append(fitted.coefficients[: design.shape[1]], 1 / fitted.scale[0])


def _lifelines(sample: Sample) -> Array:
    import pandas as pd
    from lifelines import WeibullAFTFitter

    names = [f"x{j}" for j in range(sample.x.shape[1])]
    frame = pd.DataFrame(sample.x, columns=names).assign(time=sample.time, event=sample.event)
    with warnings.catch_warnings(action="ignore"):
        found = WeibullAFTFitter().fit(frame, "time", "event").params_
    return np.append(found["lambda_"][["Intercept", *names]], np.exp(found["rho_"].iloc[0]))


def _survreg(sample: Sample) -> tuple[Array, float]:
    """The best of three, timed inside R."""
    cells = sample.x.size + 2 * len(sample.x)
    script = f"""
        library(survival); d <- matrix(readBin(commandArgs(TRUE)[1], "double", {cells}), {len(sample.x)})
        x <- d[, -(1:2)]; best <- Inf
        for (i in 1:3) {{ start <- Sys.time(); m <- survreg(Surv(d[, 1], d[, 2]) ~ x)
        best <- min(best, difftime(Sys.time(), start, units = "secs")) }}
        cat(sprintf("%.17g", c(coef(m), 1 / m$scale, best)))
    """
    with tempfile.NamedTemporaryFile() as file:
        np.vstack([sample.time, sample.event, sample.x.T]).tofile(file.name)
        command = ["Rscript", "-e", ";".join(script.strip().splitlines()), file.name]
        *found, seconds = map(float, subprocess.check_output(command, text=True).split())
    return np.array(found), seconds


def _check(name: str, ours: Array, theirs: Array) -> None:
    if not (gap := abs(ours - theirs).max()) < 1e-3:
        raise SystemExit(f"{name} differs from fastweibull by {gap:.1e}, so its time would mean nothing.")


def _beside(work: str, name: str, peer: Callable[[Sample], Array], sample: Sample, *target: float) -> Row:
    _check(name, _ours(sample), peer(sample))
    ours = partial(fw.regress, sample.time, sample.x, event=sample.event, threads=1)
    return speedup(work, name, *race(ours, partial(peer, sample), seconds=2, rounds=3), *target)


def _slow_peers(work: str, sample: Sample) -> Iterator[Row]:
    if peers.version("lifelines"):
        yield _beside(work, "lifelines", _lifelines, sample)
    if peers.version("R survreg"):
        found, seconds = _survreg(sample)
        _check("survreg", _ours(sample), found)
        yield speedup(work, "R survreg", *race(partial(_ours, sample), seconds=0.5), seconds)


def _screening() -> Row:
    shared, genes = _sample(500, 3), np.random.default_rng(2).normal(size=(500, 20_000))
    ours = partial(fw.screen, shared.time, genes, covariates=shared.x, event=shared.event, threads=1)

    def loop() -> Array:
        fits = (
            _survival(shared._replace(x=np.column_stack([shared.x, g]))) for g in genes.T[:_LOOPED_CANDIDATES]
        )
        return np.array([found[-2] for found in fits])

    _check("survival", ours().coefficient[:_LOOPED_CANDIDATES], loop())
    whole, part = race(ours, loop)
    beside = f"a loop over survival, scaled up from {_LOOPED_CANDIDATES}"
    return speedup(
        "screen: 20,000 columns, 500 rows", beside, whole, part * len(genes.T) / _LOOPED_CANDIDATES, 30
    )


def _with_factors(*levels: int) -> Callable[[], Any]:
    """Return the fit of 1e6 rows on 5 numbers and these factors, with its standard errors."""
    import pandas as pd

    sample, rng = _sample(1_000_000, 5), np.random.default_rng(3)
    frame, time = pd.DataFrame({f"x{j}": column for j, column in enumerate(sample.x.T)}), sample.time
    for count in levels:
        codes = rng.integers(count, size=len(time))
        frame[f"of_{count}"] = pd.Categorical.from_codes(codes, range(count))
        time = time * rng.lognormal(0, 0.3, count)[codes]
    return lambda: fw.regress(time, frame, event=sample.event, threads=1).standard_errors


def _factors() -> Iterator[Row]:
    few, many, two = race(_with_factors(200), _with_factors(10_000), _with_factors(200, 50), rounds=5)
    work, beside = "regression: 1e6 rows, 5 numbers, ", f"200 levels, in {duration(few)}"
    for name, seconds in (("10,000 levels", many), ("200 and 50 levels", two)):
        yield Row(
            work + name,
            beside,
            duration(seconds),
            f"{seconds / few:.1f}x the time",
            "at most 2x",
            seconds <= 2 * few,
        )


def _factor_beside_survival() -> Row:
    """It takes the factor as dense columns, which would need minutes on more rows."""
    import pandas as pd

    sample, codes = _sample(20_000, 5), np.random.default_rng(3).integers(200, size=20_000)
    frame = pd.DataFrame(sample.x).add_prefix("x").assign(lot=pd.Categorical(codes))
    dense = sample._replace(x=np.column_stack([sample.x, codes[:, None] == np.arange(1, 200)]))
    ours = partial(fw.regress, sample.time, frame, event=sample.event, threads=1)
    _check("survival", ours().shape, _survival(dense)[-1])
    work = "regression: 20,000 rows, 5 numbers and 200 levels"
    return speedup(work, "survival", *race(ours, partial(_survival, dense), rounds=2))


def _many() -> Row:
    count, size = 10_000, 50
    sample = _sample(count * size, 2)
    time, x, event = sample.time, sample.x, sample.event
    ours = partial(fw.regress_many, time, x, event=event, groups=np.arange(count).repeat(size), threads=1)
    parts = list(zip(*(np.split(column, count) for column in (time, x, event)), strict=True))

    def loop() -> list[fw.Regression]:
        return [fw.regress(own, columns, event=failed, threads=1) for own, columns, failed in parts]

    _check("regress", ours().shape, np.array([model.shape for model in loop()]))
    return speedup(
        "regress_many: 1e4 groups of 50 rows, 2 covariates", "a loop over regress", *race(ours, loop), 2
    )


def speed() -> Iterator[Row]:
    from threadpoolctl import threadpool_limits

    large, small = _sample(1_000_000, 10), _sample(500, 4)
    of_large, of_small = "regression: 1e6 rows, 10 covariates", "regression: 500 rows, 4 covariates"
    with threadpool_limits(1):
        yield _beside(of_large, "Newton in NumPy", _newton, large, 7)
        yield from _factors()
        yield _many()
        if peers.version("survival"):
            yield _beside(of_large, "survival", _survival, large, 30)
            yield _beside(of_small, "survival", _survival, small, 10)
            yield _factor_beside_survival()
            yield _screening()
        yield from _slow_peers("regression: 1e5 rows, 10 covariates", _sample(_SLOW_PEERS_ROWS, 10))
        yield from _slow_peers(of_small, small)


_MEMORY = """
import numpy as np, fastweibull as fw
from benchmarks.measure import peak_megabytes
rng = np.random.default_rng(1)
x, time, event = rng.random((10**7, 10)), rng.weibull(1.5, 10**7), np.ones(10**7, bool)
event[::3] = False
before = peak_megabytes()
fw.regress(time, x, event=event, robust=True)
print(peak_megabytes() - before)
"""


def size() -> Iterator[Row]:
    added = run_for_number(_MEMORY)
    yield Row(
        "regression: 1e7 rows, 10 covariates",
        "memory added",
        f"{added:.1f} MB",
        f"{added / 10:.2f} bytes a row",
        "under 16",
        added < 160,
    )
    whole, sizes = _sample(10_000_000, 10), (100_000, 1_000_000, 10_000_000)
    seconds = race(*(partial(_ours, Sample(*(part[:rows] for part in whole))) for rows in sizes), rounds=3)
    each = [own / rows for own, rows in zip(seconds, sizes, strict=True)]
    yield Row(
        "regression: 1e5, 1e6 and 1e7 rows",
        "linear growth",
        " / ".join(map(duration, seconds)),
        " / ".join(f"{1e9 * own:.0f}" for own in each) + " ns a row",
        "no more for each row, within 20%",
        max(each) < 1.2 * each[0],
    )
