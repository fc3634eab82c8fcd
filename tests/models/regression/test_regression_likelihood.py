"""One pass against high precision, and the fit against what must not change it."""

import mpmath
import numpy as np
import pytest
from designs import CENSORINGS, TRUNCATIONS, all_coefficients, exact_loglik, lifetimes, row_scores, sample

import fastweibull as fw
from fastweibull._native import core
from fastweibull._native.records import Design, DesignPass, Model, Rows

INF = np.inf
ROWS = {
    "exact": (2.0, 2.0, 0, INF),
    "right-censored": (2.0, INF, 0, INF),
    "left-censored": (0, 2.0, 0, INF),
    "interval": (1.5, 2.5, 0, INF),
    "narrow interval": (2.0, 2.0 + 1e-12, 0, INF),
    "far in the lower tail": (0, 1e-30, 0, INF),
    "far in the upper tail": (90.0, 91.0, 0, INF),
    "late entry": (2.0, 2.0, 1.0, INF),
    "censored just after entry": (2.0, INF, 2 - 1e-9, INF),
    "interval across its entry": (0.5, 2.0, 1.0, INF),
    "right-truncated": (2.0, 2.0, 0, 3.0),
    "censored and right-truncated": (2.0, INF, 0, 3.0),
    "interval in a window": (1.5, 4.0, 1.0, 3.0),
}
every_kind = pytest.mark.parametrize(
    ("censoring", "truncation"), [(c, t) for c in CENSORINGS for t in TRUNCATIONS]
)


@pytest.mark.parametrize("row", ROWS)
def test_derivatives_agree_with_high_precision_differences(kernel, row):
    lower, upper, entry, limit = ROWS[row]
    m, g, x, z, offset, weight = 0.9, 0.4, 0.7, -1.3, 0.25, 2.5
    with mpmath.workdps(90):
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        value, dm, dg, dmm, dmg, dgg = (
            weight * float(mpmath.diff(lambda *at: exact_loglik(*ROWS[row], *at), (m, g), order))
            for order in orders
        )
    one = np.ones(1)
    rows = Rows(lower * one, upper * one, None, weight * one, entry or None, limit if limit < INF else None)
    of_x, of_z = np.array([1, x]), np.array([1, z])

    def check(kind, shape_blocks, c, of_z, matrix):
        design = Design(rows, (None, x * one), shape_blocks, offset * one)
        sums = core.sum_design(design, Model(), kind, None, np.array([m - offset - 0.5 * x, 0.5, *c]), 1)
        lifted = np.block([[of_x, 0 * of_z], [0 * of_x, of_z]])
        assert sums.value == pytest.approx(value, rel=1e-12)
        np.testing.assert_allclose(sums.vector, [dm, dg] @ lifted, rtol=1e-11)
        expected = np.tril(lifted.T @ np.array(matrix) @ lifted)
        # Far in the lower tail the curvature is 1e-45, and is what is left of terms the size of the gradient.
        np.testing.assert_allclose(sums.matrix, expected, rtol=1e-11, atol=1e-14 * max(abs(dm), abs(dg)))

    check(DesignPass.SHAPE_MODEL, (None, z * one), [g - 0.2 * z, 0.2], of_z, [[-dmm, -dmg], [-dmg, -dgg]])
    check(DesignPass.ONE_SHAPE, (None,), [g], one, [[-dmm, dm - dmg], [dm - dmg, dg - dgg]])
    check(DesignPass.SCORE_PRODUCTS, (None,), [g], one, np.outer([dm, dg], [dm, dg]) / weight)


@every_kind
@pytest.mark.parametrize("shape", [None, 2.5])
def test_with_no_covariates_it_equals_fit(censoring, truncation, shape):
    given = sample(200, 0, censoring, truncation) | {"weights": np.arange(200) % 4, "shape": shape}
    model = fw.regress(**given)
    del given["covariates"]
    fit = fw.fit(**given)
    scale = np.exp(model.coefficients["Intercept"])
    found = {"scale": scale, "se_scale": scale * model.standard_errors["Intercept"]}
    found |= {
        name: getattr(model, name) for name in ("shape", "se_shape", "loglik", "aic", "bic", "n", "n_events")
    }
    for name, value in found.items():
        # For most kinds of row, fit takes its errors from the point before a last step of up to 2e-8.
        is_looser = name.startswith("se_") and (censoring == "interval" or truncation != "none")
        assert value == pytest.approx(getattr(fit, name), rel=1e-7 if is_looser else 1e-10), name


