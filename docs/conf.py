"""Sphinx's settings for `make docs`. The pages are plain Markdown, so that they read as well in the repository."""

import inspect
import re
from pathlib import Path

from sphinx.application import Sphinx

import elicit

project = "elicit"
release = elicit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/*/*.md", "CONTRIBUTING.md", "panels/*/README.md"]
myst_heading_anchors = 4
smartquotes = False  # it would turn the two hyphens of an option into a dash
suppress_warnings = ["misc.highlighting_failure"]  # some examples are fragments
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_custom_sections = [("Attributes", "params_style")]
default_role = "code"
html_theme = "furo"
html_title = f"elicit {release}"
html_copy_source = False
html_show_copyright = False


def navigation(index: str) -> str:
    """A table of contents for each heading of the first page, of the pages that start its items."""
    tables = []
    for section in index.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = re.findall(r"(?m)^- \[([^]]+)\]\(([^)#]+)\.md\)", section)
        entries = "\n".join(f"{title} <{page}>" for title, page in pages)
        tables.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```")
    return "\n\n".join(tables)


def public_objects() -> str:
    """The docstring of each public name. A class shows only the members that api.md calls public."""
    api_page = Path(__file__).with_name("api.md").read_text("utf-8")
    functions, classes = [], []
    for name in sorted(elicit.__all__):
        public = getattr(elicit, name)
        if inspect.isfunction(public):
            functions.append(f".. autofunction:: elicit.{name}")
            continue
        (row,) = re.findall(rf"(?m)^\| `{name}` \|(.*)", api_page)
        members = [member for member in re.findall(r"`(?:\w+\.)?(\w+)", row) if callable(getattr(public, member, None))]
        options = f"\n   :members: {', '.join(members)}" if members else ""
        classes.append(f".. autoclass:: elicit.{name}(){options}")
    sections = {"Functions": functions, "Classes": classes}
    return "\n\n".join(
        f"## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```" for title, directives in sections.items()
    )


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += "\n\n" + navigation(source[0])
    elif name == "docs/reference/python":
        source[0] += "\n\n" + public_objects()


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
