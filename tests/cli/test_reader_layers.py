"""The reader stands on the data layer alone, has no circle, and is loaded only when a file is read."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from fastweibull import _io

FOLDER = Path(_io.__file__).parent


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_its_folders_and_files_make_no_circle():
    needs = {}
    for file in FOLDER.rglob("*.py"):
        part = file.relative_to(FOLDER).parts[0].removesuffix(".py")
        others = {name.split(".")[2] for name in imports(file) if name.startswith("fastweibull._io.")}
        needs[part] = needs.get(part, set()) | others - {part}
    order = list(TopologicalSorter(needs).static_order())
    parts = ["cells", "dataset", "checks", "formats", "table", "layouts"]
    assert sorted(parts, key=order.index) == parts


def test_it_knows_nothing_of_the_command():
    names = {name for file in FOLDER.rglob("*.py") for name in imports(file)}
    assert {name.split(".")[1] for name in names if name.startswith("fastweibull.")} == {
        "_native",
        "_data",
        "_io",
    }
    assert not [name for name in names if name.startswith(("argparse", "rich"))]


def test_the_package_does_not_load_it():
    code = "import sys, fastweibull; print('fastweibull._io' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
