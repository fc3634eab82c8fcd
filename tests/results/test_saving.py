"""Saved models hold no rows, answer as the fitted ones do, and are refused if anything is wrong with the file."""

import datetime as dt
import json
import os
import pickle

import numpy as np
import pytest
from results.examples import lives

import fastweibull as fw

pytestmark = pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")

X, PLACE = lives(400, 3), np.arange(400)
DAYS = np.array([dt.date(2024, 1, 1 + place % 3) for place in PLACE])
MODELS = {
    "censored": lambda: fw.fit(X, censored=PLACE % 3 == 0, left_truncation=X / 9),
    "a location": lambda: fw.fit(50 + lives(400, 3, shape=3), location="fit"),
    "a fixed shape": lambda: fw.fit(X, shape=2),
    "zeros": lambda: fw.fit(X * (PLACE % 9 > 0), zeros="mixture"),
    "sampling weights": lambda: fw.fit(X, sampling_weights=1.5 ** (PLACE % 11)),
    "groups of two keys": lambda: fw.fit_many(X, groups={"lot": PLACE % 2, "day": DAYS}),
    "groups, one with no estimate": lambda: fw.fit_many(X, groups=np.minimum(PLACE, 1)),
    "groups with sampling weights": lambda: fw.fit_many(
        X, groups=PLACE % 2, sampling_weights=1.5 ** (PLACE % 11)
    ),
    "a grid": lambda: fw.fit_many(X.reshape(2, 4, 50)),
    "modes": lambda: fw.fit_modes(X, DAYS),
    "modes, one designed out": lambda: fw.fit_modes(X, PLACE % 3).without(1),
    "modes of intervals": lambda: fw.fit_modes(lower=X, upper=X + 20, modes=PLACE % 2),
    "no cure": lambda: fw.fit_cure(X),
    "a mixture": lambda: fw.fit_mixture(X * (1 + 30 * (PLACE % 2))),
}


@pytest.fixture
def path(tmp_path):
    fw.fit(X).save(tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_model_answers_as_the_fitted_one(name, path):
    model = MODELS[name]()
    model.save(path)
    text = path.read_text()
    json.loads(text, parse_constant=pytest.fail)
    assert sum(repr(x) in text for x in X.tolist()) <= 8  # each group's least failure time, at most
    for loaded in (fw.load(path), pickle.loads(pickle.dumps(fw.load(str(path))))):
        assert loaded == model
        np.testing.assert_equal(loaded.quantile_interval([0.1, 0.5]), model.quantile_interval([0.1, 0.5]))
        np.testing.assert_equal(loaded.restricted_mean(80), model.restricted_mean(80))
        np.testing.assert_allclose(
            loaded.forecast(50, 20, 100).expected, model.forecast(50, 20, 100).expected
        )
        assert repr(loaded).splitlines()[:2] == repr(model).splitlines()[:2]


@pytest.mark.parametrize("name", ["censored", "sampling weights", "modes", "a mixture"])
def test_what_needs_the_rows_says_so(name, path):
    MODELS[name]().save(path)
    with pytest.raises(fw.DataError, match="rows"):
        fw.load(path).plot()
    if name != "sampling weights":
        with pytest.raises(fw.DataError, match="rows"):
            fw.load(path).confint(method="bootstrap")


def test_any_damage_is_a_data_error(path):
    whole, model = path.read_bytes(), fw.load(path)
    for place in range(0, len(whole) - 1, 7):
        for content in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(content)
            try:
                assert fw.load(path) == model  # the 17th digit of a number may not matter
            except fw.DataError as error:
                assert "model.json" in str(error)  # noqa: PT017


def test_a_file_that_another_tool_has_laid_out_anew(path):
    model = fw.load(path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2, sort_keys=True), "utf-16")
    assert fw.load(path) == model


def test_a_later_format(path):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(fw.DataError, match="later release"):
        fw.load(path)


@pytest.mark.parametrize(
    "content", [pickle.dumps(fw.fit(X)), fw.fit(X).to_json().encode(), b"[]", b""], ids=len
)
def test_a_file_of_another_kind(content, path):
    path.write_bytes(content)
    with pytest.raises(fw.DataError, match="is not a saved model"):
        fw.load(path)


def test_a_save_that_fails_leaves_the_old_file(path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    with pytest.raises(fw.DataError, match="cannot be saved"):
        fw.fit_modes(X, [frozenset([place % 2]) for place in PLACE]).save(path)
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*model\.json"):
        fw.fit(2 * X).save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
