"""The bootstrap of the likelihood ratio, and the likelihood-ratio intervals that come unasked."""

import numpy as np
import pytest
from cases import RELIEF, known
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import gamma
from scipy.stats import chi2, multinomial

import fastweibull as fw
from fastweibull._inference.question import Question
from fastweibull._inference.replicates import Simulations
from fastweibull._models.weibull.calibrated import Calibrated
from fastweibull._models.weibull.study import study_of

TRUTH = fw.Weibull(2, 1000)
QUESTIONS = [
    Question("quantile", np.array(0.1)),
    Question("quantile", np.array(0.5), np.array(1.5)),
    Question("sf", np.array(2.0)),
    Question("sf", np.array(2.5), np.array(1.5)),
    Question("hazard", np.array(2.0)),
    Question("mean"),
    Question("mean", given=np.array(2.0)),
    Question("moment", np.array(3.0)),
]


def calibrated(fit, size, level=0.95):
    model = fit._fitted()
    return Calibrated(model, level, Simulations(size, np.random.default_rng(0)), study_of(model))


@pytest.mark.parametrize("name", ["shape", "scale"])
def test_each_end_is_at_a_quantile_of_the_roots_of_full_refits(name):
    def roots(samples, value):
        best, held = (fw.fit_many(samples, left_truncation=0.5, **fixed) for fixed in ({}, {name: value}))
        return np.sign(getattr(best, name) - value) * np.sqrt(abs(2 * (best.loglik - held.loglik)))

    fit = fw.fit(RELIEF[:8], left_truncation=0.5)
    simulated = roots(fit.distribution.truncated(0.5).sample((6000, 8), seed=0), getattr(fit, name))
    ends = fit.confint(0.8, "bootstrap", simulations=19_999, seed=0)[name]
    reached = [roots(RELIEF[None, :8], end)[0] for end in ends]
    assert [np.mean(simulated <= root) for root in reached] == pytest.approx([0.9, 0.1], abs=0.013)


def test_calibration_finds_the_exact_interval_for_a_rate():
    # With a shape of 1, twice the total time over the scale is chi-square, and the hazard is 1 / scale.
    hazards = calibrated(fw.fit(RELIEF[:3], shape=1), 39_999).answer(Question("hazard", np.array(1.0)))
    assert hazards == pytest.approx(chi2.ppf([0.025, 0.975], 6) / (2 * RELIEF[:3].sum()), rel=0.03)


@pytest.mark.filterwarnings("ignore:These data say so little")
def test_the_roots_for_the_mean_against_scipy():
    # Twelve units inspected twice give 91 samples, so the roots' distribution can be listed in full.
    edges = np.array([0, 1, 2, np.inf])
    fit = fw.fit(lower=edges[:-1], upper=edges[1:], weights=[4, 5, 3])

    def chances(shape, scale):
        return -np.diff(np.exp(-((edges / scale) ** shape)))

    def root(counts, mean):
        def deviance(log_shape):
            shape, seen = np.exp(log_shape), counts > 0
            fitted = np.maximum(chances(shape, mean / gamma(1 + 1 / shape)), 1e-300)
            return (
                2 * counts[seen] @ np.log(counts[seen] / 12 / fitted[seen])
            )  # two parameters fit any counts

        return np.sqrt(minimize_scalar(deviance, bounds=(-3, 3)).fun)

    samples = [np.array([i, j, 12 - i - j]) for i in range(1, 11) for j in range(1, 12 - i)]
    signs = [
        np.sign(fw.fit(lower=edges[:-1], upper=edges[1:], weights=c).mean() - fit.mean()) for c in samples
    ]
    roots = np.array([root(counts, fit.mean()) for counts in samples]) * signs
    chance = multinomial.pmf(samples, 12, chances(fit.shape, fit.scale))
    low, high = calibrated(fit, 19_999, 0.5).answer(Question("mean"))
    for reach, side in (root(np.array([4, 5, 3]), low), 1), (root(np.array([4, 5, 3]), high), -1):
        assert abs(side * roots - reach).min() < 1e-3
        unlisted = 1 - chance.sum()
        assert (
            chance[side * roots > reach + 1e-3].sum()
            < 0.25
            < chance[side * roots > reach - 1e-3].sum() + unlisted
        )


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: question.kind)
def test_every_question_is_calibrated_and_nears_the_profile_with_size(question):
    gaps = []
    for copies in 1, 40:
        fit = fw.fit(RELIEF, censored=np.arange(20) % 4 == 0, weights=np.full(20, copies))
        profile = np.array(fit._fitted().intervals("profile", 0.95, None).answer(question))
        gaps.append(abs(calibrated(fit, 1999).answer(question) - profile).max() / np.ptp(profile))
    assert 0.01 < gaps[0] < 0.25
    assert gaps[1] < 0.05


