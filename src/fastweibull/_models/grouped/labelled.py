"""Many fits as labelled arrays, and a choice among them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from fastweibull._data.columns import as_numbers
from fastweibull._data.frames import library_of
from fastweibull._data.groups import check_axis
from fastweibull._data.layout import Layout
from fastweibull._distributions.families import FAMILY
from fastweibull._native.errors import DataError
from fastweibull._native.extras import require
from fastweibull._native.message import argument, function
from fastweibull._native.records import Array

Dimensions: TypeAlias = tuple[tuple[Any, ...], dict[Any, tuple[Any, ...]]]
"""The names of a grid's axes; and each coordinate's axes, values and attributes. It needs no xarray to unpickle."""


def dimensions_left(values: Any, axis: Any) -> Dimensions | None:
    """Return what remains of a DataArray's labels after a fit along `axis`, and None for any other array."""
    if library_of(values) != "xarray" or not hasattr(values, "coords"):
        return None
    fitted = values.dims[check_axis(axis, values.ndim)]
    return tuple(name for name in values.dims if name != fitted), {
        name: (each.dims, each.data if each.chunks else each.values, dict(each.attrs))
        for name, each in values.coords.variables.items()
        if fitted not in each.dims
    }


def units_of(values: Any) -> str | None:
    """Return the `units` attribute of a DataArray or Series, or that of the data behind many fits."""
    if library_of(values) == "fastweibull":
        return getattr(values, "_units", None)
    if library_of(values) not in ("xarray", "pandas"):
        return None
    if "location" in getattr(values, "data_vars", ()):
        values = values["location"]
    units = getattr(values, "attrs", {}).get("units")
    return units if isinstance(units, str) else None


def as_dataset(
    statistics: Mapping[str, Any],
    family: str,
    dimensions: Dimensions | None,
    labels: Mapping[str, Array] | None,
    units: str | None = None,
) -> Any:
    """A label that has the name of a statistic is renamed."""
    axes = next(iter(statistics.values())).ndim
    if dimensions is not None:
        names, coordinates = dimensions
    elif labels is not None:
        names = (next(iter(labels)) if len(labels) == 1 else "group",)
        coordinates = {name: (names, key, {}) for name, key in labels.items()}
    else:
        names, coordinates = ("group",) if axes == 1 else tuple(f"index_{i}" for i in range(axes)), {}

    def renamed(name: Any) -> Any:
        return f"group_{name}" if name in statistics else name

    attributes = {name: {"units": units} for name in ("scale", "location") if units}
    return require("xarray", "xarray").Dataset(
        {
            name: (tuple(map(renamed, names)), values, attributes.get(name))
            for name, values in statistics.items()
        },
        {renamed(name): (tuple(map(renamed, own)), *rest) for name, (own, *rest) in coordinates.items()},
        {"family": family},
    )


def is_mask(index: Any) -> bool:
    return np.ndim(index) > 0 and not isinstance(index, tuple) and np.asarray(index).dtype == bool


def chosen_by(mask: Any, shape: tuple[int, ...], dimensions: Dimensions | None) -> Array:
    """Return the numbers of the groups where a mask is true. A DataArray is paired by its names and labels."""
    if dimensions is not None and library_of(mask) == "xarray" and set(mask.dims) == set(dimensions[0]):
        grid = as_dataset({"": np.empty(shape)}, "", dimensions, None)[""]
        mask = mask.transpose(*grid.dims).reindex_like(grid, fill_value=False)
    if np.shape(mask) != shape:
        raise IndexError(f"The mask has shape {np.shape(mask)}, but the fits have shape {shape}.")
    return np.flatnonzero(np.asarray(mask))


def labels_on(dimensions: Dimensions, shape: tuple[int, ...]) -> dict[str, Array]:
    """Return each place's coordinate along each axis, or its index where there is none."""
    names, coordinates = dimensions
    return {
        str(name): np.asarray(coordinates[name][1])[index] if name in coordinates else index
        for name, index in zip(names, np.indices(shape), strict=True)
    }


