"""The version is the same wherever it stands, and a build is known by its sources."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs._util import build
from support.paths import ROOT


@pytest.mark.parametrize(
    ("file", "pattern"),
    [
        ("Cargo.toml", r'^version = "(.*)"'),
        ("Cargo.lock", r'^name = "jssp-rs"\nversion = "(.*)"'),
        ("CITATION.cff", r"^version: (.*)"),
        ("CHANGELOG.md", r"^## (.*)"),
        ("docs/installing.md", r"jssp_rs-([\d.]+)-"),
    ],
)
def test_the_version_is_the_packages(file, pattern):
    text = (ROOT / file).read_text(encoding="utf-8")
    assert re.search(pattern, text, re.MULTILINE)[1] == jssp_rs.__version__


def with_windows_line_ends(source, target):
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__"))
    for file in (*target.rglob("*.py"), *target.rglob("*.rs")):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    return target


def test_the_build_follows_the_sources_but_not_their_place_or_line_ends(tmp_path, monkeypatch):
    package = with_windows_line_ends(Path(jssp_rs.__file__).parent, tmp_path / "elsewhere")
    assert build.digest_of(package) == build.BUILD
    with monkeypatch.context() as patch:
        patch.setattr(build, "SOURCE_DIGEST", "other Rust")
        assert build.digest_of(package) != build.BUILD
    with (package / "_solving" / "cluster" / "task.py").open("a") as file:
        file.write("pass")
    assert build.digest_of(package) != build.BUILD


@pytest.mark.skipif(not shutil.which("rustc"), reason="needs Rust")
def test_the_digest_of_the_rust_follows_its_text_but_not_its_line_ends(tmp_path):
    program, source = tmp_path / "build.exe", with_windows_line_ends(ROOT / "src", tmp_path / "src")
    subprocess.run(["rustc", "--edition=2024", ROOT / "build.rs", "-o", program], check=True)

    def digest(folder):
        printed = subprocess.check_output([program], cwd=folder, text=True)
        return re.search(r"SOURCE_DIGEST=(\w+)", printed)[1]

    assert digest(tmp_path) == digest(ROOT)
    with (source / "windows" / "kernel" / "mod.rs").open("a") as file:
        file.write(";")
    assert digest(tmp_path) != digest(ROOT)
