"""fit_many: each group as if alone, whatever its neighbours, layout and labels."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import read_columns

import fastweibull as fw

STATISTICS = (
    "shape",
    "scale",
    "location",
    "se_shape",
    "se_scale",
    "loglik",
    "aic",
    "n",
    "n_events",
    "zero_fraction",
)


def ragged(sizes, seed=0):
    """Shuffled long-form columns, each group with a shape, unit and share of censoring of its own."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    shape, unit = np.exp(rng.uniform(-1.5, 4, len(sizes))), 10 ** rng.uniform(-20, 20, len(sizes))
    x = unit[labels] * rng.exponential(size=len(labels)) ** (1 / shape[labels])
    return labels, {
        "x": x,
        "censored": rng.random(len(x)) < rng.uniform(0, 0.9, len(sizes))[labels],
        "weights": rng.uniform(0.2, 3, len(x)),
        "left_truncation": x * rng.uniform(-0.5, 1, len(x)).clip(0) ** (1 / shape[labels]),
        "right_truncation": x * 4 ** (1 / shape[labels]),
    }


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fw.FitWarning)
        return function(*args, **options)


def assert_each_as_alone(labels, columns, **options):
    fits = quietly(fw.fit_many, **columns, groups=labels, **options)
    figures, fitted = fits.to_dict(), 0
    for i, label in enumerate(fits.groups):
        try:
            alone = quietly(fw.fit, **{name: c[labels == label] for name, c in columns.items()}, **options)
        except (fw.FitError, fw.DataError):
            assert figures["status"][i] in ("no_maximum", "bad_data", "empty", "not_converged")
            assert np.isnan(fits.shape[i])
            continue
        fitted += 1
        assert figures["status"][i] == alone.status
        for name in STATISTICS:
            slack = 1e-11 * alone.n if name in ("loglik", "aic") else 0
            assert figures[name][i] == pytest.approx(
                getattr(alone, name), rel=1e-10, abs=slack, nan_ok=True
            ), name
        assert figures["covariance"][i] == pytest.approx(alone.covariance, rel=1e-8, abs=0, nan_ok=True)
    assert fitted > len(fits) / 2


SIZES = [*range(1, 70), *range(2, 20), 127, 128, 129, 511, 512, 513, 5000]


@pytest.mark.parametrize(
    "names",
    [
        (),
        ("censored",),
        ("weights",),
        ("left_truncation",),
        ("censored", "weights", "left_truncation"),
        ("right_truncation",),
    ],
)
def test_each_group_equals_its_own_fit(kernel, names):
    labels, columns = ragged(SIZES)
    assert_each_as_alone(labels, {name: columns[name] for name in ("x", *names)})


@pytest.mark.parametrize(
    "options",
    [{"shape": 2}, {"location": -1e-25}, {"location": "fit"}, {"bias_correction": True}]
    + [{"method": method} for method in ("moments", "rry", "rrx", "wasp")],
)
def test_other_models(options):
    labels, columns = ragged(range(10, 50))
    assert_each_as_alone(labels, {"x": columns["x"]}, **options)


@pytest.mark.parametrize("zeros", ["mixture", "drop", 1e-22])
def test_calms_and_gaps(kernel, zeros):
    labels, columns = ragged([*range(5, 60), 3000])
    x = columns["x"]
    x[::7], x[::11] = 0, np.nan
    assert_each_as_alone(labels, {"x": x}, zeros=zeros, missing="drop")
    assert_each_as_alone(
        labels, {"x": np.ma.masked_invalid(x), "censored": columns["censored"]}, zeros=zeros, missing="drop"
    )


def test_bounds_with_and_without_intervals(kernel):
    labels, columns = ragged(range(10, 50))
    upper = np.where(columns["censored"], np.inf, columns["x"] * np.where(labels % 2, 1, 1.01))
    assert_each_as_alone(labels, {"lower": columns["x"], "upper": upper})