def rows_of_groups(layout: Layout, numbers: Array) -> Layout:
    """Return a copy of these groups' rows, end to end."""
    sizes = layout.sizes[numbers]
    starts = np.append(0, np.cumsum(sizes))
    if layout.starts is None:
        places = np.unravel_index(numbers, layout.shape)
        return Layout(layout.rows.map(lambda column: column[places].ravel()), starts)
    rows = np.arange(starts[-1]) + np.repeat(layout.starts[numbers] - starts[:-1], sizes)
    return Layout(layout.rows.map(lambda column: column[rows]), starts)


def _checked_density(density: Any) -> Array:
    """NaN marks a place with no value, as it does in the fits."""
    values = as_numbers(density, "air_density")
    if np.any(is_bad := (values <= 0) | (values == np.inf)):
        raise DataError(
            argument("air_density") + f" must be positive and finite, but holds {values[is_bad][0]:g}.",
            "air_density",
        )
    return values


def _times_mean_cube(*arrays: Array, family: str) -> Array:
    *parameters, density = arrays
    return np.asarray(_checked_density(density) * FAMILY[family].array(*parameters).moment(3))


def is_on_grid(fits: Any, density: Any) -> bool:
    """Whether power density is asked of a Dataset or of lazy fits, or of many fits with a density for each."""
    is_many = hasattr(fits, "to_xarray") and library_of(fits) == "fastweibull"
    if is_many and (np.ndim(density) > 0 or hasattr(fits, "compute")):
        return True
    return library_of(fits) == "xarray"


def density_times_mean_cube(fits: Any, density: Any) -> Any:
    """Return a DataArray, which is lazy if an argument is; or a plain array for Fits with a plain density."""
    is_labelled = library_of(density) == "xarray"
    if not (is_labelled or library_of(fits) == "xarray" or hasattr(fits, "compute")):
        _check_shape(density, fits.status.shape)
        return _checked_density(density) * fits._fitted().distribution.moment(3)
    grid = fits if library_of(fits) == "xarray" else fits.to_xarray()
    family = grid.attrs.get("family")
    names = ("mu", "sigma") if family == "lognormal" else ("scale", "shape")
    if family not in FAMILY or not {*names, "location", "zero_fraction"} <= set(
        getattr(grid, "data_vars", ())
    ):
        raise DataError(
            "This is not the Dataset of " + function("to_xarray") + ", with its variables and attributes.",
            "fit",
        )
    scale, shape = (grid[name] for name in names)
    if family == "lognormal":
        scale, shape = np.exp(scale), 1 / shape
    xarray = require("xarray", "xarray")
    if not is_labelled:
        _check_shape(density, shape.shape)
        density = xarray.Variable(shape.dims[shape.ndim - np.ndim(density) :], _checked_density(density))
    elif density.dims and shape.dims and not set(density.dims) & set(shape.dims):
        raise DataError(
            argument("air_density")
            + f" has the dimensions {density.dims}, but the fits have {shape.dims}. Rename them to match.",
            "air_density",
        )
    else:
        try:
            xarray.align(grid, density, join="exact", copy=False)
        except ValueError:
            raise DataError(
                argument("air_density")
                + " is not on the grid of the fits. Put it there first, as with interp_like or reindex_like.",
                "air_density",
            ) from None
    return xarray.apply_ufunc(
        _times_mean_cube,
        *(shape, scale, grid["location"], grid["zero_fraction"], density),
        kwargs={"family": family},
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )


def _check_shape(density: Any, shape: tuple[int, ...]) -> None:
    if np.shape(density) not in ((), shape):
        raise DataError(
            argument("air_density")
            + f" has shape {np.shape(density)}, but the fits have shape {shape}. Give one number, or one for each.",
            "air_density",
        )
