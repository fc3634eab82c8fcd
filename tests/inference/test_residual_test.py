"""The test of fit of regressions, modes, mixtures and cure models."""

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw


def lives(rng, shape, scale, n, is_wrong):
    """Weibull lives, or loglogistic ones with the same median."""
    hazard = rng.standard_exponential(n)
    return scale * (np.sqrt(np.expm1(hazard)) * np.log(2) if is_wrong else hazard) ** (1 / shape)


def regression(rng, n, is_wrong=False):
    load = rng.normal(size=n)
    return lives(rng, 2, np.exp(load / 2), n, is_wrong), {"covariates": {"load": load}}


def modes(rng, n, is_wrong=False):
    early, late = lives(rng, 2, 20, n, is_wrong), lives(rng, 4, 15, n, is_wrong)
    return np.minimum(early, late), {"modes": early < late}


def cure(rng, n, is_wrong=False):
    x = np.where(rng.random(n) < 0.7, lives(rng, 2, 10, n, is_wrong), np.inf)
    return np.minimum(x, 70), {"censored": x > 70}


def mixture(rng, n, is_wrong=False):
    return np.where(rng.random(n) < 0.4, lives(rng, 2, 3, n, is_wrong), lives(rng, 5, 20, n, is_wrong)), {}


MODELS = {regression: fw.regress, modes: fw.fit_modes, cure: fw.fit_cure, mixture: fw.fit_mixture}


def fitted(study, seed, n, is_wrong=False):
    x, keywords = study(np.random.default_rng(seed), n, is_wrong)
    return MODELS[study](x, **keywords)


@pytest.mark.parametrize("study", [regression, modes, mixture])
def test_the_statistics_are_those_of_the_fitted_probabilities(study):
    x, keywords = study(np.random.default_rng(0), 80)
    fit = MODELS[study](x, **keywords)
    u = np.sort((fit.at(keywords["covariates"]) if study is regression else fit).cdf(x))
    expected = {
        "ad": -80 - np.mean((2 * np.arange(80) + 1) * np.log(u * (1 - u[::-1]))),
        "cvm": stats.cramervonmises(u, "uniform").statistic,
        "ks": stats.kstest(u, "uniform").statistic,
    }
    assert {name: fit.goodness_of_fit(name, 5, 0).statistic for name in expected} == pytest.approx(expected)


def test_a_cure_model_is_measured_up_to_the_end_of_the_study():
    x, keywords = cure(np.random.default_rng(0), 80)
    fit = fw.fit_cure(x, **keywords)
    u = fit.cdf(np.sort(x[x < 70]))
    below = np.arange(len(u) + 1) / 80
    expected = max((below[1:] - u).max(), (np.append(u, fit.cdf(70)) - below).max())
    assert fit.goodness_of_fit("ks", 5, 0).statistic == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["complete", "withdrawn", "stopped", "window", "fleets"])
def test_models_that_are_one_weibull_get_its_test(kind):
    rng = np.random.default_rng(2)
    x, end = fw.Weibull(2, 10).sample((2, 40), rng)
    last = np.sort(x)[25]
    rows = {
        "complete": {"x": x},
        "withdrawn": {"x": np.minimum(x, end), "censored": x > end},
        "stopped": {"x": np.minimum(x, last), "censored": x > last},
        "window": {"x": x[(x > 3) & (x < 18)], "left_truncation": 3, "right_truncation": 18},
        "fleets": {"x": np.minimum(x, end), "censored": x > end, "weights": np.where(x > end, 30, 1)},
    }[kind]
    expected, n = fw.fit(**rows).goodness_of_fit(seed=0), len(rows["x"])
    offset = rng.normal(size=n) * (kind == "complete")
    shifted = rows | {"x": rows["x"] * np.exp(offset)}
    for fit in fw.regress(**shifted, covariates={}, offset=offset), fw.fit_modes(modes=["a"] * n, **rows):
        test = fit.goodness_of_fit(seed=0)
        assert test.statistic == pytest.approx(expected.statistic, rel=1e-6)
        assert test.pvalue == pytest.approx(expected.pvalue, abs=0.055)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
@pytest.mark.parametrize("study", MODELS)
def test_a_true_model_has_even_pvalues_and_a_wrong_one_small(study):
    pvalues = [fitted(study, seed, 80).goodness_of_fit("ad", 9, seed).pvalue for seed in range(60)]
    assert np.mean(pvalues) == pytest.approx(0.55, abs=0.11)  # three standard errors
    assert fitted(study, 0, 1000, is_wrong=True).goodness_of_fit("ad", 49, 0).pvalue == 0.02


def test_rows_that_are_left_out_change_nothing():
    x, keywords = regression(np.random.default_rng(0), 40)
    load, group = keywords["covariates"]["load"], np.tile(["a", "b"], 20)
    load[[0, 7]] = np.nan
    kept = ~np.isnan(load)
    whole, rest = (
        fw.regress(
            x[i], {"load": load[i]}, shape_covariates={"group": group[i]}, missing="drop"
        ).goodness_of_fit("ad", 99, 3)
        for i in (slice(None), kept)
    )
    assert whole.to_dict() == pytest.approx(rest.to_dict())


def test_rounded_lives_are_simulated_rounded():
    group, pvalues = np.repeat([0.0, 1], 100), []
    for seed in range(40):
        x = np.round(lives(np.random.default_rng(seed), 3, 8 * np.exp(group / 2), 200, False))
        test = fw.regress(np.maximum(x, 1), {"group": group}).goodness_of_fit("ks", 9, seed)
        assert test.resolution == pytest.approx(1)
        pvalues.append(test.pvalue)
    assert np.mean(pvalues) == pytest.approx(0.55, abs=0.135)


@pytest.mark.parametrize(("power", "doubt"), [(1, "nearest step of 1"), (1.37, "not on an even grid")])
def test_heavy_ties_are_noted(power, doubt):
    group = np.repeat([0.0, 1], 300)
    x = np.ceil(lives(np.random.default_rng(0), 2, 3 + group, 600, False)) ** power
    with pytest.warns(fw.FitWarning, match=doubt):
        fw.regress(x, {"group": group}).goodness_of_fit("ad", 5, 0)


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
def test_what_cannot_be_simulated_is_refused():
    x, keywords = regression(np.random.default_rng(0), 120)
    times, labels = modes(np.random.default_rng(0), 120)
    for fit, reason in [
        (fw.regress(lower=x, upper=x + 1, **keywords), "interval-censored"),
        (fw.fit_modes(lower=times, upper=times + 1, **labels), "interval-censored"),
        (fw.regress(x, weights=np.full(120, 1.5), **keywords), "whole numbers"),
        (fw.regress(x, cluster=np.arange(120) // 2, **keywords), "cluster"),
        (fw.fit_modes(times, **labels).without(True), "whole fit"),
    ]:
        with pytest.raises(fw.DataError, match=reason):
            fit.goodness_of_fit()


def test_the_seed_and_the_progress():
    fit, shares = fitted(modes, 0, 50), []
    assert fit.goodness_of_fit("cvm", 20, 1, progress=shares.append) == fit.goodness_of_fit("cvm", 20, 1)
    assert shares[-1] == 1
    with pytest.raises(fw.DataError, match="statistic"):
        fit.goodness_of_fit("chi2")
