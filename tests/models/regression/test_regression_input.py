"""Covariates in every container, their coding, and what is refused."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from designs import all_coefficients, lifetimes

import fastweibull as fw

pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
pytest.importorskip("formulaic")

T, X, EVENT = lifetimes(90)
SITE = np.array(["north", "east", "south"])[np.arange(90) % 3]
COLUMNS = {"hours": T, "failed": EVENT, "load": X[:, 0], "site": SITE}
CODED = np.column_stack([X[:, 0], SITE == "north", SITE == "south"])
TABLES = {
    "dict": dict,
    "lists": lambda columns: {name: column.tolist() for name, column in columns.items()},
    "pandas": pd.DataFrame,
    "categorical": lambda columns: pd.DataFrame(columns).astype({"site": "category"}),
    "polars": pl.DataFrame,
    "polars categorical": lambda columns: pl.DataFrame(columns).cast({"site": pl.Categorical}),
    "lazy polars": pl.LazyFrame,
    "arrow": pa.table,
    "arrow dictionary": lambda columns: pa.table(
        columns | {"site": pa.array(columns["site"]).dictionary_encode()}
    ),
}


def changed(column, row, value):
    column = np.array(column, object if value is None else None)
    column[row] = value
    return column


def same(first, second):
    np.testing.assert_allclose(all_coefficients(first), all_coefficients(second), rtol=1e-10)
    np.testing.assert_allclose(first.covariance, second.covariance, rtol=1e-8)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("form", ["table", "names", "formula"])
def test_every_container_is_coded_alike_and_remembered(kind, form):
    table = TABLES[kind]
    if form == "table":
        model = fw.regress(T, table({"load": X[:, 0], "site": SITE}), event=EVENT)
    else:
        covariates = ["load", "site"] if form == "names" else "load + site"
        model = fw.regress("hours", covariates, event="failed", data=table(COLUMNS))
    plain = fw.regress(T, CODED, event=EVENT)
    assert list(model.coefficients) == ["Intercept", "load", "site[T.north]", "site[T.south]"]
    same(model, plain)

    model = pickle.loads(pickle.dumps(model))
    new = table({"site": np.array(["south", "south"]), "load": np.array([0.5, 2])})
    np.testing.assert_allclose(model.at(new).scale, plain.at([[0.5, 0, 1], [2, 0, 1]]).scale, rtol=1e-10)
    with pytest.raises(fw.DataError, match=r"site\[1\] is 'west', a level that the model has not seen"):
        model.at(table({"site": np.array(["south", "west"]), "load": np.zeros(2)}))


@pytest.mark.parametrize("covariates", [["site"], "1 + site"])
def test_a_categorical_column_keeps_its_order_and_loses_unused_levels(covariates):
    frame = pd.DataFrame(COLUMNS | {"site": pd.Categorical(SITE, ["west", "south", "north", "east"])})
    assert list(fw.regress("hours", covariates, data=frame).coefficients)[1:] == [
        "site[T.north]",
        "site[T.east]",
    ]
    model = fw.regress("hours", covariates, data=frame, weights=SITE != "south")
    assert list(model.coefficients)[1:] == ["site[T.east]"]


def test_a_formula_remembers_what_its_functions_learned():
    data = COLUMNS | {"celsius": 100 + 10 * X[:, 1], "batch": np.arange(90) % 2 + 1.0}
    model = fw.regress("hours", "center(load) * C(batch) + arrhenius(celsius)", data=data)
    load, second = X[:, 0] - X[:, 0].mean(), data["batch"] == 2
    columns = np.column_stack([load, second, 11604.518 / (data["celsius"] + 273.15), load * second])
    same(model, plain := fw.regress(T, columns))
    assert "C(batch)[T.2]" in model.coefficients
    stored = pickle.dumps(model)
    assert b"formulaic" not in stored
    one = {name: data[name][7] for name in ("load", "batch", "celsius")}
    assert pickle.loads(stored).at(one).scale == pytest.approx(plain.at(columns[7]).scale, rel=1e-9)
    with pytest.raises(fw.DataError, match="has not seen"):
        model.at(one | {"batch": 3})
    with pytest.raises(fw.DataError, match="has not seen"):
        fw.regress("hours", "C(batch * 2)", data=data).at({"batch": 3})


def test_a_formula_may_remove_the_intercept():
    cells, plain = (
        fw.regress("hours", f, event="failed", data=COLUMNS) for f in ("0 + site + load", "site + load")
    )
    assert list(cells.coefficients) == ["site[east]", "site[north]", "site[south]", "load"]
    assert cells.coefficients["site[east]"] == pytest.approx(plain.coefficients["Intercept"], rel=1e-10)
    assert cells.term_tests().df.tolist() == plain.term_tests().df.tolist() == [2, 1, 3]
    np.testing.assert_allclose(cells.term_tests().statistic, plain.term_tests().statistic, rtol=1e-8)


def test_names_and_cells_are_never_evaluated():
    code = "I(1/0)"
    data = {"hours": T, code: X[:, 0], "site": np.where(SITE == "east", "{1/0}", code)}
    assert list(fw.regress("hours", code, data=data).coefficients) == ["Intercept", code]
    assert len(fw.regress("hours", [code, "site"], data=data).coefficients) == 3
    assert len(fw.regress("hours", "C(site)", data=data).coefficients) == 2


def test_only_formulas_need_formulaic_or_pandas():
    script = """
