"""Polars' decimals are cast by Polars, and not one at a time."""

from decimal import Decimal

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._data import columns

pl = pytest.importorskip("polars")

TEXTS = {
    "t": ["3.1", "5.27", None, "13.003", "4.9", "9.7"],
    "load": ["1.1", "1.2", "1.3", "2.1", "2.2", "2.3"],
}
FLOATS = pl.DataFrame({name: [text and float(text) for text in own] for name, own in TEXTS.items()})
DECIMALS = pl.DataFrame({name: [text and Decimal(text) for text in own] for name, own in TEXTS.items()})


@pytest.fixture(autouse=True)
def no_objects(monkeypatch):
    monkeypatch.setattr(columns, "_numbers", lambda *_: pytest.fail("converted one at a time"))


@pytest.mark.parametrize("data", [DECIMALS, DECIMALS.lazy()], ids=["eager", "lazy"])
def test_they_give_the_answer_of_floats(data):
    assert fw.fit("t", data=data, missing="drop") == fw.fit("t", data=FLOATS, missing="drop")
    found, expected = (fw.regress("t", ["load"], data=own, missing="drop") for own in (data, FLOATS))
    assert found == expected


def test_a_whole_frame():
    np.testing.assert_array_equal(columns.as_numbers(DECIMALS, "x"), FLOATS.to_numpy())
