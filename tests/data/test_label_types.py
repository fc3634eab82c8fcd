"""Labels keep their gaps and their order, whatever holds them."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fastweibull as fw

X = np.array([3.0, 11, 24, 5, 17, 31, 4, 13, 29, 900, 950])
LEVELS = ["low", "medium", "high"]
LABELS = [*LEVELS * 3, None, None]


def ordered_arrow(labels):
    places = pa.array([label and LEVELS.index(label) + 1 for label in labels], pa.uint8())
    return pa.DictionaryArray.from_arrays(places, ["unused", *LEVELS], ordered=True)


@pytest.mark.skipif(not hasattr(np.dtypes, "StringDType"), reason="needs NumPy 2")
@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, "n/a"], ids=str)
def test_gaps_in_numpy_strings_are_missing(gap):
    groups = np.array([label or gap for label in LABELS], np.dtypes.StringDType(na_object=gap))
    with pytest.raises(fw.DataError, match=r"groups\[9\] is missing"):
        fw.fit_many(X, groups=groups)
    fits = fw.fit_many(X, groups=groups, missing="drop")
    assert (fits.groups.tolist(), fits.n.tolist()) == (sorted(LEVELS), [3, 3, 3])


ORDERED = {
    "Arrow": ordered_arrow,
    "Arrow in chunks": lambda labels: pa.chunked_array(
        [ordered_arrow(labels[:2]), ordered_arrow(labels[2:])]
    ),
    "Arrow in pandas": lambda labels: pd.Series(pd.arrays.ArrowExtensionArray(ordered_arrow(labels))),
    "pandas": lambda labels: pd.Series(pd.Categorical(labels, LEVELS, ordered=True)),
    "Polars": lambda labels: pl.Series(labels, dtype=pl.Enum(LEVELS)),
}


@pytest.mark.parametrize("container", ORDERED)
def test_ordered_labels_keep_their_order(container):
    fits = fw.fit_many(X, groups=ORDERED[container](LABELS), missing="drop")
    assert fits.groups.tolist() == LEVELS
    assert fits.scale == pytest.approx([fw.fit(X[j:9:3]).scale for j in range(3)])
    model = fw.regress(X[:9], {"load": ORDERED[container](LABELS[:9])})
    assert list(model.coefficients) == ["Intercept", "load[T.medium]", "load[T.high]"]