import sys
sys.modules["formulaic"] = sys.modules["pandas"] = None
import fastweibull as fw
data = {"t": [9, 14, 20, 4, 5, 9], "site": list("aaabbb")}
print(fw.regress("t", ["site"], data=data).at({"site": "b"}))
fw.regress("t", "C(site)", data=data)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.startswith("Weibull with shape")
    assert "[formula] extra" in done.stderr


@pytest.mark.parametrize("covariates", [["load", "site"], "load + site"])
def test_missing_values_of_any_column_drop_their_rows(covariates):
    data = COLUMNS | {"offset": X[:, 1], "litter": np.arange(90) // 2 * 1.0}
    gaps = {
        "hours": (1, np.nan),
        "load": (2, np.nan),
        "site": (3, None),
        "offset": (4, np.nan),
        "litter": (5, np.nan),
    }
    gapped = data | {name: changed(data[name], *gap) for name, gap in gaps.items()}
    kept = ~np.isin(np.arange(90), [1, 2, 3, 4, 5])
    for options in ({"cluster": "litter"}, {}):
        options |= {"event": "failed", "offset": "offset"}
        kept[5] = "cluster" not in options
        model = fw.regress("hours", covariates, data=gapped, missing="drop", **options)
        plain = fw.regress("hours", covariates, data={name: c[kept] for name, c in data.items()}, **options)
        same(model, plain)
        np.testing.assert_allclose(model.term_tests().statistic, plain.term_tests().statistic, rtol=1e-7)
        np.testing.assert_allclose(model.residuals()[kept], plain.residuals(), rtol=1e-8)
        assert np.isnan(model.residuals()[~kept]).all()


def test_columns_pair_as_those_of_fit_do():
    frame = pd.DataFrame(COLUMNS)
    with pytest.warns(fw.FitWarning, match="indexes of x and covariates"):
        fw.regress(frame.hours, frame[["load"]][::-1])
    xr = pytest.importorskip("xarray")
    units = {"unit": np.arange(90)}
    matrix = xr.DataArray(X, units | {"name": ["a", "b"]})[::-1].T
    same(fw.regress(xr.DataArray(T, units), matrix), fw.regress(T, X))


def test_a_row_of_a_frame_is_one_row():
    frame = pd.DataFrame({"hours": T, "load": X[:, 0]})
    model = fw.regress("hours", ["load"], data=frame)
    assert model.at(frame.iloc[3]).scale == pytest.approx(model.at(frame.load).scale[3])


def test_resolution_makes_intervals():
    rounded = np.round(T) + 1
    same(
        fw.regress(rounded, X, resolution=1),
        fw.regress(lower=rounded - 0.5, upper=rounded + 0.5, covariates=X),
    )


@pytest.mark.parametrize(
    ("changes", "message", "row"),
    [
        ({"covariates": changed(X, (7, 1), np.nan)}, r"'x1' of covariates is missing \(NaN\) in row 7", 7),
        (
            {"covariates": changed(X, (7, 0), -np.inf), "missing": "drop"},
            "'x0' of covariates is -inf in row 7",
            7,
        ),
        ({"covariates": np.ma.masked_equal(changed(X, (3, 1), 9), 9)}, "'x1' of covariates is missing", 3),
        ({"covariates": {"site": changed(SITE, 4, None)}}, "'site' of covariates is missing", 4),
        ({"shape_covariates": changed(X, (8, 1), np.nan)}, "'x1' of shape_covariates is missing", 8),
        ({"offset": changed(T, 9, np.inf)}, "offset is inf in row 9", 9),
        ({"x": changed(T, 5, -1), "covariates": changed(X, (7, 1), np.nan)}, r"x\[5\] is -1", 5),
        ({"x": changed(T, 5, 0)}, r"x\[5\] is 0\. The Weibull density needs x > 0", 5),
        ({"cluster": changed(SITE, 2, None)}, r"cluster\[2\] is missing", 2),
        ({"covariates": "np.sqrt(load)", "data": {"load": changed(T, 6, -1)}}, "not defined in row 6", 6),
        ({"covariates": X[:-1]}, r"shape \(89, 2\), but there are 90 times", None),
        ({"covariates": X.T}, "Transpose it", None),
        ({"covariates": {"load": T[:5]}}, r"covariates\['load'\] has length 5, but the data have 90", None),
        ({"offset": T[:5]}, "offset has length 5", None),
        ({"covariates": {"load": T, "one": np.full(90, 0.1)}}, "'one' of covariates is constant", None),
        ({"covariates": {"site": ["a"] * 90}}, "site is 'a' in every row", None),
        (
            {"covariates": {"a": T, "b": X[:, 0], "c": 1.8 * T + 32}},
            "'c' .* of the intercept and a, so",
            None,
        ),
        ({"event": np.arange(90) < 2}, "3 coefficients, and only 2 failures", None),
        ({"covariates": {"shape": T}}, "Rename that column", None),
        ({"covariates": {"day": np.arange(90).astype("datetime64[D]")}}, "day holds dates", None),
        ({"covariates": "hours ~ load", "data": COLUMNS}, "only the right side", None),
        ({"covariates": "load + lode", "data": COLUMNS}, "names 'lode', but the columns", None),
        ({"covariates": "load +* (", "data": COLUMNS}, "cannot be used", None),
        ({"covariates": "load"}, "Give the table that it names as data=", None),
        ({"cluster": np.zeros(90)}, "one cluster", None),
        ({"shape": 2, "shape_covariates": X}, "not both", None),
        ({"zeros": "mixture"}, "no mass at zero", None),
    ],
)
def test_bad_input_is_named(changes, message, row):
    with pytest.raises(fw.DataError, match=message) as raised:
        fw.regress(**{"x": T, "covariates": X} | changes)
    assert raised.value.row == row


@pytest.mark.parametrize("column", range(3))
def test_the_first_bad_row_of_a_large_sample_is_named(kernel, column):
    t, x, _ = lifetimes(50_000, 3)
    x[[20_000, 41_234], column] = np.nan
    with pytest.raises(fw.DataError, match="in row 20000, and 1 more row has"):
        fw.regress(t, x)


def test_too_many_columns_are_refused_before_any_is_read():
    with pytest.raises(fw.DataError, match="1,000,002 coefficients, and the limit is 1,000"):
        fw.regress(np.broadcast_to(1.0, 10**9), np.broadcast_to(1.0, (10**9, 10**6)))
    for covariates in (["serial"], "C(serial)"):
        with pytest.raises(fw.DataError, match=r"serial\)? has 4,999 of them"):
            fw.regress(
                np.ones(5000), shape_covariates=covariates, data={"serial": np.arange(5000).astype(str)}
            )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"event": SITE != "south"}, r"south\] has no failures.* goes to \+inf"),
        ({"x": np.exp(X[:, 0])}, "shape goes to infinity"),
        ({"event": np.zeros(90)}, "Every row is right-censored"),
        (
            {"x": None, "lower": T * (SITE != "north"), "upper": T},
            r"north\] has only left-censored.* goes to -inf",
        ),
        (
            {"covariates": {"alone": np.arange(90) == 0}, "shape_covariates": {"alone": np.arange(90) == 0}},
            r"as shape: alone goes to \+inf\. Some rows have a shape of their own",
        ),
    ],
)
def test_no_maximum_names_its_terms(kernel, changes, message):
    with pytest.raises(fw.FitError, match=message):
        fw.regress(**{"x": T, "covariates": {"load": X[:, 0], "site": SITE}} | changes)


def test_few_clusters_get_a_warning():
    with pytest.warns(fw.FitWarning, match="only 3 clusters for 4 parameters"):
        fw.regress(T, X, cluster=SITE)


@pytest.mark.parametrize("formula", ["bs(load, df=4)", "log(3 - load)"])
def test_a_formula_need_not_be_defined_in_a_row_that_is_left_out(formula):
    load = np.append(10, X[1:, 0].clip(-2, 2))
    whole = fw.regress("t", formula, data={"t": np.append(np.nan, T[1:]), "load": load}, missing="drop")
    rest = fw.regress("t", formula, data={"t": T[1:], "load": load[1:]})
    assert all_coefficients(whole) == pytest.approx(all_coefficients(rest), rel=1e-9)
