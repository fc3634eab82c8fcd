import numpy as np
import pytest
from scipy import stats

import fastweibull as fw

RNG = np.random.default_rng(6)
LIFE, END = np.round(10 * RNG.weibull(2, (2, 80))) + 1
TIME, RUNNING = np.minimum(LIFE, END), LIFE > END


def test_kaplan_meier_intervals_match_scipy():
    curve = fw.kaplan_meier(TIME, event=~RUNNING & (TIME < 12))
    peer = stats.ecdf(stats.CensoredData.right_censored(TIME, RUNNING | (TIME >= 12))).sf
    expected = [end.evaluate(curve.time) for end in peer.confidence_interval(0.9, method="log-log")]
    np.testing.assert_allclose(curve.confint(0.9), expected, rtol=1e-12)
    np.testing.assert_allclose(
        curve.confint(0.95, side="lower"), [expected[0], 1 + 0 * curve.time], rtol=1e-12
    )
    assert len(curve) == 4


def test_kaplan_meier_intervals_where_the_estimate_is_zero():
    low, high = fw.kaplan_meier([1, 2, 3]).confint()
    assert (low[2], high[2]) == (0, high[1])
    assert np.ravel(fw.kaplan_meier([1]).confint()).tolist() == [0, 1]


@pytest.mark.parametrize(
    "entry", [None, np.floor(TIME * RNG.random(80) * 0.8), np.where(np.arange(80) < 9, TIME, 0)]
)
def test_right_censored_data_give_kaplan_meier(entry):
    rows = {"x": TIME, "censored": RUNNING, "left_truncation": entry, "weights": 1 + np.arange(80) % 3}
    curve = fw.kaplan_meier(**rows)
    assert fw.turnbull(**rows).sf(curve.time) == pytest.approx(curve.survival, abs=1e-13)


def test_a_case_solved_by_algebra():
    """The likelihood is p p (p + q) q."""
    found = fw.turnbull(lower=[0, 1, 1, 3], upper=[2, 2, 4, 5])
    assert (found.lower.tolist(), found.upper.tolist()) == ([1, 3], [2, 4])
    assert [*found.probability, found.loglik] == pytest.approx([2 / 3, 1 / 3, np.log(4 / 27)], rel=1e-9)
    np.testing.assert_allclose(
        found.sf([0, 1, 1.5, 2, 3, 4, np.inf, np.nan]), [1, 1, np.nan, 1 / 3, 1 / 3, 0, 0, np.nan]
    )


def test_one_inspection_a_unit_is_isotonic_regression():
    pytest.importorskip("scipy", minversion="1.12")
    from scipy.optimize import isotonic_regression

    rng = np.random.default_rng(1)
    time = np.sort(rng.uniform(0, 2, 5000))
    failed = rng.weibull(2, 5000) < time
    found = fw.turnbull(lower=np.where(failed, 0, time), upper=np.where(failed, time, np.inf))
    assert 1 - found.sf(time) == pytest.approx(isotonic_regression(failed).x, abs=1e-8)


def test_right_truncation_is_the_product_limit_in_reversed_time():
    limit = LIFE + np.ceil(RNG.uniform(0, 15, 80))
    backward = fw.kaplan_meier(100 - LIFE, left_truncation=99.5 - limit)
    found = fw.turnbull(LIFE, right_truncation=limit)
    assert 1 - found.sf(99.5 - backward.time) == pytest.approx(backward.survival, abs=1e-8)


def test_no_point_could_raise_the_likelihood():
    """The Karush-Kuhn-Tucker conditions, with far more distinct times than a plot would use."""
    rng = np.random.default_rng(2)
    x, entry = rng.weibull(2, 1500), rng.uniform(-1, 0.8, 1500).clip(0)
    x, entry = x[x > entry], entry[x > entry]
    width = rng.uniform(0, 0.3, (2, len(x))) * (np.arange(len(x)) % 2)
    lower, upper = np.maximum(x - width[0], entry), x + width[1]
    found = fw.turnbull(lower=lower, upper=upper, left_truncation=entry)
    points = np.concatenate([found.upper, np.unique([lower, upper]) + 1e-12, upper])[:, None]
    in_row, in_window = (
        ((lower < points) | (lower == upper) & (lower == points)) & (points <= upper),
        points > entry,
    )
    masses = [found.probability @ inside[: len(found.upper)] for inside in (in_row, in_window)]
    ratio = (in_row @ (1 / masses[0])) / np.maximum(in_window @ (1 / masses[1]), 1e-300)
    assert len(found.upper) > 500
    assert ratio.max() < 1 + 1e-8
    assert found.loglik == pytest.approx(np.log(masses[0] / masses[1]).sum(), rel=1e-10)


def test_zeros_rounding_and_open_ends():
    assert fw.turnbull([0, 0, 1, 2], censored=[0, 1, 0, 1]).to_dict() == {
        "lower": [0, 1, 2],
        "upper": [0, 1, np.inf],
        "probability": pytest.approx([1 / 4, 3 / 8, 3 / 8]),
        "survival": pytest.approx([3 / 4, 3 / 8, 0]),
        "loglik": pytest.approx(np.log(1 / 4 * 3 / 4 * 3 / 8 * 3 / 8)),
    }
    rounded = fw.turnbull([0, 1, 1, 3], resolution=1)
    assert (rounded.lower.tolist(), rounded.probability) == ([0, 0.5, 2.5], pytest.approx([0.25, 0.5, 0.25]))
    assert fw.turnbull([5], censored=[1]).sf(5) == 1


def test_what_truncation_hides_is_said():
    with pytest.warns(fw.FitWarning, match="falls to 0 at 1,"):
        assert fw.turnbull([1, 3, 4], left_truncation=[0, 2, 2]).sf(1) == 0
    with pytest.raises(fw.FitError, match="cannot weigh"):
        fw.turnbull([1, 2, 6, 7], left_truncation=[0, 0, 5, 5], right_truncation=[3, 3, 9, 9])


@pytest.mark.parametrize(
    "rows", [{"x": [1, -1]}, {"x": []}, {"lower": [2], "upper": [1]}, {"x": [1, np.nan]}]
)
def test_bad_input(rows):
    with pytest.raises(fw.DataError):
        fw.turnbull(**rows)
