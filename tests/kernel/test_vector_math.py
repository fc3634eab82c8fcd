"""The vector exp and log, against mpmath."""

import runpy
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from fastweibull._native import core

ROOT = Path(__file__).parents[2]
COUNT = 3001


def worst_ulps(name, exact, x, reference=1.0):
    result = x.copy()
    core.apply_vector_math(name, result, reference)
    with mp.workdps(40):
        truth = [exact(mp.mpf(v)) for v in x]
        return max(float(abs(r - t) / np.spacing(abs(float(t)))) for r, t in zip(result, truth, strict=True))


@pytest.mark.parametrize("reach", [1e-9, 1, 708])
def test_exp(kernel, reach):
    assert worst_ulps("exp", mp.exp, np.random.default_rng(1).uniform(-reach, reach, COUNT)) <= 2


@pytest.mark.parametrize("reach", [1e-200, 1e-9, 1.5, 50])
def test_one_minus_exp(kernel, reach):
    x = np.random.default_rng(2).uniform(0, reach, COUNT)
    assert worst_ulps("exp_complement", lambda y: -mp.expm1(-y), x) <= 2


@pytest.mark.parametrize("reach", [1e-200, 1e-15, 1e-9, 1])
def test_minus_log_of_one_minus(kernel, reach):
    x = np.random.default_rng(5).uniform(0, reach, COUNT)
    assert worst_ulps("log_complement", lambda p: -mp.log1p(-p), x) <= 2


@pytest.mark.parametrize("reference", [1.0, 1.41421356, 3.7e-300, 9.9e299, 2e-320])
@pytest.mark.parametrize("reach", [1e-13, 1.2, 15])
def test_log_near_the_reference(kernel, reference, reach):
    x = np.maximum(reference * np.exp(np.random.default_rng(3).uniform(-reach, reach, COUNT // 3)), 5e-324)
    assert worst_ulps("log_ratio", lambda v: mp.log(v / reference), x, reference) <= 2


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="long double is no wider than double here")
@pytest.mark.parametrize("reference", [1.0, 1.3, 1.41, 1.999])
def test_log_densely_where_its_terms_cancel(kernel, reference):
    x = reference * np.exp(np.random.default_rng(0).uniform(-1.2, 1.2, 10**6))
    truth = np.log1p((x.astype(np.longdouble) - reference) / reference)
    core.apply_vector_math("log_ratio", x, reference)
    assert np.max(abs(x - truth) / np.spacing(abs(x))) <= 2


@pytest.mark.parametrize("reference", [5e-324, 1.0, np.finfo(float).max])
def test_log_over_all_doubles(kernel, reference):
    x = np.append(np.exp(np.random.default_rng(4).uniform(-744, 709, COUNT)), [5e-324, np.finfo(float).max])
    assert worst_ulps("log_ratio", lambda v: mp.log(v / reference), x, reference) <= 2


def test_exp_outside_its_range(kernel):
    x = np.array([-np.inf, -1e300, -750, 0, 750, np.inf])
    core.apply_vector_math("exp", x)
    assert list(x[:4]) == [0, 0, 0, 1]
    assert (x[4:] > 1e307).all()


@pytest.mark.parametrize("reach", [1e-9, 1, 1021])
def test_exp_to_base_two(kernel, reach):
    assert worst_ulps("exp2", lambda y: 2**y, np.random.default_rng(6).uniform(-reach, reach, COUNT)) <= 2


def test_exp_to_base_two_is_exact_at_whole_numbers_and_ends_in_zero(kernel):
    x = np.arange(-1023.0, 1024)
    core.apply_vector_math("exp2", x)
    assert list(x) == [0, *(2.0**k for k in range(-1022, 1024))]


def test_coefficients_are_the_generators():
    generator = runpy.run_path(str(ROOT / "tools" / "generate_coefficients.py"))
    assert (ROOT / "csrc" / "kernel" / "vector" / "coefficients.h").read_text() == generator["header"]()
