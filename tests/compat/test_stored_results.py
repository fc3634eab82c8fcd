"""Every kind of result, as pickled by each release. Add files and tests; never change one."""

import math
import pickle
import pickletools
import sys
from pathlib import Path

import numpy as np
import pytest
from cases import KNOWN, RELIEF

import fastweibull as fw

FOLDER = Path(__file__).with_name("stored")
SHAPE, SCALE = (KNOWN["relief-times"]["expected"][name] for name in ("shape", "scale"))


@pytest.fixture(params=["format_1", "format_2"])
def original(request):
    return pickle.loads((FOLDER / f"{request.param}_results.pickle").read_bytes())


@pytest.fixture(params=["as stored", "stored again"])
def stored(request, original):
    return original if request.param == "as stored" else pickle.loads(pickle.dumps(original))


def close(value):
    return pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("name", ["fit", "fit with zeros", "fit with a mask"])
def test_a_fit_keeps_its_data(stored, name):
    fit = stored[name]
    assert (fit.shape, fit.scale, fit.status) == (close(SHAPE), close(SCALE), "converged")
    assert fit.zero_fraction == (0.2 if name == "fit with zeros" else 0)
    assert fit.confint(method="profile")["shape"] == close(fw.fit(RELIEF).confint(method="profile")["shape"])
    assert fit.goodness_of_fit(simulations=19, seed=0).simulations == 19
    assert "converged" in repr(fit)


def test_other_fits(stored):
    classes, at_bound = stored["fit to classes"], stored["fit at a bound"]
    assert classes.shape == close(KNOWN["stand-classes"]["expected"]["shape"])
    assert classes.class_table(1).observed[0] == 209
    assert (at_bound.status, at_bound.location) == ("at_bound", 50)
    assert "bound" in repr(at_bound)
    assert stored["fit from Dask"].quantile(0.5) == close(SCALE * math.log(2) ** (1 / SHAPE))
    assert stored["status"] is fw.Status.converged


def test_fits(stored):
    for name in ("fits of a grid", "fits by two keys", "fits from Dask"):
        fits = stored[name]
        assert fits.scale.ravel()[:2] == close([SCALE, 2 * SCALE])
        assert fits[1].shape == close(SHAPE)
        assert "converged" in repr(fits)
    assert stored["fits by two keys"].groups.tolist() == [("a", 2020), ("b", 2020)]
    assert stored["fits of a grid"][2, 1].class_table(1).n == 20


def test_distributions(stored):
    assert stored["distribution"] == fw.Weibull(2, 10, 1, zero_fraction=0.25)
    assert stored["distribution"].sf(11) == close(0.75 / math.e)
    assert stored["truncated"].cdf(10) == close(math.expm1(-0.5) / math.expm1(-1))


def test_tests_of_fit(stored):
    table, simulated, chi_square = (
        stored[name] for name in ("class table", "simulated test", "chi-square test")
    )
    assert table.observed.tolist() == [5, 12, 2, 1, 0]
    assert table.residual == close(table.observed - table.predicted)
    assert "chi-square" in repr(table)

    u = -np.expm1(-((np.sort(RELIEF) / SCALE) ** SHAPE))
    assert simulated.statistic == close(max(*(np.arange(1, 21) / 20 - u), *(u - np.arange(20) / 20)))
    assert simulated.to_dict()["simulations"] == 99
    assert 0 < simulated.naive_ks_pvalue < 1
    assert "99 refits" in repr(simulated)
    assert chi_square.test == "chi2"
    assert "degrees of freedom" in repr(chi_square)


def test_kaplan_meier(stored):
    time, survival, at_risk, events = stored["kaplan-meier"]
    assert (time.tolist(), survival.tolist()) == ([1, 3, 4], [0.75, 0.375, 0])
    assert (at_risk.tolist(), events.tolist()) == ([4, 2, 1], [1, 1, 1])
    assert stored["kaplan-meier"].at_risk is at_risk


def test_tables(stored):
    study, sectors, treatments = (stored[name] for name in ("simulation", "sectors", "zero treatments"))
    assert study.n.tolist() == [5, 5, 10, 10]
    assert study.mse == close(study.variance * 49 / 50 + study.bias**2)
    assert sectors.scale == close([SCALE, 2 * SCALE])
    assert (sectors.fits[0].shape, sectors.overall.n) == (close(SHAPE), 40)
    assert (treatments.treatment[0], treatments["shape"][0]) == ("mixture", close(SHAPE))
    assert all(len(repr(table).splitlines()) == len(table) + 1 for table in (study, sectors, treatments))


def test_weibul(stored):
    result = stored["weibul"]
    assert result.c == pytest.approx(KNOWN["stand-midpoints"]["expected"]["shape"], rel=1e-7)
    assert result.report().startswith("A stand\nData set 1: 2-parameter Weibull distribution, left-truncated")
    assert result.record().startswith("  1 0  0.000000  6.5224")
    assert "b hit its upper bound" in stored["weibul without a fit"].report()


def test_nag(stored):
    assert stored["estim_weibull"].gamma == close(SHAPE)
    assert stored["g07bef"].ifail == 2
    error = stored["NagValueError"]
    assert isinstance(error, fw.nag.NagValueError)
    assert (error.errno, error.return_data.nit) == (4, 1)


def test_errors(stored):
    assert (stored["DataError"].argument, stored["DataError"].row) == ("x", 1)
    for name in ("DataError", "FitError", "FitWarning"):
        assert type(stored[name]) is getattr(fw, name)
    assert "baseline" in stored["kernel_info"]["available"]


def test_lazy_fits():
    dask = pytest.importorskip("dask")
    pytest.importorskip("numpy", minversion="2")  # NumPy 1 cannot read NumPy 2's arrays in protocol 5
    lazy = pickle.loads((FOLDER / "format_1_lazy.pickle").read_bytes())
    if lazy["made with"] != (dask.__version__, sys.version_info[:2]):
        pytest.skip(f"a task graph opens only under the Dask and Python that made it: {lazy['made with']}")
    for fits in pickle.loads(lazy["pickle"]).values():
        assert fits.compute().scale == close([SCALE, 2 * SCALE])


def test_new_pickles_name_only_public_modules(stored):
    names = {
        argument for _, argument, _ in pickletools.genops(pickle.dumps(stored)) if isinstance(argument, str)
    }
    assert "fastweibull.results" in names
    assert [name for name in names if name.startswith("fastweibull._")] == []


def test_the_questions_that_follow_a_fit():
    stored = pickle.loads((FOLDER / "life_data.pickle").read_bytes())
    forecast, comparison = stored["forecast"], stored["comparison"]
    assert (forecast.expected, forecast.low[0], forecast.high[0]) == (close([50]), 42, 58)
    assert "100 running units" in repr(forecast)
    assert (comparison.common_shape, comparison.scale_ratios) == (close(SHAPE), close([1, 2]))
    assert comparison.tests["same_shape"].pvalue == pytest.approx(1, abs=1e-5)
    assert (comparison.fits.loc["b"].scale, "2 groups" in repr(comparison)) == (close(2 * SCALE), True)
    assert stored["turnbull"].sf(2) == close(1 / 3)
    assert "20 rows with sampling weights" in repr(stored["fit with sampling weights"])
    correlation = np.corrcoef(np.log(np.sort(RELIEF)), np.log(-np.log1p(-np.arange(0.5, 20) / 20)))[0, 1]
    assert stored["fits by ranks"].r_squared == close([correlation**2] * 2)
