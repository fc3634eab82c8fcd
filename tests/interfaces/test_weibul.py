"""WEIBUL, and the class table that it shares with Fit."""

import math

import numpy as np
import pytest
from cases import known
from reference import derivatives

import fastweibull as fw

MIDPOINTS, COUNTS = known("stand-midpoints")["x"], known("stand-midpoints")["weights"]
PREDICTED = (
    "148.227 136.871 121.414 104.305 87.227 71.259 57.013 44.761 34.537 "
    "26.221 19.609 14.457 10.515 7.550 5.354 3.753 7.928"
)
TREES = np.round(5 + 8 * np.random.default_rng(1).weibull(2.5, 300), 1)


def sample_run():
    return fw.weibul.fit(MIDPOINTS, COUNTS, idis=1, tlt=3.5, title="Stand\x1b[2J 1")


@pytest.mark.parametrize(
    "table",
    [lambda: sample_run().table, lambda: fw.fit(**known("stand-midpoints")).class_table(1)],
)
def test_the_sample_runs_table(table):
    table = table()
    assert [f"{value:.3f}" for value in table.predicted] == PREDICTED.split()
    assert list(table.observed) == [*COUNTS, 0, 0, 0]
    figures = (table.sabs, table.chi_square, table.ks, table.ks_legacy)
    assert figures == pytest.approx((306.3511, 163.0438, 0.0736, 0.2320), abs=5e-5)


def test_the_sample_runs_report_and_record():
    result = sample_run()
    assert (result.a, result.b, result.c, result.code) == pytest.approx((0, 6.522468, 1.492674, 0), abs=5e-7)
    figures = f"901 7.7814 3.4779 12.0955 6.522468 1.492674 306.3511 163.0438 0.0736 0.2320 {PREDICTED}"
    assert set(figures.split()) <= set(result.report().split())
    assert "\x1b" not in result.report()
    assert (
        result.record(12) == " 12 0  0.000000  6.522468  1.492674  3.5000  0.0000  0.0000  0.0000   0.   0."
    )


@pytest.mark.parametrize(
    ("idis", "cuts"),
    [
        (0, ""), (1, ""), (1, "tlt"),
        *((idis, cuts) for idis in (2, 3) for cuts in ("clt", "crt", "clt crt", "trt", "trt clt")),
        (3, "tlt crt"), (3, "tlt trt"),
    ],
)  # fmt: skip
def test_every_form_solves_the_likelihood_equations(idis, cuts):
    points = {name: {"tlt": 7.5, "clt": 7.5, "trt": 18.5, "crt": 16.5}[name] for name in cuts.split()}
    low, high = points.get("tlt", points.get("clt", 0)), points.get("trt", points.get("crt", np.inf))
    ncl, ncr = int((low > TREES).sum()) * ("clt" in cuts), int((high < TREES).sum()) * ("crt" in cuts)
    values, counts = np.unique(TREES[(low <= TREES) & (high >= TREES)], return_counts=True)
    result = fw.weibul.fit(values, counts, idis=idis, ncl=ncl, ncr=ncr, **points)
    assert result.code == 0

    arguments = {
        "lower": [*values, 0, high], "upper": [*values, low, np.inf], "weights": [*counts, ncl, ncr],
        "left_truncation": points.get("tlt", 0), "right_truncation": points.get("trt", np.inf),
    }  # fmt: skip
    _, gradient, hessian = derivatives(arguments, (result.c, result.b, result.a), range(3 - idis % 2))
    assert max(map(abs, hessian**-1 * gradient)) < 1e-9
    assert np.linalg.eigvalsh(np.array(hessian.tolist(), float)).max() < 0
    assert result.table.predicted.sum() == pytest.approx(counts.sum() + ncl + ncr)


def test_a_censored_region_counts_as_one_class():
    result = fw.weibul.fit([4, 5, 6], [10, 25, 30], idis=3, crt=6.5, ncr=35)
    survival = np.exp(-((np.array([0, 4.5, 5.5, 6.5, np.inf]) / result.b) ** result.c))
    predicted, observed = -100 * np.diff(survival), np.array([10, 25, 30, 35])
    assert result.chi_square == pytest.approx(((observed - predicted) ** 2 / predicted).sum())
    assert result.sabs == pytest.approx(abs(observed - predicted).sum())
    assert np.isnan(result.table.observed[3:]).all()


