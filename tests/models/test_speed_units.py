"""A units attribute that disagrees with speed_unit is not passed over."""

import pickle
import warnings

import numpy as np
import pytest

import fastweibull as fw

xr, dask = map(pytest.importorskip, ("xarray", "dask"))


def speeds(units):
    values = 7 * np.random.default_rng(0).weibull(2, (2, 60))
    return xr.DataArray(values, dims=["mast", "time"], attrs={"units": units})


def fits(speed, **options):
    return fw.fit_many(speed, axis="time", **options)


ROUTES = {
    "fits": fits,
    "groups": lambda speed: fw.fit_many(speed[0], groups=np.arange(60) % 2),
    "chosen": lambda speed: fits(speed)[[True, False]],
    "pickled": lambda speed: pickle.loads(pickle.dumps(fits(speed))),
    "dataset": lambda speed: fits(speed).to_xarray(),
    "lognormal dataset": lambda speed: fits(speed, family="lognormal").to_xarray(),
    "lazy": lambda speed: fits(speed.chunk(mast=1)),
    "lazy dataset": lambda speed: fits(speed.chunk(mast=1)).to_xarray(),
    "computed": lambda speed: fits(speed.chunk(mast=1)).compute(),
    "persisted": lambda speed: dask.compute(fits(speed.chunk(mast=1)).persist())[0],
}


@pytest.mark.parametrize("route", ROUTES)
def test_the_unit_follows_the_fits(route):
    found = ROUTES[route](speeds("knots"))
    with pytest.warns(fw.FitWarning, match="speed_unit=.knots"):
        wrong = fw.wind.power_density(found)
    with warnings.catch_warnings(action="error"):
        right = fw.wind.power_density(found, speed_unit="knots")
    np.testing.assert_allclose(right, wrong * (1852 / 3600) ** 3)


@pytest.mark.parametrize(
    "ask",
    [
        lambda speed, **unit: fw.wind.power_density_interval(fits(speed), **unit),
        lambda speed, **unit: fw.wind.by_sector(speed[0], np.arange(60) * 6, 2, **unit),
        lambda speed, **unit: fw.wind.compare_zero_treatments(speed[0], **unit),
    ],
)
def test_every_function_with_a_power_warns_once(ask):
    with pytest.warns(fw.FitWarning, match="speed_unit=.m/s") as caught:
        ask(speeds("m s**-1"), speed_unit="mph")
    assert len(caught) == 1


@pytest.mark.parametrize("units", ["m s-1", "furlongs", 1, None])
def test_a_unit_that_agrees_or_is_unknown_changes_nothing(units):
    with warnings.catch_warnings(action="error"):
        power = fw.wind.power_density(fits(speeds(units)))
    np.testing.assert_array_equal(power, fw.wind.power_density(fw.fit_many(speeds(units).values, axis=1)))
