"""Each entry to the core, for the lognormal and the loglogistic."""

from math import exp, inf, log

import numpy as np
import pytest
from family_reference import SYMMETRIC, as_rows, derivatives, row_loglik
from scipy import optimize, stats

import fastweibull as fw
from fastweibull._data.layout import Layout, as_estimate
from fastweibull._inference.replicates import Simulations
from fastweibull._models.weibull.study import study_of
from fastweibull._native import core
from fastweibull._native.records import Design, DesignPass, Held, Model, Outcome, RatioSearch, Rows

pytestmark = pytest.mark.parametrize("family", SYMMETRIC)

STANDARD = {"lognormal": stats.norm, "loglogistic": stats.logistic}
KINDS = ["complete", "right", "left", "entry", "limit", "inspected", "window"]


def sample(family, kind, n, sigma=0.5, seed=0):
    rng = np.random.default_rng(seed)
    x, other = np.exp(3 + sigma * STANDARD[family].rvs(size=(2, n), random_state=rng))
    low, high = np.minimum(x, other), np.maximum(x, other)
    floor = np.exp(sigma * np.floor(np.log(x) / sigma))
    return {
        "complete": Rows(x),
        "right": Rows(low, flag=x > other),
        "left": Rows(np.where(x < other, 0, x), high),
        "entry": Rows(x[x > other], entry=other[x > other] * 0.8),
        "limit": Rows(x[x < other], right_truncation=other[x < other] * 1.2),
        "inspected": Rows(floor, floor * exp(sigma)),
        "window": Rows(
            x[abs(np.log(x) - 3) < 3 * sigma], entry=exp(3 - 3 * sigma), right_truncation=exp(3 + 3 * sigma)
        ),
    }[kind]


def regress(rows, model):
    return core.regress(Design(rows, (None,), (None,), None), model, 1)


def logs_of(estimate):
    return np.log([estimate.scale, estimate.shape])


def loglik(rows, model, log_shape, log_scale):
    return core.loglik_at(rows, model, exp(log_shape), exp(log_scale), 0.0)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_is_a_regression_with_no_covariates(kernel, family, kind):
    rows, model = sample(family, kind, 700), Model(family=family)
    fit, regression = core.fit(rows, model, 1), regress(rows, model)
    np.testing.assert_allclose(logs_of(fit), regression.coefficients, rtol=0, atol=1e-10)
    assert fit.loglik == pytest.approx(regression.loglik, rel=1e-13)
    expected = [[fit.var_scale, fit.cov_shape_scale], [fit.cov_shape_scale, fit.var_shape]]
    np.testing.assert_allclose(regression.covariance, expected, rtol=1e-6, atol=1e-10)


ROWS = [
    (2, 2, 0, inf),
    (3, inf, 0, inf),
    (0, 1.5, 0, inf),
    (1, 4, 0, inf),
    (5, 5 + 5e-12, 0, inf),
    (1e9, inf, 0, inf),
    (1e-9, 2e-9, 0, inf),
    (2, 2, 1, inf),
    (2, 2, 2, inf),
    (3, inf, 3, inf),
    (0, 6, 1, inf),
    (2, 6, 1, inf),
    (0.5, 0.5, 0, 2),
    (1, inf, 0, 2),
    (0, 9, 1, 3),
    (2, 2, 1, 3),
]


@pytest.mark.parametrize("count", [2, 7, 12, len(ROWS)])
def test_the_derivatives_of_a_regression(kernel, family, count):
    """The first rows need fewer columns, and take other paths."""
    table, rng = ROWS[:count], np.random.default_rng(1)
    weight, x, z, offset = rng.uniform(0.5, 2, (4, count))
    point = np.array([0.3, -0.4, 0.2, 0.5])
    value, gradient, information = 0, np.zeros(4), np.zeros((4, 4))
    for i, row in enumerate(table):
        jacobian = np.array([[1, x[i], 0, 0], [0, 0, 1, z[i]]])
        found = derivatives(
            lambda m, g, row=row: row_loglik(family, row, g, m), jacobian @ point + [offset[i], 0]
        )
        value += weight[i] * found[0]
        gradient += weight[i] * found[1] @ jacobian
        information -= weight[i] * jacobian.T @ found[2] @ jacobian
    design = Design(as_rows(table, weight), (None, x), (None, z), offset)
    sums = core.sum_design(design, Model(family=family), DesignPass.SHAPE_MODEL, None, point, 1)
    assert sums.value == pytest.approx(value, rel=1e-13)
    np.testing.assert_allclose(sums.vector, gradient, rtol=1e-12)
    np.testing.assert_allclose(np.tril(sums.matrix), np.tril(information), rtol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [2.0**-900, 1e-7, 1e250])
