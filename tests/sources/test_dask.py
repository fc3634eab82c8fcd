"""Dask collections, on a cluster of worker processes on loopback."""

import os
import pickle
import signal

import numpy as np
import pytest
from cases import CENSORINGS, TRUNCATIONS, family_sample

import fastweibull as fw

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
dd = pytest.importorskip("dask.dataframe")
pd = pytest.importorskip("pandas")

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")

RNG = np.random.default_rng(0)
X, CENSORED = 10 * RNG.weibull(2, 400_000), RNG.random(400_000) < 0.3


def assert_same(fit, expected):
    for name in ("shape", "scale", "loglik", "n", "n_events"):
        assert getattr(fit, name) == pytest.approx(getattr(expected, name), rel=1e-12), name
    assert fit.covariance == pytest.approx(expected.covariance, rel=1e-7)


def test_arrays_and_frames(client):
    expected = fw.fit(X, censored=CENSORED)
    assert_same(fw.fit(da.from_array(X, 50_000), censored=da.from_array(CENSORED, 70_000)), expected)
    frame = dd.from_pandas(pd.DataFrame({"x": X, "failed": ~CENSORED}), 5)
    assert_same(fw.fit(frame.x, event=frame.failed), expected)


@pytest.mark.parametrize("censoring", CENSORINGS)
@pytest.mark.parametrize("truncation", TRUNCATIONS)
def test_every_form(censoring, truncation):
    columns = family_sample(censoring, truncation, 3000)
    lazy = {name: da.from_array(column, ((1000, 0, 1999, 1),)) for name, column in columns.items()}
    assert_same(fw.fit(**lazy), fw.fit(**columns))


@pytest.mark.parametrize(
    "options",
    [{"shape": 2}, {"scale": 9}, {"left_truncation": 1e-9}, {"censored": CENSORED, "bias_correction": True}],
)
def test_options_and_sorted_rows(options):
    x = np.sort(X)
    assert_same(fw.fit(da.from_array(x, 20_000), **options), fw.fit(x, **options))


def test_masks_and_zeros():
    x = np.ma.masked_array(np.where(CENSORED, 0, X), np.arange(len(X)) < 10)
    options = {"zeros": "mixture", "missing": "drop"}
    assert_same(fw.fit(da.from_array(x, 100_000, asarray=False), **options), fw.fit(x, **options))


def test_one_full_pass_and_a_pilot():
    reads = []
    fw.fit(da.from_array(X, 10_000).map_blocks(lambda block: reads.append(1) or block, meta=X[:0]))
    assert len(reads) == 40 + 8


CONDENSED = {
    "detection limit": {"lower": np.where(X < 3, 0, X), "upper": np.maximum(X, 3)},
    "inspections": {"lower": np.floor(X), "upper": np.floor(X) + 1},
    "entry times": {"x": X, "censored": CENSORED, "left_truncation": X * RNG.random(len(X))},
    "right truncation": {"x": X, "right_truncation": 40.0},
    "three parameters": {"x": X**0.6 + 5, "location": "fit"},
    "three parameters, sorted": {"x": np.sort(X) + 5, "censored": CENSORED, "location": "fit"},
}


def lazily(arguments, chunks):
    return {name: da.from_array(v, chunks) if np.ndim(v) else v for name, v in arguments.items()}


@pytest.mark.parametrize("form", CONDENSED)
def test_separable_forms_take_one_pass_and_have_profile_intervals(form):
    reads, lazy, name = [], lazily(CONDENSED[form], 40_000), next(iter(CONDENSED[form]))
    lazy[name] = lazy[name].map_blocks(lambda block: reads.append(1) or block, meta=X[:0])
    fit, expected = fw.fit(**lazy), fw.fit(**CONDENSED[form])
    assert_same(fit, expected)
    ends = pickle.loads(pickle.dumps(fit)).quantile_interval(0.1, method="profile")
    assert ends == pytest.approx(expected.quantile_interval(0.1, method="profile"), rel=1e-8)
    assert len(reads) == 10 + 8


def test_a_pilot_that_sees_too_small_a_shape():
    x, weights = X / X.max(), np.ones(len(X))
    x[:2000], weights[:2000] = 1 + X[:2000] / 100, 1e6
    arguments = {"x": x, "weights": weights}
    assert_same(fw.fit(**lazily(arguments, 10_000)), fw.fit(**arguments))


def test_rows_that_do_not_condense():
    arguments = {"lower": X[:60_000], "upper": X[:60_000] + X[-60_000:] / 10}
    assert_same(fw.fit(**lazily(arguments, 20_000)), fw.fit(**arguments))
    with pytest.raises(fw.DataError, match=r"do not condense.*compute"):
        fw.fit(**lazily(arguments, 20_000), location="fit")


def test_zero_and_negative_lower_bounds_in_different_partitions():
    lower = np.floor(np.sort(X)) - 1
    with pytest.raises(fw.DataError, match="-inf for an open end"):
        fw.fit(
            **lazily({"lower": lower, "upper": lower + 1}, ((1000, 3000, *[36_000] * 11),)), location="fit"
        )


