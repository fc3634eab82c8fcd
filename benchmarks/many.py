"""Many fits in one call."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

import fastweibull as fw
from benchmarks import handwritten, peers
from benchmarks.measure import Row, duration, race, require_agreement, slowdown, speedup

GROUP_ROWS = 32


def _array_and_long_form(groups: int) -> tuple[partial, partial]:
    rng = np.random.default_rng(groups)
    table = 10 * rng.weibull(2, (groups, GROUP_ROWS))
    order = rng.permutation(table.size)
    array = partial(fw.fit_many, table, threads=1)
    long_form = partial(fw.fit_many, table.ravel()[order], groups=order // GROUP_ROWS, threads=1)
    require_agreement("The long form", array().shape, long_form().shape, 1e-10)
    return array, long_form


def groups() -> Iterator[Row]:
    array, long_form = _array_and_long_form(10**5)
    if handwritten.numba:
        loop = partial(handwritten.numba_groups, *array.args)
        require_agreement("The numba loop", (array().shape, array().scale), loop(), 1e-9)
        yield speedup("1e5 groups of 32, as an array", "numba loop", *race(array, loop, seconds=4), 8, 5)
    times = race(array, long_form, *_array_and_long_form(10**6), seconds=8)
    yield slowdown("the same, long form, shuffled", "the array form", times[1], times[0], 4)
    for form, small, large in zip(("array", "long form"), times[:2], times[2:], strict=True):
        figures = f"{duration(large)} / {duration(small)}"
        yield Row(
            f"1e6 groups of 32, {form}", "1e5 groups", figures, f"{large / small / 10:.2f} of the time a row"
        )


def beside_rfast() -> Iterator[Row]:
    if not peers.version("Rfast"):
        return
    for work, size in (("1e4 groups of 32", (10**4, GROUP_ROWS)), ("1e6 rows, complete", (1, 10**6))):
        table = 10 * np.random.default_rng(0).weibull(2, size)
        job, theirs = partial(fw.fit_many, table, threads=1), peers.rfast_fits(table)
        require_agreement("Rfast", np.append(job().shape, job().scale), theirs.estimates, 1e-6)
        yield speedup(work, "Rfast's `colweibull.mle`", *race(job), theirs.seconds)


def grid() -> Iterator[Row]:
    """A year of hourly winds, with 5% calms and 1% gaps."""
    rng = np.random.default_rng(0)
    speed = np.sqrt(rng.standard_exponential((8760, 20_000), dtype=np.float32))
    for hour in speed:
        hour[rng.integers(0, len(hour), 1000)], hour[rng.integers(0, len(hour), 200)] = 0, np.nan
    for axis, data in ((0, speed), (1, np.ascontiguousarray(speed.T))):
        job = partial(fw.fit_many, data, axis=axis, zeros="mixture", missing="drop", threads=1)
        tracemalloc.start()
        job()
        allocated = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        work = f"8,760 hours by 20,000 cells, float32, axis {axis}"
        yield Row(
            work,
            "",
            duration(*race(job, rounds=1)),
            f"allocates {allocated:.0f} MB beside {data.nbytes / 1e6:.0f}",
        )
