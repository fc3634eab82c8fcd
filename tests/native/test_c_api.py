"""fastweibull_fit gives the known answers on every build, and all that Python's fit gives."""

import warnings

import numpy as np
import pytest
from cases import CENSORINGS, KNOWN, RELIEF, TRUNCATIONS, family_sample, known
from toolchain import HERE

import fastweibull as fw
from fastweibull._native import core
from fastweibull._native.records import FAMILIES, Design, Model, Rows

FIELDS = "shape scale location se_shape se_scale se_location loglik n n_events iterations"
RULES = {"fit": 1, "harper": 2}
STATUS_FOR_ERROR = {"DataError": "bad_data", "FitError": "no_maximum"}
LIKELIHOOD_CASES = [name for name in KNOWN if not {"method", "zeros"} & set(known(name))]


def fit_in_c(build, compiled, arguments):
    fields = dict(arguments)
    if fields.get("location") in RULES:
        fields["location_rule"] = RULES[fields.pop("location")]
    lines = [
        " ".join(map(str, [name, np.size(values), *np.ravel(values).astype(float)]))
        for name, values in fields.items()
    ]
    program = compiled(build, (HERE / "callers" / "fit.c",))
    status, *numbers = build.run(program, input="\n".join(lines)).stdout.split()
    numbers = np.array(numbers, float)
    return status, dict(zip(FIELDS.split(), numbers[:-9], strict=True)), numbers[-9:].reshape(3, 3)


@pytest.mark.parametrize("name", LIKELIHOOD_CASES)
def test_known_answer(build, compiled, name):
    case = KNOWN[name]
    status, found, _ = fit_in_c(build, compiled, case["arguments"])
    if "raises" in case:
        assert status == STATUS_FOR_ERROR[case["raises"]]
        return
    assert status == ("bias_corrected" if name.startswith("air-conditioners") else "converged")
    for field, value in case["expected"].items():
        tolerance = case.get("tolerance", 1e-7 if field.startswith("se_") else 1e-9)
        assert found[field] == pytest.approx(value, rel=tolerance), field


@pytest.mark.parametrize(
    "arguments",
    [
        *(family_sample(censoring, truncation) for censoring in CENSORINGS for truncation in TRUNCATIONS),
        {"x": RELIEF, "censored": RELIEF > 2},
        {"x": RELIEF, "event": RELIEF < 2, "left_truncation": 1, "right_truncation": np.inf},
        {"x": RELIEF, "shape": 2, "location": 0.5},
        {"x": RELIEF, "scale": 2},
        {"x": RELIEF, "shape": 3, "scale": 2},
        known("rats"),
        known("rats") | {"location_bounds": (-np.inf, 100)},
        known("air-conditioners"),
        known("springs-harper"),
    ],
)
def test_every_output_agrees_with_python(packaged, compiled, arguments):
    with warnings.catch_warnings(action="ignore", category=fw.FitWarning):
        fit = fw.fit(**arguments)
    status, found, covariance = fit_in_c(packaged, compiled, arguments)
    assert status == fit.status
    assert found == pytest.approx({name: getattr(fit, name) for name in found}, rel=1e-13, nan_ok=True)
    free = len(fit.covariance)
    np.testing.assert_allclose(covariance[:free, :free], fit.covariance, rtol=1e-13)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family(build, compiled, family):
    arguments = {"x": RELIEF, "censored": RELIEF > 2, "family": FAMILIES.index(family)}
    status, found, _ = fit_in_c(build, compiled, arguments)
    expected = core.fit(Rows(RELIEF, flag=RELIEF > 2), Model(family=family), 1)
    assert status == "converged"
    for name in ("shape", "scale", "loglik"):
        assert found[name] == pytest.approx(getattr(expected, name), rel=1e-12)


def test_regression_with_factors(build, compiled):
    assert build.run(compiled(build, (HERE / "callers" / "factors.c",))).stdout.split() == ["done"]


def test_regression(build, compiled):
    rows = (HERE.parents[1] / "examples" / "motorettes.csv").read_text().split("\n", 1)[1]
    printed = build.run(compiled(build, (HERE / "callers" / "regress.c",)), input=rows).stdout
    found = {name: words for name, *words in map(str.split, printed.splitlines())}
    assert {name: " ".join(words[:4]) for name, words in found.items()} == {
        **dict.fromkeys(("plain", "clustered", "shaped", "fixed", "lognormal"), "converged [] -1 -1"),
        "scale": "bad_argument [scale] -1 -1",
        "wide": "bad_argument [columns] -1 -1",
        "aliased": "bad_data [covariates] -1 1",
        "runaway": "no_maximum [covariates] -1 1",
        "gap": "bad_data [covariates] 7 1",
    }
    assert np.isnan(np.array(found["runaway"][4:], float)).all()
    hours, failed, celsius = np.loadtxt(rows.splitlines(), delimiter=",").T
    energy = 11604.518 / (celsius + 273.15)
    options = {
        "plain": {},
        "clustered": {"cluster": np.arange(40) % 8},
        "shaped": {"shape_covariates": energy},
        "fixed": {"shape": 2},
    }
    for name, own in options.items():
        model = fw.regress(hours, energy, event=failed, **own)
        expected = model.coefficients["x0"], model.standard_errors["x0"], model.shape, model.loglik
        np.testing.assert_allclose(np.array(found[name][4:], float), expected, rtol=1e-9)
    lognormal = core.regress(
        Design(Rows(hours, flag=1 - failed), (None, energy), (None,), None), Model(family="lognormal"), 1
    )
    assert float(found["lognormal"][-1]) == pytest.approx(lognormal.loglik, rel=1e-9)
