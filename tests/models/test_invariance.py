"""What must not change the answer: units, order, repeats, threads, other Python threads, and fork."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import CENSORINGS, TRUNCATIONS, family_sample
from hypothesis import given
from hypothesis import strategies as st

import fastweibull as fw

samples = st.builds(
    family_sample,
    st.sampled_from(CENSORINGS),
    st.sampled_from(TRUNCATIONS),
    st.integers(60, 600),
    st.integers(0, 1000),
)


def figures(fit, unit=1.0):
    return pytest.approx((fit.shape, fit.scale * unit), rel=1e-10, abs=0)


def estimates(**arguments):
    fit = fw.fit(**arguments)
    return fit.shape, fit.scale


@given(samples, st.integers(-290, 290))
def test_units(sample, exponent):
    unit = 10.0**exponent
    rescaled = {name: column if name == "weights" else column * unit for name, column in sample.items()}
    assert estimates(**rescaled) == figures(fw.fit(**sample), unit)


@given(samples)
def test_order_of_rows(sample):
    order = np.argsort(sample["upper"])
    assert estimates(**{name: column[order] for name, column in sample.items()}) == figures(fw.fit(**sample))


@given(samples)
def test_weights_are_repeats(sample):
    counts = (sample["weights"] * 1.5).astype(int)
    weighted = fw.fit(**sample | {"weights": counts})
    repeated = fw.fit(
        **{name: np.repeat(column, counts) for name, column in sample.items() if name != "weights"}
    )
    assert (repeated.shape, repeated.scale) == figures(weighted)
    assert (repeated.n, repeated.loglik, repeated.se_shape) == pytest.approx(
        (weighted.n, weighted.loglik, weighted.se_shape), rel=1e-7
    )


@given(samples, st.sampled_from([1e-5, 1e-8, 1e-12]))
def test_a_narrowing_interval_becomes_an_exact_value(sample, width):
    spread = np.where(sample["lower"] == sample["upper"], width, 0)
    narrow = sample | {"lower": sample["lower"] * (1 - spread), "upper": sample["upper"] * (1 + spread)}
    exact = fw.fit(**sample)
    assert estimates(**narrow) == pytest.approx((exact.shape, exact.scale), rel=max(width, 1e-10))


@pytest.mark.parametrize(
    ("censoring", "truncation"), [("right", "none"), ("right", "left"), ("mixed", "both")]
)
def test_the_thread_count_changes_no_bit(kernel, censoring, truncation):
    sample = family_sample(censoring, truncation, 300_001)
    assert len({fw.fit(**sample, threads=threads) for threads in (1, 2, 3, 64, None)}) == 1


def threaded_fit(seed):
    return fw.fit(np.random.default_rng(seed).weibull(1 + seed, 300_000), threads=2).to_dict()


def test_several_python_threads():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(threaded_fit, range(12))) == [threaded_fit(seed) for seed in range(12)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_after_fork():
    expected = threaded_fit(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_fit, [1]).get(timeout=60) == expected


def kernel_info_with(key, **variables):
    others = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", f"import fastweibull; print(fastweibull.kernel_info()[{key!r}])"]
    return subprocess.run(command, env=others | variables, capture_output=True, text=True)


def test_the_environment_chooses_the_kernel():
    assert kernel_info_with("isa", FASTWEIBULL_ISA="baseline").stdout == "baseline\n"
    assert "baseline. Name one of those" in kernel_info_with("isa", FASTWEIBULL_ISA="mmx").stderr


def test_the_environment_chooses_the_threads():
    assert kernel_info_with("threads", OMP_NUM_THREADS="5").stdout == "5\n"
    assert kernel_info_with("threads", OMP_NUM_THREADS="5", FASTWEIBULL_NUM_THREADS="3").stdout == "3\n"