def test_a_killed_worker_changes_nothing(client, tmp_path):
    worker_ids = set(client.run(os.getpid).values())
    mark = tmp_path / "killed"

    def die_once(block, block_id):
        if block_id == (20,) and os.getpid() in worker_ids and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    fit = fw.fit(da.from_array(X, 10_000).map_blocks(die_once, meta=X[:0]), censored=CENSORED)
    assert mark.exists()
    assert fit == fw.fit(da.from_array(X, 10_000), censored=CENSORED)
    assert_same(fit, fw.fit(X, censored=CENSORED))


def test_a_bad_value_on_a_worker(client):
    x = X.copy()
    x[[123_456, 300_000]] = -3
    with pytest.raises(fw.DataError, match=r"x\[123456\] is -3, and 1 more row") as caught:
        fw.fit(dd.from_pandas(pd.Series(x), 7))
    assert caught.value.row == 123_456
    with pytest.raises(fw.DataError, match="text"):
        fw.fit(dd.from_pandas(pd.Series(["a", "b"]), 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"method": "rry"}, "only method"), ({"weights": [1, 2]}, "length 2")],
)
def test_refusals(options, message):
    with pytest.raises(fw.DataError, match=message):
        fw.fit(da.from_array(X), **options)


def test_no_maximum_and_no_data():
    with pytest.raises(fw.FitError, match="right-censored"):
        fw.fit(da.ones(10, chunks=3), censored=da.ones(10, chunks=3))
    with pytest.raises(fw.FitError, match="right-censored"):
        fw.fit(da.ones(10, chunks=3), censored=da.ones(10, chunks=3), location="fit")
    with pytest.raises(fw.DataError, match="Dask"):
        fw.fit(da.from_array(X)).class_table(1)


def explode(block):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_an_axis_that_spans_chunks(client, axis):
    x, censored = X[:24_000].reshape(20, 30, 40), CENSORED[:24_000].reshape(20, 30, 40)
    fw.fit_many(da.from_array(x, 7).map_blocks(explode, meta=x), axis=axis).shape  # noqa: B018
    lazy = fw.fit_many(da.from_array(x, (7, 15, 25)), axis=axis, censored=censored, left_truncation=1e-6)
    expected = fw.fit_many(x, axis=axis, censored=censored, left_truncation=1e-6)
    np.testing.assert_array_equal(lazy.scale.compute(), expected.scale)
    np.testing.assert_array_equal(lazy.compute().loglik, expected.loglik)


def test_groups_that_span_partitions(client):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"x": X[:9000], "site": rng.choice(["b", "a", "c"], 9000), "year": rng.integers(0, 9, 9000)}
    )
    frame["kind"] = frame.site.astype("category")
    frame["gaps"] = frame.year.astype("Int64").mask(frame.index == 5)
    lazy = dd.from_pandas(frame, 4)
    assert len(fw.fit_many(lazy.x, groups=lazy.gaps, missing="drop").compute()) == 9
    fw.fit_many(lazy.x.map_partitions(explode, meta=lazy.x._meta), groups=lazy.site)
    for key in ("year", "kind", ["site", "year"]):
        fits, expected = (
            fw.fit_many(lazy.x, groups=lazy[key]).compute(),
            fw.fit_many(frame.x, groups=frame[key]),
        )
        assert fits.groups.tolist() == expected.groups.tolist()
        np.testing.assert_array_equal(fits.shape, expected.shape)
    arrays = fw.fit_many(da.from_array(X[:9000], 2000), groups=frame.year.to_numpy())
    np.testing.assert_array_equal(arrays.shape.compute(), fw.fit_many(frame.x, groups=frame.year).shape)


LAYOUTS = {
    "grid": (X[:600].reshape(3, 4, 50), {}),
    "one group": (X[:600], {"axis": 0}),
    "long form": (X[:600], {"groups": np.arange(600) % 3}),
    "three parameters": (X[:600].reshape(3, 200), {"location": "fit"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_lazy_fits_are_a_dask_collection(client, layout):
    x, options = LAYOUTS[layout]
    lazy, expected = fw.fit_many(da.from_array(x, (len(x) + 1) // 2), **options), fw.fit_many(x, **options)
    together, covariance = dask.compute(lazy, lazy.covariance)
    for fits in (*dask.compute(lazy), together, lazy.persist().compute(), client.compute(lazy).result()):
        np.testing.assert_equal(fits.to_dict(), expected.to_dict())
    np.testing.assert_array_equal(covariance, expected.covariance, strict=True)
    assert lazy.covariance.shape[-2:] == expected.covariance.shape[-2:]


def test_computing_lazy_fits_warns_of_failed_groups():
    lazy = fw.fit_many(da.from_array(np.array([[1.0, 2.0], [3.0, 3.0]])))
    with pytest.warns(fw.FitWarning, match="1 of 2 groups"):
        dask.compute(lazy)
    with pytest.warns(fw.FitWarning, match="1 of 2 groups") as caught:
        lazy.compute()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("labels", [np.ma.masked_equal([1, 2, 3] * 4, 3), ["a", "b", np.nan] * 4])
def test_missing_labels_in_memory(labels):
    assert fw.fit_many(da.from_array(X[:12], 5), groups=labels, missing="drop").compute().n.tolist() == [4, 4]


def test_xarray():
    xr = pytest.importorskip("xarray")
    speed = xr.DataArray(X[:6000].reshape(500, 3, 4), dims=("time", "y", "x"))
    expected = fw.fit_many(speed, axis=0).shape
    np.testing.assert_array_equal(fw.fit_many(speed.chunk(time=100, x=2), axis=0).shape.compute(), expected)
