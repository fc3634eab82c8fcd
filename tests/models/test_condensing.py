"""Large samples, which are condensed before a solver sees them."""

import pickle
from functools import cache

import numpy as np
import pytest
from reference import extended_precision_fit, extended_precision_maximum

import fastweibull as fw
from fastweibull._native import core
from fastweibull._native.records import Model, Rows

ROWS = 420_001  # enough for the plain forms to be condensed on every kernel
FEW = 60_001  # enough for the others
RNG = np.random.default_rng(0)
LIFE, VISIT, UNIFORM = 10 * RNG.weibull(2, ROWS), 15 * RNG.weibull(2, ROWS), RNG.random(ROWS)
TIME, CENSORED = np.minimum(LIFE, VISIT), VISIT < LIFE


def first(rows, arguments, chosen=slice(None)):
    return {name: v[chosen][:rows] if isinstance(v, np.ndarray) else v for name, v in arguments.items()}


def with_outliers(x):
    x = x.copy()
    x[[7, 100_000, -1]] = 1e-200, 5e-324, 3 * x.max()
    return x


RIGHT = {"x": TIME, "censored": CENSORED}
FORMS = {
    "complete": {"x": LIFE},
    "right-censored": RIGHT,
    "sorted": first(ROWS, RIGHT, np.argsort(TIME)),
    "descending": {"x": np.sort(LIFE)[::-1]},
    "periodic": {"x": np.sort(LIFE[:-1]).reshape(7, -1).T.ravel()},
    "suspended at one time": {"x": np.minimum(LIFE, 3.25), "censored": LIFE > 3.25},
    "three values": {"x": np.ceil(LIFE / 12) / 10},
    "tied weights": {"x": np.ceil(LIFE), "weights": np.full(ROWS, 0.1)},
    "weights": RIGHT | {"weights": np.where(UNIFORM < 0.01, 0, UNIFORM)},
    "float32": {"x": LIFE.astype(np.float32)},
    "outliers": {"x": with_outliers(LIFE)},
    "held shape": RIGHT | {"shape": 3.0},
    "known location": {"x": LIFE - 5, "location": -5.0},
    "entry times": RIGHT | {"left_truncation": np.where(UNIFORM < 0.2, 0, TIME * UNIFORM)},
    "one entry time": first(ROWS, {"x": LIFE, "left_truncation": 1.5}, LIFE > 1.5),
    "held scale": first(FEW, RIGHT | {"scale": 11.0}),
    "detection limit": first(FEW, {"lower": np.where(LIFE < 3, 0, LIFE), "upper": np.maximum(LIFE, 3)}),
    "one inspection": first(
        FEW, {"lower": np.where(CENSORED, VISIT, 0), "upper": np.where(CENSORED, np.inf, VISIT)}
    ),
    "inspections": first(
        FEW, {"lower": np.floor(LIFE), "upper": np.where(LIFE < 20, np.floor(LIFE) + 1, np.inf)}
    ),
    "one right truncation": first(FEW, {"x": LIFE, "right_truncation": 15.0}, LIFE < 15),
    "right truncations": first(
        FEW, {"x": LIFE, "right_truncation": np.where(UNIFORM < 0.1, np.inf, VISIT)}, ~CENSORED
    ),
    "one window": first(
        FEW, {"x": LIFE, "left_truncation": 2.0, "right_truncation": 17.0}, (LIFE > 2) & (LIFE < 17)
    ),
    "three parameters": first(FEW, {"x": LIFE**0.6 + 5, "location": "fit"}),
    "three, censored": first(2 * FEW, {"x": TIME + 5, "censored": CENSORED, "location": "fit"}),
}


@cache
def maximum_of(form):
    return extended_precision_maximum(FORMS[form], fw.fit(**FORMS[form]))


def assert_near(fit, expected, tolerance):
    assert (fit.shape, fit.scale) == pytest.approx(expected[:2], rel=tolerance, abs=0)
    assert fit.location == pytest.approx(expected[2], rel=0, abs=tolerance * fit.scale)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_condensed_and_accurate(kernel, form):
    fit = fw.fit(**FORMS[form], threads=1)
    assert fit._condensed is not None or kernel == "avx512"  # whose own pass is harder to beat
    assert_near(fit, maximum_of(form), 1e-12)
    assert fit == fw.fit(**FORMS[form], threads=3)


