"""What a type checker knows of the questions. An ignore that is not needed is an error too."""

import pytest

PROGRAM = """
from typing import Any, assert_type

import numpy as np

import fastweibull as fw

Array = np.ndarray[Any, np.dtype[Any]]


def ask(fit: fw.Fit, fits: fw.Fits, life: fw.Weibull) -> None:
    assert_type(fit.sf(3.0), float)
    assert_type(fit.sf([3.0]), Array)
    assert_type(fit.sf(3, given=[1, 2]), Array)
    assert_type(fit.mean(), float)
    assert_type(fit.cdf_interval(3.0, method="profile", side="upper"), tuple[float, float])
    assert_type(fit.quantile_interval([0.1, 0.5], seed=1), tuple[Array, Array])
    assert_type(fits.sf(3.0), Array)
    assert_type(life.restricted_mean(3.0), float)
    fit.mean_interval(method="mel")  # type: ignore[call-overload]
    fit.sf_interval(3.0, side="left")  # type: ignore[call-overload]
"""


@pytest.mark.slow
def test_answers_have_types_and_options_are_checked(tmp_path, monkeypatch, pytestconfig):
    api = pytest.importorskip("mypy.api", reason="Install the lint group.")
    monkeypatch.setenv("MYPYPATH", str(pytestconfig.rootpath / "src"))
    (program := tmp_path / "program.py").write_text(PROGRAM)
    report, _, status = api.run(["--strict", "--follow-imports=silent", str(program)])
    assert status == 0, report