def test_units_change_only_the_scale(family, kind, unit):
    rows, model = sample(family, kind, 60), Model(family=family)
    times = ("lower", "upper", "entry", "right_truncation")
    scaled = rows._replace(
        **{name: getattr(rows, name) * unit for name in times if getattr(rows, name) is not None}
    )
    plain, other = core.fit(rows, model, 1), core.fit(scaled, model, 1)
    assert (other.shape, other.scale / unit) == pytest.approx((plain.shape, plain.scale), rel=1e-12)
    assert other.loglik + plain.exact * log(unit) == pytest.approx(plain.loglik, abs=1e-10)
    assert other.var_scale == pytest.approx(plain.var_scale, rel=1e-9)
    shifted = regress(scaled, model).coefficients - [log(unit), 0]
    np.testing.assert_allclose(shifted, logs_of(plain), rtol=0, atol=1e-10)


@pytest.mark.parametrize("kind", KINDS[:5] + KINDS[6:])
@pytest.mark.parametrize("sigma", [0.1, 0.5, 1.5])
def test_condensing_keeps_within_its_bound(kernel, family, kind, sigma):
    """The bins are made coarse, so that their error stands far above that of rounding."""
    rows, model = sample(family, kind, 30_000, sigma), Model(family=family)
    condensed = core.condense(rows, model, 0.08 / sigma - 0.9)[1]
    found, bound = core.fit_condensed(condensed, model)
    error = abs(logs_of(found) - regress(rows, model).coefficients).max()
    assert bound / 3000 < error < bound < 1e-4


@pytest.mark.parametrize("kind", KINDS)
def test_a_large_sample_is_condensed(family, kind):
    rows, model = sample(family, kind, 400_000), Model(family=family)
    found, kept = core.fit_and_keep(rows, model, 1)
    assert len(kept.rows.lower) < len(rows.lower) / 8
    value, gradient, hessian = core.equations(rows, model, (found.shape, found.scale, 0.0))
    assert abs(np.linalg.solve(hessian[:2, :2], gradient[:2]) / [found.shape, found.scale]).max() < 1e-12
    assert found.loglik == pytest.approx(value, abs=1e-12 * len(rows.lower))


@pytest.mark.parametrize("outlier", [1e-9, 1e3, 1e200])
def test_an_outlier_far_beyond_the_spread(family, outlier):
    rows, model = sample(family, "complete", 5000, sigma=1e-4), Model(family=family)
    rows.lower[0] = outlier
    fit = core.fit(rows, model, 1)
    z = fit.shape * np.log(rows.lower / fit.scale)
    score = z if family == "lognormal" else np.tanh(z / 2)
    assert (score.mean(), (score * z).mean()) == pytest.approx((0, 1), abs=1e-10)


def test_sums_from_parts_give_the_same_fit(family):
    rows, model = sample(family, "right", 900), Model(family=family)
    parts = [rows.map(lambda column, i=i: column[i::3]) for i in range(3)]
    found = core.fit_remotely(
        parts[0], model, lambda kind, point: [core.sum_rows(part, model, kind, point, 1)[1] for part in parts]
    )
    np.testing.assert_allclose(logs_of(found), logs_of(core.fit(rows, model, 1)), rtol=1e-12)


def test_groups_are_fitted_as_each_is_alone(kernel, family):
    layout, model = (
        Layout(sample(family, "right", 600).map(lambda column: column.reshape(20, 30))),
        Model(family=family),
    )
    alone = [logs_of(core.fit(layout.group(i), model, 1)) for i in range(20)]
    np.testing.assert_allclose(logs_of(as_estimate(layout.fit(model))).T, alone, rtol=1e-12)


def test_a_common_shape_is_a_regression_on_the_groups(family):
    rows, model = sample(family, "right", 90), Model(family=family)
    layout = Layout(rows.map(lambda column: column.reshape(3, 30)))
    shapes, scales = core.fit_common_shapes(layout, model, layout.fit(model), 3, 1)
    expected = core.regress(Design(rows, (np.repeat(np.eye(3), 30, axis=1),), (None,), None), model, 1)
    np.testing.assert_allclose(np.log([*scales[0, :, 0], shapes[0, 0]]), expected.coefficients, rtol=1e-9)