@every_kind
def test_the_estimate_is_stationary_and_the_errors_are_its_curvature(kernel, censoring, truncation):
    given = sample(300, 4, censoring, truncation)
    given |= {"shape_covariates": given["covariates"][:, :2], "offset": np.linspace(0, 0.2, 300)}
    model, cluster = fw.regress(**given), np.arange(300) % 41
    at = all_coefficients(model)
    logliks, scores = row_scores(given, at)
    assert model.loglik == pytest.approx(logliks.sum(), rel=1e-12)
    assert abs(scores.sum(axis=0)).max() < 1e-9
    steps = 1e-5 * np.eye(len(at))
    hessian = [
        (row_scores(given, at + s)[1] - row_scores(given, at - s)[1]).sum(axis=0) / 2e-5 for s in steps
    ]
    bread = np.linalg.inv(-np.array(hessian))
    totals = np.array([scores[cluster == c].sum(axis=0) for c in range(41)])
    for found, expected in (
        (model, bread),
        (fw.regress(**given, robust=True), bread @ scores.T @ scores @ bread),
        (fw.regress(**given, cluster=cluster), bread @ totals.T @ totals @ bread),
    ):
        np.testing.assert_allclose(found.covariance, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("censoring", ["right", "interval"])
@pytest.mark.parametrize("unit", 10.0 ** np.arange(-8, 9, 4))
def test_shifting_scaling_and_reordering_columns(censoring, unit):
    given = sample(150, 3, censoring)
    plain = fw.regress(**given)
    units, order = np.array([unit, 1 / unit, -3 * unit]), [2, 0, 1]
    moved = ((given["covariates"] + [1e4, -273.15, 0]) * units)[:, order]
    model = fw.regress(lower=given["lower"] * unit, upper=given["upper"] * unit, covariates=moved)
    for figures in ("coefficients", "standard_errors"):
        found, expected = (np.array([*getattr(m, figures).values()])[1:] for m in (model, plain))
        expected /= units if figures == "coefficients" else abs(units)
        np.testing.assert_allclose(found, expected[order], rtol=1e-9)
    assert model.shape == pytest.approx(plain.shape, rel=1e-10)
    np.testing.assert_allclose(
        model.at(moved).quantile_interval(0.1),
        unit * np.array(plain.at(given["covariates"]).quantile_interval(0.1)),
        rtol=1e-6,
    )


def test_a_cubic_in_the_year_is_as_accurate_as_one_in_its_distance_from_the_middle():
    t, _, event = lifetimes(400)
    year = 2000.0 + np.arange(400) % 41
    raw, centred = (fw.regress(t, x[:, None] ** [1, 2, 3], event=event) for x in (year, year - 2020))
    assert raw.loglik == pytest.approx(centred.loglik, rel=1e-11)
    assert raw.coefficients["x2"] == pytest.approx(centred.coefficients["x2"], rel=1e-7)
    assert raw.standard_errors["x2"] == pytest.approx(centred.standard_errors["x2"], rel=1e-8)


@every_kind
def test_weights_are_repeats(censoring, truncation):
    given, counts = sample(120, 2, censoring, truncation), np.arange(120) % 4
    repeated = {name: np.repeat(column, counts, axis=0) for name, column in given.items()}
    weighted, plain = fw.regress(**given, weights=counts, robust=True), fw.regress(**repeated, robust=True)
    np.testing.assert_allclose(all_coefficients(weighted), all_coefficients(plain), rtol=1e-10)
    np.testing.assert_allclose(weighted.covariance, plain.covariance, rtol=1e-8)
    assert (weighted.n, weighted.loglik) == (plain.n, pytest.approx(plain.loglik, rel=1e-12))


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_the_weights_leaves_the_estimate_alone(unit):
    given = sample(100)
    found = fw.regress(**given, weights=np.full(100, unit))
    np.testing.assert_allclose(all_coefficients(found), all_coefficients(fw.regress(**given)), rtol=1e-10)


@pytest.mark.parametrize(("censoring", "truncation"), [("right", "none"), ("interval", "both")])
def test_threads_and_the_order_in_memory_change_no_bit(censoring, truncation):
    given = sample(70_001, 3, censoring, truncation) | {"robust": True}
    x = given["covariates"] = given["covariates"].astype(np.float32).astype(float)
    first = fw.regress(**given, threads=1)
    assert abs(row_scores(given, all_coefficients(first))[1].sum(axis=0)).max() < 1e-7
    for threads, stored in ((2, x), (7, np.asfortranarray(x)), (3, x.astype(np.float32))):
        assert fw.regress(**given | {"covariates": stored}, threads=threads) == first


def test_a_rare_level_that_the_pilot_misses():
    given = sample(40_000)
    rare = np.isin(np.arange(40_000), np.flatnonzero(given["upper"] < INF)[:3])
    given["covariates"] = np.column_stack([given["covariates"], rare])
    assert abs(row_scores(given, all_coefficients(fw.regress(**given)))[1].sum(axis=0)).max() < 1e-7


@pytest.mark.parametrize("shape", [0.01, 1, 60])
def test_a_fixed_shape_far_from_that_of_the_data(shape):
    given = sample(200)
    model = fw.regress(**given, shape=shape)
    assert (model.shape, model.se_shape, list(model.confint())) == (shape, 0, ["Intercept", "x0", "x1"])
    assert abs(row_scores(given, all_coefficients(model))[1].sum(axis=0)[:-1]).max() < 1e-8 * shape


def test_times_that_the_covariates_explain_almost_exactly():
    t, x, _ = lifetimes(100)
    noise = np.random.default_rng(1).weibull(1, len(t))
    rough, sharp = (fw.regress(np.exp(x[:, 0]) * noise ** (1 / shape), x) for shape in (1, 1e6))
    assert sharp.shape == pytest.approx(1e6 * rough.shape, rel=1e-7)
