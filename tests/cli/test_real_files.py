"""Other people's files, unedited, against fits that were computed independently."""

import shlex

import pytest

LIFE = "--column time --event event"
CASES = [
    ("relife_circuit_breaker.csv", f"{LIFE} --left-truncation entry", 3.7267454547, 81.147326807),
    ("relife_circuit_breaker.csv", LIFE, 5.0804151035, 76.176250335),
    ("relife_insulator_string.csv", f"{LIFE} --left-truncation entry", 1.6784815627, 107.44473759),
    ("relife_insulator_string.csv", LIFE, 2.1761011097, 120.27820155),
    ("forest_natural_transects.csv", "--column dbh --left-truncation 10", 0.6889003310, 5.2603757036),
    ("tmy3_sand_point.csv", "--column 'Wspd (m/s)' --zeros mixture", 1.8298965829, 6.1963168043),
    ("brightwind_campbell_scientific_demo_data1.csv", "--column Spd80mN", 2.7604433768, 10.784817172),
    ("brightwind_windographer_demo_data1.txt", "--column Spd80mN", 2.7604433768, 10.784817172),
    ("brightwind_demo_floating_lidar_data.csv", "--column Spd_40m", 2.0125711659, 6.8583416492),
]


@pytest.mark.parametrize(("file", "flags", "shape", "scale"), CASES)
def test_one_sample(command, real_data, file, flags, shape, scale):
    fit = command("fit", real_data / file, *shlex.split(flags), "--format", "json").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=1e-9)


@pytest.mark.parametrize(
    ("file", "flags", "groups", "shape", "scale"),
    [
        (
            "forest_natural_transects.csv",
            "--by transect --left-truncation 10",
            22,
            0.7279973006,
            6.1357244140,
        ),
        ("forest_eucalyptus_plots.csv", "--by plot", 10, 14.797365494, 14.673137033),
    ],
)
def test_the_first_group(command, real_data, file, flags, groups, shape, scale):
    fits = command("fit", real_data / file, "--column", "dbh", *flags.split(), "--format", "json").json
    assert len(fits) == groups
    assert (fits[0]["shape"], fits[0]["scale"]) == pytest.approx((shape, scale), rel=1e-9)
