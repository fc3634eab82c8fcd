"""A formula codes a row in one way: alone, in any batch, on Dask, and after it is saved."""

import datetime as dt
import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._results import saved_file

pd = pytest.importorskip("pandas")
pytest.importorskip("formulaic")

ROWS = 240
GRADES = ["low", "fair", "unused", "high"]


def make_frame():
    rng = np.random.default_rng(4)
    v = np.sort(rng.uniform(0.5, 4, ROWS))
    return pd.DataFrame(
        {
            "t": np.exp(-0.4 * v) * rng.weibull(2, ROWS),
            "v": v,
            "w": rng.uniform(1, 3, ROWS),
            "dose rate": rng.uniform(1, 3, ROWS),
            "flag": rng.random(ROWS) < 0.5,
            "lot": rng.integers(1, 4, ROWS),
            "site": rng.choice(["east", "north", "west"], ROWS),
            "grade": pd.Categorical(rng.choice(["low", "fair", "high"], ROWS), GRADES, ordered=True),
            "day": np.datetime64("2024-03-01", "ns") + rng.integers(0, 3, ROWS) * np.timedelta64(1, "D"),
        }
    )


FRAME = make_frame()
V = FRAME.v


def fit(formula, data=FRAME, **options):
    return fw.regress("t", formula, data=data, **options)


def values_of(model):
    return [*model.coefficients.values(), model.shape]


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("I(v - v.mean())", V - V.mean()),
        ("I(v / v.max())", V / V.max()),
        ("I(v - v[flag].mean())", V - V[FRAME.flag].mean()),
        ("C(v > v.median())", V.median() < V),
        ("I(v > np.quantile(v, 0.3))", V.quantile(0.3) < V),
        ("I(flag & (v > 2))", FRAME.flag & (V > 2)),
        ("I(~flag)", ~FRAME.flag),
        ("I(flag + flag)", 2 * FRAME.flag),
        ("I(grade > 'low')", FRAME.grade.cat.codes > 0),
        ("I(grade >= 'unused')", FRAME.grade == "high"),
        ("v.apply(lambda a: max(a, 2))", np.maximum(V, 2)),
        ("log(`dose rate`)", np.log(FRAME["dose rate"])),
    ],
)
def test_a_term_is_the_column_that_pandas_gives(term, column):
    model, plain = fit(term), fw.regress(FRAME.t, {"x": column.astype(float)})
    np.testing.assert_allclose(values_of(model), values_of(plain), rtol=1e-9)
    for rows in ([3], [200, 17]):
        expected = plain.at({"x": column.iloc[rows].astype(float)}).scale
        np.testing.assert_allclose(model.at(FRAME.iloc[rows]).scale, expected, rtol=1e-9)


def test_a_column_may_be_called_q():
    found = fit("I(Q * `dose rate`)", FRAME.assign(Q=V))
    assert values_of(found) == values_of(fit("I(v * `dose rate`)"))


def test_a_summary_is_of_the_rows_in_use():
    weights = (V > 1).astype(int)
    found, expected = fit("I(v - v.mean())", weights=weights), fit("center(v)", FRAME[V > 1])
    np.testing.assert_allclose(values_of(found), values_of(expected), rtol=1e-9)


@pytest.mark.parametrize(
    "term",
    ["v.rank()", "np.cumsum(w)", "I(v - v.iloc[0])", "I(w.groupby(site, observed=True).transform('mean'))"],
)
def test_a_term_that_needs_other_rows_fits_but_does_not_predict(term):
    model = fit(term)
    with pytest.raises(fw.DataError, match="depends on the other rows") as caught:
        model.at(FRAME.iloc[:5])
    assert term in str(caught.value)
    with pytest.raises(fw.DataError, match="no rows can be left out"):
        fit(term, weights=(V > 1).astype(int))


def test_a_date_is_a_level_in_any_of_its_types():
    model = fit("C(day)")
    assert [name[9:19] for name in model.coefficients][1:] == ["2024-03-02", "2024-03-03"]
    intercept, second, _ = model.coefficients.values()
    days = (
        pd.Timestamp("2024-03-02"),
        dt.date(2024, 3, 2),
        *(np.datetime64("2024-03-02", u) for u in ("D", "s", "ns")),
    )
    for day in days:
        assert model.at({"day": day}).scale == pytest.approx(np.exp(intercept + second))


