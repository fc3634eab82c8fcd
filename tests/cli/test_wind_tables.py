"""Frequency tables of wind speed, and speeds in other units."""

import numpy as np
import pytest

EDGES = np.array([0, 3, 6, 9, 12, np.inf])


def table(header, *columns):
    return header + "\n" + "".join(";".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def hours(edges, scale=7):
    """The exact shares of a Weibull of shape 2, for which the likelihood of the classes is greatest."""
    return -1000 * np.diff(np.exp(-((np.array(edges) / scale) ** 2)))


@pytest.fixture
def wind(command, save):
    return lambda text, flags: command("wind", save(text), *flags.split(), "--format", "json")


@pytest.mark.parametrize(
    ("classes", "edges"),
    [
        ("0-3|3 - 6|6\u20139|9 to 12|12+", EDGES),
        ("<3|3-6|6-9|9-12|>12", EDGES),
        ("(0, 3]|(3, 6]|(6, 9]|(9, 12]|(12, inf]", EDGES),
        ("0-3|4-6|7-10|11+", [0, 3.5, 6.5, 10.5, np.inf]),
        ("<2|2-4.9|5-7.9|>7.9", [0, 1.95, 4.95, 7.95, np.inf]),
    ],
)
def test_classes_written_as_ranges(wind, classes, edges):
    text = table("v;h", classes.split("|"), hours(edges))
    fit = wind(text, "--column v --weights h").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((2, 7))
    assert "give --weights" in wind(text, "--column v").err


@pytest.mark.parametrize("flags", ["--lower a --upper b", "--lower a", "--upper b"])
def test_classes_by_their_edges(wind, flags):
    run = wind(table("a;b;h", EDGES[:-1], [*EDGES[1:-1], ""], hours(EDGES)), f"{flags} --weights h")
    assert (run.json["shape"], run.json["scale"]) == pytest.approx((2, 7))
    (said,) = run.err.splitlines()
    assert said.startswith("warning: The weights are not whole numbers.")


def test_classes_with_calms_and_sectors(wind):
    classes = ["0-3", "3-6", "6-9", "9-12", "12+"]
    counts = [500, *hours(EDGES, 5), *hours(EDGES, 8)]
    text = table("v;d;h", ["Calm", *classes, *classes], ["", *"NNNNNSSSSS"], counts)
    fit = wind(text, "--column v --direction d --sectors 2 --weights h").json
    assert fit["zero_fraction"] == pytest.approx(0.2)
    figures = [[sector[key] for key in ("centre", "shape", "scale")] for sector in fit["sectors"]]
    assert np.array(figures) == pytest.approx(np.array([[0, 2, 5], [180, 2, 8]]))


@pytest.mark.parametrize("column", "ab")
def test_an_edge_is_not_taken_for_the_speed_in_silence(wind, column):
    edges, counts = {"a": [0, 2, 4, 6, 8], "b": [2, 4, 6, 8, 10]}, [9, 30, 22, 8, 2]
    flags = f"--column {column} --weights h"
    assert "--lower 'a' --upper 'b'" in wind(table("a;b;h", *edges.values(), counts), flags).err
    assert "--upper or --lower" in wind(table(f"{column};h", edges[column], counts), flags).err
    assert wind(table(f"{column};h", [1, 3, 5, 7, 9], counts), flags).err == ""


@pytest.mark.parametrize("width", [1, 12])
@pytest.mark.parametrize("sign", ["", "%"])
def test_shares_beside_evenly_spaced_speeds(wind, width, sign):
    header = "v;" + ";".join(f"p{i}" for i in range(width))
    shares = [[f"{share}{sign}" for share in (7.5, 40.2, 31.1, 15.7, 5.5)]] * width
    assert "give --weights" in wind(table(header, ["Calm", 1, 2, 3, 4], *shares), "--column v").err
    assert wind(table(header, [3.1, 2.2, 7.4, 5, 5.3], *shares), "--column v").err == ""


@pytest.mark.parametrize(
    ("cells", "flags", "message"),
    [
        ("0-2 4-2 4-6", "--column v", "Line 3, column 'v': '4-2' is not a class"),
        ("1 2-4 5", "--column v", "Line 3, column 'v': '2-4' is a range among single speeds"),
        ("0-2 2-4 4-6", "--column v --compare-zeros", "needs single speeds"),
        ("1 2 3", "--column v --upper v", "in place of --column"),
    ],
)
def test_classes_that_cannot_be_fitted(wind, cells, flags, message):
    run = wind(table("v;h", cells.split(), [5, 9, 2]), f"{flags} --weights h")
    assert run.status == 2
    assert message in run.err


@pytest.mark.parametrize(
    ("name", "scale", "flags", "warning"),
    [
        ("sknt", 7, "", "Give --speed-unit knots"),
        ("WindKt", 7, "", "Give --speed-unit knots"),
        ("windspeedmph", 7, "", "Give --speed-unit mph"),
        ("v", 25, "", "rare in m/s"),
        ("v", 25, "--speed-unit m/s", None),
        ("v (m/s)", 25, "", None),
        ("Messpunkt", 11, "", None),
    ],
)
def test_evidence_of_another_unit(wind, name, scale, flags, warning):
    printed = wind(table(name, scale * np.random.default_rng(0).weibull(2, 300)), flags).err
    assert warning in printed if warning else printed == ""


def test_a_repeated_extreme_gets_no_flag_that_wind_lacks(wind):
    printed = wind(table("v", [3.1, 2.2, 7.4, 5, 5.3, 6, 4, 8, 70, 70]), "").err
    assert "--na 70" in printed
    assert "--event" not in printed


@pytest.mark.parametrize("name", ["FF (0.1 kn)", "Beaufort", "v_bft", "speed [ft/s]", "v cm/s"])
def test_a_unit_that_no_flag_names(wind, name):
    assert "Convert the speeds to m/s" in wind(table(name, [3, 4, 6, 2, 5]), "").err


@pytest.mark.parametrize(
    ("shares", "is_noted"),
    [([10, 45, 80, 95, 100], True), ([100, 90, 55, 20, 5], True), ([10, 35, 35, 15, 5], False)],
)
def test_cumulative_frequencies(wind, shares, is_noted):
    printed = wind(table("v;p", [2, 4, 6, 8, 10], shares), "--upper v --weights p").err
    assert ("cumulative frequencies" in printed) == is_noted


@pytest.mark.parametrize("flag", ["--column", "--upper"])
@pytest.mark.parametrize(
    ("convert", "advice"),
    [(np.radians, "convert them to degrees"), (lambda degrees: degrees - 180, "add 360")],
)
def test_directions_on_another_scale(wind, flag, convert, advice):
    degrees = np.arange(0, 360, 3.0)
    assert advice in wind(table("v;d", 1 + degrees % 7, convert(degrees)), f"{flag} v --direction d").err


def test_air_density_in_grams(wind):
    assert "kg/m3" in wind(table("v", [3, 4, 6, 2, 5]), "--air-density 1225").err


def test_counts_that_sectors_share_are_not_called_fractional(wind):
    rows = [(2 * i, 2 * i + 2, d, n) for i, n in enumerate([3, 9, 12, 8, 4, 1]) for d in range(0, 360, 10)]
    text = table("a;b;d;n", *zip(*rows, strict=True))
    run = wind(text, "--lower a --upper b --direction d --weights n --sectors 8")
    assert (run.json["sectors"][0]["n"], run.err) == (pytest.approx(37 * 36 / 8), "")
