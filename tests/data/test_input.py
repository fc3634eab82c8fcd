"""What fit accepts, and what it says about the rest."""

import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import RELIEF

import fastweibull as fw
from fastweibull._native import records

WHOLE = np.arange(1, 41) * 7 % 97
FLAGS = np.arange(40) % 3 == 0


def unaligned(values):
    return np.frombuffer(b"\0" + np.asarray(values, float).tobytes(), float, offset=1)


CONTAINERS = {
    **{
        name: lambda v, name=name: v.astype(name)
        for name in ("f2", "f4", "g", ">f8", "i1", "i2", "i4", ">i4", "i8", "u1", "u4", "u8", "O")
    },
    "list": np.ndarray.tolist,
    "decimal": lambda v: [Decimal(int(item)) for item in v],
    "strided": lambda v: np.repeat(v, 3)[::3],
    "reversed": lambda v: v[::-1].copy()[::-1],
    "unaligned": unaligned,
    "unmasked": np.ma.masked_array,
    "pandas": pd.Series,
    "nullable": lambda v: pd.Series(v).convert_dtypes(),
    "polars": pl.Series,
    "arrow": pa.array,
    "chunked": lambda v: pa.chunked_array([v[:9], v[9:]]),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_containers(kernel, container):
    wrap = CONTAINERS[container]
    assert fw.fit(wrap(WHOLE), censored=wrap(FLAGS)) == fw.fit(WHOLE.astype(float), event=~FLAGS)


def test_a_read_only_memory_map(tmp_path):
    RELIEF.tofile(tmp_path / "x")
    assert fw.fit(np.memmap(tmp_path / "x", float, mode="r")) == fw.fit(RELIEF)


@pytest.mark.parametrize(
    "gappy",
    [
        [*RELIEF, np.nan],
        [*RELIEF, None],
        np.ma.masked_equal([*RELIEF, -9999], -9999),
        pd.Series([*RELIEF, pd.NA], dtype="Float64"),
        pl.Series([*RELIEF, None]),
        pa.array([*RELIEF, None]),
    ],
)
def test_missing_values(gappy):
    with pytest.raises(fw.DataError, match=r'20.*missing="drop"'):
        fw.fit(gappy)
    fit = fw.fit(gappy, missing="drop")
    assert (fit.n, fit.shape) == (20, pytest.approx(2.787028197362, rel=1e-12))
    assert "left out 1 missing" in str(fit)


def test_a_missing_flag_drops_its_row():
    flags = pd.Series([False] * 20 + [pd.NA], dtype="boolean")
    assert fw.fit([*RELIEF, 9], censored=flags, missing="drop").n == 20


@pytest.mark.parametrize("rows", [5, 1024, 300_000])
@pytest.mark.parametrize(
    ("bad", "shown"), [(np.nan, "NaN"), (np.inf, "inf"), (-np.inf, "-inf"), (0, "0"), (-2.5, "-2.5")]
)
def test_the_first_bad_value_is_named(kernel, rows, bad, shown):
    x, row = np.linspace(1, 2, rows), rows * 2 // 3
    x[[row, -1]] = bad
    with pytest.raises(fw.DataError, match=re.escape(f"x[{row}] is {shown}, and 1 more row")) as caught:
        fw.fit(x, threads=2)
    assert (caught.value.argument, caught.value.row) == ("x", row)


@pytest.mark.parametrize(("dtype", "bad"), [("u1", 2), ("i1", -1), ("i8", 2**32), ("f8", 0.5)])
def test_bad_flags(kernel, dtype, bad):
    flags = np.zeros(1024, dtype)
    flags[700] = bad
    with pytest.raises(fw.DataError, match=re.escape(f"event[700] is {bad}. Flags must be 0 or 1")):
        fw.fit(np.linspace(1, 2, 1024), event=flags)


X = [1.0, 2.0, 3.0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no data"),
        ({"x": []}, "x is empty"),
        ({"x": 3.0}, "one-dimensional"),
        ({"x": [X, X]}, "one-dimensional"),
        ({"x": [[1], [2, 3]]}, "not a regular array"),
        ({"x": [1, 2j]}, "x[1] is 2j, which is of type complex"),
        ({"x": np.array([1 + 0j, 2])}, "complex"),
        ({"x": [1, 2, "3"]}, "x[2] is '3', which is text"),
        ({"x": pd.Series(["1", "2"])}, "x[0] is '1', which is text"),
        ({"x": "123"}, "text"),
        ({"x": [1, 10**400]}, "x[1] is inf"),
        ({"x": np.array([1, 2], "m8[D]")}, "durations"),
        ({"x": [np.nan], "missing": "drop"}, "No rows are left"),
        ({"x": [1, 0, 3]}, 'zeros="mixture"'),
        ({"x": [1, -1, 3], "censored": [0, 1, 0]}, "x[1] is -1"),
        ({"x": X, "censored": [0, 1]}, "censored has length 2, but the data have 3 rows"),
        ({"x": X, "censored": True}, "Give one value per row"),
        ({"x": X, "censored": [0, 1, 0], "event": [1, 0, 1]}, "not both"),
        ({"x": X, "lower": X, "upper": X}, "not both"),
        ({"lower": X}, "Give both"),
        ({"lower": X, "upper": X, "event": [1, 1, 1]}, "upper=inf"),
        ({"lower": [1, 5, 3], "upper": [2, 4, 6]}, "lower[1] is 5, but upper[1] is 4"),
        ({"lower": X, "upper": [2, np.nan, 4]}, "upper[1] is NaN"),
        (
            {"lower": [-1, 0, 1], "upper": [0, 1, 2], "location": -5},
            "lower[1] is 0, which marks left censoring",
        ),
        ({"x": X, "weights": [1, -1, 1]}, "weights[1] is -1"),
        ({"x": X, "weights": [1, 1, np.inf]}, "weights[2] is inf"),
        ({"x": X, "weights": [0, 0, 0]}, "No rows are left"),
        ({"x": X, "left_truncation": 1.5}, "x[0] is 1, but left_truncation is 1.5"),
        (
            {"x": X, "left_truncation": [0, 2.5, 0], "censored": [0, 1, 0]},
            "x[1] is 2, but left_truncation[1] is 2.5",
        ),
        ({"x": X, "left_truncation": np.nan}, "left_truncation is NaN"),
        ({"x": X, "right_truncation": 2.5}, "x[2] is 3, but right_truncation is 2.5"),
        ({"lower": [0, 3], "upper": [2, 4], "left_truncation": 2}, "upper[0] is 2, but left_truncation is 2"),
        ({"x": X, "left_truncation": 1, "right_truncation": 1}, "window is empty"),
        ({"x": X, "shape": 0}, "shape must be a finite number above 0"),
        ({"x": X, "scale": [1]}, "scale must be a finite number above 0"),
        ({"x": X, "location": "auto"}, "'fit', 'harper' or a number"),
        ({"x": X, "location_bounds": (0, 1)}, 'only with location="fit"'),
        ({"x": X, "location": "fit", "location_bounds": (1, 0)}, "leave no room"),
        ({"x": X, "location": "fit", "location_bounds": (2, None)}, "location_bounds, which is 2"),
        ({"x": X, "method": "bayes"}, "method must be one of"),
        ({"x": X, "ranks": "exact"}, "ranks applies only"),
        ({"x": X, "missing": "skip"}, "missing must be one of"),
        ({"x": X, "threads": 0}, "threads must be a whole number"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(fw.DataError, match=re.escape(message)):
        fw.fit(**arguments)


def test_flags_are_keyword_only():
    with pytest.raises(TypeError):
        fw.fit(X, [0, 1, 0])


def test_a_suspension_at_zero_counts_but_says_nothing():
    fit = fw.fit([*RELIEF, 0], censored=np.arange(21) == 20)
    assert (fit.n, fit.n_events, fit.shape) == (21, 20, pytest.approx(2.787028197362, rel=1e-12))


@pytest.mark.parametrize(
    ("header", "name", "mirror"),
    [
        ("runtime/outcome.h", "fw_outcome", records.Outcome),
        ("data/sample.h", "fw_fault_kind", records.FaultKind),
        ("kernel/regression/sums.h", "fw_design_pass", records.DesignPass),
        ("regression/regress.h", "fw_flaw", records.Flaw),
        ("weibul/quasilinearization.h", "fw_ending", records.Ending),
    ],
)
def test_python_mirrors_the_c_enums(header, name, mirror):
    source = re.sub(r"/\*.*?\*/", "", (Path(__file__).parents[2] / "csrc" / header).read_text(), flags=re.S)
    members = re.findall(r"FW_(\w+)(?: = (\d+))?", re.search(rf"enum \{{([^}}]*)\}} {name};", source)[1])
    numbered = {member: int(number or place) for place, (member, number) in enumerate(members)}
    assert numbered == {member.name: member.value for member in mirror}


def test_python_mirrors_the_list_of_statistics():
    source = (Path(__file__).parents[2] / "csrc" / "data" / "groups.h").read_text()
    assert (*re.findall(r"  x\((\w+),", source.lower()), "fault") == records.Estimate._fields