@pytest.mark.parametrize("container", ["arrow", "pandas", "polars"])
def test_ordered_categories_keep_their_order(container):
    pa = pytest.importorskip("pyarrow")
    data = pa.Table.from_pandas(FRAME[["t", "grade"]])
    if container == "pandas":
        data = data.to_pandas(types_mapper=pd.ArrowDtype)
    if container == "polars":
        pl = pytest.importorskip("polars")
        data = pl.DataFrame(
            {"t": FRAME.t.tolist(), "grade": pl.Series(FRAME.grade.tolist(), dtype=pl.Enum(GRADES))}
        )
    for covariates in (["grade"], "1 + grade"):
        assert list(fit(covariates, data).coefficients) == ["Intercept", "grade[T.fair]", "grade[T.high]"]
    assert fit("I(grade > 'fair')", data).coefficients == fit("I(grade > 'fair')").coefficients


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("factor(lot)", "write C(x)"),
        ("as.factor(lot)", "write C(x)"),
        ("v + strata(lot)", 'shape_covariates="C(x)"'),
        ("v + offset(w)", "offset="),
        ("v + cluster(lot)", "cluster="),
        ("ns(v, 3)", 'cr(x, df, constraints="center")'),
        ("I(v^2)", "I(x**2)"),
        ("C(lot) + I(lot^2)", "I(x**2)"),
        ("I(log(v)^2)", "I(x**2)"),
        ("cr(v, df=4)", 'constraints="center"'),
        ("I(v & flag)", "True and False"),
    ],
)
def test_advice_names_our_spelling(formula, advice):
    with pytest.raises(fw.DataError) as caught:
        fit(formula)
    assert advice in str(caught.value)
    assert "backticks" not in str(caught.value)


def test_an_unseen_level_is_refused_on_every_thread():
    model, filters = fit("C(lot * 2)"), list(warnings.filters)

    def is_refused(lot):
        try:
            model.at({"lot": [1, lot]})
        except fw.DataError as error:
            return error.row == 1
        return False

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(is_refused, [2, 9] * 40)) == [False, True] * 40
    assert warnings.filters == filters


def test_a_gap_in_a_computed_factor_is_not_the_reference_level():
    with pytest.raises(fw.DataError, match="is not defined in row"):
        fit("C(lot.map({1: 'a', 2: 'b'}))")


def test_terms_beneath_an_interaction_are_marked():
    tests = fit("v * site + w", shape_covariates="flag").term_tests()
    marked = {term for term, note in zip(tests.term, tests.note, strict=True) if "beneath v:site" in note}
    assert marked == {"v", "site"}
    assert "note" not in fit("v + site").term_tests().to_dict()


LISTED_FORMS = [
    *("{}", "log({})", "I({}**2 - 1)", "np.maximum({}, 2)", "center({})", "scale({})", "poly({}, 2)"),
    *("poly({}, 2, raw=True)", "bs({}, df=4)", "cr({}, df=3, constraints='center')", "C({} > 2)"),
    *("C(np.floor({}), contr.sum)", "I(flag & ({} > 2))", "arrhenius(50 * {})"),
]
OTHER_FORMS = ["I({0} - {0}.mean())", "I({0} / max({0}))", "C({0} > {0}.median())", "I({}.clip(1.5))"]
FORMS_OF_ALL_ROWS = ["I({}.rank())", "np.sqrt({}.cumsum())", "np.digitize({0}, np.quantile({0}, [0.3, 0.6]))"]
FACTORS = [
    "site",
    "C(lot)",
    "grade",
    "flag",
    "C(day)",
    "C(site, contr.treatment('west'))",
    "I(grade > 'low')",
]


def generated(seed):
    """Each form comes up in turn, on the sorted column, with others at random."""
    rng, forms = np.random.default_rng(seed), [*LISTED_FORMS, *OTHER_FORMS, *FORMS_OF_ALL_ROWS]
    first, second = forms[seed % len(forms)], rng.choice(forms[:4] if seed < len(forms) else forms)
    formula = (
        f"{first.format('v')} + {second.format('`dose rate`')} {rng.choice(['+', '*'])} {rng.choice(FACTORS)}"
    )
    return formula + rng.choice(["", " - 1"], p=[0.8, 0.2]), {first, second}


def on_dask(formula, frame=FRAME, partitions=5, **options):
    dask, dd = map(pytest.importorskip, ("dask", "dask.dataframe"))
    with dask.config.set(scheduler="sync"):
        return fit(formula, dd.from_pandas(frame, npartitions=partitions), **options)


