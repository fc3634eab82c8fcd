"""What the plots draw, read back from their axes. The probability paper has a file of its own."""

import io
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plotting import CLASSES, DESIGNS, INF, TRUTH, band, draw, new_axes, study
from scipy import optimize, stats

import fastweibull as fw

KINDS = ("probability", "histogram", "survival", "hazard", "location")


def legend(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


def bars(ax):
    heights, edges, _ = ax.patches[0].get_data()
    return heights, edges


def saved(ax, extension="png"):
    picture = io.BytesIO()
    ax.figure.savefig(picture, format=extension)
    return picture.getvalue()


def test_other_methods_get_a_bootstrap_band_only_if_it_is_quick():
    small = fw.fit(draw(30), method="rry")
    ax = small.plot("survival", new_axes())
    x, *ends = band(ax)
    assert "bootstrap" in legend(ax)
    assert_allclose(ends, small.sf_interval(x, method="bootstrap", simulations=999, seed=0))
    assert not fw.fit(draw(3000), method="rry").plot(ax=new_axes()).patches
    searched = fw.fit(draw(150) ** 1.4, left_truncation=0.01, location="fit", shape=1.5)
    assert not searched.plot(ax=new_axes()).patches


def test_the_histogram_of_weighted_data_is_numpys():
    x, weights = draw(500), np.random.default_rng(3).random(500)
    ax = fw.fit(x, weights=weights).plot("histogram", new_axes())
    heights, edges = bars(ax)
    assert_allclose(heights, np.histogram(x, edges, weights=weights, density=True)[0], atol=1e-12)


def test_the_histogram_of_classes_keeps_them():
    ax = fw.fit(**CLASSES).plot("histogram", new_axes())
    heights, edges = bars(ax)
    assert_allclose(edges, [0, 2, 4, 10, 15])
    assert_allclose(heights, [0.04 / 2, 0.11 / 2, 0.48 / 6, 0.26 / 5])
    assert "11% lie above 15" in legend(ax)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_bins_hold_whole_steps_of_rounded_data(dtype):
    _, edges = bars(fw.fit(np.round(3 + draw(5000), 1).astype(dtype)).plot("histogram", new_axes()))
    assert_allclose(edges * 10 % 1, 0.5, atol=1e-3)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_histogram_of_a_large_sample_has_the_true_density(design):
    data = study(design, 60_000)
    ax = fw.fit(**data, shape=2, scale=10).plot("histogram", new_axes())
    window = TRUTH.cdf([np.min(data.get("left_truncation", 0)), np.max(data.get("right_truncation", INF))])
    heights, edges = bars(ax)
    x, density = ax.lines[0].get_data()
    assert_allclose(density, TRUTH.pdf(x) / np.diff(window), atol=1e-12)
    expected = (TRUTH.cdf(edges[1:]) - window[0]) / np.diff(window)
    assert_allclose(np.cumsum(heights * np.diff(edges)), expected, atol=0.02)


def test_a_mass_at_zero_has_its_share_of_the_area():
    fit = fw.fit(np.append(draw(300), np.zeros(100)), zeros="mixture", shape=2, scale=10)
    ax = fit.plot("histogram", new_axes())
    heights, edges = bars(ax)
    x, density = ax.lines[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.75)
    assert ax.patches[1].get_width() * ax.patches[1].get_height() == pytest.approx(0.25)
    assert_allclose(density, 0.75 * TRUTH.pdf(x))
    assert [line.get_ydata()[0] for line in fit.plot("survival", new_axes()).lines] == [0.75, 0.75]


def test_survival_is_scipys_kaplan_meier():
    data = study("right-censored", 80)
    peer = stats.ecdf(stats.CensoredData.right_censored(data["x"], data["censored"])).sf
    x, survival = fw.fit(**data).plot("survival", new_axes()).lines[1].get_data()
    assert_allclose(x[3:-2:2], np.sort(data["x"][~data["censored"]]))
    assert_allclose(survival[1::2], peer.evaluate(x[1::2]), atol=1e-12)


def test_survival_counts_only_the_units_that_have_entered():
    # The risk sets at 2, 4 and 6 hold 2, 3 and 2.
    fit = fw.fit([2, 4, 6, 7], censored=[0, 0, 0, 1], left_truncation=[1, 1, 3, 3], shape=2, scale=10)
    x, survival = fit.plot("survival", new_axes()).lines[1].get_data()
    assert_allclose(x[1::2], [1, 2, 4, 6, 7])
    assert_allclose(survival[1::2], TRUTH.sf(1) * np.array([1, 1 / 2, 1 / 3, 1 / 6, 1 / 6]))


def test_the_hazard_of_classes_is_the_life_tables():
    ax = fw.fit(**CLASSES, shape=2, scale=10).plot("hazard", new_axes())
    x, rate = ax.lines[0].get_data()
    assert_allclose(rate, x / 50)
    assert_allclose(bars(ax)[0], np.log([100 / 96, 96 / 85, 85 / 37, 37 / 11]) / [2, 2, 6, 5])


def test_the_location_profile_is_the_highest_likelihood_at_each_location():
    sample = 100 + draw(60)
    fit = fw.fit(sample, location="fit")
    curve, dot, limit = fit.plot("location", new_axes()).lines[:3]

    def profile(location):
        def loss(shape):
            scale = np.mean((sample - location) ** shape) ** (1 / shape)
            return -stats.weibull_min.logpdf(sample, shape, location, scale).sum()

        return -optimize.minimize_scalar(loss, bounds=(0.2, 50), options={"xatol": 1e-9}).fun

    x, loglik = curve.get_data()
    assert_allclose(loglik[::8], [profile(location) for location in x[::8]], rtol=1e-10)
    assert x[np.argmax(loglik)] == dot.get_xdata()[0] == fit.location
    assert limit.get_ydata()[0] == pytest.approx(loglik.max() - stats.chi2.ppf(0.95, 1) / 2)
    assert max(loglik[0], loglik[-1]) < limit.get_ydata()[0]


AWKWARD = {
    "two rows": {"x": [3, 7]},
    "one failure": {"x": [5, 9, 9], "censored": [0, 1, 1], "shape": 2},
    "one value": {"x": [5, 5], "shape": 2},
    "one inspection": {"lower": [0, 5], "upper": [5, INF], "weights": [3, 7], "shape": 2},
    "one class": {"lower": [2], "upper": [5], "shape": 2},
    "values at entry": {"x": [10, 10, 11, 14, 20], "left_truncation": 10, "shape": 1},
    "far in the tail": {"x": 100 + draw(20) / 10, "left_truncation": 100, "shape": 1},
    "huge units": {"x": 1e150 * draw(20)},
    "tiny units": {"x": 1e-150 * draw(20)},
    "a huge shape": {"x": 1000 + draw(20) / 1000},
    "huge weights": {**CLASSES, "weights": 1e12 * np.array(CLASSES["weights"])},
    "a survivor below the location": {
        "x": [1, *(100 + draw(400))],
        "censored": [1] + [0] * 400,
        "location": "fit",
    },
    "gaps and zeros": {"x": [0, np.nan, *draw(20)], "zeros": "drop", "missing": "drop"},
}


@pytest.mark.parametrize("case", AWKWARD)
def test_every_kind_draws_awkward_data_without_a_warning(case):
    fit, figure = fw.fit(**AWKWARD[case]), Figure()
    for kind, ax in zip(KINDS, figure.subplots(len(KINDS)), strict=True):
        assert fit.plot(kind, ax) is ax
        assert all([ax.get_xlabel(), ax.get_ylabel(), legend(ax)])
        assert np.isfinite(ax.lines[0].get_ydata()).sum() > 10
    figure.draw_without_rendering()


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_large_sample_makes_a_small_file(kind):
    assert len(saved(fw.fit(draw(200_000)).plot(kind, new_axes()), "svg")) < 150_000


@pytest.mark.parametrize("kind", KINDS[:4])
def test_a_second_fit_joins_the_first(kind):
    ax = fw.fit(draw(40)).plot(kind, new_axes())
    (left, _), (_, top), lines = ax.get_xlim(), ax.get_ylim(), len(ax.lines)
    fw.fit(10 * draw(40)).plot(kind, ax)
    assert ax.lines[0].get_color() != ax.lines[lines].get_color()
    assert ax.get_xlim()[0] <= max(left, draw(40).min())
    assert ax.get_xlim()[1] > 100
    assert ax.get_ylim()[1] >= top * (1 - 1e-9)


def test_a_simulation_plots_each_mse_in_order_of_size():
    table = fw.simulate(2, 10, [40, 10], ["mle", "rry"], replicates=50, seed=1)
    ax = table.plot(new_axes())
    drawn = {(line.get_label(), n): mse for line in ax.lines for n, mse in line.get_xydata()}
    rows = zip(table.parameter, table.method, table.n, table.mse, strict=True)
    assert drawn == {(f"{parameter}, {method}", n): mse for parameter, method, n, mse in rows}
    assert list(ax.lines[0].get_xdata()) == [10, 40]


@pytest.mark.parametrize(("projection", "turn"), [("polar", 2 * np.pi), (None, 360)])
def test_sectors_show_shares_of_readings_and_energy(projection, turn):
    # The east has twice the north's readings at twice the speed, so 16 times its energy.
    speed = np.concatenate([draw(30), 2 * draw(30), 2 * draw(30)])
    with pytest.warns(fw.FitWarning, match="empty"):
        sectors = fw.wind.by_sector(speed, np.repeat([0, 90, 90], 30), 4)
    ax = sectors.plot(new_axes(projection=projection))
    readings, energy = ax.containers
    assert_allclose([bar.get_center()[0] / turn for bar in readings], [0, 0.25, 0.5, 0.75], atol=1e-12)
    assert_allclose(readings.datavalues, [1 / 3, 2 / 3, 0, 0])
    assert_allclose(energy.datavalues, [1 / 17, 16 / 17, 0, 0])
    assert saved(ax).startswith(b"\x89PNG")
    if projection:
        centre, north, east = ax.transData.transform([(0, 0), (0, 0.5), (np.pi / 2, 0.5)])
        assert_allclose(np.sign(np.round([north - centre, east - centre])), [[0, 1], [1, 0]])


def test_mistakes_are_named():
    sample = draw(20)
    fit = fw.fit(sample)
    with pytest.raises(fw.DataError, match="kind must be one of 'probability'"):
        fit.plot("qq")
    with pytest.raises(fw.DataError, match="ax must be one Matplotlib Axes"):
        fit.plot(ax=Figure())
    sample[0] *= 2
    with pytest.raises(fw.DataError, match="have changed"):
        fit.plot()


def test_matplotlib_and_pyplot_are_imported_only_when_needed():
    script = """
import sys, fastweibull as fw
fit = fw.fit([1, 2, 4])
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
try:
    fit.plot()
except ImportError as error:
    print(error)
del sys.modules["matplotlib"]

import matplotlib.figure
fit.plot(ax=matplotlib.figure.Figure().add_subplot())
assert "matplotlib.pyplot" not in sys.modules
matplotlib.use("agg")
print(fit.plot().name, fw.wind.by_sector([1, 2, 4], [0, 0, 0], 1).plot().name)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert run.stdout.endswith("[plot] extra.\nrectilinear polar\n"), run.stderr


def test_real_truncated_data_agree_with_a_direct_product_limit(real_data):
    time, event, entry = np.loadtxt(real_data / "relife_circuit_breaker.csv", delimiter=",", skiprows=1).T
    fit = fw.fit(time, event=event, left_truncation=entry)
    x, survival = fit.plot("survival", new_axes()).lines[1].get_data()
    steps = [1 - event[time == t].sum() / np.sum((entry < t) & (t <= time)) for t in x[3:-2:2]]
    assert_allclose(survival[3:-2:2], fit.sf(entry.min()) * np.cumprod(steps))
