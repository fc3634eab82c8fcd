"""Every public function, class and method says what it takes and returns, with an example that runs."""

import doctest
import inspect
import re

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import fastweibull as fw


def public_things(name, thing):
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from public_things(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) or inspect.isfunction(thing):
        yield thing, name
        for member, value in inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else ():
            if not member.startswith("_") and value.__module__.startswith("fastweibull"):
                yield value, f"{name}.{member}"


THINGS = dict(public_things("fw", fw))
each_thing = pytest.mark.parametrize("thing", THINGS, ids=THINGS.values())


def sections(thing):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@each_thing
def test_the_sections(thing):
    found = sections(thing)
    assert "Examples" in found
    if inspect.isfunction(thing):
        entries = re.findall(r"^(\S[^:\n]*)", found.get("Parameters", ""), re.MULTILINE)
        described = {name.strip(" *") for entry in entries for name in entry.split(",")}
        assert described == set(inspect.signature(thing).parameters) - {"self"}
        assert "Returns" in found


@each_thing
def test_the_example(thing):
    matplotlib.use("agg")
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(thing), {"fw": fw, "np": np}, THINGS[thing], None, 0
    )
    report = []
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    plt.close("all")
    assert tried
    assert not failed, "".join(report)
