"""Saved models give the answers that they gave when they were saved. Add files; never change one."""

import json
from pathlib import Path

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._models.load import _KINDS
from tools.store_saved_models import answers

KEPT = json.loads((Path(__file__).with_name("stored") / "saved_format_1.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")


@pytest.mark.parametrize("name", KEPT)
def test_a_saved_model_keeps_its_answers(name, tmp_path):
    (tmp_path / "model.json").write_text(json.dumps(KEPT[name]["file"]))
    model = fw.load(tmp_path / "model.json", trust=True)
    np.testing.assert_allclose(answers(model, name), KEPT[name]["answers"], rtol=1e-7, atol=1e-13)


def test_every_class_is_kept():
    assert {each["file"]["model"]["class"] for each in KEPT.values()} == set(_KINDS)
