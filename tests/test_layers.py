"""Each folder imports, or includes, only from itself and those before it."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = (
    *("_compat", "_native", "_data", "_io", "_distributions", "_nonparametric", "_sources", "_inference"),
    *("_report", "_results", "_models", "nag", "univar", "weibul", "wind", "results", "__init__", "_config"),
    *("_cli", "__main__"),
)
C = (
    *(
        "data",
        "kernel",
        "runtime",
        "condense",
        "numeric",
        "nonparametric",
        "mle",
        "estimators",
        "fit",
        "inference",
        "weibul",
    ),
    *("regression", "mixture", "include", "api", "nag"),
)


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, layer, *_ in (f"{module}.".split(".") for module in modules):
            if package == "fastweibull":
                yield layer if layer in PYTHON else "__init__"


def test_python():
    package = ROOT / "src" / "fastweibull"
    edges = {
        (str(file), file.relative_to(package).parts[0].removesuffix(".py"), layer)
        for file in package.rglob("*.py")
        for layer in imported_layers(file)
    }
    assert len(edges) > 100
    assert [edge for edge in edges if PYTHON.index(edge[2]) > PYTHON.index(edge[1])] == []


def test_c():
    folder = ROOT / "csrc"
    edges = {
        (str(file), file.relative_to(folder).parts[0], layer)
        for file in folder.rglob("*.[ch]")
        for layer in re.findall(r'#include "(\w+)/', file.read_text(encoding="utf-8"))
    }
    assert len(edges) > 100
    assert [edge for edge in edges if C.index(edge[2]) > C.index(edge[1])] == []
