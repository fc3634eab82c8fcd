import csv
import io
import math

import numpy as np
import pytest

import fastweibull as fw

SPEED = np.append(np.round(8 * np.random.default_rng(2).weibull(2, 90) + 0.1, 1), np.zeros(10))
DIRECTION = np.arange(100) * 37 % 360


@pytest.fixture
def mast(save):
    """The calms have no direction, nor has the last reading."""
    rows = "".join(f"{s},{d if s else ''}\n" for s, d in zip(SPEED, DIRECTION, strict=True))
    return save(f"speed,from\n{rows}-9999,10\n5.5,-9999\n")


def test_wind(command, mast):
    flags = "--direction from --sectors 4 --compare-zeros --air-density 1.1 --na -9999 --format json"
    run = command("wind", mast, *flags.split())
    wind = run.json
    assert wind["zero_fraction"] == pytest.approx(10 / 101)
    cube = 91 / 101 * wind["scale"] ** 3 * math.gamma(1 + 3 / wind["shape"])
    assert wind["power_density"] == pytest.approx(0.55 * cube)
    east = SPEED[(DIRECTION >= 45) & (DIRECTION < 135) & (SPEED > 0)]
    assert [sector["centre"] for sector in wind["sectors"]] == [0, 90, 180, 270]
    assert wind["sectors"][1]["shape"] == pytest.approx(fw.fit(east).shape)
    assert wind["zero_treatments"][0]["shape"] == wind["shape"]
    assert "Left 1 speed out of the sectors" in run.err


@pytest.mark.parametrize(("flags", "rows"), [("", 1), ("--direction from", 12)])
def test_wind_as_csv_is_one_table(command, mast, flags, rows):
    run = command("wind", mast, "--column", "speed", "--na", -9999, *flags.split(), "--format", "csv")
    table = list(csv.DictReader(io.StringIO(run.out)))
    assert len(table) == rows
    assert float(table[0]["power_density"]) > 0


def test_a_bad_direction_names_its_line(command, save):
    run = command("wind", save("speed,from\n3,10\n4,999\n5,20\n"), "--direction", "from")
    assert run.status == 2
    assert "Line 3, column 'from'" in run.err
    assert "give --na 999" in run.err


@pytest.mark.parametrize("cell", ["-10", "400", "ONO", "north-east"])
def test_na_is_not_advised_for_a_direction(command, save, cell):
    run = command("wind", save(f"speed,from\n3,10\n4,{cell}\n5,20\n"), "--direction", "from")
    assert (run.status, "Line 3, column 'from'" in run.err, "--na" in run.err) == (2, True, False)


def test_the_code_for_speeds_does_not_drop_a_bearing(command, save):
    path = save("speed,from\n3,99\n99.0,999\n4,99\n5,999\n")
    flags = "--direction from --sectors 1 --na 99 --na 999 --format json"
    wind = command("wind", path, *flags.split()).json
    assert (wind["n"], wind["sectors"][0]["n"]) == (3, 2)


def test_words_and_weights_give_what_the_readings_do(command, save):
    table = save("speed;from;h\nCalm;CALM;2\n2,5;N;1\n4;n;3\n3;S;2\n7;180;1\n", "table.csv")
    readings = save("speed,from\n" + "0,\n" * 2 + "2.5,0\n" + "4,0\n" * 3 + "3,180\n" * 2 + "7,180\n")
    flags = ["--direction", "from", "--sectors", 2, "--compare-zeros", "--format", "json"]
    ours, theirs = (
        command("wind", table, "--weights", "h", *flags).json,
        command("wind", readings, *flags).json,
    )
    assert ours["zero_fraction"] == pytest.approx(2 / 9)
    for key in ("sectors", "zero_treatments"):
        assert ours[key][0] == pytest.approx(theirs[key][0])
    assert ours["power_density"] == pytest.approx(theirs["power_density"])


def test_counts_are_pointed_out_beside_classes_only(command, save):
    assert "--weights" in command("wind", save("v,Stunden\n1,30\n2,80\n3,55\n4,9\n"), "--column", "v").err
    assert command("wind", save("v,Grad\n3,30\n2,80\n4,55\n1,9\n"), "--column", "v").err == ""


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [("v\n[kts]", "knots", 1852 / 3600), ("wind_mph", "mph", 0.44704), ("v (km/h)", "km/h", 1 / 3.6)],
)
def test_speed_units(command, save, header, unit, factor):
    path = save(f"{header}\n3\n5\n9\n")
    assumed, given = (
        command("wind", path, *flags, "--format", "json") for flags in ([], ["--speed-unit", unit])
    )
    assert f"Give --speed-unit {unit}" in assumed.err
    assert "warning" not in given.err
    assert given.json["power_density"] == pytest.approx(assumed.json["power_density"] * factor**3)


def test_a_wasp_file(command, save, tmp_path):
    edges = np.arange(41.0)
    shares = np.array([-np.diff(np.exp(-((2 * edges / scale) ** 2))) for scale in (6, 9)]).T
    classes = "".join(f"{top} {1000 * a} {1000 * b}\n" for top, (a, b) in zip(edges[1:], shares, strict=True))
    path = save(f"Mast, 40 m\n55.1 12.0 40.0\n2 2.0 15.0\n 25.0 75.0\n{classes}")
    wind = command("wind", path, "--format", "json", "--plot", tmp_path / "rose.svg").json
    figures = [
        [sector[key] for key in ("centre", "frequency", "shape", "scale")] for sector in wind["sectors"]
    ]
    assert np.array(figures) == pytest.approx(np.array([[15, 0.25, 2, 6], [195, 0.75, 2, 9]]))
    pooled = fw.fit(lower=2 * edges[:-1], upper=2 * edges[1:], weights=shares @ [0.25, 0.75])
    assert (wind["shape"], wind["scale"]) == pytest.approx((pooled.shape, pooled.scale))
    assert "does not apply" in command("wind", path, "--sectors", 4, "--direction", 1).err
    assert "Line 45" in command("wind", save(path.read_text() + "41 0\n")).err


def test_simulate(command):
    flags = "--shape 2 --scale 3 --sizes 10 30 --methods mle rrx --replicates 50 --seed 4 --format json"
    expected = fw.simulate(2, 3, [10, 30], ["mle", "rrx"], 50, 4).to_dict()
    rows = command("simulate", *flags.split()).json
    assert {key: [row[key] for row in rows] for key in rows[0]} == {
        k: v.tolist() for k, v in expected.items()
    }
