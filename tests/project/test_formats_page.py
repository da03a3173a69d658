"""The examples of docs/formats.md and docs/tables.md print what they say."""

import shlex

import jssp_rs
from support.manual import assert_examples_hold, blocks

PAGE = "formats.md"


def test_examples(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(*blocks(PAGE, "csv"))
    (tmp_path / "shop.txt").write_text(*blocks(PAGE, "text"))
    (tmp_path / "flexible.fjs").write_text(*blocks(PAGE, "fjs"))
    assert jssp_rs.read("shop.txt").num_operations == 6
    assert_examples_hold("\n".join(blocks(PAGE, "pycon")), PAGE, {})
    for example in "".join(blocks(PAGE, "console")).split("$ jssp-rs ")[1:]:
        line, _, expected = example.partition("\n")
        status, out, err = command(*shlex.split(line))
        assert (status, out.split(), err) == (0, expected.split(), "")


def test_the_example_of_tables(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(*blocks("tables.md", "csv"))
    line, _, expected = blocks("tables.md", "console")[0].partition("\n")
    status, out, err = command(*shlex.split(line)[2:])
    assert (status, err) == (0, "")
    assert " ".join(out.split()).startswith(" ".join(expected.split()[:-1]))
    assert "the column 'Crew' is ignored" in command("solve", "orders.csv").err
