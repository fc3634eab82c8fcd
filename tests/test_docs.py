"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(script, folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    done = subprocess.run(
        [sys.executable, "-W", "error::UserWarning:__main__", script],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_a_pages_python(page, tmp_path):
    code = "\n".join(blocks(page, "python"))
    for module in re.findall(r"^import (dask|xarray|pandas|matplotlib)", code, re.MULTILINE):
        pytest.importorskip(module)
    (tmp_path / "page.py").write_text(code)
    run("page.py", tmp_path)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_an_example(example, tmp_path):
    assert "shape" in run(example, tmp_path)


def test_the_readme_shows_what_the_demo_prints():
    pytest.importorskip("polars")
    command, shown = blocks(PAGES[0], "console")[0].split("\n", 1)
    assert command.removeprefix("$ ") in (ROOT / "Makefile").read_text()
    printed = subprocess.check_output([sys.executable, "-m", *command.split()[1:]], cwd=ROOT, text=True)
    assert printed == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, fixed_time in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if fixed_time:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert fixed_time in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
