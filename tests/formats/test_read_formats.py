"""The field's formats, collections and archives, and the limits on what is read."""

import gzip
import io
import json
import sys
import tracemalloc

import pytest

import jssp_rs
from support.files import TABLE, read, zipped

ROUTES = [[(2, 5), (0, 7), (1, 4)], [(0, 6), (1, 9), (2, 8)]]
STANDARD = "2 3\n2 5 0 7 1 4\n0 6 1 9 2 8\n"
MATRICES = "2 3\n5 7 4\n6 9 8\n3 1 2\n1 2 3\n"
LABELLED = (
    "Nb of jobs, Nb of Machines\n 2 3 11 12 23 23\nTimes\n5 7 4\n6 9 8\nMachines\n3 1 2\n1 2 3\n"
)
RECORDS = [
    {"job": job, "operation": step, "machine": machine, "duration": duration}
    for job, route in enumerate(ROUTES)
    for step, (machine, duration) in enumerate(route)
]
JSPLIB = {"instance": "tiny", "jobs": 2, "machines": 3, "data": RECORDS[::-1]}
LIB = {"duration_matrix": [[5, 7, 4], [6, 9, 8]], "machines_matrix": [[2, 0, 1], [0, [1], 2]]}
RULE = " " + "+" * 20 + "\n"
LIBRARY = "Each line is a job with a machine and a time\n1990 12\n" + "".join(
    f"{RULE}\n instance {name}\n\n{RULE} A 2x3 instance\n{text}"
    for name, text in {"one": "1 1\n0 1\n", "two": STANDARD}.items()
)

