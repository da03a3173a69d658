"""The checks of the layers fail on made-up faults, and on nothing else."""

import shutil
import subprocess
import sys

import pytest

from support.paths import ROOT

SOUND = {
    "lib.rs": "pub mod model;\npub mod timing;\npub mod windows;",
    "model/mod.rs": "mod job;\nmod shop;\npub use self::{job::Job, shop::Shop};",
    "model/job.rs": "pub struct Job;",
    "model/shop.rs": "use super::Job;\npub struct Shop(Job);",
    "timing/mod.rs": "use crate::model::Shop;\npub struct Clock;",
    "windows/mod.rs": "mod deep;\npub struct Window(crate::timing::Clock);",
    "windows/deep/mod.rs": "mod a;\nmod b;\nuse self::a::A;\nconst SIZE: usize = 1;",
    "windows/deep/a.rs": "use super::b::B;\npub struct A;",
    "windows/deep/b.rs": "pub struct B;",
    "dp/mod.rs": "pub struct Pass;",
    "split/mod.rs": "pub struct Search;",
}


def check_layers(folder, file, addition):
    for name, code in (SOUND | {file: f"{SOUND.get(file, '')}\n{addition}\n"}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(code.encode())
    line = [sys.executable, ROOT / "scripts" / "check-layers", folder]
    done = subprocess.run(line, capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    ("file", "addition", "fault"),
    [
        ("model/job.rs", "use crate::timing::Clock;", "model imports timing, which is not below"),
        ("timing/mod.rs", "use crate::{model::Job, windows::Window};", "timing imports windows"),
        ("dp/mod.rs", "fn f(_: crate::split::Search) {}", "dp imports split"),
        ("extra/mod.rs", "", "extra is in no layer"),
        ("model/job.rs", "use crate::model::Shop;", "model has a circle"),
        ("windows/deep/b.rs", "use super::a::A;", "windows/deep has a circle"),
        ("windows/deep/b.rs", "use crate::windows::{deep::{a::{self}}};", "deep has a circle"),
        ("windows/deep/b.rs", "const N: usize = super::SIZE;", "windows/deep has a circle"),
    ],
)
def test_a_fault_in_the_rust_is_named(tmp_path, file, addition, fault):
    status, message = check_layers(tmp_path, file, addition)
    assert status == 1
    assert fault in message


@pytest.mark.parametrize(
    ("file", "addition"),
    [
        ("windows/deep/b.rs", '/// See [super::a::A].\nconst NAME: &str = "super::a::A";'),
        ("windows/deep/b.rs", "#[cfg(test)]\nmod tests {\n    use super::a::A;\n}"),
        ("windows/deep/b.rs", "pub(in crate::windows::deep) fn f() {}"),
        ("model/tests.rs", "use crate::windows::Window;"),
    ],
)
def test_comments_and_tests_import_nothing(tmp_path, file, addition):
    assert check_layers(tmp_path, file, addition) == (0, "")


def test_a_circle_deep_in_the_python_is_named(tmp_path):
    pytest.importorskip("importlinter")
    package = tmp_path / "jssp_rs"
    shutil.copytree(ROOT / "python" / "jssp_rs", package, ignore=shutil.ignore_patterns("*.so"))
    for one, other in ("one", "other"), ("other", "one"):
        (package / "formats" / "_tables" / "layouts" / f"{one}.py").write_text(
            f"from . import {other}"
        )
    program = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    line = [sys.executable, "-c", program, "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert "No import circle BROKEN" in done.stdout
    assert "jssp_rs.formats._tables.layouts" in done.stdout