@pytest.mark.parametrize(
    "form", ["weights", "entry times", "one inspection", "right truncations", "three, censored"]
)
def test_the_likelihood_and_its_curvature_are_those_of_the_rows(form):
    fit = fw.fit(**FORMS[form])
    value, _, hessian = core.equations(fit._rows, fit._model, (fit.shape, fit.scale, fit.location))
    size = len(fit.covariance)
    assert fit.loglik == pytest.approx(value, rel=1e-12)
    assert fit.covariance == pytest.approx(np.linalg.inv(-hessian[:size, :size]), rel=1e-7)


@pytest.mark.parametrize("shape", [0.05, 0.7, 9, 500])
@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_extreme_shapes_and_units(shape, unit):
    x = (LIFE[:FEW] / 10) ** (2 / shape)
    x = x / (x.min() if unit < 1 else x.max()) * unit
    _, condensed = core.condense(Rows(x), Model(), shape)
    estimate, bound = core.fit_condensed(condensed, Model())
    assert bound < 1e-10
    assert (estimate.shape, estimate.scale) == pytest.approx(
        extended_precision_fit(x, None, estimate.shape), rel=1e-11, abs=0
    )


@pytest.mark.parametrize(
    "form", ["right-censored", "entry times", "one inspection", "right truncations", "three parameters"]
)
def test_the_bound_holds_and_is_not_idle(form):
    """Bins for shape 0 are too wide for the data made steeper, so the error stands well above rounding."""
    times = ("x", "lower", "upper", "left_truncation", "right_truncation")
    power = 1 if "three" in form else 0.2
    arguments = {name: v**power if name in times else v for name, v in first(FEW, FORMS[form]).items()}
    fit = fw.fit(**arguments)
    estimate, bound = core.fit_condensed(core.condense(fit._rows, fit._model, 0)[1], fit._model)
    error = max(abs(estimate.shape / fit.shape - 1), abs(estimate.scale / fit.scale - 1))
    assert 1e-12 < error < bound < 300 * error


def test_a_pilot_that_sees_the_wrong_shape():
    """A few heavy rows, which the pilot misses, make the shape large."""
    x, weights = LIFE / LIFE.max(), np.ones(ROWS)
    x[1:200], weights[1:200] = 1 + UNIFORM[1:200] / 20, 1e7
    arguments = {"x": x, "weights": weights}
    fit = fw.fit(**arguments)
    assert fit.shape > 20
    assert_near(fit, extended_precision_maximum(arguments, fit), 1e-12)


@pytest.mark.parametrize(
    "arguments",
    [
        {
            "x": TIME,
            "left_truncation": TIME * (1 - 1e-3 * UNIFORM),
            "censored": UNIFORM > 1e-3 * (TIME / 10) ** 2,
        },
        first(FEW, {"lower": LIFE * (1 - UNIFORM / 4), "upper": LIFE * (1.25 - UNIFORM / 4)}),
        {"x": LIFE + 1e9, "location": 1e9},
        {"x": LIFE, "weights": 1e-305 * (1 + UNIFORM)},
    ],
    ids=["short exposures", "distinct intervals", "remote location", "tiny weights"],
)
def test_rows_that_resist_condensing(arguments):
    fit = fw.fit(**arguments)
    assert_near(fit, extended_precision_maximum(arguments, fit), 1e-11)


def test_data_with_no_estimate_are_told_so():
    with pytest.raises(fw.FitError, match="right-censored"):
        fw.fit(LIFE, censored=np.ones(ROWS, bool))
    with pytest.raises(fw.FitError, match="shape"):
        fw.fit(np.full(ROWS, 0.1))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0, 0.0])
def test_the_first_bad_row_is_named(kernel, bad):
    x = LIFE.copy()
    x[[200_123, 400_000]] = bad
    with pytest.raises(fw.DataError, match="1 more row") as caught:
        fw.fit(x, threads=2)
    assert caught.value.row == 200_123


