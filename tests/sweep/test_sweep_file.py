"""A sweep's file: it resumes, whatever has happened to it, and nothing in it is lost."""

import contextlib
import csv
import io
import re
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from jssp_rs import Instance, InstanceError, Sweep, benchmark
from jssp_rs._sweep.worker import Worker
from support.locks import locked
from support.paths import SAMPLES

# Written by the first release, and never to be edited.
SAMPLE = SAMPLES / "sweep-1.csv"
SHOP = Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]], name='Añejo, "2"')


def sweep(file, seeds):
    return list(benchmark(SHOP, seed=seeds, time_limit=2.5, file=file))


def table_of(file):
    return list(csv.reader(io.StringIO(file.read_text(encoding="utf-8-sig"))))


def save(file, table, encoding="utf-8", **dialect):
    with file.open("w", encoding=encoding, newline="") as text:
        csv.writer(text, **dialect).writerows(table)


@pytest.fixture(scope="module")
def _two_runs(tmp_path_factory):
    file = tmp_path_factory.mktemp("sweep") / "sweep.csv"
    return sweep(file, [1, 2]), file.read_bytes()


@pytest.fixture
def rows(_two_runs):
    return _two_runs[0]


@pytest.fixture
def file(_two_runs, tmp_path):
    file = tmp_path / "sweep.csv"
    file.write_bytes(_two_runs[1])
    return file


def test_a_file_of_version_1_opens_and_resumes(tmp_path):
    first, second, third, failed = Sweep.read(SAMPLE)
    assert (first.instance, first.method, first.beam, first.expansions) == ("ft06", "ordered", 9, 3)
    assert (first.seed, first.time_limit, first.memory_limit, first.threads) == (4, 2.5, 10**9, 1)
    assert (second.method, second.makespan, second.lower_bound) == ("dp", 55, 55)
    assert (second.best_known, second.stop_reason) == (55, "optimal")
    assert (third.instance, third.best_known) == ("=año", None)
    assert (failed.failed, failed.makespan) == (True, None)

    copy = shutil.copy(SAMPLE, tmp_path)
    settings = {"beam": 9, "seed": 4, "time_limit": 2.5, "memory_limit": "1GB", "threads": 1}
    again = benchmark("ft06", method=["ordered", "dp"], expansions=3, file=copy, **settings)
    assert list(again) == [first, second]
    assert Path(copy).read_bytes() == SAMPLE.read_bytes()


def test_the_file_holds_the_rows_and_pandas_reads_it(file, rows):
    assert list(Sweep.read(file)) == rows
    frame = pd.read_csv(file)
    assert list(frame) == [*Sweep.read(file).to_frame(), "format"]
    assert frame[["instance", "seed", "makespan"]].values.tolist() == [
        [SHOP.name, 1, 7],
        [SHOP.name, 2, 7],
    ]


def test_only_the_missing_runs_are_made(file, rows):
    before = file.read_bytes()
    new, old = sweep(file, [3, 2])
    assert old == rows[1]
    assert file.read_bytes().startswith(before)
    assert list(Sweep.read(file)) == [*rows, new]


def test_a_changed_instance_or_setting_is_a_new_run(file):
    changed = Instance([[(0, 9)]], name=SHOP.name)
    assert benchmark(changed, seed=1, time_limit=2.5, file=file)[0].makespan == 9
    benchmark(SHOP, seed=1, time_limit=3, file=file)
    assert len(Sweep.read(file)) == 4


@pytest.mark.parametrize(
    ("encoding", "tail"), [("utf-8", b""), ("utf-8", b"\0" * 50), ("utf-16-le", b"")]
)
def test_a_row_torn_at_any_byte_is_dropped_and_the_rest_is_kept(file, rows, encoding, tail):
    whole = file.read_text(encoding="utf-8").encode(encoding)
    last_row = whole.rindex("run-".encode(encoding))
    for size in range(last_row, len(whole) - len("\n".encode(encoding))):
        file.write_bytes(whole[:size] + tail)
        assert list(Sweep.read(file)) == rows[:1]
        assert sweep(file, 1) == rows[:1]
        assert file.read_bytes() == whole[:last_row]


