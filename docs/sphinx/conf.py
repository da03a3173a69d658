"""The docs site. Its source folder is the repository, so that links work there and here alike."""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from types import ModuleType
from typing import Any

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

import jssp_rs

project = "jssp-rs"
release = jssp_rs.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/sphinx/*.rst",
    "notebooks/*.ipynb",
    "instances/README.md",
    "benches/thesis/README.md",
]
exclude_patterns = [".*", "site", "target"]

myst_heading_anchors = 4
# The tests run the notebooks.
nb_execution_mode = "off"
smartquotes = False

default_role = "code"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"jssp-rs {release}"
html_copy_source = html_show_copyright = False

_HOME = '<!doctype html><title>jssp-rs</title><meta http-equiv="refresh" content="0; README.html">'


def _contents(readme: str) -> str:
    """The menu follows the README's table of pages."""
    table = readme.partition("## Documentation")[2]
    pages = re.findall(r"\]\(([\w/-]+)\.(?:md|ipynb)\)", table)
    menus = {
        "Manual": [page for page in pages if not page.startswith("notebooks/")],
        "Notebooks": [page for page in pages if page.startswith("notebooks/")],
        "Reference": ["docs/sphinx/python", "docs/sphinx/command"],
    }
    return "".join(
        "\n".join(["\n```{toctree}", ":hidden:", f":caption: {title}", *dict.fromkeys(menu), "```"])
        for title, menu in menus.items()
    )


def _entries(module: ModuleType) -> str:
    """An entry for each public name: classes and functions, then constants."""
    entries, constants = [], []
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.isclass(value):
            entries.append(
                f".. autoclass:: {path}\n   :inherited-members: tuple, BaseException, Sequence"
            )
        elif inspect.isfunction(value):
            if module is jssp_rs or name not in jssp_rs.__all__:
                entries.append(f".. autofunction:: {path}")
        elif not inspect.ismodule(value):
            constants.append(f".. py:data:: {path}\n   :value: {value!r}")
    title = f"{module.__name__}\n{'-' * len(module.__name__)}"
    return "\n\n".join(["", title, *entries, *constants])


def _help(*command: str) -> str:
    line = [sys.executable, "-m", "jssp_rs", *command, "--help"]
    return subprocess.check_output(line, text=True)


def _commands() -> str:
    overview = _help()
    names = re.findall(r"^ {4}(\w+)", overview.partition("\ncommands:")[2], re.MULTILINE)
    assert names, overview
    texts = {"jssp-rs": overview} | {f"jssp-rs {name}": _help(name) for name in names}
    return "".join(
        f"\n{title}\n{'-' * len(title)}\n\n.. code-block:: text\n\n{textwrap.indent(text, '   ')}"
        for title, text in texts.items()
    )


def _add_generated_parts(_: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _contents(source[0])
    elif page == "docs/sphinx/python":
        source[0] += _entries(jssp_rs) + _entries(jssp_rs.formats)
    elif page == "docs/sphinx/command":
        source[0] += _commands()
    elif page == "benches/thesis/README":
        source[0] = "---\norphan: true\n---\n" + source[0]


def _keep_stars(_: Sphinx, *arguments: Any) -> None:
    """In a docstring a star is never emphasis, as in the pattern "*.txt"."""
    lines = arguments[-1]
    lines[:] = [re.sub(r'"[^"]*"', lambda text: text[0].replace("*", r"\*"), x) for x in lines]


def _write_home(app: Sphinx, _: Exception | None) -> None:
    Path(app.outdir, "index.html").write_text(_HOME)


def setup(app: Sphinx) -> None:
    # Pygments does not know these formats of the examples.
    for language in "csv", "fjs":
        app.add_lexer(language, TextLexer)
    app.connect("source-read", _add_generated_parts)
    app.connect("autodoc-process-docstring", _keep_stars)
    app.connect("build-finished", _write_home)
