"""estim_weibull and g07bef."""

import pickle

import numpy as np
import pytest
from cases import FANS, FANS_RUNNING, RELIEF, RELIEF_FIGURES

import fastweibull as fw


@pytest.mark.parametrize("cens", ["N", "n", "No censor"])
def test_relief_times(kernel, cens):
    result = fw.estim_weibull(cens, RELIEF.tolist(), ic="not read")
    assert result._fields == ("beta", "gamma", "sebeta", "segam", "corr", "dev", "nit")
    assert result[:6] == pytest.approx(RELIEF_FIGURES, rel=1e-10)


def test_censored_outputs_follow_the_formulas(kernel):
    beta, gamma, sebeta, segam, corr, dev, _ = fw.estim_weibull("C", FANS, FANS_RUNNING)
    assert (gamma, np.exp(-beta / gamma), dev) == pytest.approx(
        (1.058445849944, 26.29684517482, -52.25965659557)
    )
    terms, logs = np.exp(beta) * FANS**gamma, np.log(FANS)
    l11, l12, l22 = -terms.sum(), -terms @ logs, -12 / gamma**2 - terms @ logs**2
    d = l11 * l22 - l12**2
    assert (sebeta, segam, corr) == pytest.approx(
        ((-l22 / d) ** 0.5, (-l11 / d) ** 0.5, l12 / (l11 * l22) ** 0.5), rel=1e-12
    )


@pytest.mark.parametrize("start", [1e-300, 1e-3, 1, 500, 1e9, 1e300, 1e307])
def test_any_start(kernel, start):
    assert fw.estim_weibull("N", RELIEF, gamma=start)[:6] == pytest.approx(RELIEF_FIGURES, rel=1e-9)


def test_the_default_start_is_the_kaplan_meier_slope():
    times = np.unique(RELIEF)[:-1]
    slope = np.polyfit(np.log(times), np.log(-np.log((times[:, None] < RELIEF).mean(axis=1))), 1)[0]
    assert fw.nag.g07bef("N", RELIEF, maxit=1) == pytest.approx(
        fw.nag.g07bef("N", RELIEF, gamma=slope, maxit=1), rel=1e-12
    )


@pytest.mark.parametrize("start", [0, 0.2, 40])
def test_nit_is_the_iterations_needed(start):
    result = fw.estim_weibull("N", RELIEF, gamma=start)
    assert fw.estim_weibull("N", RELIEF, gamma=start, maxit=result.nit) == result
    with pytest.raises(fw.nag.NagValueError) as caught:
        fw.estim_weibull("N", RELIEF, gamma=start, maxit=result.nit - 1)
    last = caught.value.return_data
    assert (caught.value.errno, caught.value.code, last.nit) == (4, "NE_CONVERGENCE", result.nit - 1)
    assert last.beta == pytest.approx(np.log(20 / np.sum(RELIEF**last.gamma)), rel=1e-10)
    assert fw.estim_weibull("N", RELIEF, gamma=start, tol=0.1).nit < result.nit


@pytest.mark.parametrize("tol", [0, 2.0**-53, 2.0**-52])
def test_a_beta_of_zero_and_the_smallest_tol_converge(kernel, tol):
    for seed in range(100):
        x = np.random.default_rng(seed).weibull(2, 5 + seed**2)
        assert fw.estim_weibull("N", x / fw.fit(x).scale, tol=tol).beta == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "errno", "code", "message"),
    [
        (("X", RELIEF), 1, "NE_BAD_PARAM", "'X'"),
        (("", RELIEF), 1, "NE_BAD_PARAM", "''"),
        (("N", []), 1, "NE_INT", "n = 0"),
        (("N", RELIEF, None, 0, 1.5), 1, "NE_REAL", "tol = 1.5"),
        (("N", RELIEF, None, 0, 1e-17), 1, "NE_REAL", "tol = 1e-17"),
        (("N", RELIEF, None, 0, np.nan), 1, "NE_REAL", "tol = nan"),
        (("N", RELIEF, None, "1"), 1, "NE_BAD_PARAM", "gamma = '1'"),
        (("N", [RELIEF]), 1, "NE_BAD_PARAM", "one-dimensional"),
        (("C", RELIEF), 1, "NE_BAD_PARAM", "ic is needed"),
        (("C", RELIEF, [0]), 1, "NE_INT", "length 1"),
        (("N", [1, 2, -3]), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[2] = -3"),
        (("N", [1, 1, np.nan]), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[2] = nan"),
        (("N", [1, "2"]), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[1]"),
        (("N", np.ma.masked_equal([1, 2, 3, 4], 2)), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[1]"),
        (("C", [1, 2, 3, 0], [0, 0, 0, 1]), 2, "NE_REAL_ARRAY_ELEM_CONS", "x[3] = 0"),
        (("C", [1, 2, 3], [0, 2, 0]), 2, "NE_INT_ARRAY_ELEM_CONS", "ic[1] = 2"),
        (("C", [1, 2], [1, 1]), 3, "NE_OBSERVATIONS", "censored"),
        (("C", [1, 2], [1, 1], 1.0), 3, "NE_OBSERVATIONS", "censored"),
        (("N", [2, 2, 2]), 3, "NE_INITIALIZATION", "start"),
        (("N", [1, 2, 2, 1]), 3, "NE_INITIALIZATION", "start"),
        (("C", [1, 2, 3], [0, 1, 0]), 3, "NE_INITIALIZATION", "start"),
        (("C", [1, 2, 3], [0, 1, 1]), 3, "NE_INITIALIZATION", "start"),
        (("N", RELIEF, None, 0, 0, 1), 4, "NE_CONVERGENCE", "maxit = 1"),
        (("N", [2, 2, 2], None, 1.0), 5, "NE_DIVERGENCE", "without limit"),
        (("N", RELIEF, None, 1.7e308), 6, "NE_OVERFLOW", "1.7e+308"),
        (("N", RELIEF, None, np.inf), 6, "NE_OVERFLOW", "inf"),
    ],
)
def test_errors(arguments, errno, code, message):
    with pytest.raises(fw.nag.NagException) as caught:
        fw.estim_weibull(*arguments)
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, ValueError)
    assert (error.errno, error.code) == (errno, code)
    assert message in error.msg
    assert fw.nag.g07bef(*arguments).ifail == errno


def test_what_a_start_or_a_later_suspension_makes_possible():
    assert fw.estim_weibull("N", [1, np.exp(2)], gamma=1).gamma == pytest.approx(1.19967864025773)
    assert fw.nag.g07bef("C", [1, 2, 3], [0, 0, 1], maxit=10**30).ifail == 0


def test_nags_call_needs_only_another_import_line():
    from fastweibull import univar

    by_name = univar.estim_weibull(cens="N", x=RELIEF.tolist(), ic=[0], gamma=0.0, tol=0.0, maxit=0)
    beta, gamma, sebeta, segam, *_ = univar.estim_weibull("No censor", RELIEF, [0], 0.0, 0.0, 0)
    published = pytest.approx((-2.1073, 2.7870, 0.4627, 0.4273), abs=5e-5)
    assert (beta, gamma, sebeta, segam) == by_name[:4] == published
