"""A regression on Dask partitions equals the one in memory."""

import pickle

import numpy as np
import pytest
from designs import all_coefficients, lifetimes

import fastweibull as fw

dask, da, dd, pd = map(pytest.importorskip, ("dask", "dask.array", "dask.dataframe", "pandas"))

T, X, EVENT = lifetimes(2000)
# The last level lies in one partition, which the pilot does not take.
SITE = np.where(np.arange(2000) // 20 == 21, "west", np.array(["north", "east"])[np.arange(2000) % 2])
FRAME = pd.DataFrame(
    {
        "hours": T,
        "failed": EVENT,
        "load": X[:, 0],
        "heat": X[:, 1],
        "site": SITE,
        "litter": np.arange(2000) % 70,
    }
)


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="sync"):
        yield


def same(found, expected):
    assert list(found.coefficients) == list(expected.coefficients)
    np.testing.assert_allclose(all_coefficients(found), all_coefficients(expected), rtol=1e-9)
    np.testing.assert_allclose(found.covariance, expected.covariance, rtol=1e-6, atol=1e-12)
    assert (found.n, found.loglik) == (expected.n, pytest.approx(expected.loglik, rel=1e-12))


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": ["load", "site"], "cluster": "litter"},
        {
            "covariates": "load + C(litter // 35) + site",
            "shape_covariates": ["heat"],
            "offset": "heat",
            "robust": True,
        },
    ],
)
def test_frames(options):
    pytest.importorskip("formulaic")
    found, expected = (
        fw.regress("hours", event="failed", data=data, **options)
        for data in (dd.from_pandas(FRAME, 12), FRAME)
    )
    same(found, expected)
    found = pickle.loads(pickle.dumps(found))
    np.testing.assert_allclose(found.at(FRAME[415:425]).mean(), expected.at(FRAME[415:425]).mean(), rtol=1e-8)
    assert set(found.term_tests().test) == {"Wald"}
    with pytest.raises(fw.DataError, match="holds no data"):
        found.residuals()


def test_arrays_beside_columns_in_memory():
    expected = fw.regress(T, X, event=EVENT, left_truncation=T.min() / 2)
    for t, x in (
        (da.from_array(T, 700), da.from_array(X, (500, 1))),
        (da.from_array(T, 700), X),
        (T, da.from_array(X, 900)),
    ):
        same(fw.regress(t, x, event=EVENT, left_truncation=T.min() / 2), expected)
    same(fw.regress(da.from_array(T, 700), {"site": SITE}), fw.regress(T, {"site": SITE}))


def test_errors_name_the_row_of_the_whole():
    frame = FRAME.assign(load=FRAME.load.mask(FRAME.index == 1234))
    lazy = dd.from_pandas(frame, 3)
    with pytest.raises(fw.DataError, match=r"'load' of covariates is missing \(NaN\) in row 1234") as raised:
        fw.regress("hours", ["load"], data=lazy)
    assert raised.value.row == 1234
    same(*(fw.regress("hours", ["load"], data=data, missing="drop") for data in (lazy, frame)))
    with pytest.raises(fw.FitError, match=r"x0 goes to \+inf"):
        fw.regress(da.from_array(T, 1000), SITE == "west", event=SITE != "west")
    pytest.importorskip("formulaic")
    with pytest.raises(fw.DataError, match="needs all the rows at once"):
        fw.regress("hours", "center(heat)", data=lazy)
