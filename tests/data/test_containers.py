"""The same rows give the same fit through every container, or a clear error."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import CensoredData

import fastweibull as fw

NAMES = {"x": "t", "censored": "c", "weights": "w", "left_truncation": "a"}


def columns(seed, rows, gaps=0.0):
    """Censoring, weights and entry all depend on the value, so any wrong pairing shows."""
    rng = np.random.default_rng(seed)
    t = rng.weibull(2, rows) + 0.01
    table = {
        "t": t,
        "c": 1.0 * (t > np.quantile(t, 0.7)),
        "w": 1 + np.round(t),
        "a": t * rng.uniform(0, 0.3, rows),
    }
    return {name: np.where(rng.random(rows) < gaps, np.nan, column) for name, column in table.items()}


def arrow(column):
    return pa.array(column, mask=np.isnan(column))


def in_chunks(array):
    return pa.chunked_array([array[:7], array[7:]])


CONTAINERS = {
    "list": lambda c: [None if np.isnan(v) else v for v in c],
    "masked": lambda c: np.ma.array(np.nan_to_num(c, nan=9999), mask=np.isnan(c)),
    "pandas": pd.Series,
    "pandas, nullable": lambda c: pd.Series(c).astype("Float64"),
    "pandas, Arrow": lambda c: pd.Series(c).astype("float64[pyarrow]"),
    "pandas, categories": lambda c: pd.Series(c).astype("category"),
    "polars": lambda c: pl.Series(c, nan_to_null=True),
    "arrow": arrow,
    "arrow, chunks": lambda c: in_chunks(arrow(c)),
    "arrow, dictionary": lambda c: in_chunks(arrow(c).dictionary_encode()),
    "xarray": lambda c: xr.DataArray(c, dims="unit"),
}
FRAMES = {
    "dict": dict,
    "pandas": pd.DataFrame,
    "polars": lambda table: pl.DataFrame(table, nan_to_null=True),
    "polars, lazy": lambda table: pl.LazyFrame(table, nan_to_null=True),
    "arrow": lambda table: pa.table({name: arrow(column) for name, column in table.items()}),
    "xarray": lambda table: xr.Dataset({name: ("unit", column) for name, column in table.items()}),
}


def figures(fit):
    return pytest.approx((fit.shape, fit.scale, fit.n), rel=1e-11)


def without_gaps(table):
    whole = ~np.isnan(list(table.values())).any(axis=0)
    return fw.fit(**{keyword: table[name][whole] for keyword, name in NAMES.items()})


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.integers(40, 700),
    st.lists(st.sampled_from(list(CONTAINERS)), min_size=4, max_size=4),
)
def test_any_mix_of_containers(seed, rows, kinds):
    table = columns(seed, rows, gaps=0.03)
    table["t"][3] = np.nan
    held = {
        keyword: CONTAINERS[kind](table[name])
        for (keyword, name), kind in zip(NAMES.items(), kinds, strict=True)
    }
    fit = fw.fit(**held, missing="drop")
    assert (fit.shape, fit.scale, fit.n) == figures(without_gaps(table))
    with pytest.raises(fw.DataError, match='missing="drop"'):
        fw.fit(**held)


@pytest.mark.parametrize("kind", FRAMES)
def test_columns_by_name(kind):
    table = columns(0, 200, gaps=0.03)
    frame, expected = FRAMES[kind](table | {"g": np.zeros(200)}), without_gaps(table)
    for fit in (
        fw.fit(**NAMES, data=frame, missing="drop"),
        fw.fit_many(**NAMES, groups="g", data=frame, missing="drop")[0],
    ):
        assert (fit.shape, fit.scale, fit.n) == figures(expected)
    by_name = fw.kaplan_meier("t", censored="c", data=frame, missing="drop")
    assert np.array_equal(by_name, fw.kaplan_meier(table["t"], censored=table["c"], missing="drop"))
    assert fw.wind.by_sector("t", "g", 1, data=frame, missing="drop").n == np.isfinite(table["t"]).sum()
    with pytest.raises(fw.DataError, match="'hours', but the columns of data are 't', 'c', 'w', 'a', 'g'"):
        fw.fit("hours", data=frame)


def test_xarray_pairs_by_name():
    table = {name: column.reshape(30, 30) for name, column in columns(1, 900).items()}
    x = xr.DataArray(table["t"], dims=("time", "site"), coords={"site": np.arange(30)})
    flags = xr.DataArray(table["c"], dims=("time", "site"), coords=x.coords).T.isel(
        site=slice(None, None, -1)
    )
    expected = fw.fit_many(table["t"], axis=0, censored=table["c"]).shape
    for axis in (0, "time"):
        assert fw.fit_many(x, axis=axis, censored=flags).shape == pytest.approx(expected, rel=1e-11)


def test_pandas_indexes_that_differ_get_a_warning_whose_remedy_works():
    frame = pd.DataFrame(columns(2, 50))
    x, censored = frame.t, frame.c.sample(frac=1, random_state=0)
    with pytest.warns(
        fw.FitWarning, match=r"indexes of x and censored differ.*censored.reindex\(x.index\)"
    ) as caught:
        fw.fit(x, censored=censored)
    assert caught[0].filename == __file__
    assert fw.fit(x, censored=censored.reindex(x.index)) == fw.fit(x, censored=frame.c)


def test_masks_in_a_list_of_samples_are_kept():
    masked = np.ma.masked_equal([3.0, 9999, 5, 8], 9999)
    assert fw.fit_many([masked, masked], missing="drop").shape == pytest.approx([fw.fit([3, 5, 8]).shape] * 2)


def test_labels_come_back_as_given():
    x, tokyo = [1.0, 2, 3, 4], dt.datetime(2024, 2, 1, tzinfo=ZoneInfo("Asia/Tokyo"))
    for labels in (pl.Series([tokyo] * 4), pd.Series([tokyo] * 4), pa.array([tokyo] * 4)):
        (label,) = fw.fit_many(x, groups=labels).to_polars()[:, 0]
        assert (label, label.day) == (tokyo, 1)
    months = np.array(["2024-02"] * 4, "datetime64[M]")
    assert fw.fit_many(x, groups=months).to_polars()[0, 0] == dt.date(2024, 2, 1)


def test_scipys_censored_data():
    fit = fw.fit(CensoredData(uncensored=[3, 4], left=[2], right=[6], interval=[[4, 5]]))
    assert (fit.shape, fit.scale, fit.n) == figures(fw.fit(lower=[3, 4, 0, 6, 4], upper=[3, 4, 2, np.inf, 5]))
