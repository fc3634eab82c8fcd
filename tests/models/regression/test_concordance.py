"""Harrell's concordance against every pair, one by one, and against a peer."""

import numpy as np
import pandas as pd
import pytest

import fastweibull as fw


def by_pairs(time, predicted, event, weights, entry):
    """Row i fails while row j is at risk."""
    t, u = time[:, None], time[None, :]
    is_comparable = event[:, None] & ((u > t) | ((u == t) & ~event[None, :])) & (entry[None, :] < t)
    weight = is_comparable * np.outer(weights, weights)
    return np.sum(weight * (np.sign(predicted[None, :] - predicted[:, None]) + 1) / 2) / weight.sum()


def tied_sample(seed, n=200):
    rng = np.random.default_rng(seed)
    predicted = rng.normal(size=n).round(seed % 3)
    time = np.ceil(10 * np.exp(predicted / 2) * rng.weibull(2, n))
    return time, predicted, rng.random(n) < 0.7, rng


@pytest.mark.parametrize("seed", range(9))
def test_it_agrees_with_every_pair_under_ties_weights_and_entry(seed):
    time, predicted, event, rng = tied_sample(seed)
    weights, entry = rng.random(len(time)), np.floor(time * rng.random(len(time)))
    plain = by_pairs(time, predicted, event, np.ones(len(time)), 0 * time)
    assert fw.concordance(time, predicted, event=event) == pytest.approx(plain, rel=1e-14)
    found = fw.concordance(time, predicted, censored=~event, weights=weights * 1e200, left_truncation=entry)
    assert found == pytest.approx(by_pairs(time, predicted, event, weights, entry), rel=1e-12)


def test_it_agrees_with_scikit_survival():
    metrics = pytest.importorskip("sksurv.metrics")
    time, predicted, event, _ = tied_sample(1, 2000)
    expected = metrics.concordance_index_censored(event, time, -predicted)[0]
    assert fw.concordance(time, predicted, event=event) == pytest.approx(expected, rel=1e-14)


def test_ties_and_zeros():
    assert fw.concordance([1, 1], [1, 2], event=[1, 0]) == 1
    assert fw.concordance([1, 1, 2], [1, 3, 2]) == 0.5
    assert fw.concordance([0, 1], [0.0, -0.0]) == 0.5
    assert fw.concordance([0, 1, 2], [-np.inf, np.inf, 0]) == 2 / 3


def test_columns_are_found_by_name_and_gaps_are_dropped_on_request():
    frame = pd.DataFrame({"t": [1, 2, np.nan, 3, 4], "p": [1, 3, 0, 2, np.nan]})
    assert fw.concordance("t", "p", data=frame, missing="drop") == 2 / 3


@pytest.mark.parametrize(
    ("time", "predicted", "keywords", "message"),
    [
        ([1, 2], [1, np.nan], {}, r"predicted\[1\] is missing"),
        ([1, 2], [1], {}, "predicted has length 1"),
        ([1, 2], None, {}, "predicted must be one column"),
        ([1, -2], [1, 2], {}, "-2"),
        ([1, 2], [1, 2], {"event": [0, 1]}, "no pair"),
        ([], [], {}, "no pair"),
    ],
)
def test_bad_input_is_refused(time, predicted, keywords, message):
    with pytest.raises(fw.DataError, match=message):
        fw.concordance(time, predicted, **keywords)


def test_a_model_ranks_its_rows_by_their_median_lives():
    time, x, event, rng = tied_sample(1)
    z = rng.normal(size=len(x))
    for keywords in ({}, {"shape_covariates": {"z": z}}):
        model = fw.regress(time, {"x": x}, event=event, **keywords)
        medians = model.at({"x": x, "z": z}).quantile(0.5)
        assert model.concordance() == pytest.approx(by_pairs(time, medians, event, 1 + 0 * x, 0 * x))
    with pytest.raises(fw.DataError, match="exact and right-censored"):
        fw.regress(covariates={"x": x}, lower=time, upper=time + 1).concordance()
