"""The extension as a guest in its caller's process: threads, stacks and floating-point flags."""

import ctypes
import pickle
import platform
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastweibull as fw

X = 10 * np.random.default_rng(1).weibull(2, 150_000)
RUNNING = np.arange(len(X)) % 3 == 2
THREADS = 4


def calls_of_every_kind(shared, seed):
    """The results as bytes, so that they compare to the bit. All callers use the one fit `shared`."""
    x = X[100 * seed : 100 * seed + 60]
    with pytest.raises(fw.DataError) as refusal:
        fw.fit([*x[: seed + 1], -1])
    results = [
        fw.fit(X, censored=RUNNING, threads=2).shape,
        fw.fit(lower=x, upper=x + 1, right_truncation=50).shape,
        fw.fit(x, location="fit").location,
        fw.fit_many(X[:6000], groups=np.arange(6000) % (50 + seed)).shape,
        fw.estim_weibull("N", x)[:],
        shared.quantile_interval(0.1, method="profile"),
        str(shared),
        str(refusal.value),
    ]
    return [pickle.dumps(result) for result in results]


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python")
def test_the_gil_stays_off():
    code = "import fastweibull, sys; sys.exit(sys._is_gil_enabled())"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_concurrent_calls_on_small_stacks_agree_with_calls_in_turn():
    shared, start = fw.fit(X[:200]), threading.Barrier(THREADS)

    def call_repeatedly(seed):
        start.wait()
        return [calls_of_every_kind(shared, seed) for _ in range(10)]

    before = threading.stack_size(256 << 10)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            together = list(pool.map(call_repeatedly, range(THREADS)))
    finally:
        threading.stack_size(before)
    assert together == [[calls_of_every_kind(shared, seed)] * 10 for seed in range(THREADS)]


def test_the_thread_count_follows_the_environment(monkeypatch):
    monkeypatch.setenv("FASTWEIBULL_NUM_THREADS", "7")
    assert fw.kernel_info()["threads"] == 7


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="has that system's flags"
)
@pytest.mark.parametrize(
    "call",
    [
        lambda: fw.fit(X[:20]),
        lambda: fw.fit(X, censored=RUNNING),
        lambda: fw.estim_weibull("N", X[:20], gamma=500.0),
        lambda: fw.nag.g07bef("N", X[:20], gamma=1.7e308),
    ],
)
def test_a_fit_leaves_no_flag_raised(kernel, call):
    libm = ctypes.CDLL("libm.so.6")
    invalid, zero, overflow, underflow = 0x01, 0x04, 0x08, 0x10
    flags = invalid | zero | overflow | underflow
    libm.feclearexcept(flags)
    call()
    assert libm.fetestexcept(flags) == 0
