"""A slice of the stress run, and proof that its judge can object."""

import math

import mpmath as mp
import numpy as np
import pytest
from cases import known
from reference import loglik, rows_of

import fastweibull as fw
from stress import survey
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
        *("location_to_minus_infinity", "location_collapsed"),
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
    problem = {"x": [64.4], "right_truncation": 83.6, "anchor": (63.8, -2.0)}
    with mp.workdps(40):

        def scale(shape):
            return 63.8 * mp.exp(2 / shape)

        def height(shape):
            return loglik(rows_of(problem), shape, scale(shape))

        shape = mp.findroot(lambda k: mp.diff(height, k), 5)
        lower = Answer("ok", float(shape), float(scale(shape)), 0.0, float(height(shape)))
    assert objection_to(problem, lower) == "another maximum is higher"


def test_a_correction_is_rejected_where_there_is_a_peak_or_it_is_not_the_fixed_point():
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


HARD = {
    "the profile falls where the scale runs off": [(0, 4918), (0, 11301)],
    "a huge shape magnifies the rounding of x - location": [(0, 15417), (0, 21528), (0, 20193), (1, 19194)],
    "an anchor holds every hazard high": [(0, 13831), (0, 30217), (0, 34340), (0, 48877)],
    "a narrow summit lies beside the held point": [(0, 27535)],
    "a smooth peak lies among higher corners": [(0, 19251), (0, 50610)],
    "only corners peak": [(0, 30498), (0, 74314)],
    "a peak lies between locations that have no summit": [(0, 72784), (0, 74058), (0, 85472)],
    "the gap is a few ulps": [(0, 18171), (0, 47512), (0, 54576), (0, 97325), (0, 37002)],
    "the gap is a tiny share of the spread": [(0, 56453), (0, 37503)],
    "the gap is far wider than the scale": [(1, 752)],
    "the held time lies far beyond the data": [(1, 83122)],
    "the rows are all but separated": [(1, 68992)],
    "the correction is steep, or jumps": [(0, 8148), (0, 8733), (0, 14396), (1, 19478)],
    "rounding ends the scan of shapes": [(0, 69838), (0, 77700)],
    "the top is a ridge": [(0, 53492), (0, 72443), (1, 11335), (5, 70010)],
    "the shape is all but 0": [(0, 65777), (1, 2359)],
    "no row has failed": [(0, 83380)],
    "a far bound stands beside a held scale": [(2, 30268)],
    "a held scale makes a narrow peak": [(2, 25833), (4, 12750), (2, 27430), (2, 52903), (2, 52541)],
    "a peak lies a few ulps from a corner": [(2, 14775), (0, 78699), (0, 10293)],
    "a lone value makes every gap a fixed point": [(2, 83321), (5, 1549)],
    "a held value puts the peak far out": [(5, 89952), (6, 21178), (6, 11633)],
    "a plateau stands above the rest": [(4, 39485), (5, 85130)],
    "one step of the scan holds two peaks": [(5, 22302)],
    "the summit is shallow": [(5, 26075), (6, 55832)],
}


@pytest.mark.parametrize("kind", HARD)
def test_hard_problems_are_answered_rightly(kind):
    for seed, number in HARD[kind]:
        assert next(survey.run(seed, [number])).objection is None