FILES = {
    "matrices": MATRICES,
    "matrices from zero": "2 3\n5 7 4\n6 9 8\n2 0 1\n0 1 2\n",
    "labelled": LABELLED,
    "machines first": "2 3\nMachines\n3 1 2\n1 2 3\nTimes\n5 7 4\n6 9 8\n",
    "commented name": "# instance tiny\n" + STANDARD,
    "JSPLib": json.dumps(JSPLIB),
    "job-shop-lib": json.dumps(LIB).encode("utf-16"),
    "numbers as text": "// exported\n" + json.dumps(JSPLIB).replace(": 2", ': "2"'),
    "records": json.dumps(RECORDS),
    "gzip": gzip.compress(STANDARD.encode(), mtime=0),
    "zip": zipped({"a/": "", "a/tiny": STANDARD, "__MACOSX/._tiny": "x"}),
}
COLLECTIONS = {
    "OR-Library": (LIBRARY + "+++++ EOF +++++\n", "two"),
    "Taillard": ("A preamble\n" + LABELLED.replace("5 7", "1 1") + LABELLED, "2"),
    "JSON object": (json.dumps({"one": JSPLIB | {"data": []}, "two": LIB}), "two"),
    "JSON list": (json.dumps([LIB | {"duration_matrix": []}, JSPLIB]), "tiny"),
    "zip": (zipped({"one.csv": TABLE, "set/two.txt": STANDARD}), "two"),
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_format_gives_the_same_instance(content):
    assert read(content) == jssp_rs.Instance(ROUTES)


def test_machines_from_one_keep_their_numbers_as_names():
    assert read(MATRICES).machine_names == ("1", "2", "3")


@pytest.mark.parametrize(("content", "name"), COLLECTIONS.values(), ids=COLLECTIONS)
def test_a_collection_needs_a_name_or_a_position(content, name):
    assert read(content, name=name).routes == read(content, name=2).routes == ROUTES
    for wrong in None, "three", 3:
        with pytest.raises(jssp_rs.InstanceError, match=f"--name.*{name}"):
            read(content, name=wrong)


def test_a_name_is_never_ignored():
    assert read(zipped({"all.txt": LIBRARY}), name="TWO").name == "two"
    with pytest.raises(jssp_rs.InstanceError, match="'two' is none of the 1 instance here"):
        read(STANDARD, name="two")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 4\n1 2 1 3 2 4\n", "could be a flexible job-shop file.*--format"),
        (MATRICES[:-6], "line 1: 2 jobs are promised, but there are 1 rows of machines"),
        (LABELLED.replace("6 9 8", "6 9"), "line 5: expected 3 durations, but found 2"),
        (LABELLED.replace("3 1 2", "4 1 2"), "line 7: there is no machine 4"),
        ('{"data":\n[1,]}', "line 2: this is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"jobs": []}', "holds no instance"),
        (JSPLIB | {"jobs": 3}, "3 jobs are promised"),
        (JSPLIB | {"machines": 10**12}, "the number of machines must be 1 to"),
        (JSPLIB | {"data": [{"job": 0}]}, r'data\[0\] has no "operation"'),
        (JSPLIB | {"data": [*RECORDS, RECORDS[0]]}, "is given twice"),
        (LIB | {"machines_matrix": [[2, 0, 1], [0, [], 2]]}, "job 1, step 1: .* is empty"),
        (LIB | {"machines_matrix": [[2]]}, "differ in shape"),
        ({"format": "jssp-rs instance", "format_version": 4}, "this release reads version 3"),
        (FILES["gzip"][:-9], "this gzip archive cannot be unpacked"),
        (FILES["zip"][:-30], "this zip archive cannot be unpacked"),
        (zipped({"a": zipped({"b": zipped({"c": FILES["zip"]})})}), "nested more than 3 deep"),
        (zipped({"xl/workbook.xml": "<"}), "this xlsx file is damaged"),
        (zipped({"content.xml": "", "mimetype": ""}), "this ods file is damaged"),
        (zipped({"xl/workbook.bin": ""}), "save it as xlsx or CSV"),
        (b"\xd0\xcf\x11\xe0", "this xls file is damaged"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_refusals(content, message):
    with pytest.raises(jssp_rs.InstanceError, match=f"^shop[,:] .*{message}"):
        read(json.dumps(content) if isinstance(content, dict) else content)


def test_the_format_settles_a_doubt():
    assert read("1 4\n1 2 1 3 2 4\n", format="standard").routes == [[(1, 2), (1, 3), (2, 4)]]


def test_an_error_in_a_collection_counts_lines_from_the_top():
    with pytest.raises(jssp_rs.InstanceError, match=r"line 19: .* 'x'"):
        read(LIBRARY.replace("9 2 8", "9 2 x"), name="two")


class Endless(io.RawIOBase):
    def read(self, size):
        return b"0 1 " * (size // 4)


def oversized_zip():
    """Its directory states 2 GB."""
    data = bytearray(zipped({"a": STANDARD}))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = (2**31).to_bytes(4, "little")
    return io.BytesIO(data)


@pytest.mark.parametrize(
    "source",
    [lambda: io.BytesIO(gzip.compress(bytes(2**20)) * 4096), oversized_zip, Endless],
    ids=["gzip", "zip", "stream"],
)
def test_content_without_end_is_refused_in_little_memory(source):
    file = source()
    tracemalloc.start()
    try:
        with pytest.raises(jssp_rs.InstanceError, match="over the limit of 256 MiB"):
            jssp_rs.read(file)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_command_reads_standard_input(command, monkeypatch):
    packed = io.BytesIO(gzip.compress(LIBRARY.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(packed))
    status, out, _ = command("solve", "-", "--name", "two", "--json")
    assert (status, json.loads(out)["makespan"]) == (0, 23)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--columns", "colour=red"], "expected ROLE=TITLE"),
        (["--encoding", "morse"], "--encoding must be one such as"),
        (["--time-unit", "moons"], "--time-unit must be one of s, min, h, d"),
        (["--decimal", "x"], "--decimal must be"),
    ],
)
def test_bad_reading_flags(command, tmp_path, flags, message):
    (tmp_path / "shop").write_text(STANDARD)
    status, _, err = command("solve", tmp_path / "shop", *flags)
    assert status == 2
    assert message in err