def test_a_torn_run_is_made_again(file, rows):
    file.write_bytes(file.read_bytes()[:-30])
    resumed = sweep(file, [1, 2])
    assert resumed[0] == rows[0]
    assert list(Sweep.read(file)) == resumed
    assert len(table_of(file)) == 3


@pytest.mark.parametrize("ending", [b"", b"\nto do: caf\xe9", b"\n,,mean,7", b"\nrun again"])
def test_a_last_line_without_a_line_end_is_kept(file, rows, ending):
    before = file.read_bytes().rstrip() + ending
    file.write_bytes(before)
    resumed = sweep(file, [1, 2, 3])
    assert resumed[:2] == rows
    assert file.read_bytes().startswith(before + b"\n")
    assert list(Sweep.read(file)) == resumed


def with_decimal_commas(table):
    return [[re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in table]


def rearranged(table):
    """Sorted, with a title, the columns reversed, a column of notes and a row of means."""
    header, *body = (row[::-1] for row in table)
    notes = [['a "note"\non two lines', *row] for row in body[::-1]]
    return [["My sweep"], [], ["notes, mine", *header], *notes, [""] * 22, ["mean", "7"]]


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (list, {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL}),
        (list, {"encoding": "utf-16", "delimiter": "\t"}),
        (list, {"encoding": "mac-roman", "lineterminator": "\r"}),
        (with_decimal_commas, {"encoding": "cp1252", "delimiter": ";"}),
        (rearranged, {}),
    ],
)
def test_a_file_saved_by_a_spreadsheet_resumes_in_its_new_form(file, rows, change, options):
    save(file, change(table_of(file)), **options)
    before = file.read_bytes()
    resumed = sweep(file, [1, 2, 3])
    assert resumed[:2] == rows
    assert file.read_bytes().startswith(before)
    assert replace(Sweep.read(file)[2], instance=SHOP.name) == resumed[2]
    if change is with_decimal_commas:
        assert b";2,5;" in file.read_bytes()[len(before) :]


def test_a_file_saved_by_a_spreadsheet_during_the_sweep_goes_on_in_its_new_form(file, rows):
    class SavesTheFile(io.StringIO):
        def write(self, text):
            if "runs" in text and b";" not in file.read_bytes():
                save(file, table_of(file), delimiter=";")
            return len(text)

    with contextlib.redirect_stderr(SavesTheFile()):
        (new,) = benchmark(SHOP, file=file, progress=True)
    assert file.read_bytes().startswith(b"run_id;")
    assert list(Sweep.read(file)) == [*rows, new]


def test_a_file_saved_by_pandas_resumes(file, rows):
    pd.read_csv(file).astype({"makespan": float}).to_csv(file)
    assert sweep(file, [1, 2, 3])[:2] == rows
    assert pd.read_csv(file)["seed"].tolist() == [1, 2, 3]


def test_a_seed_that_a_spreadsheet_rounded_still_resumes(file):
    first = sweep(file, 2**64 - 1)
    file.write_bytes(file.read_bytes().replace(b"18446744073709551615", b"1.84467E+19"))
    assert sweep(file, 2**64 - 1) == first


@pytest.mark.parametrize("cell", ["", "#VALUE!", "7.5.1", "1.23457E+11", "7.000"])
def test_a_damaged_row_is_reported_left_in_place_and_run_again(file, rows, cell):
    table = table_of(file)
    table[1][table[0].index("makespan")] = cell
    save(file, table)
    with pytest.warns(UserWarning, match=r"sweep\.csv, line 2: row ignored: makespan"):
        resumed = sweep(file, [1, 2])
    assert (resumed[0].makespan, resumed[1]) == (7, rows[1])
    assert table_of(file)[:3] == table
    assert len(table_of(file)) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"instance,makespan\nft06,55", "not a sweep's CSV file"),
        (lambda data: b"PK\x03\x04\0\xff\x81" * 99, "not a sweep's CSV file"),
        (lambda data: b"run_id,format\n1,a4", "column instance is missing"),
        (lambda data: data.replace(b",error,", b",seed,"), "column seed appears twice"),
        (lambda data: data.replace(b"sweep 1", b"sweep 4"), "line 2: this is version 4"),
        (lambda data: data + b'"a note\n', "line 4: a quotation mark is never closed"),
    ],
)
def test_a_file_that_we_cannot_add_to_is_refused_and_untouched(file, change, message):
    data = change(file.read_bytes())
    file.write_bytes(data)
    with pytest.raises(InstanceError, match=message):
        sweep(file, 3)
    assert file.read_bytes() == data


