"""Each folder imports, or includes, only from itself and those before it."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = (
    *("_compat", "_native", "_data", "_io", "_distributions", "_nonparametric", "_sources", "_inference"),
    *(
        "_report",
        "_results",
        "_models",
        "nag",
        "univar",
        "weibul",
        "wind",
        "sklearn",
        "results",
        "__init__",
        "_config",
    ),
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


def run_imports(node):
    """Yield the names that are imported when the code runs, be it in a function, and not for annotations alone."""
    if isinstance(node, ast.ImportFrom):
        yield from (name for alias in node.names for name in (node.module, f"{node.module}.{alias.name}"))
    is_for_annotations = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    for child in node.orelse if is_for_annotations else ast.iter_child_nodes(node):
        yield from run_imports(child)


def test_no_circle_among_the_modules_or_the_models():
    files = {
        ".".join(file.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__"): file
        for file in (ROOT / "src").rglob("*.py")
    }
    needs = {
        name: set(run_imports(ast.parse(file.read_text(encoding="utf-8")))) & files.keys() - {name}
        for name, file in files.items()
    }
    needs["fastweibull"] = set()  # a name such as `from fastweibull import nag` is no use of the whole
    assert len(list(TopologicalSorter(needs).static_order())) > 100
    models = {}
    for name, needed in needs.items():
        own, *others = (each.split(".")[1:3] for each in (name, *needed))
        if own[:1] == ["_models"]:
            models.setdefault(own[-1], set()).update(
                o[-1] for o in others if o[:1] == ["_models"] and o != own
            )
    assert "regression" in TopologicalSorter(models).static_order()


def test_c():
    folder = ROOT / "csrc"
    edges = {
        (str(file), file.relative_to(folder).parts[0], layer)
        for file in folder.rglob("*.[ch]")
        for layer in re.findall(r'#include "(\w+)/', file.read_text(encoding="utf-8"))
    }
    assert len(edges) > 100
    assert [edge for edge in edges if C.index(edge[2]) > C.index(edge[1])] == []