def test_the_edge_holds_the_extreme_of_the_region():
    fit = fw.fit(RELIEF)
    for sign, end in zip((-1, 1), fit.hazard_interval(2.5, method="profile"), strict=True):

        def room(at):
            return fw.Weibull(*at).logpdf(RELIEF).sum() - fit.loglik + chi2.ppf(0.95, 1) / 2

        found = minimize(
            lambda at, sign=sign: -sign * fw.Weibull(*at).hazard(2.5),
            [fit.shape, fit.scale],
            constraints={"type": "ineq", "fun": room},
            bounds=[(1, 6), (1.5, 3)],
            tol=1e-10,
        )
        assert end == pytest.approx(-sign * found.fun, rel=1e-6)


def test_ends_where_the_region_reaches_a_shape_of_zero():
    # There the values above 10 are Pareto, with survival (10 / t) ** a and hazard a / t.
    x = np.array([11, 12, 13, 15, 19, 30])
    fit = fw.fit(x, left_truncation=10)

    def room(a):
        return np.log(a / x * (10 / x) ** a).sum() - fit.loglik + chi2.ppf(0.95, 1) / 2

    least = brentq(room, 0.1, 6 / np.log(x / 10).sum())
    assert fit.hazard_interval(1000, method="profile")[0] == pytest.approx(least / 1000, rel=1e-3)
    assert least < 1  # so that their mean has no bound
    assert fit.mean_interval(method="profile", given=10)[1] == np.inf
    assert fit.mean_interval(method="profile")[0] == 0


def test_many_arguments_are_each_as_if_alone():
    fit, p = fw.fit(RELIEF, censored=np.arange(20) % 4 == 0), np.linspace(0.02, 0.9, 30)
    together = np.array(fit.quantile_interval(p[::-1], method="bootstrap", seed=0))[:, ::-1]
    for i in 2, 13, 27:
        assert together[:, i] == pytest.approx(
            fit.quantile_interval(p[i], method="bootstrap", seed=0), rel=0.02
        )


def test_any_function_of_the_coordinates():
    fit = fw.fit(RELIEF, censored=np.arange(20) % 4 == 0)
    ends = calibrated(fit, 199).of(lambda at: at[1:])
    assert np.exp(ends).ravel() == pytest.approx(
        np.array(calibrated(fit, 199).parameters()["scale"]), rel=1e-5
    )


@pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")
def test_coverage_under_right_truncation():
    rng, hits = np.random.default_rng(0), []
    for fit in fw.fit_many(TRUTH.truncated(None, 1000).sample((300, 50), rng), right_truncation=1000):
        if fit.status == "converged":
            low, high = fit.confint(method="bootstrap", simulations=39, seed=rng)["scale"]
            hits.append(low < 1000 < high)
    assert np.mean(hits) > 0.92


def test_weak_designs_warn_and_ordinary_ones_do_not():
    weak = fw.fit(TRUTH.truncated(None, 1000).sample(50, seed=2), right_truncation=1000)
    with pytest.warns(fw.FitWarning, match='far from quadratic.*method="profile"'):
        weak.confint()
    with pytest.warns(fw.FitWarning, match="may have no estimate"):
        weak.confint(method="bootstrap", seed=0)
    for fit in fw.fit(RELIEF[:3]), fw.fit(**known("fans")), fw.fit(RELIEF, left_truncation=0.3):
        fit.confint(0.999)
        fit.confint(method="bootstrap", seed=0)


@pytest.mark.parametrize("options", [{}, {"left_truncation": 1}, {"scale": 2}, {"zeros": "mixture"}])
def test_the_band_is_the_profile_interval(options):
    fit, x = fw.fit(np.append(RELIEF, [0] * ("zeros" in options)), **options), np.linspace(1, 4, 200)
    name, ends = fit._fitted().band(x, 0.9)
    expected = np.array(fit.sf_interval(x[7::40], 0.9, "profile"))
    assert name == "likelihood ratio"
    assert np.all(abs(np.array(ends)[:, 7::40] - expected) < 0.02 * np.diff(expected, axis=0))


def test_changed_data_are_printed_with_walds_intervals():
    x = TRUTH.truncated(None, 1000).sample(50, seed=2)
    fit = fw.fit(x, right_truncation=1000)
    assert "95% likelihood-ratio interval" in str(fit)
    x[0] /= 2
    assert "95% Wald interval" in str(fit)
    assert fit.confint()["shape"][0] < fit.shape


@pytest.mark.filterwarnings("ignore:The bootstrap has no pivot", "ignore:.*refits failed")
def test_a_band_is_not_drawn_through_open_ends():
    fit, x = fw.fit(TRUTH.sample(30, 1) + 500, location="fit"), np.linspace(700, 3000, 200)
    assert fit.sf_interval(1000, method="profile")[0] == 0
    name, (low, _) = fit._fitted().band(x, 0.95)
    assert name == "bootstrap"
    assert np.all(np.diff(low) <= 0)
