"""A formula that cannot be used gets a remedy that works."""

import numpy as np
import pytest

import fastweibull as fw

pytest.importorskip("formulaic")
LOAD = np.linspace(10, 90, 60)
DATA = {"t": np.random.default_rng(0).weibull(2, 60) * 1000 / LOAD, "load": LOAD}


@pytest.mark.parametrize(
    ("formula", "advice", "mended"),
    [
        ("poly(load, 2, raw=TRUE)", "write True", "poly(load, 2, raw=True)"),
        ("I(load - mean(load))", r"x\.mean\(\)", "I(load - load.mean())"),
        ("mine(load)", "as a column", "load"),
        (".", "name the columns", "load"),
    ],
)
def test_the_remedy(formula, advice, mended):
    with pytest.raises(fw.DataError, match=advice) as caught:
        fw.regress("t", formula, data=DATA)
    assert not any(word in str(caught.value) for word in ("backticks", "__formulaic"))
    assert fw.regress("t", mended, data=DATA).status == "converged"


def test_a_spline_is_refused_beyond_its_range():
    with pytest.raises(fw.DataError, match=r"outside 10 to 90\. .*cr\("):
        fw.regress("t", "bs(load, df=4)", data=DATA).at({"load": 95})
    model = fw.regress("t", 'cr(load, 4, constraints="center")', data=DATA)
    assert np.diff(np.log(model.at({"load": [90, 95, 100]}).scale), 2) == pytest.approx(0, abs=1e-12)
