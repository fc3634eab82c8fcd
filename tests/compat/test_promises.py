"""What users rely on. Add to these lists and files; never change or remove an entry."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest
from cases import KNOWN, RELIEF

import fastweibull as fw

HERE = Path(__file__).parent


def describe(name, thing):
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        positional = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
        yield name
        for p in parameters:
            place = positional.index(p.name) if p.name in positional else "keyword"
            yield f"{name}: {place} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}")
    elif inspect.isclass(thing):
        yield name
        ours = [base for base in thing.__mro__ if base.__module__.startswith("fastweibull")]
        for member in sorted({key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}):
            if not member.startswith("_"):
                yield from describe(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.ismodule(thing):
        for member in thing.__all__:
            yield from describe(f"{name}.{member}", getattr(thing, member))
    else:
        yield name


def public_interface():
    fit, fits = fw.fit(RELIEF), fw.fit_many(RELIEF.reshape(2, 10))
    results = {
        "fit()": fit,
        "fit_many()": fits,
        "fit_modes()": fw.fit_modes(RELIEF, [0, 1] * 10),
        "fit_cure()": fw.fit_cure([*RELIEF, 99], event=[1] * 20 + [0]),
        "fit_mixture()": fw.fit_mixture(np.append(RELIEF, 9 + RELIEF)),
        "regress()": fw.regress(RELIEF),
        "screen()": fw.screen(RELIEF, np.arange(20)[:, None] % 2),
        "class_table()": fit.class_table(1),
        "goodness_of_fit()": fit.goodness_of_fit(simulations=9),
        "truncated()": fit.distribution.truncated(1),
        "kaplan_meier()": fw.kaplan_meier(RELIEF),
        "simulate()": fw.simulate(2, 1, 5, replicates=5),
        "by_sector()": fw.wind.by_sector(RELIEF, np.zeros(20), 1),
        "compare_zero_treatments()": fw.wind.compare_zero_treatments(RELIEF),
    }
    yield from describe("fw", fw)
    for name, result in results.items():
        if not hasattr(fw, type(result).__name__):
            yield from describe(name, type(result))
        yield from (f"{name}.to_dict()[{key!r}]" for key in getattr(result, "to_dict", dict)())
    yield from (f"kernel_info()[{key!r}]" for key in fw.kernel_info())


def test_the_public_interface_is_as_listed():
    assert sorted(public_interface()) == sorted((HERE / "public_interface.txt").read_text().splitlines())


def stored(name):
    return pickle.loads((HERE / "stored" / name).read_bytes())


def test_fits_stored_in_format_1():
    things = stored("format_1.pickle")
    for name in ("relief-times", "springs", "six-units-rry", "air-conditioners"):
        fit, case = things[name], KNOWN[name]
        for figure, value in case["expected"].items():
            assert getattr(fit, figure) == pytest.approx(value, rel=case.get("tolerance", 1e-7))
        assert fit.status == ("bias_corrected" if name == "air-conditioners" else "converged")
        assert fit.class_table(fit.scale).n == len(case["arguments"]["x"])

    many = things["many"]
    assert (many.groups.tolist(), many.status.tolist()) == (["one", "relief"], ["no_maximum", "converged"])
    assert "shape goes to infinity" in repr(many[0])
    assert many[1].confint(method="profile")["shape"] == pytest.approx(
        fw.fit(RELIEF).confint(method="profile")["shape"]
    )
