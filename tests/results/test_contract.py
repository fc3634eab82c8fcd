"""What every result, every fitted model and every fitted distribution offers."""

import copy
import inspect
import json
import pickle
import pkgutil
from importlib import import_module
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from results.examples import results
from scipy.integrate import quad

import fastweibull as fw
from fastweibull._distributions.base import Distribution
from fastweibull._results.base import Result
from fastweibull._results.estimates import Estimates
from fastweibull._results.questions import Questions

pytestmark = pytest.mark.filterwarnings("ignore::fastweibull.FitWarning")


def each(base):
    return pytest.mark.parametrize("name", [name for name, r in results().items() if isinstance(r, base)])


def descendants(base):
    return {kind for child in base.__subclasses__() for kind in (child, *descendants(child))}


def test_no_class_escapes():
    """Distributions with known parameters, data, errors, and the tuples that NAG returns are not results."""
    for module in pkgutil.walk_packages(fw.__path__, "fastweibull."):
        if module.name != "fastweibull.__main__":
            import_module(module.name)
    modules = [fw, *(m for m in map(fw.__getattribute__, fw.__all__) if inspect.ismodule(m))]
    public = {thing for m in modules for name in m.__all__ if inspect.isclass(thing := getattr(m, name))}
    exempt = (
        fw.LifeData,
        Distribution,
        BaseException,
        fw.Status,
        fw.nag.EstimWeibullReturnData,
        fw.nag.G07befReturnData,
    )
    exempt += (fw.results.Replacement,)  # a distribution's answer: three numbers
    leaves = {kind for kind in descendants(Result) if not kind.__subclasses__()}
    tested = {type(result) for result in results().values()}
    assert {kind for kind in public | leaves if not issubclass(kind, exempt)} == tested
    assert all(issubclass(kind, Result) for kind in tested)


@each(object)
def test_the_printouts_are_bounded_and_keep_labels_as_text(name):
    result = results(2000)[name]
    text, html = repr(result), result._repr_html_()
    assert 0 < len(text.splitlines()) < 220
    assert all(line.isprintable() for line in text.splitlines())
    page = ElementTree.fromstring(html.replace("<br>", "<br/>"))
    assert page.find(".//b") is None
    words = " ".join(page.itertext()).split()
    assert set(words) == {word for word in text.split() if set(word) != {"-"} or word in words}


@each(object)
def test_equality_and_pickling(name):
    result = results()[name]
    stored = pickle.dumps(result)
    assert b"fastweibull._" not in stored
    for twin in (pickle.loads(stored), copy.deepcopy(result)):
        assert (twin == result, twin != result, hash(twin), repr(twin)) == (
            True,
            False,
            hash(result),
            repr(result),
        )
    assert result != results(seed=1)[name]
    assert result != name


def assert_agree(from_json, value):
    if isinstance(value, dict):
        assert list(from_json) == list(value)
        for key, item in value.items():
            assert_agree(from_json[key], item)
    elif isinstance(value, list | tuple | np.ndarray):
        for pair in zip(from_json, value, strict=True):
            assert_agree(*pair)
    else:
        assert from_json == (None if isinstance(value, float) and not np.isfinite(value) else value)


@each(object)
def test_json_is_strict_and_holds_what_to_dict_does(name):
    result = results()[name]
    assert result.to_dict()
    assert_agree(json.loads(result.to_json(), parse_constant=pytest.fail), result.to_dict())


@each(Estimates)
def test_a_fitted_model(name):
    model = results()[name]
    intervals, size = model.confint(), len(model.parameters)
    assert list(model.parameters) == list(intervals)
    for parameter, (low, high) in intervals.items():
        assert np.all((low < model.parameters[parameter]) & (model.parameters[parameter] < high))
    # As released, a regression gives the shape's error apart, and the covariance of its log.
    errors = np.stack(list(model.standard_errors.values()), axis=-1)
    count = size - isinstance(model, fw.Regression | fw.Regressions)
    assert list(model.standard_errors) == list(model.parameters)[:count]
    np.testing.assert_allclose(np.diagonal(model.covariance, 0, -2, -1)[..., :count], errors**2, rtol=1e-12)
    np.testing.assert_allclose(model.aic, 2 * size - 2 * model.loglik)
    np.testing.assert_allclose(model.bic, size * np.log(model.n) - 2 * model.loglik)
    assert np.sum(model.n) == 80
    assert np.sum(model.n_events) == (40 if name == "cure" else 80)
    assert np.all(model.status == fw.Status.converged)
    assert isinstance(model.notes, tuple)
    assert all(isinstance(note, str) for note in model.notes)
    assert model.plot(ax=Figure().add_subplot()).has_data()


@each(Estimates)
def test_a_fitted_model_is_saved_and_loaded(name, tmp_path):
    model = results()[name]
    model.save(tmp_path / "model.json")
    loaded = fw.load(tmp_path / "model.json")
    assert loaded == model
    assert loaded.notes == model.notes
    np.testing.assert_equal(loaded.confint(), model.confint())
    assert pickle.loads(pickle.dumps(loaded)) == model
    assert repr(loaded).splitlines()[:2] == repr(model).splitlines()[:2]
    with pytest.raises(fw.DataError, match="rows"):
        loaded.confint(method="profile")


@each(Questions)
def test_a_fitted_distribution(name):
    fitted, t = results()[name], 70.0
    np.testing.assert_allclose(fitted.sf(t) + fitted.cdf(t), 1)
    np.testing.assert_allclose(fitted.hazard(t) * fitted.sf(t), fitted.pdf(t))
    np.testing.assert_allclose(fitted.cdf(t + 1e-3) - fitted.cdf(t - 1e-3), 2e-3 * fitted.pdf(t), rtol=1e-6)

    def first(answer):
        return np.ravel(answer)[0]

    assert first(fitted.cdf(first(fitted.quantile(0.2)))) == pytest.approx(0.2)
    assert first(fitted.restricted_mean(t)) == pytest.approx(quad(lambda x: first(fitted.sf(x)), 0, t)[0])
    assert np.all(fitted.restricted_mean(t) < fitted.mean())
    if name != "prediction":  # whose rows are the units
        np.testing.assert_allclose(fitted.forecast(0, t, counts=10).expected, 10 * fitted.cdf(t))


@each(Questions)
@pytest.mark.parametrize("question", ["sf", "cdf", "pdf", "hazard", "quantile", "mean", "restricted_mean"])
def test_every_question_has_an_interval(name, question):
    fitted, arguments = results()[name], {"quantile": [0.2], "mean": []}.get(question, [70.0])
    answer = getattr(fitted, question)(*arguments)
    (low, high), (inner_low, inner_high) = (
        getattr(fitted, f"{question}_interval")(*arguments, level) for level in (0.95, 0.5)
    )
    assert np.shape(low) == np.shape(high) == np.shape(answer)
    if np.all(np.isfinite(answer)):
        assert np.all((low < inner_low) & (inner_low < answer) & (answer < inner_high) & (inner_high < high))
