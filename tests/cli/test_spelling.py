"""Advice must name flags that exist, and the library must give it as terms, which the command can spell."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import fastweibull as fw
from fastweibull._cli import spelling
from fastweibull._cli.flags import build_parser, flags_of
from fastweibull._native import message
from fastweibull._native.message import Message, argument, option

PACKAGE = Path(__file__).parents[2] / "src" / "fastweibull"
SOURCES = {
    file.relative_to(PACKAGE).as_posix(): ast.parse(file.read_text(encoding="utf-8"))
    for file in PACKAGE.rglob("*.py")
    if file.name not in ("_config.py", "message.py")  # another program; and the terms' own definitions
}
FLAGS = {
    name: flags_of(build_parser(), name)
    for name in ("fit", "compare", "regress", "weibul", "wind", "plan", "simulate")
}
ALL_FLAGS = {flag for flags in FLAGS.values() for flag in flags} | {"--version"}
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z\d-]*")
TERMS = ("option", "argument", "function", "cell")
# Advice on these comes only from calls that the command never makes.
PYTHON_ONLY = {
    "to_xarray",
    "trust",
    "at",
    "progress",
    "screen",
    "axis",
    "data",
    "truncated",
    "cdf_interval",
    "mean_interval",
}


def spelled(text, command):
    token = spelling.FLAGS.set(spelling.Flags(FLAGS[command], FLAGS["fit"]))
    try:
        return spelling.in_flags(text)
    finally:
        spelling.FLAGS.reset(token)


def is_term(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in TERMS


def strings(node):
    """Yield the text that could reach a message: not docstrings, reprs or the terms' own Python spellings."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    elif not (is_docstring or is_term(node) or getattr(node, "name", None) == "__repr__"):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def found(pattern):
    return [
        (f"{name}:{node.lineno}", match[0])
        for name, tree in SOURCES.items()
        for node in strings(tree)
        for match in pattern.finditer(node.value)
    ]


def literal_terms():
    """Yield each term whose name is written out. A value that is computed stands as None."""
    for name, tree in SOURCES.items():
        for node in filter(is_term, ast.walk(tree)):
            values = [
                getattr(each, "value", None) if isinstance(each, ast.Constant) else None for each in node.args
            ]
            is_clause = any(
                not isinstance(each.value, ast.Constant | ast.JoinedStr) for each in node.keywords
            )
            if node.func.id != "cell" and values and isinstance(values[0], str) and not is_clause:
                yield f"{name}:{node.lineno}", getattr(message, node.func.id)(*values)


def test_every_flag_in_the_source_exists():
    named = found(FLAG)
    assert len(named) > 100
    assert [(place, flag) for place, flag in named if flag not in ALL_FLAGS] == []


def test_every_term_is_spelled_as_flags_that_exist():
    terms, unspelled = list(literal_terms()), []
    assert len(terms) > 80
    for place, term in terms:
        spellings = {spelled(term, command) for command in FLAGS} - {str(term)}
        assert {flag for text in spellings for flag in FLAG.findall(text)} <= ALL_FLAGS, place
        if not spellings and term.parts[0].kind != "argument" and term.parts[0].name not in PYTHON_ONLY:
            unspelled.append((place, str(term)))
    assert unspelled == []


def test_no_keyword_is_advised_outside_a_term():
    owners = [fw, fw.wind, fw.weibul, *(getattr(fw, name) for name in fw.__all__), *vars(fw.results).values()]
    functions = [f for owner in owners for _, f in inspect.getmembers(owner, inspect.isfunction)]
    keywords = {name for f in functions for name in inspect.signature(f).parameters}
    assert {"zeros", "method", "left_truncation", "simulations"} <= keywords
    advice = found(re.compile(rf"(?<![\w-])({'|'.join(keywords)})=(?!=)"))
    # Flags such as --bounds b=0.1,1e4 and HTML's attributes are no keywords.
    assert [each for each in advice if not each[0].startswith(("_cli/flags/", "_report/html"))] == []


def test_no_f_string_flattens_a_term():
    flattened = [
        f"{name}:{node.lineno}"
        for name, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.FormattedValue) and is_term(node.value)
    ]
    assert flattened == []


@pytest.mark.parametrize(
    ("term", "command", "expected"),
    [
        (option("kind", "probability"), "fit", "--plot-kind probability"),
        (option("method", "mle"), "wind", "--method mle"),
        (option("method", "profile"), "regress", "--interval profile"),
        (option("method", "bootstrap"), "regress", "--interval bootstrap"),
        (option("zeros", "mixture"), "compare", "fit's --zeros mixture"),
        (option("location_bounds", (0, None)), "fit", "--location-bounds 0 none"),
        (option("header_line", 1), "fit", "--header-line 1"),
        (option("bias_correction", True), "fit", "--bias-correction"),
        (option("sheet", "Run A"), "fit", "--sheet 'Run A'"),
        (
            option("location", "fit", text=Message("or try ") + option("location", "fit")),
            "fit",
            "or try --location fit",
        ),
        (option("location", "fit", text=Message("or try ") + option("location", "fit")), "wind", ""),
        (
            "The label 'zeros=1' has no " + argument("left_truncation"),
            "fit",
            "The label 'zeros=1' has no --left-truncation",
        ),
    ],
)
def test_spelling(term, command, expected):
    assert spelled(term, command) == expected


def test_following_the_advice_on_a_contour_works(command, save, tmp_path):
    file = save("x,w\n1,2\n2,3\n4,1.5\n7,2\n")
    asked = ("fit", file, "--column", "x", "--sampling-weights", "w", "--plot", tmp_path / "fit.svg")
    assert command(*asked, "--plot-kind", "contour").err.endswith("Use --plot-kind probability.\n")
    assert command(*asked, "--plot-kind", "probability").status == 0
