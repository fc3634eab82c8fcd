"""The lognormal and the loglogistic, against mpmath far into both tails."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastweibull as fw
from fastweibull._distributions.families import FAMILY

SURVIVAL = {"lognormal": lambda z: mp.erfc(z / mp.sqrt(2)) / 2, "loglogistic": lambda z: 1 / (1 + mp.exp(z))}
DENSITY = {"lognormal": mp.npdf, "loglogistic": lambda z: 1 / (2 * mp.cosh(z / 2)) ** 2}
each_family = pytest.mark.parametrize("family", SURVIVAL)


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(60):
        yield


def life(family, shape, scale=1.0, location=0.0, zero_fraction=0.0):
    return FAMILY[family].distribution(shape, scale, location, zero_fraction)


def integral_of_survival(family, shape, t):
    """From 0 to t, at scale 1."""
    t, shape = mp.mpf(t), mp.mpf(shape)
    if t == 0:
        return t
    if family == "loglogistic":
        return t * mp.hyp2f1(1, 1 / shape, 1 + 1 / shape, -(t**shape))
    z = shape * mp.log(t)
    return t * SURVIVAL[family](z) + mp.exp(1 / shape**2 / 2) * SURVIVAL[family](1 / shape - z)


@each_family
@pytest.mark.parametrize("z", [-1e4, -600, -37, -8, -1, 1e-9, 0.5, 8, 37, 600, 1e4])
def test_logs_hold_far_into_both_tails(family, z):
    shape = 64
    x, d = math.exp(z / shape), life(family, shape)
    z = shape * mp.log(x)
    above, below = SURVIVAL[family](z), SURVIVAL[family](-z)
    log_above = mp.log(above) if z > 0 else mp.log1p(-below)
    log_below = mp.log(below) if z < 0 else mp.log1p(-above)
    log_density = mp.log(DENSITY[family](z) * shape / x)
    expected = [log_above, log_below, log_density, above, below, mp.exp(log_density - log_above)]
    found = [d.logsf(x), d.logcdf(x), d.logpdf(x), d.sf(x), d.cdf(x), d.hazard(x)]
    # A rounding in z moves a tail's probability by z * z roundings.
    assert_allclose(found, np.array(expected, float), rtol=1e-15 * (4 + min(float(z * z), 1400)))


@each_family
@pytest.mark.parametrize("p", [1e-300, 1e-30, 1e-6, 0.1, 0.5])
def test_quantiles_of_both_tails(family, p):
    d = life(family, 16, 8)
    start = 16 * math.log(d.isf(p) / 8)
    z = mp.findroot(lambda z: mp.log(SURVIVAL[family](z) / p), start + 0.01)
    expected = [float(8 * mp.exp(z / 16)), float(8 * mp.exp(-z / 16))]
    assert_allclose([d.isf(p), d.quantile(p)], expected, rtol=2e-14)


@each_family
def test_survivors_far_beyond_underflow_have_quantiles(family):
    d, age = life(family, 64), math.exp(1000 / 64)
    median = d.quantile(0.5, given=age)
    ratio = SURVIVAL[family](64 * mp.log(median)) / SURVIVAL[family](64 * mp.log(age))
    assert float(ratio) == pytest.approx(0.5, rel=1e-9)


@each_family
@pytest.mark.parametrize("shape", [0.125, 0.5, 1, 2, 32])
def test_time_lived_and_lost(family, shape):
    spans = [
        (-math.inf, -9),
        (-math.inf, 0.3),
        (-math.inf, 30),
        (-7, -6),
        (-1, 2),
        (0, 1e-9),
        (6, 6.5),
        (9, 25),
    ]
    start, end = np.exp(np.array(spans).T / shape)
    expected = []
    for a, b in zip(start.tolist(), end.tolist(), strict=True):
        area = integral_of_survival(family, shape, b) - integral_of_survival(family, shape, a)
        lived = area / (SURVIVAL[family](shape * mp.log(a)) if a else 1)
        expected.append([float(lived), float(mp.mpf(b) - a - lived)])
    with np.errstate(all="ignore"):
        found = life(family, shape)._lived_and_lost(start, end)
    assert_allclose(np.transpose(found), expected, rtol=1e-13)


@each_family
@pytest.mark.parametrize("z", [-30, -1, 0.2, 5, 39, 41, 900])
def test_mean_of_survivors(family, z):
    shape, survival = 4, SURVIVAL[family]
    age = math.exp(z / shape)
    z, s = shape * mp.log(age), mp.mpf(1) / shape
    of_normal, of_logistic = mp.exp(s * s / 2) * survival(z - s), mp.betainc(1 - s, 1 + s, 0, survival(z))
    partial = of_normal if family == "lognormal" else of_logistic
    d, expected = life(family, shape), float(partial / survival(z))
    found = [d.mean(given=age), d.restricted_mean(math.inf, given=age), d.truncated(age).mean()]
    assert_allclose(found, expected, rtol=1e-13)


def test_moments():
    d = fw.Lognormal(1, 0.5, 3)
    assert d.mean() == pytest.approx(3 + math.exp(1.125), rel=1e-15)
    assert d.variance() == pytest.approx(math.expm1(0.25) * math.exp(2.25), rel=1e-14)
    assert fw.Lognormal(1, 2).moment(-3) == pytest.approx(math.exp(15), rel=1e-14)
    assert fw.Loglogistic(4, 3).moment(2) == pytest.approx(9 * math.pi / 2, rel=1e-14)
    assert fw.Loglogistic(2, 3).truncated(None, 3).moment(-1) == pytest.approx(
        (math.pi / 2 + 1) / 3, rel=1e-13
    )


def test_a_heavy_tail_has_infinite_moments():
    one, two = fw.Loglogistic(1, 5, -1), fw.Loglogistic(2, 5)
    means = [one.mean(), one.mean(given=9), one.restricted_mean(math.inf), one.truncated(2).mean()]
    others = [one.moment(2), one.variance(), two.variance(), two.moment(-2), two.truncated(2).variance()]
    assert means + others == [math.inf] * 9


def test_a_moment_that_lies_far_out_in_a_shifted_tail():
    # With u = S(x), x = 1 + (1 / u - 1) ** (1 / 2); the part that diverges most at u = 0 is integrated by hand.
    power = mp.mpf(1.99)
    rest = mp.quad(lambda v: 2 * v * ((1 + mp.sqrt(1 / v**2 - 1)) ** power - v**-power), [0, 1e-3, 1])
    assert fw.Loglogistic(2, 1, 1).moment(1.99) == pytest.approx(float(rest + 1 / (1 - power / 2)), rel=1e-9)


@each_family
def test_the_ends_of_the_range(family):
    d, x = life(family, 2, 3, 1), [-math.inf, 0, 1, math.inf, math.nan]
    assert_allclose(d.sf(x), [1, 1, 1, 0, math.nan])
    assert_allclose([d.pdf(x), d.hazard(x)], [[0, 0, 0, 0, math.nan]] * 2)
    assert_allclose(d.quantile([0, 0.5, 1, math.nan]), [1, 4, math.inf, math.nan])
    assert_allclose(d.restricted_mean([0, 1, math.inf, math.nan]), [0, 1, d.mean(), math.nan])


def test_the_hazard_at_the_location():
    assert [fw.Loglogistic(shape, 4).hazard(0) for shape in (0.5, 1, 2)] == [math.inf, 0.25, 0]


@each_family
def test_a_mass_at_zero(family):
    plain, d = life(family, 4, 3), life(family, 4, 3, zero_fraction=0.2)
    assert_allclose([d.sf(2), d.pdf(2), d.mean()], 0.8 * np.array([plain.sf(2), plain.pdf(2), plain.mean()]))
    assert_allclose(d.quantile([0.1, 0.6]), [0, 3])
    assert d.restricted_mean(5) == pytest.approx(0.8 * plain.restricted_mean(5))


@each_family
def test_samples_follow_the_distribution(family):
    from scipy.stats import kstest

    d = life(family, 3, 10)
    assert kstest(d.sample(5000, seed=1), d.cdf).pvalue > 0.01


def test_they_are_values():
    d = fw.Lognormal(-1, 2)
    assert repr(d) == "Lognormal(mu=-1.0, sigma=2.0, location=0.0)"
    assert pickle.loads(pickle.dumps(d)) == d != fw.Lognormal(-1, 3)
    assert b"_distributions" not in pickle.dumps([d, fw.Loglogistic(1, 2)])
    assert not hasattr(d, "shape")


@pytest.mark.parametrize(("mu", "sigma", "name"), [(0, 0, "sigma"), (math.nan, 1, "mu"), (5000, 1, "mu")])
def test_bad_parameters(mu, sigma, name):
    with pytest.raises(fw.DataError, match=name):
        fw.Lognormal(mu, sigma)
