"""Labels of every kind become the same levels and codes, and a formula's blocks are formulaic's matrix."""

import datetime
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastweibull as fw
from fastweibull._data.design.blocks import DesignRows
from fastweibull._data.design.levels import levels_and_codes
from fastweibull._native.records import Factor

pd, pl, pa = map(pytest.importorskip, ("pandas", "polars", "pyarrow"))
formulaic = pytest.importorskip("formulaic")

TEXTS, STATED = ["b", "é", "a", "c", None], ["é", "unused", "c", "a", "b"]
NUMBERS = [7, -3, 100, 12, None]


def dictionary(labels, ordered):
    places = [None if label is None else STATED.index(label) for label in labels]
    return pa.DictionaryArray.from_arrays(pa.array(places, pa.uint8()), STATED, ordered=ordered)


def chunked(labels):
    return pa.chunked_array(
        [pa.array(part, pa.string()).dictionary_encode() for part in (labels[:3], labels[3:])]
    )


CONTAINERS = {
    "list": (TEXTS, list, sorted),
    "objects": (TEXTS, lambda labels: np.array(labels, object), sorted),
    "NumPy text": (TEXTS[:-1], np.array, sorted),
    "int8": ([*NUMBERS[:-1], -120], lambda labels: np.array(labels, np.int8), sorted),
    "sparse integers": ([10**15, 3, -(10**12)], np.array, sorted),
    "uint64": ([2**63 + 5, 2**63 + 1], lambda labels: np.array(labels, np.uint64), sorted),
    "floats": (NUMBERS, lambda labels: np.array(labels, float), sorted),
    "flags": ([True, False], np.array, sorted),
    "pandas text": (TEXTS, pd.Series, sorted),
    "pandas objects": (TEXTS, lambda labels: pd.Series(labels, dtype=object), sorted),
    "pandas integers": (NUMBERS[:-1], pd.Series, sorted),
    "pandas Int64": (NUMBERS, lambda labels: pd.Series(labels, dtype="Int64"), sorted),
    "pandas dates": ([datetime.datetime(2021, 1, day) for day in (9, 2)], pd.Series, sorted),
    "pandas category": (TEXTS, lambda labels: pd.Series(pd.Categorical(labels, STATED)), None),
    "pandas index": (TEXTS, lambda labels: pd.CategoricalIndex(labels, STATED), None),
    "pandas Arrow": (
        TEXTS,
        lambda labels: pd.Series(pd.arrays.ArrowExtensionArray(dictionary(labels, True))),
        None,
    ),
    "Polars text": (TEXTS, pl.Series, sorted),
    "Polars integers": (NUMBERS[:-1], pl.Series, sorted),
    "Polars gaps": (NUMBERS, pl.Series, sorted),
    "Polars category": (TEXTS, lambda labels: pl.Series(labels, dtype=pl.Categorical), sorted),
    "Polars enum": (TEXTS, lambda labels: pl.Series(labels, dtype=pl.Enum(STATED)), None),
    "Arrow text": (TEXTS, pa.array, sorted),
    "Arrow integers": (NUMBERS, pa.array, sorted),
    "Arrow dictionary": (TEXTS, lambda labels: dictionary(labels, False), sorted),
    "Arrow ordered": (TEXTS, lambda labels: dictionary(labels, True), None),
    "Arrow chunks": (TEXTS, chunked, sorted),
}


@pytest.mark.parametrize("rows", [60, 70_000])
@pytest.mark.parametrize("name", CONTAINERS)
def test_labels_become_levels_and_codes(name, rows):
    distinct, container, order = CONTAINERS[name]
    labels = [distinct[i] for i in np.random.default_rng(0).integers(len(distinct), size=rows)]
    present = set(distinct) - {None}
    levels, codes = levels_and_codes(container(labels), "site", "covariates")
    assert list(levels) == (order(present) if order else [label for label in STATED if label in present])
    assert [None if code < 0 else levels[code] for code in codes.tolist()] == labels


@pytest.mark.parametrize("name", [name for name, (distinct, *_) in CONTAINERS.items() if None in distinct])
def test_a_column_of_gaps_has_no_levels(name):
    levels, codes = levels_and_codes(CONTAINERS[name][1]([None] * 3000), "site", "covariates")
    assert levels == ()
    assert (codes == -1).all()


def frame(rows=600):
    rng = np.random.default_rng(3)
    columns = {
        "f": rng.choice(list("abcd"), rows),
        "g": rng.choice(list("uvw"), rows),
        "k": rng.integers(3, size=rows),
    }
    return pd.DataFrame(
        columns | {"x": rng.uniform(1, 2, rows), "z": rng.normal(size=rows), "t": rng.weibull(2, rows)}
    )


@pytest.mark.parametrize(
    ("formula", "factors"),
    [
        ("x + z", 0),
        ("x + f + C(k)", 2),
        ("0 + f + g", 2),
        ("f * x", 2),
        ("x:f + z:x:g", 2),
        ("f * g", 3),
        ("f:g", 2),
        ("0 + f:g:x", 1),
        ("f + f:g + 2:z", 2),
        ("np.log(x) * C(k) + C(z > 0)", 3),
        ("C(f, contr.treatment('c')) * z + C(g, contr.SAS)", 3),
        ("C(f, levels=['d', 'a', 'c', 'b']) + I(x > 1.5)", 1),
        ("C(f, contr.sum) * g", 1),
        ("f * poly(x, 2) + poly(z, 2):g", 1),
        ("0 + bs(x, df=4, include_intercept=True) + f", 1),
    ],
)
def test_a_formula_has_the_columns_that_formulaic_gives(formula, factors):
    data = frame()
    expected = formulaic.model_matrix(formula, data)
    model = fw.regress("t", formula, data=data)
    coding, values = model._solution.problem.scale
    blocks = coding.blocks(values, len(data))
    assert list(model.coefficients) == list(expected.columns)
    assert sum(isinstance(block, Factor) for block in blocks) == factors
    np.testing.assert_allclose(DesignRows(blocks, len(data)), expected, atol=1e-12)
    np.testing.assert_allclose(
        np.log(model.at(data).scale), expected @ pd.Series(model.coefficients), atol=1e-9
    )


def test_a_date_may_be_asked_for_as_text():
    data = frame().assign(built=lambda data: pd.to_datetime("2021-01-01") + pd.to_timedelta(data.k, "D"))
    model = fw.regress("t", "C(built)", data=data)
    assert model.at({"built": "2021-01-02"}) == model.at({"built": datetime.date(2021, 1, 2)})


def test_a_released_pickle_opens_without_formulaic():
    stored = Path(__file__).parents[2] / "compat" / "stored"
    files = [str(file) for file in stored.rglob("*.pickle") if b"template" in file.read_bytes()]
    program = """
import pickle, sys
sys.modules["formulaic"] = None
for name in sys.argv[1:]:
    with open(name, "rb") as file:
        sys.stdout.buffer.write(pickle.dumps(pickle.load(file)))
"""
    assert files
    for file in files:
        copied = subprocess.run([sys.executable, "-c", program, file], capture_output=True, check=True).stdout
        assert repr(pickle.loads(copied)) == repr(pickle.loads(Path(file).read_bytes()))
