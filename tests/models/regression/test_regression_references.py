"""Published data sets, with answers that were computed elsewhere at 50 digits."""

import json
import re
from statistics import NormalDist

import numpy as np
import pytest

import fastweibull as fw

pd = pytest.importorskip("pandas")
pytest.importorskip("formulaic")

REGULAR = (
    *(
        "lung",
        "veteran",
        "rossi",
        "imotor-arrhenius",
        "ifluid-power-law",
        "capacitor-offset",
        "bcdeter-interval",
    ),
    *(
        "heart-start-stop",
        "aids-right-truncated",
        "devicea-weights",
        "lung-strata",
        "veteran-shape-covariates",
    ),
    "rats-cluster",
)
IRREGULAR = ("no-failures-in-reference-level", "rank-deficient", "right-truncated-runaway", "unbounded-shape")


@pytest.fixture(scope="module")
def cases(real_data):
    found = json.loads((real_data / "models" / "regression.json").read_text())
    assert set(found) == {*REGULAR, *IRREGULAR}
    return {
        name: case | {"frame": pd.read_csv(real_data / "models" / case["file"])}
        for name, case in found.items()
    }


def regress(case, **changes):
    columns = {
        "x" if key == "time" else key: name for key, name in case["columns"].items() if key != "cluster"
    }
    frame = case["frame"].fillna({"upper": np.inf})
    given = {"covariates": case["formula"], "shape_covariates": case.get("shape_formula"), "data": frame}
    return fw.regress(**columns | given | changes, missing="drop")


def plain(text):
    return re.sub(r"C\((\w+)\)", r"\1", text)


def check(model, expected):
    found = {
        "coefficients": model.coefficients,
        "shape_coefficients": model.shape_coefficients,
        "se": model.standard_errors,
        "se_shape_coefficients": model.shape_standard_errors,
        "se_log_shape": model.shape_standard_errors["Intercept"],
        "shape": model.shape,
        "se_shape": model.se_shape,
        "loglik": model.loglik,
    }
    assert found.keys() & expected
    for key in found.keys() & expected:
        value = {plain(n): v for n, v in found[key].items()} if isinstance(found[key], dict) else found[key]
        assert value == pytest.approx(expected[key], rel=1e-7 if key.startswith("se") else 1e-9), key


@pytest.mark.parametrize("name", REGULAR)
def test_estimates_and_errors(cases, kernel, name):
    case, expected = cases[name], cases[name]["expected"]
    model = regress(case)
    check(model, expected)
    assert (model.n, model.n_events) == (expected.get("total_weight", expected["n"]), expected["n_failures"])
    if robust := expected.get("robust_frequency_weights", expected.get("robust")):
        check(regress(case, robust=True), robust)
    if "robust_frequency_weights" in expected:  # a cluster for each row makes them sampling weights
        check(regress(case, cluster=np.arange(expected["n"])), expected["robust"])
    if "clustered" in expected:
        check(regress(case, cluster=case["columns"]["cluster"]), expected["clustered"])
    for level, shape in expected.get("shape_by_level", {}).items():
        assert model.at({"age": 60, "sex": int(level)}).shape == pytest.approx(shape, rel=1e-9)


def test_what_follows_from_a_fit(cases):
    model, expected = regress(cases["veteran"]), cases["veteran"]["expected"]
    np.testing.assert_allclose(model.covariance, expected["covariance"]["matrix"], rtol=1e-7)
    for kind in ("standardized", "cox_snell", "martingale", "deviance"):
        np.testing.assert_allclose(model.residuals(kind), expected["residuals"][kind], rtol=1e-9)

    quantiles = expected["quantiles"]
    at, p = model.at(pd.DataFrame(quantiles["rows"])), np.array(quantiles["p"])[:, None]
    low, high = at.quantile_interval(p)
    np.testing.assert_allclose(at.quantile(p).T, quantiles["time"], rtol=1e-9)
    errors = at.quantile(p) * np.log(high / low) / (2 * NormalDist().inv_cdf(0.975))
    np.testing.assert_allclose(errors.T, quantiles["se"], rtol=1e-7)

    ratios = expected["likelihood_ratio"]
    tests = model.term_tests().to_pandas().set_index("term")
    for term, test in (ratios["drop_one"] | {"(all terms)": ratios["overall"]}).items():
        found = tests.loc[term, ["statistic", "df", "pvalue"]].tolist()
        assert found == pytest.approx([test["statistic"], test["df"], test["p"]], rel=1e-9)


@pytest.mark.parametrize("name", IRREGULAR)
def test_a_case_with_no_maximum_names_the_terms(cases, kernel, name):
    case, expected = cases[name], cases[name]["expected"]
    with pytest.raises(fw.DataError if "aliased" in expected else fw.FitError) as raised:
        regress(case)
    message = plain(str(raised.value))
    if "aliased" in expected:
        assert re.findall(r"Column '(\w+)' of covariates is aliased", message) == expected["aliased"]
    else:
        moves = re.search(r"keeps rising as (.*inf)\. ", message)[1]
        assert (
            re.findall(r"(?:^|, | and | while )(.*?)(?=, | and | goe?s? to)", moves) == expected["diverging"]
        )

    limit = expected["limit_fit"]
    if "rows" in limit:
        check(regress(case, data=case["frame"].query(limit["rows"])), limit)
    elif "formula" in limit:
        check(regress(case, covariates=limit["formula"]), limit)
