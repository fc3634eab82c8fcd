"""Labels and arrays come back from JSON with their types."""

import datetime as dt
import json
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import pytest

import fastweibull as fw
from fastweibull._data.saved_values import decode, encode


def round_trip(value):
    return decode(json.loads(json.dumps(encode(value), allow_nan=False)))


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, 2**70, 0.1, -np.inf, "nan", b"\xff\0", ("a", (1, 2.0)), {"$type": "date"}, {1: [2]}),
        *(
            dt.date(2020, 2, 29),
            dt.time(1, 2),
            dt.datetime(2020, 1, 2, 3, tzinfo=dt.UTC),
            dt.timedelta(-9, 1, 2),
        ),
        *(Decimal("1.10"), UUID(int=7), np.datetime64("2020-03"), np.timedelta64(5, "ns")),
        *(pd.Interval(0.0, 2.5, "left"), pd.Period("2021Q3"), pd.Period("2021-03-03", "W")),
    ],
    ids=repr,
)
def test_a_value(value):
    again = round_trip(value)
    assert again == value
    assert repr(again) == repr(value)


@pytest.mark.parametrize(
    "array",
    [
        np.array([[np.nan, 1 / 3], [np.inf, -np.inf]]),
        np.array([0.1], np.float32),
        np.array([2**64 - 1], np.uint64),
        np.array([True, False]),
        np.array(["a", "\u00e9t\u00e9"]),
        np.array([b"a", b"bc"]),
        np.array(["2020-01-01T00:00:00.000000001", "NaT"], "M8[ns]"),
        np.array([1, "a", None, dt.date(2020, 1, 1)], object),
        np.array(2.5),
        np.empty((0, 3)),
    ],
    ids=repr,
)
def test_an_array(array):
    np.testing.assert_array_equal(round_trip(array), array, strict=True)


@pytest.mark.parametrize("label", [frozenset(), pd.Timestamp("2020-01-01 00:00:00.000000001")])
def test_a_label_that_would_not_come_back_is_refused(label):
    with pytest.raises(fw.DataError, match="labels as text"):
        encode(label)
