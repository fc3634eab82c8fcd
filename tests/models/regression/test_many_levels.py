"""Factors as codes: the answers of their dense columns, and no large matrix at any number of levels."""

import pickle
import tracemalloc

import numpy as np
import pytest
from designs import sample

import fastweibull as fw
from fastweibull._native.covariance import FactoredCovariance
from fastweibull._native.records import Factor

pd = pytest.importorskip("pandas")
formulaic = pytest.importorskip("formulaic")


def fleet(levels, each, seed=0):
    """Every site has a failure."""
    rng, rows = np.random.default_rng(seed), levels * each
    codes, load = np.arange(rows) % levels, rng.normal(size=rows)
    columns = {
        "site": pd.Categorical.from_codes(codes, [f"s{i:06}" for i in range(levels)]),
        "load": load,
        "t": np.exp(0.3 * load + 0.2 * np.sin(codes)) * rng.weibull(2, rows),
        "failed": (np.arange(rows) < levels) | (rng.random(rows) < 0.7),
        "depot": rng.integers(rows // 3, size=rows),
        "share": rng.uniform(1, 3, rows),
    }
    return pd.DataFrame(columns)


def regress(data, covariates=("load", "site"), **options):
    return fw.regress("t", covariates, event="failed", data=data, **options)


def close(one, other, rtol=1e-9):
    one, other = (np.array(list(each.values()) if isinstance(each, dict) else each) for each in (one, other))
    np.testing.assert_allclose(one, other, rtol=rtol, atol=rtol * 1e-2)


ERRORS = [
    {},
    {"robust": True},
    {"cluster": "depot"},
    {"sampling_weights": "share"},
    {"shape": 2},
    {"ridge": 2},
]


@pytest.mark.parametrize("options", [*ERRORS, {"family": "lognormal"}], ids=str)
@pytest.mark.parametrize("formula", ["load + site", "load * site + C(share > 2)"])
def test_codes_give_what_their_columns_give(formula, options):
    data = fleet(12, 50)
    columns = formulaic.model_matrix(formula, data).iloc[:, 1:].astype(float)
    coded, dense = regress(data, formula, **options), regress(data, pd.DataFrame(columns), **options)
    assert list(coded.parameters) == list(dense.parameters)
    close(coded.parameters, dense.parameters)
    close(coded.covariance, dense.covariance)
    close(coded.table().hazard_ratio_low, dense.table().hazard_ratio_low)
    close(coded.residuals(), dense.residuals(), 1e-7)
    for rows in (slice(20), 3):
        ours, theirs = coded.at(data.iloc[rows]), dense.at(pd.DataFrame(columns).iloc[rows])
        close(ours.quantile_interval(0.1), theirs.quantile_interval(0.1))
        assert pickle.loads(pickle.dumps(ours)) == ours
        if not options.keys() - {"shape", "family"}:
            close(ours.sf_interval(1, method="profile"), theirs.sf_interval(1, method="profile"), 1e-5)
    if "ridge" not in options:
        close(coded.term_tests().statistic[-1], dense.term_tests().statistic[-1], 1e-7)


@pytest.mark.parametrize("others", [[], ["site"]])
def test_many_small_factors(others):
    data, rng = fleet(12, 50), np.random.default_rng(1)
    data = data.assign(**{name: rng.choice(["no", "some", "yes"], len(data)) for name in "abcde"})
    formula = " + ".join(["load", *"abcde", *others])
    columns = pd.DataFrame(formulaic.model_matrix(formula, data).iloc[:, 1:].astype(float))
    coded, dense = regress(data, formula), regress(data, columns)
    close(coded.parameters, dense.parameters)
    close(coded.at(data).quantile_interval(0.1), dense.at(columns).quantile_interval(0.1))
    assert coded.term_tests().df.tolist()[:6] == [1, 2, 2, 2, 2, 2]


def test_factors_of_the_shape_on_every_kind_of_row():
    given, group = sample(900, 1, "interval", "left"), np.arange(900) % 3
    load = given.pop("covariates")[:, 0]
    labels, columns = {"g": group.astype(str)}, {"one": group == 1, "two": group == 2}
    coded, dense = (
        fw.regress(covariates={"load": load} | own, shape_covariates=own, **given)
        for own in (labels, columns)
    )
    close(coded.parameters, dense.parameters)
    close(coded.covariance, dense.covariance)
    close(
        coded.at({"load": load} | labels).mean_interval(), dense.at({"load": load} | columns).mean_interval()
    )


@pytest.mark.parametrize("options", ERRORS, ids=str)
def test_nothing_forms_a_large_matrix(options, tmp_path, monkeypatch):
    def columns_of_few_rows(factor, columns=Factor.columns):
        assert len(factor.codes) < 10
        return columns(factor)

    monkeypatch.setattr(Factor, "columns", columns_of_few_rows)
    monkeypatch.setattr(FactoredCovariance, "__array__", None)
    data = fleet(1500, 4)
    model = regress(data, "load + site", **options)
    assert len(repr(model).splitlines()) < 250
    assert len(model.table().name) == len(model.confint()) == len(model.parameters)
    assert np.isfinite(model.residuals()).all()
    assert model.to_dict()["covariance"] is None
    ends = model.at(data).quantile_interval(0.1)
    close(model.at(data.iloc[7]).quantile_interval(0.1), [end[7] for end in ends])
    model.save(tmp_path / "model.json")
    for other in (fw.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert other == model
        close(other.at(data[:9]).quantile_interval(0.1), [end[:9] for end in ends])
    if "ridge" not in options:
        assert model.term_tests().df.tolist() == [1, 1499, 1500]


def test_a_large_model_has_the_known_answer():
    """With a known shape of 1 a level's log scale is that of its mean, with variance 1 / failures."""
    data = fleet(100_000, 3)
    model, by_site = regress(data, ["site"], family="exponential"), data.groupby("site", observed=True).sum()
    logs, failures = np.log(by_site.t / by_site.failed).to_numpy(), by_site.failed.to_numpy()
    close(model.coefficients, [logs[0], *(logs[1:] - logs[0])], 1e-8)
    close(model.standard_errors, np.sqrt([1 / failures[0], *(1 / failures[1:] + 1 / failures[0])]), 1e-8)
    with pytest.raises(fw.DataError, match=r"would take 80\.0 GB"):
        _ = model.covariance


def test_a_large_models_wald_test_and_profile():
    data = fleet(1100, 12)
    robust = regress(data, robust=True)
    b, covariance = np.array(list(robust.coefficients.values()))[2:], robust.covariance[2:-1, 2:-1]
    close(robust.term_tests().statistic[1], b @ np.linalg.solve(covariance, b), 1e-7)
    model = regress(data)
    for end in model.acceleration_factor_interval(
        *({"load": x, "site": "s000001"} for x in (0, 1)), method="profile"
    ):
        held = regress(data, ["site"], offset=np.log(end) * data.load)
        assert 2 * (model.loglik - held.loglik) == pytest.approx(3.841459, rel=1e-4)
    with pytest.raises(fw.DataError, match="search over all 1,102 coefficients"):
        model.at(data[:1]).mean_interval(method="profile")


@pytest.mark.parametrize("options", [{}, {"cluster": "depot"}, {"ridge": 1}], ids=str)
def test_dask_agrees_with_memory(options):
    dd = pytest.importorskip("dask.dataframe")
    data = fleet(1500, 6).astype({"site": str}).sort_values("site", ignore_index=True)
    lazy, whole = (regress(each, **options) for each in (dd.from_pandas(data, 3), data))
    close(lazy.parameters, whole.parameters, 1e-7)
    close(lazy.standard_errors, whole.standard_errors, 1e-7)


@pytest.mark.parametrize(
    ("covariates", "site", "named"),
    [
        (["load", "site"], "s000007", r"The level site\[T.s000007\]"),
        (["load", "site"], "s000000", "The reference level of site, 's000000',"),
        ("C(site, contr.SAS)", "s000299", r"The reference level of C\(site, contr.SAS\), 's000299',"),
        ("0 + site", "s000000", r"The level site\[s000000\]"),
    ],
)
def test_a_level_with_no_failures_is_named(covariates, site, named):
    data = fleet(300, 5)
    data["failed"] &= data.site != site
    with pytest.raises(fw.FitError, match=named + " has no failures.*ridge="):
        regress(data, covariates, left_truncation=data.t / 2)
    assert np.isfinite(list(regress(data, covariates, ridge=1).standard_errors.values())).all()


@pytest.mark.parametrize(("column", "formula"), [("site", "load + site"), ("load", "site + site:load")])
def test_a_gap_is_named(column, formula):
    data = fleet(5, 40)
    data.loc[17, column] = np.nan
    with pytest.raises(fw.DataError, match=f"Column '{column}' of covariates is missing .* in row 17"):
        regress(data, formula)
    model = regress(data, formula, missing="drop")
    close(model.parameters, regress(data.drop(17), formula).parameters)
    assert np.flatnonzero(np.isnan(model.at(data).quantile_interval(0.5)[0])).tolist() == [17]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("site * load", "3,001 coefficients besides those of site.* site:load has 2,999"),
        ("site:C(depot)", "coefficients"),
        ("0 + site:C(depot)", r"site:C\(depot\) would have [\d,]{9,} coefficients"),
        ("C(site, contr.sum)", "Use treatment contrasts"),
        ("site:poly(load, 2)", r"site:poly\(load, 2\) has 6,000"),
    ],
)
def test_a_design_past_the_limits_is_refused_before_it_is_built(formula, message):
    data = fleet(3000, 4)
    regress(data[:3000:500], "0 + np.exp(load)")  # so that formulaic is imported
    tracemalloc.start()
    try:
        with pytest.raises(fw.DataError, match=message):
            regress(data, formula)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
