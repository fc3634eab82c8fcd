"""Every call that takes Dask collections gives the answer of memory, on threads and on worker processes."""

import os
import pickle
import signal

import numpy as np
import pytest
from designs import lifetimes

import fastweibull as fw

dask, da, dd, pd = map(pytest.importorskip, ("dask", "dask.array", "dask.dataframe", "pandas"))
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")

T, X, EVENT = lifetimes(3000)
PLACE = np.arange(3000)
FRAME = pd.DataFrame(
    {
        "t": T,
        "failed": EVENT,
        "load": X[:, 0],
        "heat": X[:, 1].astype(np.float32),
        "site": np.array(["north", "east", "west"])[PLACE // 1000],
        "lot": PLACE % 70,
        "count": PLACE % 3 + 1,
        "entry": T / 3 * (PLACE % 2),
        "end": np.where(EVENT, 1.2 * T, np.inf),
        "shifted": 5 + T,
        "mixed": T * np.where(PLACE % 2, 1, 1000),
    }
)
ROWS = {"x": "t", "event": "failed"}
CALLS = {
    "fit": (fw.fit, ROWS | {"weights": "count", "left_truncation": "entry"}),
    "fit, by sums": (fw.fit, {"lower": "t", "upper": "end"}),
    "fit, corrected": (fw.fit, ROWS | {"bias_correction": True}),
    "fit, with a location": (fw.fit, {"x": "shifted", "event": "failed", "location": "fit"}),
    "fit_many": (fw.fit_many, ROWS | {"groups": "site"}),
    "fit_many, two keys": (fw.fit_many, ROWS | {"groups": ["site", "count"], "left_truncation": "entry"}),
    "regress": (fw.regress, ROWS | {"covariates": ["load", "site"], "weights": "count"}),
    "regress, a formula": (fw.regress, ROWS | {"covariates": "load * site", "shape_covariates": ["heat"]}),
    "regress, robust": (fw.regress, ROWS | {"covariates": ["load"], "offset": "heat", "robust": True}),
    "regress, clusters": (fw.regress, ROWS | {"covariates": ["load"], "cluster": "lot"}),
    "regress, intervals": (fw.regress, {"lower": "t", "upper": "end", "covariates": ["load"], "shape": 2}),
    "regress_many": (fw.regress_many, ROWS | {"covariates": ["load", "heat"], "groups": "site"}),
    "regress_many, a formula": (
        fw.regress_many,
        ROWS | {"covariates": "load + site", "groups": "count", "offset": "heat", "robust": True},
    ),
    "compare": (fw.compare, ROWS | {"groups": "site"}),
    "fit_modes": (fw.fit_modes, ROWS | {"modes": "count"}),
    "fit_mixture": (fw.fit_mixture, {"x": "mixed", "event": "failed"}),
    "kaplan_meier": (fw.kaplan_meier, ROWS),
    "turnbull": (fw.turnbull, ROWS),
}


def assert_close(found, expected):
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        for key in expected.keys() - {"iterations"}:
            assert_close(found[key], expected[key])
    elif np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-12)
    else:
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("name", CALLS)
def test_a_frame(name, scheduler):
    function, arguments = CALLS[name]
    (found,) = dask.compute(function(**arguments, data=dd.from_pandas(FRAME, 5)), traverse=False)
    assert_close(found.to_dict(), function(**arguments, data=FRAME).to_dict())


def test_arrays(scheduler):
    t, x, event = da.from_array(T, 700), da.from_array(X, (900, 1)), da.from_array(EVENT, 1100)
    assert_close(fw.regress(t, x, event=event).to_dict(), fw.regress(T, X, event=EVENT).to_dict())
    with pytest.raises(fw.DataError, match="in memory"):
        fw.screen(t, x, event=event)
    grid = T.reshape(100, 6, 5)
    found = fw.fit_many(da.from_array(grid, (30, 4, 5)), axis=0).compute()
    assert_close(found.to_dict(), fw.fit_many(grid, axis=0).to_dict())


def test_a_bad_row_is_named_among_all_the_rows(scheduler):
    frame = dd.from_pandas(FRAME.assign(load=np.where(PLACE == 2500, np.inf, X[:, 0])), 5)
    with pytest.raises(fw.DataError, match=r"\b2500\b") as caught:
        fw.regress(**ROWS, covariates=["load"], data=frame)
    assert caught.value.row == 2500


@pytest.mark.parametrize("name", ["fit", "fit_many", "regress", "regress_many"])
def test_a_workers_warning_reaches_the_caller(name, scheduler):
    function, arguments = CALLS[name]
    frame = dd.from_pandas(FRAME.assign(share=FRAME["count"] / 7), 5)
    with pytest.warns(fw.FitWarning, match="not whole numbers") as caught:
        dask.compute(function(**arguments | {"weights": "share"}, data=frame), traverse=False)
    assert len(caught) == 1


def test_regress_survives_the_loss_of_a_worker(client, tmp_path):
    client.wait_for_workers(2)
    worker_ids, visits, mark = set(client.run(os.getpid).values()), tmp_path / "visits", tmp_path / "killed"

    def die_in_the_third_pass(block, block_id):
        if block_id == (2,) and os.getpid() in worker_ids:
            with visits.open("a") as file:
                file.write(".")
            if visits.stat().st_size == 3:
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    t = da.from_array(T, 500)
    model = fw.regress(t.map_blocks(die_in_the_third_pass, meta=T[:0]), X, event=EVENT)
    assert mark.exists()
    assert model == fw.regress(t, X, event=EVENT)
    assert_close(model.to_dict(), fw.regress(T, X, event=EVENT).to_dict())


def through_unaligned_buffers(result):
    """As a cluster ships arrays: beside the pickle, and at any offset in the message."""
    buffers = []
    stored = pickle.dumps(result, protocol=5, buffer_callback=buffers.append)
    assert buffers
    return pickle.loads(stored, buffers=[memoryview(b"." + buffer.raw())[1:] for buffer in buffers])


@pytest.mark.parametrize(
    "name", ["fit", "fit_many", "regress", "regress, a formula", "fit_modes", "fit_mixture"]
)
def test_a_result_that_has_crossed_to_another_process_still_uses_its_rows(name):
    function, arguments = CALLS[name]
    result = function(**arguments, data=FRAME[::9].copy())
    moved = through_unaligned_buffers(result)
    assert_close(moved.confint(method="profile"), result.confint(method="profile"))
    if name != "fit_many":
        assert moved.goodness_of_fit(simulations=5, seed=1) == result.goodness_of_fit(simulations=5, seed=1)
