"""Zeros, and the wind functions."""

import math

import numpy as np
import pytest
from cases import RELIEF, read_columns
from scipy import stats

import fastweibull as fw

CALMS = np.append(RELIEF, [0] * 5)


def test_a_mass_at_zero(kernel):
    plain, mixed, dropped = fw.fit(RELIEF), fw.fit(CALMS, zeros="mixture"), fw.fit(CALMS, zeros="drop")
    assert (
        (mixed.shape, mixed.scale)
        == (dropped.shape, dropped.scale)
        == pytest.approx((plain.shape, plain.scale), rel=1e-13)
    )
    assert (mixed.zero_fraction, mixed.n, dropped.zero_fraction, dropped.n) == (0.2, 25, 0, 20)
    assert mixed.loglik == pytest.approx(plain.loglik + 5 * math.log(0.2) + 20 * math.log(0.8))
    assert (mixed.cdf(0), mixed.quantile(0.1), mixed.quantile(0.6), mixed.mean()) == pytest.approx(
        (0.2, 0, plain.quantile(0.5), 0.8 * plain.mean())
    )


def test_a_number_in_place_of_zeros(kernel):
    assert fw.fit(CALMS, zeros=0.01).shape == pytest.approx(fw.fit(np.maximum(CALMS, 0.01)).shape, rel=1e-13)


def test_other_faults_among_calms_are_still_found(kernel):
    for bad in (-9999, np.inf, np.nan):
        with pytest.raises(fw.DataError, match=r"x\[25\]"):
            fw.fit(np.append(CALMS, bad), zeros="mixture")


def test_power_density_of_a_rayleigh_wind():
    expected = 0.6 * 0.9 * 8**3 * 0.75 * math.sqrt(math.pi)
    assert fw.wind.power_density(fw.Weibull(2, 8, zero_fraction=0.1), 1.2) == pytest.approx(
        expected, rel=1e-14
    )
    table = np.stack([CALMS, 2 * CALMS])
    single = fw.wind.power_density(fw.fit(CALMS, zeros="mixture"))
    assert fw.wind.power_density(fw.fit_many(table, zeros="mixture")) == pytest.approx([single, 8 * single])


def test_bin_up():
    assert fw.wind.bin_up([0, 0.01, 0.1 + 0.2, 0.31, np.nan], 0.1) == pytest.approx(
        [0.1, 0.1, 0.3, 0.4, np.nan], nan_ok=True
    )
    assert fw.wind.bin_up(np.float32([0.1, 0.2, 0.3, 24.7]), 0.1) == pytest.approx([0.1, 0.2, 0.3, 24.7])
    with pytest.raises(fw.DataError, match=r"x\[1\] is -9999"):
        fw.wind.bin_up([1, -9999], 1)


def test_sectors_wrap_round_north_and_leave_out_calms():
    direction = np.array([315, 360, 0, 44.9] * 3 + [45, 134] * 4 + [0] * 5)
    with pytest.warns(fw.FitWarning, match="2 empty"):
        sectors = fw.wind.by_sector(CALMS, direction, 4)
    assert sectors.centre.tolist() == [0, 90, 180, 270]
    assert sectors.frequency.tolist() == [0.6, 0.4, 0, 0]
    assert sectors.overall.zero_fraction == 0.2
    assert sectors.shape[:2] == pytest.approx(
        [fw.fit(RELIEF[:12]).shape, fw.fit(RELIEF[12:]).shape], rel=1e-10
    )
    with pytest.raises(fw.DataError, match=r"direction\[0\] is -9999"):
        fw.wind.by_sector(RELIEF, np.full(20, -9999))


def test_every_treatment_by_every_method():
    table = fw.wind.compare_zero_treatments(CALMS, width=0.5)
    shapes = dict(zip(zip(table.treatment, table.method, strict=True), table.shape, strict=True))
    assert len(shapes) == 30
    assert shapes["1e-06", "rry"] == fw.fit(CALMS, zeros=1e-6, method="rry").shape
    assert shapes["bin_up", "mle"] == pytest.approx(
        fw.fit(np.maximum(np.ceil(2 * CALMS), 1)).shape, rel=1e-12
    )


@pytest.mark.parametrize(
    ("file", "column", "skip", "expected"),
    [
        ("tmy3_sand_point.csv", "Wspd (m/s)", 1, (1.8298965829, 6.1963168043)),
        ("brightwind_campbell_scientific_demo_data1.csv", "Spd80mN", [0, 2, 3], (2.7604433768, 10.784817172)),
        ("brightwind_demo_floating_lidar_data.csv", "Spd_40m", 0, (2.0125711659, 6.8583416492)),
    ],
)
def test_real_winds(kernel, real_data, file, column, skip, expected):
    fit = fw.fit(*read_columns(real_data / file, column, skip=skip), zeros="mixture", missing="drop")
    assert (fit.shape, fit.scale) == pytest.approx(expected, rel=1e-10)


def test_sectors_from_a_frequency_table_with_words():
    speed, direction, counts = (
        [3, 5, 8, "Calm", 4, 6, 9],
        ["N", "nne", "N", "", "S", "SSW", "S"],
        [2, 5, 1, 4, 3, 3, 2],
    )
    table = fw.wind.by_sector(speed, direction, 2, weights=counts, speed_unit="knots")
    north = fw.fit([3, 3, 5, 5, 5, 5, 5, 8])
    assert (table.frequency.tolist(), table.overall.zero_fraction) == ([0.5, 0.5], 0.2)
    assert table.shape[0] == pytest.approx(north.shape, rel=1e-10)
    assert table.power_density[0] == pytest.approx(fw.wind.power_density(north) * (1852 / 3600) ** 3)
    with pytest.raises(fw.DataError, match=r"direction\[1\] is 'NO'. Give degrees"):
        fw.wind.by_sector([3, 5], ["N", "NO"])


def test_the_power_densitys_interval_with_a_known_shape():
    """The sum of (x / scale) ** shape is gamma, and the power goes with the cube of the scale."""
    speeds = fw.Weibull(2, 8).sample(60, 1)
    fit = fw.fit(speeds, shape=2)
    power = fw.wind.power_density(fit, 1.1, speed_unit="knots")
    exact = power * (60 / stats.gamma.ppf([0.975, 0.025], 60)) ** 1.5
    ends = {
        method: fw.wind.power_density_interval(
            fit, method=method, air_density=1.1, speed_unit="knots", seed=1
        )
        for method in ("wald", "profile", "bootstrap")
    }
    assert ends["wald"] == pytest.approx(power * np.exp(1.5 * stats.norm.ppf([0.025, 0.975]) / np.sqrt(60)))
    ratio = (power / np.array(ends["profile"])) ** (2 / 3)
    assert 120 * (ratio - 1 - np.log(ratio)) == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-4)
    assert ends["bootstrap"] == pytest.approx(exact, rel=0.04)


def test_the_power_densitys_intervals_agree_in_a_large_sample_with_calms():
    fit = fw.fit(fw.Weibull(2, 8, zero_fraction=0.3).sample(1000, 1), zeros="mixture")
    wald, *others = (
        fw.wind.power_density_interval(fit, 0.9, m, seed=1) for m in ("wald", "profile", "bootstrap")
    )
    assert others == [pytest.approx(wald, rel=0.015)] * 2
    assert fw.wind.power_density_interval(fit, 0.95, side="upper") == (0, pytest.approx(wald[1]))
    with pytest.raises(fw.DataError, match="needs a Fit"):
        fw.wind.power_density_interval(fit.distribution)
