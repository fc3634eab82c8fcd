"""The settings of the documentation site, which `make docs` builds."""

from pathlib import Path

from sphinx.application import Sphinx

import fastweibull

project = "fastweibull"
release = version = fastweibull.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
autodoc_default_options = {"members": True, "inherited-members": "tuple, str, BaseException, Enum"}
autodoc_member_order = "groupwise"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fastweibull {release}"
html_show_copyright = False
html_copy_source = False


def _link_to_site_pages(app: Sphinx, path: Path, page: str, content: list[str]) -> None:
    """The files at the root link to each other, and on the site those are pages under docs/."""
    for name in ("CHANGELOG", "CONTRIBUTING"):
        content[0] = content[0].replace(f"]({name}.md)", f"](docs/{name.lower()}.md)")


def setup(app: Sphinx) -> None:
    app.connect("include-read", _link_to_site_pages)