@pytest.mark.parametrize("dtype", [np.uint8, np.int8, np.int16, np.int32, np.int64, float])
def test_flags_of_every_type(kernel, dtype):
    events = (~CENSORED).astype(dtype)
    if dtype is float:
        events[CENSORED] = -0.0
    assert_near(fw.fit(TIME, event=events), maximum_of("right-censored"), 1e-12)
    events[300_000] = 2 if np.dtype(dtype).itemsize == 1 else 256
    with pytest.raises(fw.DataError) as caught:
        fw.fit(TIME, event=events)
    assert caught.value.row == 300_000


def test_rows_that_are_left_out_are_counted():
    x = np.where(UNIFORM < 0.05, 0, np.where(UNIFORM > 0.99, np.nan, LIFE))
    fit, kept = fw.fit(x, zeros="mixture", missing="drop"), x[x > 0]
    assert (fit.n, fit.zero_fraction) == (np.sum(x >= 0), np.sum(x == 0) / np.sum(x >= 0))
    assert (fit.shape, fit.scale) == pytest.approx(extended_precision_fit(kept, None, 2), rel=1e-12)
    unseen = fw.fit(np.where(UNIFORM < 0.05, 0, LIFE), censored=UNIFORM < 0.05)
    assert unseen._condensed.rows.weight.sum() == pytest.approx(ROWS, rel=1e-12)


def test_the_other_entry_points():
    expected = maximum_of("right-censored")
    assert fw.estim_weibull("C", TIME, CENSORED.astype(np.int32), tol=1e-10).gamma == pytest.approx(
        expected[0], rel=1e-12
    )
    fits = fw.fit_many(np.stack([TIME] * 2), censored=np.stack([CENSORED] * 2))
    assert fits.shape.tolist() == [fw.fit(**RIGHT).shape] * 2


@pytest.mark.parametrize("form", ["held scale", "detection limit", "three parameters"])
def test_profile_intervals_need_only_the_condensed_rows(form):
    fit = fw.fit(**FORMS[form])
    alone = pickle.loads(pickle.dumps(fw.Fit(fit._estimate, fit._model, None, condensed=fit._condensed)))
    for shape in alone.confint(method="profile")["shape"]:
        held = fw.fit(**FORMS[form], shape=shape)
        point = (shape, held.scale, held.location), (fit.shape, fit.scale, fit.location)
        there, best = (core.equations(fit._rows, fit._model, at)[0] for at in point)
        assert 2 * (best - there) == pytest.approx(1.959963984540054**2, rel=1e-6)


def test_a_search_that_leaves_the_bound_goes_back_to_the_rows():
    fit = fw.fit(LIFE[:FEW] ** 0.05)
    coarse = core.condense(fit._rows, fit._model, 0)[1]
    misled = fw.Fit(fit._estimate, fit._model, fit._rows, condensed=coarse)
    assert misled.confint(method="profile")["shape"] == pytest.approx(
        fit.confint(method="profile")["shape"], rel=1e-9
    )


def test_only_truncation_points_are_paired_anew():
    assert fw.fit(**FORMS["one window"])._weibull_model().condensed_rows().keeps_pairs
    assert not fw.fit(**FORMS["right truncations"])._weibull_model().condensed_rows(5).keeps_pairs
    assert fw.fit(LIFE[:100])._weibull_model().condensed_rows() is None


@pytest.mark.parametrize("shape", [0.3, 2, 40])
def test_groups_with_a_held_shape(kernel, shape):
    x, censored, weights = (column[:640].reshape(-1, 32) for column in (TIME, CENSORED.copy(), UNIFORM))
    censored[3] = True
    with pytest.warns(fw.FitWarning, match="1 of 20"):
        fits = fw.fit_many(x, censored=censored, weights=weights, left_truncation=x / 2, shape=shape)
    failures = np.delete((weights * ~censored).sum(axis=1), 3)
    exposure = np.delete((weights * (x**shape - (x / 2) ** shape)).sum(axis=1), 3)
    scale = (exposure / failures) ** (1 / shape)
    assert np.delete(fits.scale, 3) == pytest.approx(scale, rel=1e-13)
    assert np.delete(fits.se_scale, 3) == pytest.approx(scale / shape / np.sqrt(failures), rel=1e-13)
    assert np.all(np.delete(fits.shape, 3) == shape)
    assert np.all(np.delete(fits.se_shape, 3) == 0)
