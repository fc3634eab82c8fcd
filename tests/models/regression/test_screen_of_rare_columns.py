"""A robust screen finds no effect in columns of noise that are 0 in all but a few rows."""

import numpy as np
import pytest

import fastweibull as fw


def test_rare_flags():
    rng = np.random.default_rng(0)
    lives, flags = rng.weibull(1.5, 1500), (rng.random((1500, 400)) < 0.002) * 1.0
    flags[:, 0] = rng.normal(size=1500)
    with pytest.warns(fw.FitWarning, match="rest on under 30 failures"):
        found = fw.screen(lives, flags, robust=True)
    pvalues = found.pvalue[found.status == "converged"]
    assert len(pvalues) > 350
    assert pvalues.min() > 1e-4
    assert np.mean(pvalues < 0.05) < 0.08
    alone = fw.regress(lives, flags[:, :1], robust=True)
    assert found.standard_error[0] == pytest.approx(alone.standard_errors["x0"], rel=1e-5)