@pytest.mark.parametrize("names", [(), ("censored", "weights", "left_truncation")])
def test_same_bits_whatever_the_neighbours_and_threads(kernel, names):
    labels, columns = ragged([*SIZES] * 30 + [300_000])
    columns = {name: columns[name] for name in ("x", *names)}
    columns["x"][labels == 40] = -1  # sends its neighbours by the careful path
    every = quietly(fw.fit_many, **columns, groups=labels, threads=1)
    threaded = quietly(fw.fit_many, **columns, groups=labels, threads=4)
    kept = labels % 3 == 0
    some = quietly(fw.fit_many, **{name: c[kept] for name, c in columns.items()}, groups=labels[kept])
    for name in (*STATISTICS, "iterations", "covariance"):
        np.testing.assert_array_equal(getattr(threaded, name), getattr(every, name))
        np.testing.assert_array_equal(getattr(some, name), getattr(every, name)[::3])


def test_hopeless_groups_get_a_status(kernel):
    samples = {
        "a": [1, 2, 4],
        "bad": [1, -2, 3],
        "gone": [np.nan],
        "one": [3],
        "running": [1, 2],
        "tied": [2, 2, 2],
    }
    labels = np.repeat(list(samples), [len(x) for x in samples.values()])
    with pytest.warns(
        fw.FitWarning, match=r"5 of 6 .* 1 bad_data, 1 empty, 3 no_maximum.*'bad'.*x\[1\] is -2"
    ) as heard:
        fits = fw.fit_many(
            np.concatenate([*samples.values()]), groups=labels, censored=labels == "running", missing="drop"
        )
    assert len(heard) == 1
    assert fits.status.tolist() == ["converged", "bad_data", "empty", *["no_maximum"] * 3]
    assert np.isnan([fits.shape[1:], fits.scale[1:], fits.loglik[1:], fits.quantile(0.1)[1:]]).all()
    assert fits.shape[0] == pytest.approx(fw.fit([1, 2, 4]).shape, rel=1e-12)
    assert "Every row is right-censored" in repr(fits[4])
    with pytest.raises(fw.FitError, match="right-censored"):
        fits[4].quantile(0.1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_any_axis_of_a_strided_array(kernel, dtype, axis):
    rng = np.random.default_rng(0)
    x = (1 + 900 * rng.weibull(2, (9, 22, 16))).astype(dtype)[:, ::-2]
    censored, weights = rng.random(x.shape) < 0.1, np.arange(1, 1 + x.shape[axis])
    fits = fw.fit_many(x, axis=axis, censored=censored, weights=weights, left_truncation=0.5)
    x, censored = np.moveaxis(x, axis, -1), np.moveaxis(censored, axis, -1)
    assert fits.shape.shape == fits.groups.shape == x.shape[:-1]
    for place in np.ndindex(x.shape[:-1]):
        alone = fw.fit(x[place], censored=censored[place], weights=weights, left_truncation=0.5)
        assert fits.shape[place] == fits[place].shape == pytest.approx(alone.shape, rel=1e-10)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_long_first_axis_gives_the_same_bits_as_the_last(kernel, dtype):
    rng = np.random.default_rng(0)
    x, censored = rng.weibull(2, (1003, 70)).astype(dtype).round(1), rng.random((1003, 70)) < 0.2
    across = fw.fit_many(x, axis=0, censored=censored, zeros="mixture")
    along = fw.fit_many(x.T.copy(), censored=censored.T.copy(), zeros="mixture")
    np.testing.assert_array_equal([across.shape, across.loglik], [along.shape, along.loglik])


def test_a_truncation_point_for_each_group():
    entry = np.array([[1.0], [2.0]])
    x = entry + np.random.default_rng(0).weibull(2, (2, 50))
    fits = fw.fit_many(x, left_truncation=entry)
    assert fits.scale[1] == pytest.approx(fw.fit(x[1], left_truncation=2).scale, rel=1e-10)


def test_no_groups_and_no_rows():
    assert len(fw.fit_many([], groups=[])) == len(fw.fit_many(np.empty((0, 5)))) == 0
    assert "no groups" in repr(fw.fit_many([], groups=[]))
    assert quietly(fw.fit_many, np.empty((2, 0))).status.tolist() == ["empty", "empty"]


X = np.random.default_rng(1).weibull(2, 12)
WORDS = ["pine", "ash", "oak"] * 4
NUMBERS = [7, -2, 3] * 4


@pytest.mark.parametrize(
    "labels",
    [
        *(WORDS, np.array(WORDS), np.array(WORDS, "S"), np.array(WORDS, object), pa.array(WORDS)),
        *(
            pd.Series(WORDS),
            pd.Categorical(WORDS, ["oak", "unused", "pine", "ash"]),
            pd.Series(NUMBERS, dtype="Int8"),
        ),
        *(pl.Series(WORDS), pl.Series(WORDS, dtype=pl.Categorical), pl.Series(NUMBERS)),
        pl.Series("^a$", WORDS),  # Polars would read this name as a pattern
        *(
            NUMBERS,
            np.int8(NUMBERS),
            np.array(NUMBERS) * 2**59,
            np.array(NUMBERS) / 2,
            np.array(NUMBERS, "M8[D]"),
        ),
        np.uint64([2**64 - 1, 2**64 - 3, 2**64 - 2] * 4),
    ],
)
def test_labels_of_any_kind(labels):
    fits = fw.fit_many(X, groups=labels)
    assert fits.groups.tolist() == np.asarray(labels)[[1, 2, 0]].tolist()
    assert fits.shape == pytest.approx([fw.fit(X[i::3]).shape for i in (1, 2, 0)], rel=1e-10)


KEYS = {"site": ["b"] * 6 + ["a"] * 6, "year": [2021, 2020] * 6}


@pytest.mark.parametrize(
    "keys",
    [
        KEYS,
        pd.DataFrame(KEYS),
        pl.DataFrame(KEYS),
        pa.table(KEYS),
        tuple(KEYS.values()),
        list(zip(*KEYS.values(), strict=True)),
    ],
)
def test_several_keys(keys):
    fits = fw.fit_many(X, groups=keys)
    assert fits.groups.tolist() == [("a", 2020), ("a", 2021), ("b", 2020), ("b", 2021)]
    assert fits.shape[0] == pytest.approx(fw.fit(X[7::2]).shape, rel=1e-10)


@pytest.mark.parametrize("kind", [list, pd.Series, pl.Series, pd.Categorical])
@pytest.mark.parametrize("labels", [WORDS, NUMBERS])
def test_missing_labels(kind, labels):
    labels = kind([*labels[:4], None, *labels[5:]])
    with pytest.raises(fw.DataError, match=r'groups\[4\] is missing.*missing="drop"'):
        fw.fit_many(X, groups=labels)
    assert fw.fit_many(X, groups=labels, missing="drop").n.tolist() == [3, 4, 4]


@pytest.mark.parametrize(
    "labels",
    [
        pa.array([2**60, 2**60 + 1, None] * 4),
        [2**63, 2**63 + 1, np.nan] * 4,
        pl.Series([1.0, 2.0, np.nan] * 3 + [1.0, 2.0, None]),
        np.ma.masked_equal([1, 2, 3] * 4, 3),
    ],
)
def test_missing_labels_leave_the_others_apart(labels):
    assert fw.fit_many(X, groups=labels, missing="drop").n.tolist() == [4, 4]


def test_every_probability_serves_every_group():
    fits = fw.fit_many(X, groups=WORDS)
    p = np.linspace(0.1, 0.9, len(fits))
    np.testing.assert_allclose(fits.quantile(p), [fit.quantile(p) for fit in fits], rtol=1e-14)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X, {}, "give groups="),
        (X, {"groups": WORDS, "axis": 0}, "not both"),
        (X, {"groups": WORDS[1:]}, "one label for each of the 12 rows"),
        (X, {"groups": "site"}, "give its table as data="),
        (X, {"groups": [1, "a"] * 6}, "mixes int and str"),
        (X.reshape(3, 4), {"axis": 2}, "one of the data's 2 axes"),
        (X.reshape(3, 4), {"weights": [1, 2]}, "weights has shape"),
        (X[:9].reshape(3, 3), {"axis": 0, "weights": [1, 2, 3]}, "either of two axes"),
        (X.reshape(3, 4), {"progress": True}, "progress must be a function"),
        (X.reshape(3, 4), {"method": "rry", "left_truncation": 0.01}, "cannot take left_truncation"),
    ],
)
def test_bad_calls(x, options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit_many(x, **options)


def test_frames_intervals_and_pickles():
    fits = pickle.loads(pickle.dumps(fw.fit_many(X, groups={"shape": WORDS})))
    alone = fw.fit(X[::3])
    for frame in (fits.to_pandas(), fits.to_polars()):
        assert list(frame["group_shape"]) == ["ash", "oak", "pine"]
        assert frame["shape"][2] == pytest.approx(alone.shape)
    assert np.array(fits.confint(0.9)["scale"])[:, 2] == pytest.approx(alone.confint(0.9)["scale"])
    assert np.array(fits.quantile_interval(0.1))[:, 2] == pytest.approx(alone.quantile_interval(0.1))
    assert fits.quantile(0.1)[2] == pytest.approx(alone.quantile(0.1))
    assert fits[-1].confint(method="profile")["shape"] == pytest.approx(
        alone.confint(method="profile")["shape"]
    )
    assert set(fits.to_dict()) == {"groups", *alone.to_dict()}
    assert len(list(fits)) == 3
    with pytest.raises(ValueError, match="read-only"):
        fits.shape[0] = 1


def test_forest_plots(real_data):
    diameter, transect = read_columns(real_data / "forest_natural_transects.csv", "dbh", "transect")
    fits = fw.fit_many(diameter, groups=transect, left_truncation=10)
    assert (len(fits), fits.groups[0]) == (22, "T01")
    assert (fits.shape[0], fits.scale[0]) == pytest.approx((0.7279973006, 6.1357244140), rel=1e-10)

    diameter, plot = read_columns(real_data / "forest_eucalyptus_plots.csv", "DBH", "PLOT")
    fits = fw.fit_many(diameter, groups=plot, missing="drop")
    assert (fits.shape[0], fits.scale[0]) == pytest.approx((14.797365494, 14.673137033), rel=1e-10)


def test_quantiles_with_a_mass_at_zero():
    # An exponential's scale is the mean, here 2. The last group has no estimate.
    with pytest.warns(fw.FitWarning):
        fits = fw.fit_many([[0, 0, 1, 3], [1, 1, 3, 3], [0, 0, 0, 0]], shape=1, zeros="mixture")
    np.testing.assert_allclose(fits.quantile(0.5), [0, 2 * np.log(2), np.nan])
    np.testing.assert_allclose(fits.quantile(0.75), [2 * np.log(2), 2 * np.log(4), np.nan])


def test_wald_intervals_for_many_locations_warn_as_one_fit_would():
    samples = np.array([fw.Weibull(shape, 10, location=5).sample(400, seed=1) for shape in (1.5, 4, 1.6)])
    fits = fw.fit_many(samples, axis=1, location="fit")
    for ask in (fits.confint, lambda: fits.quantile_interval(0.1)):
        with pytest.warns(fw.FitWarning, match="2 of 3 groups: With a shape of 2 or less") as caught:
            ask()
        assert [warning.filename for warning in caught] == [__file__]
    assert np.isfinite(fw.fit_many(samples[1:2], axis=1, location="fit").confint()["location"]).all()
