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


def test_simulate(command):
    flags = "--shape 2 --scale 3 --sizes 10 30 --methods mle rrx --replicates 50 --seed 4 --format json"
    expected = fw.simulate(2, 3, [10, 30], ["mle", "rrx"], 50, 4).to_dict()
    rows = command("simulate", *flags.split()).json
    assert {key: [row[key] for row in rows] for key in rows[0]} == {
        k: v.tolist() for k, v in expected.items()
    }
