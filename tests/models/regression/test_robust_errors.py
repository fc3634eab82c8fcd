"""Sandwich errors that cannot be trusted."""

import numpy as np
import pytest

import fastweibull as fw


def test_a_level_with_one_row_gets_a_warning():
    rng = np.random.default_rng(0)
    covariates = {"age": rng.normal(size=200), "site": ["a"] * 100 + ["b"] * 99 + ["c"]}
    with pytest.warns(fw.FitWarning, match=r"robust errors of 'site\[T.c\]'"):
        fw.regress(rng.weibull(2, 200), covariates, robust=True)
