import json

import numpy as np
import pytest
from scipy import stats

import fastweibull as fw


@pytest.mark.parametrize(
    "rows",
    [
        {"x": [1500] * 10, "censored": True},
        {"x": [1500] * 10, "event": False},
        {"x": 1500, "event": 0, "weights": 10},
        {"x": [1500, 0, np.nan], "censored": [1, 1, 1], "weights": [10, 4, 1], "missing": "drop"},
        {"x": "hours", "censored": True, "data": {"hours": [1500] * 10}},
        {"x": [2500] * 10, "censored": True, "left_truncation": 2000},
    ],
)
def test_ten_units_running(rows):
    bound = fw.weibayes(shape=2, **rows)
    assert (bound.shape, bound.scale) == (2, pytest.approx(1500 * np.sqrt(10 / np.log(10)), rel=1e-13))


def test_failures_add_degrees_of_freedom():
    bound = fw.weibayes([0, 3, 4, 5], 3, event=[1, 1, 0, 0], weights=[1, 2, 1, 1], level=0.95)
    assert bound.scale == pytest.approx((2 * (54 + 64 + 125) / stats.chi2.ppf(0.95, 8)) ** (1 / 3), rel=1e-13)


def test_powers_do_not_overflow():
    assert fw.weibayes([1e200], 50, censored=True).scale == pytest.approx(1e200 / np.log(10) ** 0.02)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("imotor-150C", lambda t: t["temp"] == 150),
        ("rats-treated-males", lambda t: (t["sex"] == "m") & (t["rx"] == 1)),
        ("genfan-with-failures", lambda t: t["hours"] > 0),
    ],
)
def test_real_data(real_data, name, rows):
    case = json.loads((real_data / "models" / "modes.json").read_text())[f"weibayes-{name}"]
    path = real_data / "models" / case["file"]
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    time, event = case["columns"]["time"], case["columns"]["event"]
    for level, figures in case["expected"]["lower_bounds"].items():
        bound = fw.weibayes(time, case["shape"], event=event, data=table[rows(table)], level=float(level))
        age = float(list(figures)[-1].removeprefix("survival_at_"))
        assert [bound.scale, bound.quantile(0.1), bound.sf(age)] == pytest.approx(
            list(figures.values()), rel=1e-9
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1]}, "give censored=True"),
        ({"x": [1, -2], "censored": True}, r"x\[1\] is -2"),
        ({"x": [1, 2], "event": [0, 0, 0]}, "one value per row"),
        ({"x": [0, 0], "censored": True}, "No unit has run"),
        ({"x": [], "censored": True}, "No unit has run"),
        ({"x": [1], "censored": True, "level": 90}, "level"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(fw.DataError, match=message):
        fw.weibayes(shape=2, **arguments)


@pytest.mark.parametrize("shape", [None, 2])
def test_fit_points_here(shape):
    with pytest.raises(fw.FitError, match="weibayes"):
        fw.fit([1, 2], censored=[1, 1], shape=shape)
