"""Polars has integers of 128 bits, and NumPy has none."""

import pytest

import fastweibull as fw

pl = pytest.importorskip("polars")

NARROW = pl.DataFrame({"t": [3, 5, 8, 13, 4, 9], "lot": [1, 1, 1, 2, 2, 2]})
WIDE = NARROW.cast(pl.Int128)


def test_they_are_numbers():
    assert fw.fit("t", data=WIDE) == fw.fit("t", data=NARROW)
    assert fw.regress("t", ["lot"], data=WIDE) == fw.regress("t", ["lot"], data=NARROW)


def test_they_are_labels():
    assert fw.fit_many("t", groups="lot", data=WIDE) == fw.fit_many("t", groups="lot", data=NARROW)
    pytest.importorskip("formulaic")
    assert fw.regress("t", "C(lot)", data=WIDE) == fw.regress("t", "C(lot)", data=NARROW)