@pytest.mark.parametrize("seed", range(32))
def test_a_row_is_coded_in_one_way(seed, tmp_path):
    formula, forms = generated(seed)
    model = fit(formula)
    if forms & set(FORMS_OF_ALL_ROWS):
        with pytest.raises(fw.DataError, match="depends on the other rows"):
            model.at(FRAME)
        return
    whole = model.at(FRAME).scale
    np.testing.assert_allclose((FRAME.t / whole) ** model.shape, model.residuals("cox_snell"), rtol=1e-8)
    order = np.random.default_rng(seed).permutation(ROWS)
    for rows in (order[:1], order[1:3], order[3:40]):
        np.testing.assert_allclose(model.at(FRAME.iloc[rows]).scale, whole[rows], rtol=1e-10)
    model.save(tmp_path / "model.json")
    loaded = fw.load(tmp_path / "model.json", trust=not forms <= set(LISTED_FORMS))
    for again in (loaded, pickle.loads(pickle.dumps(model))):
        assert again == model
        np.testing.assert_array_equal(again.at(FRAME).scale, whole)


@pytest.mark.parametrize("seed", range(21))
def test_dask_agrees_or_refuses(seed):
    formula, _ = generated(seed)
    learning = (
        "center(",
        "scale(",
        "poly(v, 2)",
        "bs(",
        "cr(",
        "mean",
        "max(",
        "median",
        "rank",
        "cumsum",
        "quantile",
    )
    if any(word in formula for word in learning):
        with pytest.raises(fw.DataError, match="needs all the rows at once"):
            on_dask(formula)
    else:
        found, expected = on_dask(formula), fit(formula)
        assert list(found.coefficients) == list(expected.coefficients)
        np.testing.assert_allclose(values_of(found), values_of(expected), rtol=1e-7)


def test_dask_finds_a_computed_level_that_lies_in_one_partition():
    formula = f"C((v > {V[122]}) & (v < {V[129]}))"
    np.testing.assert_allclose(values_of(on_dask(formula, partitions=24)), values_of(fit(formula)), rtol=1e-8)


def test_dask_leaves_out_a_row_at_which_the_formula_is_undefined():
    frame = FRAME.assign(w=FRAME.w.where(FRAME.index != 7, -1), count=(FRAME.index != 7).astype(int))
    found, expected = on_dask("log(w)", frame, weights="count"), fit("log(w)", FRAME.drop(7))
    np.testing.assert_allclose(values_of(found), values_of(expected), rtol=1e-8)


def test_a_saved_formula_holds_what_it_learned_and_no_rows(tmp_path):
    fit("center(v) + bs(w, df=4) + C(lot)").save(tmp_path / "model.json")
    text = (tmp_path / "model.json").read_text()
    coding = json.loads(text)["model"]["scale"]
    assert coding["transforms"]["center(v)"]["center"] == pytest.approx(V.mean())
    assert coding["transforms"]["bs(w, df=4)"]["knots"][4] == pytest.approx(FRAME.w.median())
    assert coding["levels"] == {"C(lot)": [1, 2, 3]}
    assert not any(repr(value) in text for value in V)


@pytest.mark.parametrize(
    "formula",
    [
        "I(v + open({path!r}, 'w').write(''))",
        "I(v.to_csv({path!r}))",
        "np.save({path!r}, v)",
        "C(v, levels=np.savetxt({path!r}, v))",
        "I((lambda: v)())",
        "I([a for a in v])",
        "I(v.__class__)",
        "I(np.log.__self__)",
        "I(log(v)(v))",
        "I(v[0])",
        "I((a := v))",
        "I(f'{{v}}')",
        "center(v, _state=v)",
        "log(*v)",
        "I(__builtins__)",
        "I(`v`.real)",
    ],
)
def test_other_python_is_not_loaded_without_trust(formula, tmp_path):
    saved = {"class": "Regression", **fit("log(v)")._saved()}
    saved["scale"]["formula"] = formula.format(path=str(tmp_path / "written"))
    saved_file.write(tmp_path / "model.json", saved)
    with pytest.raises(fw.DataError, match="trust=True"):
        fw.load(tmp_path / "model.json")
    assert [file.name for file in tmp_path.iterdir()] == ["model.json"]
