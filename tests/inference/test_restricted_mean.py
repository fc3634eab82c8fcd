"""The restricted mean, and the time that is lost to it, against mpmath."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest

import fastweibull as fw
from fastweibull.results import CompetingRisks, WeibullMixture


@pytest.mark.parametrize("shape", [0.004, 0.05, 0.5, 1, 2.5, 40, 300])
@mp.workdps(80)
def test_the_closed_form(shape):
    hazards = np.array([1e-30, 1e-9, 0.01, 0.3, 0.99, 1.5, 2.9, 8, 30, 650, 5000])
    with np.errstate(over="ignore"):
        times = np.append(hazards ** (1 / shape), [0.5, 1, 3])
    times = np.unique(times[(times > 1e-200) & (times < 1e200) & (shape * np.log(times + 1e-300) < 9)])
    pairs = [(a, t) for a in (0, *times) for t in (*times, a * (1 + 1e-7), a * 1.002, a * 1.5) if t > a]
    start, end = np.transpose(pairs)
    s, expected = 1 / mp.mpf(shape), []
    for a, t in pairs:
        before, after = mp.mpf(a) ** shape, mp.mpf(t) ** shape
        if before < 1 + s:
            integral = mp.gammainc(s, 0, min(after, 10**4)) - mp.gammainc(s, 0, before)
        else:
            integral = mp.gammainc(s, before) - mp.gammainc(s, min(after, 10**4))
        lived = s * mp.exp(before) * integral
        expected.append((lived, mp.mpf(t) - a - lived))
    with np.errstate(all="ignore"):
        found = fw.Weibull(shape, 1)._lived_and_lost(start, end)
    expected = np.array(expected, float).T
    resolved = expected[1] > 1e-60 * end
    np.testing.assert_allclose(found[0], expected[0], rtol=2e-11)
    np.testing.assert_allclose(found[1][resolved], expected[1][resolved], rtol=2e-11)


def weibull(shape, scale, location=0):
    return lambda x: mp.exp(-((max(x - location, 0) / mp.mpf(scale)) ** shape))


def window(sf, lower, upper):
    return lambda x: (sf(min(max(x, lower), upper)) - sf(upper)) / (sf(lower) - sf(upper))


CASES = {
    "location": (fw.Weibull(0.7, 5, 2), weibull(0.7, 5, 2)),
    "negative location": (fw.Weibull(3, 5, -2), weibull(3, 5, -2)),
    "zeros": (
        fw.Weibull(2, 5, 2, zero_fraction=0.25),
        lambda x: weibull(2, 5, 2)(x) * (0.75 if x >= 0 else 1),
    ),
    "window": (fw.Weibull(2, 5).truncated(2, 8), window(weibull(2, 5), 2, 8)),
    "early window": (fw.Weibull(2, 5e4).truncated(None, 8), window(weibull(2, 5e4), 0, 8)),
    "tail": (fw.Weibull(2, 5).truncated(2), window(weibull(2, 5), 2, mp.inf)),
    "modes": (CompetingRisks((0.5, 12.0), (30.0, 8.0)), lambda x: weibull(0.5, 30)(x) * weibull(12, 8)(x)),
    "mixture": (
        WeibullMixture((0.8, 12.0), (2.0, 8.0), (0.25, 0.75)),
        lambda x: 0.25 * weibull(0.8, 2)(x) + 0.75 * weibull(12, 8)(x),
    ),
    "cure": (
        WeibullMixture((2.0, 1.0), (5.0, np.inf), (0.25, 0.75)),
        lambda x: 0.25 * weibull(2, 5)(x) + 0.75,
    ),
}


@pytest.mark.parametrize("given", [None, 1, 4])
@pytest.mark.parametrize("name", CASES)
@mp.workdps(30)
def test_every_distribution(name, given):
    life, sf = CASES[name]
    age, times = -10 if given is None else given, [0, 0.5, 3, 7, 11]
    edges = [0, 0.5, 1, 2, 3, 4, 7, 8, 9, 11]
    pieces = [mp.quad(lambda x: sf(max(x, age)) / sf(age), ends) for ends in pairwise(edges)]
    expected = [float(sum(pieces[: edges.index(t)])) for t in times]
    np.testing.assert_allclose(life.restricted_mean(times, given=given), expected, rtol=1e-10)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(sum(life._restricted(np.array(times, float), given)), times, rtol=1e-10)
    if name != "negative location":
        assert life.restricted_mean(np.inf, given=given) == pytest.approx(life.mean(given=given), rel=1e-9)
    assert np.isnan(life.restricted_mean([np.nan, 1], given=[1, np.nan])).all()
    assert type(life.restricted_mean(3, given=given)) is float
    assert life.restricted_mean([], given=given).shape == (0,)


def test_limits_that_are_refused():
    fit = fw.fit([1, 2, 4])
    with pytest.raises(fw.DataError, match="negative"):
        fit.restricted_mean(-1)
    with pytest.raises(fw.DataError, match="mean_interval"):
        fit.restricted_mean_interval(np.inf)
