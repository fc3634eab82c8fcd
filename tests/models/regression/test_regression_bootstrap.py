"""A regression's calibrated intervals, against those that are exact."""

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

STRESS = np.repeat([1.0, 1.5, 2.0], 4)
LIFE = np.exp(8 - 1.5 * STRESS) * np.random.default_rng(0).weibull(2, len(STRESS))
BOOTSTRAP = {"method": "bootstrap", "simulations": 19_999, "seed": 0}


def assert_ends(found, exact):
    """The simulation leaves about 1% of the width in an end."""
    np.testing.assert_allclose(found, exact, rtol=0, atol=0.03 * (exact[1] - exact[0]))


def test_a_complete_lognormal_gets_the_exact_intervals_of_least_squares():
    model, df = fw.regress(LIFE, {"stress": STRESS}, family="lognormal"), len(LIFE) - 2
    line, tails = stats.linregress(STRESS, np.log(LIFE)), np.array([0.025, 0.975])
    s = np.sqrt(np.sum((np.log(LIFE) - line.intercept - line.slope * STRESS) ** 2) / df)
    ends = model.confint(**BOOTSTRAP)
    assert_ends(ends["stress"], line.slope + line.stderr * stats.t.ppf(tails, df))
    assert_ends(np.log(ends["sigma"]), np.log(s * np.sqrt(df / stats.chi2.isf(tails, df))))

    shift = stats.norm.ppf(0.1) * s / line.intercept_stderr
    exact = line.intercept + line.intercept_stderr * stats.nct.ppf(tails, df, shift)
    at = model.at({"stress": 0})
    assert_ends(np.log(at.quantile_interval(0.1, **BOOTSTRAP)), exact)


def test_a_probability_and_its_complement_mirror_each_other():
    at = fw.regress(LIFE, {"stress": STRESS}).at({"stress": 1})
    (low, high), (inner_low, inner_high) = (
        at.cdf_interval(200, method=m, seed=0) for m in ("bootstrap", "profile")
    )
    assert at.sf_interval(200, method="bootstrap", seed=0) == pytest.approx((1 - high, 1 - low), rel=1e-4)
    assert high - low > inner_high - inner_low


def test_two_exponential_groups_get_the_interval_of_the_f_distribution():
    group = np.repeat(["a", "b"], [2, 10])
    model = fw.regress(LIFE, {"group": group}, shape=1)
    exact = np.log(LIFE[2:].mean() / LIFE[:2].mean() / stats.f.isf([0.025, 0.975], 20, 4))
    assert_ends(list(model.confint(**BOOTSTRAP).values())[1], exact)


def test_with_no_covariates_it_is_the_bootstrap_of_a_fit():
    rows = {"x": np.minimum(LIFE, 400), "censored": LIFE > 400}
    model, fit = fw.regress(**rows), fw.fit(**rows)
    assert_ends(np.log(model.confint(**BOOTSTRAP)["shape"]), np.log(fit.confint(**BOOTSTRAP)["shape"]))
    assert_ends(np.log(model.at().mean_interval(**BOOTSTRAP)), np.log(fit.mean_interval(**BOOTSTRAP)))


@pytest.mark.parametrize("kind", ["intervals", "truncated", "shape model", "offset and gaps"])
def test_in_a_large_sample_of_any_kind_it_nears_the_profile(kind):
    rng = np.random.default_rng(1)
    x = rng.normal(size=300)
    life = 20 * np.exp(x / 2) * rng.weibull(2, len(x))
    keywords = {
        "intervals": {"lower": np.floor(life), "upper": np.ceil(life)},
        "truncated": {"x": life[life > 5], "left_truncation": 5, "covariates": {"x": x[life > 5]}},
        "shape model": {"x": life, "shape_covariates": {"x": x}},
        "offset and gaps": {"x": np.where(x > 1.5, np.nan, life), "offset": x, "missing": "drop"},
    }[kind]
    model = fw.regress(**{"covariates": {"x": x}} | keywords)
    at = model.at({"x": [-1, 1]}, offset=0 if "offset" in keywords else None)
    found, profile = (np.log(at.quantile_interval(0.1, method=m, seed=0)) for m in ("bootstrap", "profile"))
    assert np.all(abs(found - profile) < 0.15 * (profile[1] - profile[0]))


def test_a_seed_repeats_the_intervals_and_the_table_has_them():
    model = fw.regress(LIFE, {"stress": STRESS})
    table, ends = model.table(method="bootstrap", seed=1), model.confint(method="bootstrap", seed=1)
    assert (table.low[1], table.high[1]) == ends["stress"]
    assert table.hazard_ratio_low[1] < table.hazard_ratio[1] < table.hazard_ratio_high[1]
    assert 'method="bootstrap"' in model.notes[-1]


def test_samples_with_no_maximum_are_counted_with_a_warning():
    model = fw.regress([1, 2, 3, 4, 3, 4, 4, 4], {"g": list("aaaabbbb")}, censored=[0, 0, 0, 1, 0, 1, 1, 1])
    with pytest.warns(fw.FitWarning) as caught:
        low, high = list(model.confint(method="bootstrap", seed=0).values())[1]
    assert any("may have no estimate" in str(warning.message) for warning in caught)
    inner_low, inner_high = list(model.confint(method="profile").values())[1]
    assert low <= inner_low < inner_high <= high


def test_robust_errors_are_not_ignored():
    with pytest.raises(fw.DataError, match="robust errors"):
        fw.regress(LIFE, {"stress": STRESS}, robust=True).confint(method="bootstrap")
