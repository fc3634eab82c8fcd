import pytest


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(**options) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(cluster):
    # A client itself in the configuration would keep a lost worker from being replaced, as it cannot be pickled.
    with cluster.as_current(), pytest.importorskip("dask").config.set(scheduler="distributed"):
        yield cluster


@pytest.fixture(params=["threads", "processes"])
def scheduler(request):
    """Run the test on Dask's threads, and on the cluster."""
    if request.param == "processes":
        request.getfixturevalue("client")
    return request.param
