"""Several ways to fail, on data as they come from the field."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import fastweibull as fw


def test_a_cure_fits_profile_goes_on_where_the_cure_fraction_is_zero():
    life = 1000 * np.random.default_rng(1).weibull(1.5, 300)
    x, failed = np.minimum(life, 250), life < 250
    with pytest.warns(fw.FitWarning):
        fit = fw.fit_cure(x, event=failed)
    ends = fit.confint(method="profile")

    def negated(point, shape):
        weibull, cure = stats.weibull_min(shape, scale=np.exp(point[0])), point[1]
        return -np.where(
            failed, np.log1p(-cure) + weibull.logpdf(x), np.log(cure + (1 - cure) * weibull.sf(x))
        ).sum()

    assert ends["cure_fraction"][0] == 0
    for shape in ends["shape"]:
        best = min(
            minimize(negated, start, args=(shape,), bounds=[(4.9, 12), (0, 0.99)]).fun
            for start in ([7, 0], [5, 0.8])
        )
        assert 2 * (fit.loglik + best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_rounding_that_could_pass_for_a_component_gets_a_warning():
    with pytest.warns(fw.FitWarning, match="rounding alone"):
        fw.fit_mixture(np.ceil(5 * np.random.default_rng(0).weibull(1.2, 2000)))


def test_a_resolution_makes_intervals():
    rng = np.random.default_rng(0)
    days = np.round(np.append(4 * rng.weibull(0.9, 300), 60 * rng.weibull(4, 500)))
    expected = fw.fit_mixture(lower=np.maximum(days - 0.5, 0), upper=days + 0.5)
    assert fw.fit_mixture(days, resolution=1).loglik == pytest.approx(expected.loglik, rel=1e-12)
