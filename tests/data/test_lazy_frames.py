"""Rows that an engine holds give the fit that they give in memory, or the same error."""

import os
import shutil
import sys
import warnings
from decimal import Decimal

import duckdb
import narwhals as nw
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fastweibull as fw
from fastweibull._data import lazy
from fastweibull._sources import engine_fit, engine_query

FETCHED_ROWS = 300
FAMILIES = ("weibull", "lognormal", "loglogistic", "exponential")
# Each would be SQL, a pattern or a field of a struct if it were not kept as a name, and two differ only in case.
X, FAILED, WEIGHT, ENTRY, GROUP = 'hours "run"', "it's.over", "^w.*$", "`a`, b", 'HOURS "RUN"; --'


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    if not shutil.which("java") and not os.environ.get("FASTWEIBULL_REQUIRE_TOOLS"):
        pytest.skip("Spark needs Java")
    from pyspark.sql import SparkSession

    options = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("spark")),
    }
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        session = SparkSession.builder.master("local[1]").config(map=options).getOrCreate()
    yield session
    session.stop()


SLOW = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore:::pyspark", "ignore:::ibis"),
]


@pytest.fixture(
    scope="module",
    params=["duckdb", "polars", pytest.param("ibis", marks=SLOW), pytest.param("pyspark", marks=SLOW)],
)
def hold(request):
    """A function that hands an Arrow table to an engine, which condenses all but the smallest."""
    if request.param == "pyspark":
        hand_over = request.getfixturevalue("spark").createDataFrame
    elif request.param == "ibis":
        import ibis

        hand_over = ibis.memtable
    else:
        hand_over = (
            duckdb.connect().from_arrow if request.param == "duckdb" else lambda t: pl.from_arrow(t).lazy()
        )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine_fit, "MAX_FETCHED_ROWS", {request.param: FETCHED_ROWS})
        patch.setattr(engine_fit, "MIN_GROUP_ROWS", 100)
        yield hand_over


def sample(seed, rows=20_000, shape=2.0):
    """Censoring, weights and entry all depend on the value, so any wrong pairing shows."""
    rng = np.random.default_rng(seed)
    x = 50 * rng.weibull(shape, rows)
    return {
        X: x,
        FAILED: rng.random(rows) > x / (x + 100),
        WEIGHT: rng.integers(0, 3, rows) + (x > 50),
        ENTRY: x * rng.uniform(-0.3, 0.6, rows).clip(0),
        GROUP: rng.choice(["a", "b'", "c"], rows),
    }


def with_gaps(column, seed, share=0.02):
    """Half the gaps are nulls, and half NaN."""
    draws = np.random.default_rng(seed).random(len(column))
    return pa.array(np.where(draws < share, np.nan, column), mask=draws < share / 2)


