import math

import mpmath
import numpy as np
import pytest

import fastweibull as fw


def chance_of_at_most(failures, units, hazard):
    with mpmath.workdps(40):
        surviving = mpmath.exp(-mpmath.mpf(hazard))
        terms = (
            math.comb(units, k) * (1 - surviving) ** k * surviving ** (units - k) for k in range(failures + 1)
        )
        return float(sum(terms))


@pytest.mark.parametrize(("reliability", "level"), [(0.8, 0.9), (0.9, 0.9), (0.95, 0.95), (1 - 1e-9, 0.6)])
def test_a_success_run(reliability, level):
    plan = fw.plan_demonstration(reliability, 7, level=level)
    assert (plan.units, plan.duration) == (math.ceil(math.log(1 - level) / math.log(reliability)), 7)


def test_a_chance_that_equals_the_risk_is_enough():
    assert fw.plan_demonstration(0.5, 1, level=0.875).units == 3


@pytest.mark.parametrize("failures", [0, 1, 5])
@pytest.mark.parametrize("duration", [0.01, 48, 100, 900])
def test_the_units_are_the_fewest_that_will_do(duration, failures):
    units = fw.plan_demonstration(0.9, 100, shape=1.5, level=0.95, failures=failures, duration=duration).units
    hazard = -math.log(0.9) * (duration / 100) ** 1.5
    assert chance_of_at_most(failures, units, hazard) <= 0.05 < chance_of_at_most(failures, units - 1, hazard)


@pytest.mark.parametrize("failures", [0, 3])
@pytest.mark.parametrize("units", [4, 20, 10**6])
def test_the_duration_leaves_just_the_risk_and_gives_the_units_back(units, failures):
    asked = {"reliability": 0.99, "at": 100, "shape": 0.8, "failures": failures}
    plan = fw.plan_demonstration(**asked, units=units)
    hazard = -math.log(0.99) * (plan.duration / 100) ** 0.8
    assert chance_of_at_most(failures, units, hazard) == pytest.approx(0.1, rel=1e-10)
    assert fw.plan_demonstration(**asked, duration=plan.duration) == plan


def test_a_pass_gives_the_weibayes_bound_that_was_planned():
    plan = fw.plan_demonstration(0.9, 100, shape=2.5, units=12)
    assert fw.weibayes(plan.duration, 2.5, censored=True, weights=12).sf(100) == pytest.approx(0.9)


def test_the_chance_to_pass():
    plan = fw.plan_demonstration(0.9, 100, shape=2, failures=2, units=30)
    fits = fw.fit_many(np.array([[150, 300, 420], [500, 900, 1400]]))
    exact = [chance_of_at_most(2, 30, (plan.duration / fit.scale) ** fit.shape) for fit in fits]
    assert plan.chance_to_pass(fits) == pytest.approx(exact, rel=1e-12)
    assert plan.chance_to_pass(fits[0]) == pytest.approx(exact[0], rel=1e-12)
    with pytest.raises(fw.DataError, match="Give a distribution"):
        plan.chance_to_pass(0.95)


@pytest.mark.parametrize(("duration", "worse"), [(48, "larger"), (200, "smaller")])
def test_the_printout_says_which_error_in_the_shape_is_unsafe(duration, worse):
    plan = fw.plan_demonstration(0.9, 100, shape=2, duration=duration)
    assert f"With a {worse} one" in " ".join(str(plan).split())
    other = fw.plan_demonstration(0.9, 100, shape=3 if worse == "larger" else 1, duration=duration)
    assert other.units > plan.units


@pytest.mark.parametrize(
    ("changes", "argument"),
    [
        ({"reliability": 90}, "reliability"),
        ({"at": 0}, "at"),
        ({"units": 5, "duration": 50}, "units"),
        ({"units": 2, "failures": 2}, "units"),
        ({"units": 5, "shape": None}, "shape"),
        ({"duration": 50, "shape": None}, "shape"),
        ({"duration": 1e-200}, "duration"),
        ({"units": 1, "shape": 1e-4}, "shape"),
        ({"failures": -1}, "failures"),
    ],
)
def test_bad_input(changes, argument):
    with pytest.raises(fw.DataError) as caught:
        fw.plan_demonstration(**{"reliability": 0.9, "at": 100, "shape": 2} | changes)
    assert caught.value.argument == argument
