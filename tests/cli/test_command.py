"""`jssp-rs solve` and `jssp-rs list`: what they print, and how they refuse."""

import json

import pytest

import jssp_rs
from support.cases import Case
from support.checker import checked_makespan


def solved(command, *arguments):
    status, out, err = command("solve", *arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)


def test_the_summary(command):
    status, out, err = command("solve", "ft06")
    assert (status, err) == (0, "")
    assert "55 (proven optimal)" in out
    assert len(out.splitlines()) < 8


def test_the_json_object(command):
    report, case = solved(command, "ft06"), Case.bundled("ft06")
    assert (report["makespan"], report["lower_bound"]) == (55, 55)
    assert (report["optimal"], report["stop_reason"]) == (True, "optimal")
    assert (report["instance"], report["format_version"]) == ("ft06", 1)
    assert 0 < report["runtime"] < 60
    operations = report["operations"]
    assert checked_makespan(case, [op["start"] for op in operations]) == 55
    assert [
        (op["job"], op["step"], op["machine"], op["end"] - op["start"]) for op in operations
    ] == [
        (job, step, *operation)
        for job, route in enumerate(case.routes)
        for step, operation in enumerate(route)
    ]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--beam 5 --seed 4", {"beam": 5, "seed": 4}),
        ("--work-limit 0.02 --threads 3", {"work_limit": 0.02, "threads": 3}),
        (
            "--method ordered --beam 40 --expansions 2 --without delay,bound",
            {"method": "ordered", "beam": 40, "expansions": 2, "without": ["delay", "bound"]},
        ),
        (
            "--beam 3 --direction mirrored --without tabu --without shaving",
            {"beam": 3, "direction": "mirrored", "without": ["tabu", "shaving"]},
        ),
    ],
)
def test_flags_mean_what_the_options_mean(command, flags, options):
    report = solved(command, "ft10", *flags.split())
    result = jssp_rs.Solver(jssp_rs.load("ft10"), **options).run()
    assert [op["start"] for op in report["operations"]] == result.schedule.starts.tolist()
    assert report["lower_bound"] == result.lower_bound
    assert report["stop_reason"] == result.stop_reason != "optimal"


def test_limits_and_stats_in_json(command):
    flags = "--method ordered --time-limit 0.2 --memory-limit 1GiB --threads 3 --stats"
    report = solved(command, "la29", *flags.split())
    stats = report["stats"]
    assert (report["stop_reason"], report["optimal"]) == ("time_limit", False)
    assert (stats["memory_limit"], stats["threads"]) == (2**30, 3)
    assert len(stats["stages"]["kept"]) == len(stats["stages"]["stage"]) > 0
    assert stats["passes"][0]["beam"] == 500
    assert stats["history"][-1]["makespan"] == report["makespan"]


def test_stats_and_the_schedule_as_tables(command):
    status, out, _ = command("solve", "ft06", "--method", "ordered", "--stats", "--schedule")
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert "stage generated delayed bounded dominated cut kept classes memory" in rows
    assert rows[rows.index("job step machine start end") + 36].startswith("5 5 2 ")


@pytest.mark.parametrize("rule", jssp_rs.RULES)
def test_dispatching_rules(command, rule):
    report = solved(command, "ft10", "--rule", rule.lower(), "--seed", 2)
    schedule = jssp_rs.dispatch(jssp_rs.load("ft10"), rule, seed=2)
    assert [op["start"] for op in report["operations"]] == schedule.starts.tolist()
    assert 0 < report["lower_bound"] <= 930 < report["makespan"]
    assert not report["optimal"]


def test_a_file_comes_before_a_bundled_name_but_a_folder_does_not(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ft10").write_text("1 1\n0 7\n")
    (tmp_path / "ft06").mkdir()
    assert solved(command, "ft10")["makespan"] == 7
    assert solved(command, "ft06")["makespan"] == 55


def test_progress_leaves_standard_output_to_the_result(command):
    _, out, err = command("solve", "ft06", "--json", "--progress")
    assert json.loads(out)["makespan"] == 55
    assert "makespan 55, bound 55" in err


def test_list(command):
    assert len(command("list").out.splitlines()) == 180
    rows = command("list", "ft*", "la01").out.splitlines()
    assert [row.split()[0] for row in rows] == ["name", "ft06", "ft10", "ft20", "la01"]
    assert rows[2].split()[:5] == ["ft10", "10", "10", "930", "930"]
    (entry,) = json.loads(command("list", "ft20", "--json").out)["instances"]
    assert (entry["num_jobs"], entry["num_machines"], entry["upper"]) == (20, 5, 1165)


@pytest.mark.parametrize("words", [[], ["solve"], ["verify"], ["list"]])
def test_help(command, words):
    status, out, _ = command(*words, "--help")
    assert status == 0
    assert out.startswith(" ".join(["usage: jssp-rs", *words]))


def test_version(command):
    assert command("--version") == (0, f"jssp-rs {jssp_rs.__version__}\n", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("solve ft6", "did you mean ft06"),
        ("solve missing.txt", "no file or bundled instance is named 'missing.txt'"),
        ("solve nowhere/shop.txt", "shop.txt: No such file"),
        ("solve .", "., sheet 'bad.txt', line 1: found no column"),
        ("solve bad.txt", "bad.txt, line 2: the duration of pair 1 is not a number: 'x'"),
        ("solve ft06 --beam 0", "--beam must be at least 1"),
        ("solve ft06 --beam wide", "--beam: invalid int value"),
        ("solve ft06 --time-limit -1", "--time-limit must be at least 0"),
        ("solve ft06 --time 1", "unrecognized arguments"),
        ("solve ft06 --memory-limit lots", "--memory-limit must be bytes or a size"),
        ("solve ft06 --method best", "invalid choice"),
        ("solve ft06 --expansions 2", "--expansions applies to method 'ordered' only"),
        ("solve ft06 --without luck", "--without must be one of"),
        ("solve ft06 --rule spt --beam 5", "--beam does not apply"),
        ("list zz*", "no bundled instance matches"),
    ],
)
def test_bad_input_gives_status_two_and_the_cause(command, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.txt").write_text("1 1\n0 x\n")
    status, out, err = command(*line.split())
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]