def test_a_path_that_will_not_do_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"must end in \.csv"):
        sweep(tmp_path / "sweep.xlsx", 1)
    with pytest.raises(FileNotFoundError):
        sweep(tmp_path / "missing" / "sweep.csv", 1)
    with pytest.raises(InstanceError, match="not a file"):
        sweep(tmp_path, 1)
    assert not list(tmp_path.iterdir())


def test_names_stay_text_in_a_spreadsheet_and_come_back_as_they_were(tmp_path):
    file = tmp_path / "sweep.csv"
    risky = ["=SUM(A1)", "+1", "-x", "@a", "0042", "1e5", "3/4", "mar1", "TRUE", "NA", "'quoted"]
    names = [*risky, "la01", "marble 1"]
    benchmark([Instance([[(0, 1)]], name=name) for name in [*names, "two\nlines"]], file=file)
    cells = [row[1] for row in table_of(file)[1:]]
    assert cells == [*(f"'{name}" for name in risky), "la01", "marble 1", r"two\nlines"]
    assert [row.instance for row in Sweep.read(file)][:-1] == names


def test_a_file_of_version_3_opens_and_resumes(tmp_path):
    sample = SAMPLE.with_name("sweep-3.csv")
    rows = list(Sweep.read(sample))
    assert [(row.work_limit, row.stop_reason) for row in rows] == [
        (0.001, "work_limit"),
        (None, "optimal"),
    ]
    copy = shutil.copy(sample, tmp_path)
    assert list(benchmark("ft10", work_limit=[0.001, None], threads=1, file=copy)) == rows
    assert Path(copy).read_bytes() == sample.read_bytes()


def test_an_older_file_takes_a_work_limit_once_it_has_the_columns(file, rows):
    before = file.read_bytes()
    with pytest.raises(InstanceError, match="no columns for a work limit") as refusal:
        benchmark(SHOP, work_limit=0.5, file=file)
    assert file.read_bytes() == before
    header, *body = table_of(file)
    save(file, [header + str(refusal.value).partition("add the columns ")[2].split(", "), *body])
    new = benchmark(SHOP, work_limit=0.5, file=file)[0]
    assert (new.work_limit, list(Sweep.read(file))) == (0.5, [*rows, new])


@pytest.fixture
def open_in_excel(file, monkeypatch):
    """The seeds during whose runs the file is locked."""
    seeds, perform = set(), Worker.perform

    def perform_beside_excel(worker, run, listener):
        lock.close()
        if run.settings["seed"] in seeds:
            lock.enter_context(locked(file))
        return perform(worker, run, listener)

    monkeypatch.setattr(Worker, "perform", perform_beside_excel)
    with contextlib.ExitStack() as lock:
        yield seeds


def test_rows_wait_while_the_file_is_locked(file, open_in_excel):
    open_in_excel.update([3, 4])
    with pytest.warns(UserWarning, match="such as Excel; new rows wait") as warned:
        made = sweep(file, [1, 2, 3, 4, 5])
    assert (len(warned), list(Sweep.read(file))) == (1, made)


def test_a_file_that_stays_locked_is_saved_under_another_name(command, file, open_in_excel):
    open_in_excel.add(4)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        status, out, err = command("bench", "ft06", "--seed", "3,4", "-o", file)
    spare = file.with_name("sweep (2).csv")
    assert (status, out.count("ft06")) == (3, 2)
    assert err.endswith(f"saved as {spare} instead\n")
    assert [row.seed for row in Sweep.read(file)] == [1, 2, 3]
    assert [row.seed for row in Sweep.read(spare)] == [1, 2, 3, 4]
