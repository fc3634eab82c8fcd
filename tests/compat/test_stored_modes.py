"""The results for several ways to fail, as pickled by each release. Add files and tests; never change one."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fastweibull as fw

STORED = (Path(__file__).with_name("stored") / "modes_format_1.pickle").read_bytes()
X = np.array([1, 2, 3, 4, 5, 6, 6, 7, 8, 10, 13, 15, 16, 17, 17, 18, 19.0])


@pytest.fixture(params=["as stored", "stored again"])
def stored(request):
    pytest.importorskip("numpy", minversion="2")  # NumPy 1 cannot read NumPy 2's arrays in protocol 5
    again = pickle.dumps(pickle.loads(STORED))
    assert b"fastweibull._" not in again
    return pickle.loads(STORED if request.param == "as stored" else again)


def test_a_mixture_and_a_cure_model(stored):
    mixture, cure = stored["mixture"], stored["cure"]
    assert [mixture.shares[0], mixture.loglik] == pytest.approx([0.618493, -48.710527], rel=1e-6)
    assert mixture.memberships.sum(axis=0) == pytest.approx(17 * mixture.shares)
    assert stored["distributions"][0].sf(9) == pytest.approx(mixture.sf(9))
    assert stored["test"].statistic == pytest.approx(2 * (mixture.loglik - fw.fit(X).loglik))
    assert (cure.cure_fraction, cure.shape) == pytest.approx((0.75, fw.fit(X).shape))
    low, high = cure.confint(method="profile")["cure_fraction"]
    assert low < 0.75 < high


def test_known_modes(stored):
    late = fw.fit(X, event=X > 10)
    assert stored["without"].quantile(0.1) == pytest.approx(late.quantile(0.1))
    assert stored["distributions"][1].sf(9) == pytest.approx(late.sf(9) * fw.fit(X, event=X <= 10).sf(9))
    ends = stored["modes"].confint(method="profile")["shape[late]"]
    assert ends == pytest.approx(late.confint(method="profile")["shape"], rel=1e-4)
    again = fw.fit_modes(modes=np.where(X > 10, "late", "early"), lower=X - 1, upper=X)
    assert stored["joint modes"].mean_interval() == pytest.approx(again.mean_interval())


@pytest.mark.parametrize("name", ["mixture", "modes"])
def test_a_later_format_is_refused(stored, name):
    with pytest.raises(ValueError, match="later release"):
        stored[name].__setstate__(stored[name].__getstate__() | {"format": 99})
