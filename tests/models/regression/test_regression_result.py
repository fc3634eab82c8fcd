"""What a Regression answers, and screen."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from designs import CENSORINGS, TRUNCATIONS, all_coefficients, lifetimes, row_scores, sample
from scipy.stats import chi2

import fastweibull as fw
from stress.regression import UNRESOLVED, judge

ROOT = Path(__file__).parents[3]
HOURS, FAILED, CELSIUS = np.loadtxt(ROOT / "examples" / "motorettes.csv", delimiter=",", skiprows=1).T
ARRHENIUS = 11604.518 / (CELSIUS + 273.15)
T, X, EVENT = lifetimes(120, 3)


@pytest.fixture(scope="module")
def motorettes():
    return fw.regress(HOURS, {"energy": ARRHENIUS}, event=FAILED)


def test_the_motorettes(motorettes):
    m = motorettes
    found = (*m.coefficients.values(), m.standard_errors["energy"], m.shape, m.loglik)
    expected = (-13.353003241755, 0.83793907038468, 0.059997844094, 3.0727225105421, -146.25429607538)
    assert found == pytest.approx(expected, rel=1e-10)
    assert (m.n, m.n_events, m.status, m.aic) == (40, 17, "converged", pytest.approx(6 + 2 * 146.25429607538))


def test_the_table_has_both_ratios(motorettes):
    table, (b, g), v = motorettes.table(0.9), all_coefficients(motorettes)[1:], motorettes.covariance[1:, 1:]
    slopes = -np.exp(g) * np.array([1, b])
    reach = np.sqrt(chi2.ppf(0.9, 1)) * np.array([0, -1, 1])
    for kind, logs in (
        ("time_ratio", b + reach * np.sqrt(v[0, 0])),
        ("hazard_ratio", -np.exp(g) * b + reach * np.sqrt(slopes @ v @ slopes)),
    ):
        assert [table[kind + end][1] for end in ("", "_low", "_high")] == pytest.approx(
            np.exp(logs), rel=1e-7
        )
    assert table.pvalue[1] == pytest.approx(chi2.sf(b**2 / v[0, 0], 1), rel=1e-9)
    assert "hazard ratio" in repr(motorettes)
    assert "&lt;b&gt;" in fw.regress(T, {"<b>": X[:, 0]})._repr_html_()


def test_profile_ends_are_where_a_constrained_fit_loses_the_critical_value(motorettes):
    def deviance(**held):
        return 2 * (motorettes.loglik - fw.regress(HOURS, event=FAILED, **held).loglik)

    ends, critical = motorettes.confint(0.9, "profile"), pytest.approx(chi2.ppf(0.9, 1), rel=1e-4)
    assert [deviance(offset=end * ARRHENIUS) for end in ends["energy"]] == [critical] * 2
    assert [deviance(covariates=ARRHENIUS, shape=end) for end in ends["shape"]] == [critical] * 2

    pytest.importorskip("formulaic")  # for a model with no intercept
    at_use = {"x": ARRHENIUS - 28.8}
    scales = motorettes.at({"energy": 28.8}).quantile_interval(-np.expm1(-1), 0.9, "profile")
    assert [deviance(covariates="0 + x", data=at_use, offset=np.log(end)) for end in scales] == [critical] * 2


def test_with_no_covariates_the_answers_are_those_of_fit():
    at, fit = fw.regress(T, event=EVENT).at(), fw.fit(T, event=EVENT)
    for name, arguments in (("quantile", ([0.1, 0.5],)), ("sf", (2,)), ("hazard", (2,)), ("mean", ())):
        np.testing.assert_allclose(getattr(at, name)(*arguments), getattr(fit, name)(*arguments), rtol=1e-10)
        for method in ("wald", "profile"):
            found, expected = (
                getattr(each, f"{name}_interval")(*arguments, method=method) for each in (at, fit)
            )
            np.testing.assert_allclose(found, expected, rtol=1e-4)
    assert at.forecast(1, 2, counts=100).expected == pytest.approx(fit.forecast(1, 2, counts=100).expected)


def test_arguments_broadcast_against_the_rows():
    model = fw.regress(T, X, event=EVENT, shape_covariates=X[:, :1], offset=T * 0 + 0.5)
    at = model.at(X[:4], shape_covariates=X[:4, :1], offset=0.25)
    b, c = np.split(all_coefficients(model), [4])
    np.testing.assert_allclose(at.scale, np.exp(b[0] + X[:4] @ b[1:] + 0.25))
    np.testing.assert_allclose(at.shape, np.exp(c[0] + X[:4, 0] * c[1]))
    low, _ = at.sf_interval([[1], [2]], given=0.5, side="lower")
    alone = model.at(X[3], shape_covariates=X[3, 0], offset=0.25).sf_interval(2, given=0.5, side="lower")
    assert (low.shape, low[1, 3]) == ((2, 4), pytest.approx(alone[0]))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(at)).mean(), at.mean())
    assert np.isnan(model.shape)
    with pytest.raises(fw.DataError, match="Give its value at these rows as offset="):
        model.at(X[:4], shape_covariates=X[:4, :1])
    with pytest.raises(fw.DataError, match="Give them as shape_covariates="):
        model.at(X[:4], offset=0)


def test_robust_errors_are_never_mixed_with_the_likelihood():
    model = fw.regress(T, X, event=EVENT, robust=True)
    tests = model.term_tests()
    assert set(tests.test) == {"Wald"}
    np.testing.assert_allclose(tests.pvalue[:3], model.table().pvalue[1:4], rtol=1e-9)
    with pytest.raises(fw.DataError, match="would ignore the robust errors"):
        model.confint(method="profile")


@pytest.mark.parametrize("censoring", CENSORINGS)
@pytest.mark.parametrize("truncation", TRUNCATIONS[:2])
def test_a_martingale_residual_is_the_score_of_its_log_hazard(censoring, truncation):
    given = sample(100, 2, censoring, truncation)
    model = fw.regress(**given)
    scores = row_scores(given, all_coefficients(model))[1][:, 0]
    np.testing.assert_allclose(model.residuals("martingale"), -scores / model.shape, atol=1e-9)


def test_cox_snell_residuals_allow_for_right_truncation():
    given = sample(100, 2, "none", "both")
    model = fw.regress(**given)
    entry, time, limit = (
        model.at(given["covariates"]).sf(given[key])
        for key in ("left_truncation", "lower", "right_truncation")
    )
    np.testing.assert_allclose(
        model.residuals("cox_snell"), -np.log((time - limit) / (entry - limit)), rtol=1e-8
    )


def test_changed_data_are_noticed_and_the_result_cannot_be_changed():
    x = X.copy()
    model = fw.regress(T, x)
    model.covariance[:] = model.coefficients["x0"] = 0
    assert model == fw.regress(T, X)
    with pytest.raises(AttributeError):
        model.shape = 2
    x[5] += 1
    with pytest.raises(fw.DataError, match="data have changed"):
        model.residuals()


def test_the_plots():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots(3)
    model = fw.regress(T, {"load": X[:, 0], "site": np.where(X[:, 1] > 0, "$a$", "$b")}, event=EVENT)
    model.plot("coefficients", axes[0])
    assert axes[0].lines[-1].get_xdata().tolist() == list(model.coefficients.values())[1:]
    model.plot("residuals", axes[1])
    drawn = np.concatenate([line.get_xdata() for line in axes[1].lines if line.get_marker() == "o"])
    np.testing.assert_allclose(drawn, np.sort(model.residuals("cox_snell")[EVENT]))

    use = {"load": -4, "site": "$b"}
    model.plot("life_stress", axes[2], use=use)
    lines = {line.get_label().split(":")[0]: line.get_ydata() for line in axes[2].lines}
    assert lines["B10 life"][0] == pytest.approx(model.at(use).quantile(0.1)) == lines["B10 at -4"][0]
    adjusted = T * np.exp(model.coefficients["site[T.$b]"] * (X[:, 1] > 0))
    np.testing.assert_allclose(lines["Failed"], adjusted[EVENT])
    axes[0].figure.draw_without_rendering()


def test_regressions_stored_in_format_1():
    stored = pickle.loads((ROOT / "tests" / "compat" / "stored" / "regression_1.pickle").read_bytes())
    b10 = np.exp(-13.353003241755 + 0.83793907038468 * 11604.518 / 403.15) * (-np.log(0.9)) ** (
        1 / 3.0727225105421
    )
    assert stored["prediction"].quantile(0.1) == pytest.approx(b10, rel=1e-9)
    factor = stored["factor"]
    assert factor.residuals("martingale").sum() == pytest.approx(0, abs=1e-8)
    assert factor.at({"oven": "hot"}).scale < factor.at({"oven": "cool"}).scale
    pytest.importorskip("formulaic")
    assert stored["formula"].at({"celsius": 130}).quantile(0.1) == pytest.approx(b10, rel=1e-9)


@pytest.mark.parametrize("seeds", [range(200), pytest.param(range(200, 4000), marks=pytest.mark.slow)])
def test_hard_designs_end_in_a_maximum_or_a_justified_error(seeds):
    verdicts = {seed: judge(seed) for seed in seeds}
    assert {seed for seed, verdict in verdicts.items() if verdict.startswith("wrong")} <= UNRESOLVED
    assert {"maximum", "aliased", "separated"} <= set(verdicts.values())


@pytest.mark.parametrize(
    ("censoring", "truncation", "options"),
    [
        ("right", "none", {}),
        ("right", "none", {"shape": 2, "weights": np.arange(300) % 3, "offset": np.linspace(0, 1, 300)}),
        ("interval", "none", {"missing": "drop"}),
        ("right", "left", {"missing": "drop"}),
    ],
)
def test_screen_equals_a_regression_for_each_column(kernel, censoring, truncation, options):
    given, genes = (
        sample(300, 2, censoring, truncation) | options,
        np.random.default_rng(1).normal(size=(300, 10)),
    )
    shared = given.pop("covariates")
    genes[:, 1], genes[:, 2], genes[:, 3] = 7, shared @ [2, -1], shared[:, 0] + 1e-5 * genes[:, 3]
    genes[::9, 4], genes[5, 5], genes[:, 6] = np.nan, np.inf, given["upper"] == np.inf
    genes[:, 7] = 1e9 + 1e3 * np.log(given["lower"] + 1) + 500 * genes[:, 7]
    found = fw.screen(candidates=genes, covariates=shared, **given)
    gapped = "converged" if "missing" in options else "bad_data"
    assert found.status[1:7].tolist() == [
        "bad_data",
        "bad_data",
        "converged",
        gapped,
        "bad_data",
        "no_maximum",
    ]
    assert np.isnan(found.pvalue).tolist() == (found.status != "converged").tolist()
    for j in np.flatnonzero(found.status == "converged"):
        model = fw.regress(covariates=np.column_stack([shared, genes[:, j]]), **given)
        tests = model.term_tests()
        expected = (
            model.coefficients["x2"],
            model.standard_errors["x2"],
            tests.statistic[2],
            tests.pvalue[2],
            model.shape,
        )
        names = ("coefficient", "standard_error", "statistic", "pvalue", "shape")
        assert [found[name][j] for name in names] == pytest.approx(expected, rel=1e-6)


def test_screen_takes_tables_and_any_number_of_threads():
    pd, pl = map(pytest.importorskip, ("pandas", "polars"))
    genes = np.random.default_rng(2).normal(size=(120, 600))
    first = fw.screen(T, genes, covariates=X, event=EVENT, threads=1)
    columns = {f"g{j}": gene for j, gene in enumerate(genes.T)}
    for found in (
        fw.screen(T, np.asfortranarray(genes), covariates=X, event=EVENT, threads=4),
        fw.screen(T, pd.DataFrame(columns), covariates=X, event=EVENT),
        fw.screen("t", list(columns), covariates=X, event=EVENT, data=pl.DataFrame(columns | {"t": T})),
    ):
        np.testing.assert_array_equal(found.statistic, first.statistic)
    assert (first.name[2], found.name[2]) == ("x2", "g2")
    assert fw.screen(T, {"word": ["a"] * 120, "load": X[:, 0]}).status.tolist() == ["bad_data", "converged"]


@pytest.mark.parametrize("gap", [{"rows": {"v": [0, np.nan]}}, {"rows": {"v": 0}, "offset": [0, np.nan]}])
def test_a_unit_with_a_missing_covariate_is_not_forecast_to_fail(gap):
    model = fw.regress(T, {"v": X[:, 0]}, event=EVENT, offset=0.1)
    with pytest.raises(fw.DataError, match="Row 1 of the predictions misses a covariate"):
        model.at(**{"offset": 0} | gap).forecast(1, 1)


@pytest.mark.parametrize(
    "ask",
    [
        lambda at, ages: at.forecast(ages, 1).expected,
        lambda at, ages: at.sf(ages),
        lambda at, ages: at.mean(given=ages),
        lambda at, ages: at.quantile_interval(0.5, given=ages),
        lambda at, ages: at.hazard_interval(ages),
    ],
)
def test_a_question_in_another_order_than_the_rows_warns(ask):
    pd = pytest.importorskip("pandas")
    rows = pd.DataFrame({"v": [1.0, -1, 0], "age": [1, 2, 3]}, index=[2, 0, 1])
    at, ages = fw.regress(T, {"v": X[:, 0]}, event=EVENT).at(rows), rows.age.sort_index()
    with pytest.warns(fw.FitWarning, match=r"To pair them by label, give \w+\.reindex\(rows\.index\)"):
        ask(at, ages)
    assert np.array_equal(ask(at, ages.reindex(rows.index)), ask(at, [1, 2, 3]))


def test_one_row_of_a_frame_brings_its_offset():
    frame = pytest.importorskip("pandas").DataFrame({"t": T, "v": X[:, 0], "o": X[:, 1]})
    model = fw.regress("t", ["v"], offset="o", data=frame)
    b = model.coefficients
    assert model.at(frame.iloc[3]).scale == pytest.approx(np.exp(b["Intercept"] + b["v"] * X[3, 0] + X[3, 1]))