def test_the_sandwich_is_that_of_the_scores(family):
    table, weight = ROWS[:5] + ROWS[7:], np.linspace(0.5, 1.5, len(ROWS) - 2)
    layout, model = Layout(as_rows(table, weight).map(np.atleast_2d)), Model(family=family)
    fits = layout.fit(model)
    plain = as_estimate(fits.copy())
    point = log(plain.shape[0]), log(plain.scale[0])
    scores = np.array(
        [derivatives(lambda g, m, row=row: row_loglik(family, row, g, m), point)[1] for row in table]
    )
    inverse = np.array([[plain.var_shape, plain.cov_shape_scale], [plain.cov_shape_scale, plain.var_scale]])[
        ..., 0
    ]
    influence = weight[:, None] * scores @ inverse
    core.allow_for_sampling(layout, model, fits, 1)
    found = as_estimate(fits)
    np.testing.assert_allclose([found.var_shape[0], found.var_scale[0]], (influence**2).sum(0), rtol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("side", [-1, 1])
def test_the_end_of_a_quantile_has_its_deviance(family, kind, side):
    rows, model = sample(family, kind, 80), Model(family=family)
    fit, z = core.fit(rows, model, 1), STANDARD[family].ppf(0.3)
    start = log(fit.scale) + z / fit.shape
    search = RatioSearch(Held.QUANTILE, 0.0, z, start, fit.loglik, side * 0.1, side * 700.0, 1.0)
    outcome, end = core.ratio_end(rows, model, search)
    best = optimize.minimize_scalar(lambda g: -loglik(rows, model, g, end - z / exp(g)), bounds=(-3, 3))
    assert outcome == Outcome.OK
    assert side * (end - start) > 0
    assert 2 * (fit.loglik + best.fun) == pytest.approx(1, abs=1e-6)


def simulated_study(family, n):
    model = fw.fit(sample(family, "complete", n).lower, family=family)._fitted()
    return model, study_of(model), Simulations(4000, np.random.default_rng(0))


def test_simulated_estimates_are_those_of_the_family(kernel, family):
    model, study, simulations = simulated_study(family, 12)
    shape, scale, _ = core.simulate_estimates(study, model.options, simulations)
    truth = model.estimate
    drawn = np.exp(STANDARD[family].rvs(size=(4000, 12), random_state=1))
    standard = as_estimate(Layout(Rows(drawn)).fit(model.options))
    assert stats.ks_2samp(shape / truth.shape, standard.shape).pvalue > 1e-3
    assert stats.ks_2samp((scale / truth.scale) ** truth.shape, standard.scale).pvalue > 1e-3


def test_signed_roots_are_nearly_standard_normal(family):
    model, study, simulations = simulated_study(family, 400)
    truth = model.estimate
    median_held = (np.zeros(41), log(truth.shape) - 1, 0.05)
    roots, has_maximum = core.simulate_signed_roots(
        study, model.options, simulations, [median_held, (np.empty(0), 0, 0)], truth.scale, 1e-6
    )
    assert has_maximum.all()
    np.testing.assert_allclose(roots.std(axis=0), 1, atol=0.04)
    assert stats.kstest(roots[:, 0], "norm").pvalue > 1e-3


def test_residuals_are_cumulative_hazards_within_the_window(family):
    fit = core.fit(sample(family, "complete", 20), Model(family=family), 1)
    time, entry, limit = np.array([[9, 20, 30, 80.0], [0, 5, 0, 70], [inf, inf, 40, 90]])
    with np.errstate(divide="ignore"):
        at, first, last = STANDARD[family].sf(fit.shape * np.log(np.array([time, entry, limit]) / fit.scale))
    found = core.residuals(time, entry, limit, fit, family)
    np.testing.assert_allclose(found, -np.log((at - last) / (first - last)), rtol=1e-12)


@pytest.mark.parametrize("options", [{"location": "fit"}, {"method": "rry"}, {"bias_correction": True}])
def test_the_weibulls_own_methods_give_no_estimate(family, options):
    found = core.fit(sample(family, "complete", 20), Model(family=family, **options), 1)
    assert found.outcome == Outcome.UNSUITED
    assert np.isnan(found.shape)