def outcome(call, table, **options):
    """Return what a call gives or raises, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(data=table, **options)
        except (fw.DataError, fw.FitError) as error:
            result = error
    return result, sorted(str(each.message) for each in caught if each.category is fw.FitWarning)


def check(hold, columns, call=fw.fit, *, is_condensed=True, **options):
    table = pa.table(columns)
    (expected, doubts), (found, own_doubts) = (outcome(call, t, **options) for t in (table, hold(table)))
    assert type(found) is type(expected), found
    if isinstance(expected, Exception):
        assert str(found) == str(expected)
        return found
    # A group's bad row has no number.
    assert [d.partition(" In group")[0] for d in own_doubts] == [d.partition(" In group")[0] for d in doubts]
    assert np.array_equal(found.status, expected.status)
    is_sound = np.asarray(expected.status) != "bad_data"
    for name in ("mu", "sigma", "loglik", "n", "n_events", "zero_fraction"):
        ours, theirs = (np.asarray(getattr(each, name))[is_sound] for each in (found, expected))
        assert ours == pytest.approx(theirs, rel=1e-10, nan_ok=True), name
    # The general solver takes the covariance from before its last step.
    assert found.se_mu == pytest.approx(expected.se_mu, rel=1e-7, nan_ok=True)
    assert type(found.n) is type(expected.n)
    if call is fw.fit_many:
        assert found.groups.tolist() == expected.groups.tolist()
    assert ((found._rows if call is fw.fit else found._layout) is None) == is_condensed
    return found


def check_any_table(hold, seed, family, keywords, zeros, grouped, shape):
    columns = sample(seed, shape=shape)
    options = {"censored": FAILED, "event": FAILED, "weights": WEIGHT, "left_truncation": ENTRY}
    options = {
        keyword: options[keyword] for keyword in keywords - ({"censored"} if "event" in keywords else set())
    }
    columns[X][::97], columns[ENTRY][::97] = 0, 0
    for i, name in enumerate((X, FAILED, WEIGHT, ENTRY)):
        columns[name] = with_gaps(columns[name], [seed, i])
    call, options = (fw.fit_many, options | {"groups": GROUP}) if grouped else (fw.fit, options)
    check(hold, columns, call, x=X, family=family, zeros=zeros, missing="drop", **options)


def test_any_table(hold, request):
    examples = 5 if request.node.get_closest_marker("slow") else 15

    @settings(max_examples=examples, deadline=None, phases=[Phase.generate])
    @given(
        st.integers(0, 10**6),
        st.sampled_from(FAMILIES),
        st.sets(st.sampled_from(["event", "censored", "weights", "left_truncation"])),
        st.sampled_from(["drop", "mixture", 0.01]),
        st.booleans(),
        st.sampled_from([0.5, 2.0, 30.0]),
    )
    def run(seed, family, keywords, zeros, grouped, shape):
        check_any_table(hold, seed, family, keywords, zeros, grouped, shape)

    run()


def test_every_column_at_once(hold):
    check_any_table(hold, 0, "weibull", {"event", "weights", "left_truncation"}, "drop", True, 2.0)


def test_integers_decimals_and_single_precision(hold):
    x = sample(1, 3000)[X] + 1
    decimals = pa.array([Decimal(f"{value:.3f}") for value in x], pa.decimal128(9, 3))
    for column in (x.astype(np.int32), decimals, x.astype(np.float32)):
        check(hold, {"x": column, "w": x.astype(np.int16)}, x="x", weights="w")


def test_a_location_one_entry_time_and_fractional_weights(hold):
    x = sample(2)[X] + 10
    check(hold, {"x": x, "w": x / 7}, x="x", weights="w", location=4.5, left_truncation=10)


def test_intervals_beside_exact_and_censored_rows(hold):
    x = sample(3)[X]
    kind = np.arange(len(x)) % 3
    lower, upper = np.where(kind == 0, x // 10 * 10, x), np.choose(kind, [x // 10 * 10 + 10, x, np.inf])
    check(hold, {"l": lower, "u": with_gaps(upper, 0)}, lower="l", upper="u", missing="drop")


@pytest.mark.parametrize(
    ("name", "value"), [(X, 0), (X, -1), (X, np.nan), (X, np.inf), (FAILED, 2), (WEIGHT, -1), (ENTRY, 1e6)]
)
def test_bad_rows_are_named_and_counted(hold, name, value):
    columns = sample(4, 3000) | {WEIGHT: np.ones(3000), ENTRY: np.zeros(3000)}
    columns[name] = np.where(np.arange(3000) % 50 == 7, value, columns[name])
    error = check(hold, columns, x=X, event=FAILED, weights=WEIGHT, left_truncation=ENTRY)
    assert "more rows are like it" in str(error)
    assert error.row == 7


def test_a_bad_row_beyond_the_first_has_no_number(hold):
    x = np.append(sample(5, 3000)[X], [-2.0] * 5)
    with pytest.raises(fw.DataError, match="x in one row is -2, and 4 more rows are like it") as caught:
        fw.fit("x", data=hold(pa.table({"x": x})))
    assert (caught.value.argument, caught.value.row) == ("x", None)


def test_groups_without_an_estimate_spoil_no_others(hold):
    columns = sample(6)
    columns[GROUP][:6], columns[X][:6] = list("xxyyzz"), [-1, 2, 3, 3, 4, 5]
    columns[FAILED][:6] = [True] * 4 + [False] * 2
    columns["site"] = pa.array(np.zeros(20_000, int), mask=np.arange(20_000) > 19_000)
    options = {"x": X, "event": FAILED, "groups": [GROUP, "site"]}
    fits = check(hold, columns, fw.fit_many, missing="drop", **options)
    assert np.isnan(fits.shape).tolist() == [False] * 3 + [True] * 3
    with pytest.raises(fw.DataError, match="Some rows have no label"):
        fw.fit_many(data=hold(pa.table(columns)), **options)


def test_tables_with_no_estimate(hold):
    assert "empty" in str(check(hold, {"x": np.empty(0)}, x="x"))
    check(hold, {"x": np.empty(0), "g": np.empty(0, int)}, fw.fit_many, x="x", groups="g", is_condensed=False)
    assert isinstance(check(hold, {"x": np.full(1000, 0.7)}, x="x"), fw.FitError)
    assert isinstance(check(hold, {"x": np.full(1000, np.nan)}, x="x", missing="drop"), fw.DataError)
    assert "text" in str(check(hold, {"x": ["1"] * 1000}, x="x"))


def test_bins_that_the_first_rows_misjudge_are_refined(hold, monkeypatch):
    widths, cells = [], engine_query.Query.cells
    monkeypatch.setattr(engine_query.Query, "cells", lambda *given: widths.append(given[-1]) or cells(*given))
    columns = sample(7, shape=40.0)
    columns[X][:400], columns[GROUP][:400] = sample(8, 400, 0.7)[X], "z"
    check(hold, columns, fw.fit_many, x=X, groups=GROUP)
    assert len(widths) == 2
    assert widths[1] < widths[0] / 4


def test_what_does_not_condense_is_fetched(hold):
    columns = sample(9, 1000) | {"lot": np.arange(1000) // 10}
    check(hold, columns, x=X, method="rry", is_condensed=False)
    check(hold, columns, x=X, location="fit", is_condensed=False)
    check(hold, columns, fw.fit_many, x=X, groups="lot", is_condensed=False)
    check(hold, sample(9, FETCHED_ROWS), x=X, is_condensed=False)


def test_other_functions_fetch_only_their_columns(hold, monkeypatch):
    table, asked, select = pa.table(sample(10, 500)), [], lazy.select
    monkeypatch.setattr(lazy, "select", lambda frame, names: asked.append(names) or select(frame, names))
    frame = hold(table)
    assert np.array_equal(*(fw.kaplan_meier(X, event=FAILED, data=each) for each in (frame, table)))
    ours, theirs = (fw.regress(X, [GROUP], data=each) for each in (frame, table))
    assert ours.loglik == pytest.approx(theirs.loglik, rel=1e-12)
    assert asked == [[X, FAILED], [X, GROUP]]


def test_a_frame_that_narwhals_wraps(hold):
    check(lambda table: nw.from_native(hold(table)), {"x": sample(14, 1000)[X]}, x="x")


def test_a_condensed_fit_has_profile_intervals(hold):
    columns = sample(11)
    ours = check(hold, columns, x=X, event=FAILED)
    theirs = fw.fit(X, event=FAILED, data=columns)
    assert ours.quantile_interval(0.1, method="profile") == pytest.approx(
        theirs.quantile_interval(0.1, method="profile"), rel=1e-9
    )


def test_an_array_cannot_be_paired_with_a_query():
    with pytest.raises(fw.DataError, match="no fixed order, so weights cannot"):
        fw.fit("x", weights=[1, 2], data=duckdb.sql("SELECT range + 1 AS x FROM range(2)"))


def test_a_stream_is_not_fitted_from_what_is_left_of_it(monkeypatch):
    monkeypatch.setattr(engine_fit, "MAX_FETCHED_ROWS", {"duckdb": FETCHED_ROWS})
    stream = pa.table({"x": sample(12)[X]}).to_reader(100)
    with pytest.raises((fw.DataError, duckdb.Error), match="read only once"):
        fw.fit("x", data=duckdb.from_arrow(stream))


def test_a_polars_frame_that_fits_in_memory_keeps_its_rows(monkeypatch):
    monkeypatch.setattr(engine_fit, "MAX_FETCHED_ROWS", {})
    x = sample(13, 3 * 10**6)[X]
    fit = fw.fit("x", data=pl.LazyFrame({"x": x}))
    assert fit.shape == fw.fit(x).shape
    assert np.array_equal(fit._rows.lower, x)


def test_without_narwhals_polars_is_fetched_and_the_others_name_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "narwhals", None)
    assert fw.fit("x", data=pl.LazyFrame({"x": [1, 2, 4]})).n == 3
    with pytest.raises(ImportError, match=r"\[lazy\] extra"):
        fw.fit("x", data=duckdb.sql("SELECT range + 1 AS x FROM range(2)"))


def test_many_regressions_predict_at_the_rows_of_an_engine(hold):
    rng = np.random.default_rng(0)
    load, site = rng.uniform(1, 2, 40), ["a", "b"] * 20
    models = fw.regress_many(np.exp(-load) * rng.weibull(2, 40), {"load": load}, groups={"site": site})
    rows = {"load": [1.0, 1.5, 2.0], "site": ["b", "a", "b"]}
    np.testing.assert_array_equal(
        np.sort(models.at(hold(pa.table(rows))).scale), np.sort(models.at(rows).scale)
    )
