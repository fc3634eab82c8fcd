"""Fits on a labelled grid, a choice among fits, and power density on a grid."""

import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import gamma

import fastweibull as fw


@pytest.fixture
def speed():
    values = 8 * np.random.default_rng(0).weibull(2, (3, 60, 3))
    values[:, :6] = 0
    coordinates = {
        "lat": ("lat", [52.0, 51.0, 50.0], {"units": "degrees_north"}),
        "time": np.arange(60),
        "lon": [4, 5, 6],
        "height": (("lat", "lon"), np.arange(9).reshape(3, 3)),
        "source": "mast",
    }
    return xr.DataArray(values, coordinates, ["lat", "time", "lon"])


def fitted(speed, **options):
    return fw.fit_many(speed, axis="time", **{"zeros": "mixture"} | options)


def refuse_to_compute(*_, **__):
    raise AssertionError("This should have stayed lazy.")


def test_the_other_dimensions_keep_their_labels(speed):
    grid = fitted(speed).to_xarray()
    xr.testing.assert_identical(
        xr.Dataset(coords=grid.coords), xr.Dataset(coords=speed.isel(time=0, drop=True).coords)
    )
    alone = fw.fit(speed.sel(lat=50, lon=5), zeros="mixture")
    assert grid["shape"].sel(lat=50, lon=5).item() == pytest.approx(alone.shape, rel=1e-11)
    assert pickle.loads(pickle.dumps(fitted(speed))).to_xarray().identical(grid)


def test_plain_arrays_and_long_form_rows(speed):
    assert fw.fit_many(speed.values + 1, axis=1).to_xarray()["scale"].dims == ("index_0", "index_1")
    table = {"x": [1, 2, 4, 8], "n": list("aabb"), "site": [7, 7, 9, 9]}
    assert fw.fit_many("x", groups="site", data=table).to_xarray().site.values.tolist() == [7, 9]
    both = fw.fit_many("x", groups=["n", "site"], data=table).to_xarray()
    assert (both.group_n.values.tolist(), both.n.values.tolist()) == (["a", "b"], [2, 2])


def test_dask_stays_lazy(speed):
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = fitted(speed.chunk(lat=1))
        grid = lazy.to_xarray()
        power = fw.wind.power_density(grid, xr.full_like(grid["shape"], 1.1))
    expected = fitted(speed).to_xarray()
    xr.testing.assert_allclose(grid.compute(), expected)
    xr.testing.assert_allclose(dask.compute(lazy.persist())[0].to_xarray(), expected)
    xr.testing.assert_allclose(power.compute(), fw.wind.power_density(expected, 1.1))


@pytest.mark.parametrize("zeros", ["mixture", "drop"])
def test_power_density_pairs_the_air_by_name(speed, zeros):
    speed[0, :, 1] = np.nan
    with pytest.warns(fw.FitWarning):
        fits = fitted(speed, zeros=zeros)
    air = 1.2 - speed.height.drop_vars("height") / 100
    expected = (0.9 if zeros == "mixture" else 1) * air.values / 2 * fits.scale**3 * gamma(1 + 3 / fits.shape)
    for fit, density in (
        (fits.to_xarray(), air.T),
        (fits, air.T),
        (fits.to_xarray(), air.values),
        (fits, air.values),
    ):
        assert np.asarray(fw.wind.power_density(fit, density)) == pytest.approx(expected, nan_ok=True)


def test_power_density_of_a_lognormal_grid(speed):
    grid = fitted(speed, zeros="drop", family="lognormal").to_xarray()
    xr.testing.assert_allclose(fw.wind.power_density(grid, 2), np.exp(3 * grid.mu + 4.5 * grid.sigma**2))


def test_air_that_is_not_on_the_grid_is_refused(speed):
    grid = fitted(speed).to_xarray()
    air = xr.ones_like(grid["shape"])
    for bad, words in (
        (air.assign_coords(lat=[1, 2, 3]), "not on the grid"),
        (air.rename(lat="y", lon="x"), "Rename them"),
        (np.ones(3), "one for each"),
        (-air, "positive"),
    ):
        with pytest.raises(fw.DataError, match=words):
            fw.wind.power_density(grid, bad)
    with pytest.raises(fw.DataError, match="not the Dataset"):
        fw.wind.power_density(speed)


def test_a_mask_chooses_places_on_a_grid(speed):
    fits = fitted(speed)
    mask = (speed.height % 4 == 1).T.sortby("lat")
    some = fits[mask]
    assert some.groups.tolist() == [(52.0, 5), (51.0, 6)]
    assert some.loc[51.0, 6] == fits[1, 2]
    assert np.array_equal(
        some.confint(method="profile")["shape"][0][1], fits.confint(method="profile")["shape"][0][1, 2]
    )
    with pytest.raises(IndexError, match="mask has shape"):
        fits[[True, False]]


def test_a_mask_chooses_groups_with_their_rows():
    x, groups = np.arange(1.0, 13), np.array(list("abcabcabcaac"))
    fits = fw.fit_many(x, groups=groups, sampling_weights=x)
    some = fits[fits.groups != "b"]
    assert [some[0], some[1]] == [fits[0], fits[2]]
    assert np.array_equal(some.confint()["scale"][0], fits.confint()["scale"][0][[0, 2]])
    assert len(fits[fits.n < 0]) == 0


@pytest.mark.slow
def test_a_workers_doubt_about_indexes_reaches_the_caller():
    import dask.dataframe as dd
    from distributed import Client

    frame = dd.from_pandas(pd.DataFrame({"x": np.arange(1.0, 21), "w": 1, "g": 0}), npartitions=1)
    turned = frame.w.map_partitions(lambda column: column[::-1])
    cluster = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(**cluster), pytest.warns(fw.FitWarning, match="indexes of x and weights differ"):
        fw.fit_many(frame.x, weights=turned, groups=frame.g).compute()