def test_the_maximum_is_taken_and_not_the_saddle():
    assert fw.weibul.fit(known("springs")["x"], grp1=20).a == pytest.approx(99.01091284844, rel=1e-9)


def test_a_large_sample_stops_at_rounding_level():
    result = fw.weibul.fit(MIDPOINTS, np.array(COUNTS) * 1e9, idis=1, tlt=3.5)
    assert (result.code, result.c) == (0, pytest.approx(1.492674126563, rel=1e-10))


def test_falling_back():
    coolers = known("air-conditioners")["x"]
    failed = fw.weibul.fit(coolers, grp1=50)
    assert (failed.code, failed.table) == (2, None)
    assert math.isnan(failed.b)
    assert "b hit its upper bound, 100" in failed.report()
    widened = fw.weibul.fit(coolers, grp1=50, bounds={"b": (0.1, 1e4)})
    assert (widened.code, widened.a, widened.c) == (1, 0, pytest.approx(fw.fit(coolers).shape, rel=1e-9))
    assert "No three-parameter fit" in widened.report()


@pytest.mark.parametrize(
    ("options", "number"),
    [
        ({"tlt": 3, "clt": 3, "ncl": 1}, 1),
        ({"trt": 30, "crt": 20, "ncr": 1}, 2),
        ({"tlt": 4.5}, 3),
        ({"clt": 4.5, "ncl": 2}, 3),
        ({"crt": 16, "ncr": 2}, 4),
        ({"trt": 16}, 5),
        ({"ncr": 2}, None),
        ({"idis": 0, "crt": 20}, None),
        ({"idis": 2, "tlt": 3}, None),
        ({"idis": 4}, None),
        ({"bounds": {"d": (0, 1)}}, None),
    ],
)
def test_input_errors(options, number):
    with pytest.raises(fw.DataError) as caught:
        fw.weibul.fit(MIDPOINTS, COUNTS, **{"idis": 3} | options)
    assert caught.value.number == number


def test_errors_use_the_programs_names():
    with pytest.raises(fw.DataError, match=r"^xd\[1\] is 0. Every value"):
        fw.weibul.fit([1, 0, 2])
    with pytest.raises(fw.DataError, match=r"^nxd\[2\] is -1"):
        fw.weibul.fit([1, 3, 2], [1, 1, -1])


def test_wide_values_keep_their_columns():
    options = {"idis": 3, "grp1": 1e3, "crt": 17500, "bounds": {"b": (1, 1e9)}}
    result = fw.weibul.fit(np.array(MIDPOINTS) * 1e3, COUNTS, ncr=12345, **options)
    record = result.record(1)
    assert (len(record), record[59:67], record[72:]) == (77, "17500.00", "12345")
    assert float(record[15:25]) == pytest.approx(result.b, rel=1e-8)
    with pytest.warns(UserWarning, match="1000"):
        assert result.record(1000) == "***" + record[3:]


def test_a_table_of_intervals_has_their_counts():
    classes = known("wind-classes")
    table = fw.fit(**classes).class_table(1)
    assert list(table.observed[:21]) == [*classes["weights"][:-1], 0, 2]


def test_a_table_of_scattered_suspensions_follows_kaplan_meier():
    # Of 10: 2 fail in the first class, 4 leave at its edge, then 1 of 4 fails, then the other 3.
    fit = fw.fit([1, 1.5, 2, 3], censored=[0, 1, 0, 0], weights=[2, 4, 1, 3])
    assert fit.class_table(1).observed_proportion[:3] == pytest.approx([0.2, 0.2, 0.6])


def test_too_many_classes():
    with pytest.raises(fw.DataError, match="limit is 10,000"):
        fw.fit(TREES).class_table(1e-300)


def test_a_table_across_windows_that_do_not_meet():
    x = fw.Weibull(2, 10).sample(40_000, seed=0)
    x = x[(x < 6) | (x > 12)]
    fit = fw.fit(x, left_truncation=np.where(x > 12, 12, 0), right_truncation=np.where(x > 12, np.inf, 6))
    table = fit.class_table(2)
    assert np.isnan(table.observed[(table.lower > 5) & (table.upper < 13)]).all()
    assert np.nanmax(abs(table.observed_cumulative - fw.Weibull(2, 10).cdf(table.upper))) < 0.02
