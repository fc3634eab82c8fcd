"""Models and answers pickled by b217fb7 give the figures that they gave then. Add files; never change one."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import fastweibull as fw
from tools.store_models import figures

STORED = pickle.loads((Path(__file__).with_name("stored") / "format_2_models.pickle").read_bytes())
pytestmark = pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")


def assert_holds(now, then, path, tolerance):
    """A later release may add keys, and may reword a note."""
    if isinstance(then, dict):
        for key in then.keys() - {"notes"}:
            assert_holds(now[key], then[key], f"{path}/{key}", 1e-5 if key == "profile" else tolerance)
    elif isinstance(then, list | tuple):
        assert len(now) == len(then), path
        for one, other in zip(now, then, strict=True):
            assert_holds(one, other, path, tolerance)
    elif np.asarray(then).dtype.kind == "f":
        np.testing.assert_allclose(now, then, rtol=tolerance, atol=1e-13, err_msg=path)
    else:
        np.testing.assert_array_equal(now, then, err_msg=path)


@pytest.mark.parametrize("is_stored_again", [False, True])
@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_keeps_its_figures(name, is_stored_again):
    stored, then = STORED[name]
    result = pickle.loads(stored)
    if is_stored_again:
        again = pickle.dumps(result)
        assert b"fastweibull._" not in again
        result = pickle.loads(again)
    assert then
    assert_holds(figures(result, name), then, name, 1e-7)
    assert repr(result)


def test_every_released_result_class_is_stored():
    others = pickle.loads((Path(__file__).with_name("stored") / "format_2_results.pickle").read_bytes())
    kinds = {type(result) for result in (*others.values(), *(pickle.loads(s) for s, _ in STORED.values()))}
    released = "ClassTable Comparison CompetingRisks Forecast GoodnessOfFit KaplanMeier LikelihoodRatioTest"
    released += " Prediction SimulatedTest Simulation Table TruncatedWeibull Turnbull WeibullMixture"
    assert {getattr(fw.results, name) for name in released.split()} <= kinds
    assert {fw.CureFit, fw.Fit, fw.Fits, fw.MixtureFit, fw.ModesFit, fw.Regression, fw.Weibull} <= kinds
    assert {fw.wind.Sectors, fw.weibul.Result} <= kinds
