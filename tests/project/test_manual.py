"""The examples in the manual and in the docstrings print what they say."""

import doctest
import inspect
import re
import shlex
import shutil

import pytest

import jssp_rs
from support.manual import FLAGS, assert_examples_hold, blocks
from support.paths import DOCS

PAGES = [
    "shops.md",
    "usage.md",
    "interface.md",
    "inspection.md",
    "planners.md",
    "replanning.md",
    "schedules.md",
    "long-runs.md",
]


@pytest.fixture(autouse=True)
def _sample_files(tmp_path, monkeypatch):
    (sample,) = blocks("usage.md", "text")
    (tmp_path / "shop.txt").write_text(sample)
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")])
def test_python_examples(page):
    assert_examples_hold("\n".join(blocks(page, "pycon")), page, {})


@pytest.mark.parametrize("owner", [jssp_rs, jssp_rs.Instance, jssp_rs.Sequence])
def test_docstrings(owner):
    assert_examples_hold(inspect.getdoc(owner), owner.__name__, dict(vars(jssp_rs)))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_commands(command, page):
    for example in "".join(blocks(page, "console")).split("$ jssp-rs ")[1:]:
        line, _, expected = example.partition("\n")
        _, out, err = command(*shlex.split(line))
        # Times differ from run to run.
        expected = re.sub(r"\d+\.\d{3,}", "...", expected)
        assert doctest.OutputChecker().check_output(expected, out + err, FLAGS), out + err


def test_the_manual_names_everything_public():
    page = (DOCS / "interface.md").read_text(encoding="utf-8")
    for name in jssp_rs.__all__:
        assert re.search(rf"`{name}\b", page), name


@pytest.mark.parametrize("owner", [jssp_rs.Instance, jssp_rs.Solver, jssp_rs.read])
def test_the_docstring_explains_every_option(owner):
    _, *options = inspect.signature(owner).parameters
    for name in options:
        assert f"\n    {name}: " in inspect.getdoc(owner), name
