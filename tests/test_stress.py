"""A slice of the stress run, and proof that its judge can object."""

import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from cases import known
from reference import loglik, rows_of

import fastweibull as fw
from stress import frozen, survey
from stress.answers import Answer, ask
from stress.judge import objection_to
from stress.problems import generate
from stress.reference import Reference

pytestmark = pytest.mark.skipif(
    np.finfo(np.longdouble).eps > 1e-18, reason="long double is no wider than double here"
)

SPRINGS = np.array(known("springs")["x"], float)
COOLERS = np.array(known("air-conditioners")["x"], float)
REGULAR = [
    {"x": SPRINGS},
    {"x": SPRINGS, "location": "fit"},
    {"lower": SPRINGS, "upper": SPRINGS + 20, "left_truncation": 90.0, "right_truncation": 900.0},
]


@pytest.fixture(autouse=True)
def _compiler(tool):
    tool("cc")


def test_a_slice_of_the_run():
    trials = list(survey.run(seed=0, numbers=range(600)))
    assert [trial for trial in trials if trial.objection] == []
    assert {trial.family for trial in trials} == set(survey.FAMILIES)
    assert len({trial.outcome for trial in trials}) >= 12
    assert "| all |" in survey.report(trials)


def test_the_reference_agrees_with_mpmath_away_from_any_maximum():
    for number in range(60):
        problem = generate(1, number)
        reference = Reference(problem)
        if reference.fits_location or reference.holds_level or len(rows_of(problem)) > 40:
            continue
        with mp.workdps(120):
            scale = (mp.mpf(reference.pivot) - reference.origin) * mp.exp(0.5 / mp.mpf(1.25))
            expected = float(loglik(rows_of(problem), 1.25, scale, reference.origin)) / reference.weight
        assert float(reference.values([[1.25, -0.5, 0]])[0]) == pytest.approx(expected, rel=1e-13, abs=1e-13)


@pytest.mark.parametrize("problem", REGULAR)
@pytest.mark.parametrize(
    ("field", "objection"),
    [("shape", "inaccurate estimate"), ("scale", "inaccurate estimate"), ("loglik", "wrong log-likelihood")],
)
def test_a_perturbed_estimate_is_rejected(problem, field, objection):
    answer = ask(problem)
    assert objection_to(problem, answer) is None
    assert objection_to(problem, answer._replace(**{field: getattr(answer, field) * (1 + 2e-6)})) == objection


@pytest.mark.parametrize("problem", REGULAR)
def test_a_wrong_standard_error_is_rejected(problem):
    answer = ask(problem)
    inflated = answer._replace(errors=tuple(1.01 * error for error in answer.errors))
    assert objection_to(problem, inflated) == "wrong standard error"


@pytest.mark.parametrize("problem", REGULAR)
@pytest.mark.parametrize(
    "outcome",
    [
        *("all_right_censored", "all_left_censored", "common_point", "flat", "out_of_range", "not_converged"),
        *("shape_to_zero", "shape_to_infinity", "scale_to_zero", "scale_to_infinity"),
        *("location_to_minus_infinity", "location_collapsed", "location_unsettled"),
    ],
)
def test_a_false_error_is_rejected(problem, outcome):
    assert objection_to(problem, Answer(outcome))


def test_a_true_error_with_a_false_reason_is_rejected():
    heavy = {"x": np.exp(np.log((np.arange(20) + 0.5) / 20) ** 2), "left_truncation": 1.0}
    assert objection_to(heavy, Answer("shape_to_zero")) is None
    for outcome in ("shape_to_infinity", "scale_to_infinity", "common_point", "flat"):
        assert objection_to(heavy, Answer(outcome)) == "false reason"


def test_the_lower_of_two_maxima_is_rejected():
    problem = {"x": [64.4], "right_truncation": 83.6, "fixed_hazard": (63.8, -2.0)}
    with mp.workdps(40):

        def scale(shape):
            return 63.8 * mp.exp(2 / shape)

        def height(shape):
            return loglik(rows_of(problem), shape, scale(shape))

        shape = mp.findroot(lambda k: mp.diff(height, k), 5)
        lower = Answer("ok", float(shape), float(scale(shape)), 0.0, float(height(shape)))
    assert objection_to(problem, lower) == "another maximum is higher"


def test_a_correction_is_rejected_where_there_is_a_maximum_or_it_is_not_the_fixed_point():
    for x, location, objection in (
        (SPRINGS, 110, "missed a maximum"),
        (COOLERS, 11, "not the correction's fixed point"),
    ):
        fit = fw.fit(x, location=location)
        answer = Answer(
            "bias_corrected",
            fit.shape,
            fit.scale,
            location,
            fit.loglik,
            (fit.se_shape, fit.se_scale, math.nan),
        )
        assert objection_to({"x": x, "location": "fit"}, answer) == objection


HARD = frozen.load(Path(__file__).with_name("hard_problems.json"))


EDGE = frozen.load(Path(__file__).with_name("unresolved_problems.json"))


@pytest.mark.parametrize("kind", EDGE)
def test_what_doubles_cannot_resolve_is_never_called_converged(kind, kernel):
    for problem in EDGE[kind]:
        answer = ask(problem)
        assert answer.outcome not in ("refused", "stray_warning")
        # A few of these also have a regular maximum elsewhere.
        assert answer.outcome != "ok" or objection_to(problem, answer) is None


@pytest.mark.parametrize("kind", HARD)
def test_hard_problems_are_answered_rightly(kind, kernel):
    assert [objection_to(problem, ask(problem)) for problem in HARD[kind]] == [None] * len(HARD[kind])
