"""Weights that cannot be counts get a warning, whose remedy gives the right errors."""

import warnings

import numpy as np
import pytest

import fastweibull as fw

RNG = np.random.default_rng(4)
X, COUNTS = np.append(RNG.weibull(3, 30), 9 + RNG.weibull(3, 30)), RNG.integers(1, 40, 60)
LABELS = np.arange(60) % 2
CALLS = {
    "fit": lambda weights: fw.fit(X, weights=weights),
    "fit of a list": lambda weights: fw.fit(X, weights=weights.tolist()),
    "fit_many": lambda weights: fw.fit_many(X, groups=LABELS, weights=weights),
    "a grid": lambda weights: fw.fit_many(X.reshape(30, 2), weights=weights.reshape(30, 2), axis=0),
    "compare": lambda weights: fw.compare(X, LABELS, weights=weights),
    "fit_modes": lambda weights: fw.fit_modes(X, LABELS, weights=weights),
    "fit_mixture": lambda weights: fw.fit_mixture(X, weights=weights),
    "fit_cure": lambda weights: fw.fit_cure(X, censored=X > 9, weights=weights),
    "regress": lambda weights: fw.regress(X, {"lot": LABELS}, weights=weights),
    "weibayes": lambda weights: fw.weibayes(X, 2, censored=True, weights=weights),
    "kaplan_meier": lambda weights: fw.kaplan_meier(X, weights=weights).confint(),
}


def doubts(call, weights):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(weights)
    return [str(warning.message) for warning in caught if "not whole numbers" in str(warning.message)]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_percentages_get_one_warning_and_counts_none(name, dtype):
    assert len(doubts(CALLS[name], (100 * COUNTS / COUNTS.sum()).astype(dtype))) == 1
    assert not doubts(CALLS[name], COUNTS.astype(dtype))
    assert not doubts(CALLS[name], (COUNTS / 49 * 49).astype(dtype))  # counts, but for rounding


@pytest.mark.parametrize("name", CALLS)
def test_sampling_weights_are_advised_only_where_they_exist(name):
    (doubt,) = doubts(CALLS[name], COUNTS + 0.5)
    assert ("sampling_weights=" in doubt) == (
        name in ("fit", "fit of a list", "fit_many", "a grid", "regress")
    )


@pytest.mark.parametrize(
    "name", ["fit", "fit_many", "a grid", "regress", "fit_modes", "fit_mixture", "fit_cure"]
)
def test_the_caveat_stays_with_the_result(name):
    with warnings.catch_warnings(action="ignore"):
        doubtful, sound = CALLS[name](COUNTS + 0.5), CALLS[name](COUNTS)
    assert "not whole numbers" in doubtful.notes[-1]
    assert "not whole numbers" in repr(doubtful)
    assert "not whole numbers" not in repr(sound) + repr(sound.notes)


def test_no_warning_where_nothing_counts_the_weights():
    assert not doubts(lambda weights: fw.fit(X, sampling_weights=weights), COUNTS / 7)
    assert not doubts(lambda weights: fw.fit(X, weights=weights, method="moments"), COUNTS / 7)
    assert not doubts(lambda weights: fw.turnbull(X, weights=weights), COUNTS / 7)


def test_a_large_column_is_judged_throughout():
    weights = np.where(np.arange(100_000) < 95_000, 1, 0.5)
    assert doubts(lambda weights: fw.fit(np.resize(X, len(weights)), weights=weights), weights)
