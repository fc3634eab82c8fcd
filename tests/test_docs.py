"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tools.run_examples import agree, with_output

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").glob("*.md")),
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_shows_what_its_examples_print(page, tmp_path):
    shown = page.read_text(encoding="utf-8")
    for module in re.findall(r"^import (dask|xarray|pandas|matplotlib)", shown, re.MULTILINE):
        pytest.importorskip(module)
    printed = with_output(shown, tmp_path)
    assert agree(shown, printed) or printed == shown, "make refresh-docs rewrites the output"


def test_stale_output_is_noticed(tmp_path):
    page = "```python\nprint(1 / 3)\n```\n\n```text\n{}\n```\n"
    printed = with_output(page.format(0), tmp_path)
    assert [agree(page.format(shown), printed) for shown in (0.333333333334, 0.33334444444, 0.33)] == [
        True,
        False,
        False,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_an_example(example, tmp_path):
    copy = Path(shutil.copytree(ROOT / "examples", tmp_path / "examples")) / example.name
    printed = subprocess.check_output(
        [sys.executable, copy], cwd=tmp_path, env=os.environ | {"MPLBACKEND": "agg"}, text=True
    )
    assert "shape" in printed or example.name == "simulate_data.py"


def test_the_readme_shows_the_demo():
    command = re.search(r"^\$ (.*)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)[1]
    assert command in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, fragment in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if fragment:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert fragment in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
