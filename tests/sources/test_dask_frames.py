"""Columns of a Dask frame stay paired, whatever the query that makes them."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import fastweibull as fw

rng = np.random.default_rng(0)
LIFE = rng.weibull(2, 3000)
FRAME = pd.DataFrame(
    {"t": np.minimum(LIFE, 1), "c": LIFE > 1, "k": rng.integers(0, 500, 3000), "note": "unused"}
)
SITES = pd.DataFrame({"k": np.arange(500), "site": np.arange(500) % 3})
STEPS = {
    "shuffle": lambda frame: frame.shuffle("k"),
    "sort": lambda frame: frame.sort_values("k"),
    "index": lambda frame: frame.set_index("k", drop=False).reset_index(drop=True),
    "filter": lambda frame: frame[frame.k % 7 != 0],
    "repartition": lambda frame: frame.repartition(npartitions=3),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("parquet")
    dd.from_pandas(FRAME, npartitions=12).to_parquet(path)
    return path


@pytest.mark.usefixtures("scheduler")
@pytest.mark.parametrize("seed", range(5))
def test_after_any_query(seed, folder):
    frame = dd.read_parquet(folder) if seed % 2 else dd.from_pandas(FRAME, npartitions=4)
    frame = frame.merge(dd.from_pandas(SITES, npartitions=4), on="k")
    for step in np.random.default_rng(seed).permutation(list(STEPS))[: seed % 3] if seed < 4 else ["index"]:
        frame = STEPS[step](frame)
    local = frame.compute()
    expected = fw.fit("t", censored="c", data=local).shape
    assert fw.fit(frame.t, censored=frame.c).shape == pytest.approx(expected, rel=1e-11)
    assert fw.fit("t", censored="c", data=frame).shape == pytest.approx(expected, rel=1e-11)
    grouped = {"x": "t", "censored": "c", "groups": "site"}
    assert fw.fit_many(**grouped, data=frame).compute().shape == pytest.approx(
        fw.fit_many(**grouped, data=local).shape, rel=1e-11
    )
    assert np.array_equal(*(fw.kaplan_meier("t", censored="c", data=table) for table in (frame, local)))


@pytest.mark.usefixtures("scheduler")
def test_columns_from_different_shuffles_are_refused():
    frame = dd.from_pandas(FRAME, npartitions=4)
    with pytest.raises(fw.DataError, match="one Dask DataFrame"):
        fw.fit(frame.shuffle("k").t, censored=frame.c)


def test_only_the_columns_used_are_read_and_together():
    def read(part, columns=None):
        assert sorted(columns) == ["c", "t"]
        return FRAME[part::4][columns]

    frame = dd.from_map(read, range(4), meta=FRAME[:0])
    assert fw.fit("t", censored="c", data=frame).shape == pytest.approx(
        fw.fit(FRAME.t, censored=FRAME.c).shape
    )


def test_small_parquet_files_that_the_optimiser_fuses(folder):
    assert fw.fit(dd.read_parquet(folder).t).shape == pytest.approx(fw.fit(FRAME.t).shape, rel=1e-11)
