"""Damaged files are read or refused, and never crash a reader.

JSSP_RS_FUZZ_ROUNDS makes the run longer.
"""

import gzip
import io
import json
import os
import random
import zipfile

import pytest
from test_read_clean import CASES
from test_read_formats import FILES, JSPLIB, LIB, LIBRARY, STANDARD

import jssp_rs
from support.files import TABLE, lines, read, workbook, zipped

ROUNDS = int(os.environ.get("JSSP_RS_FUZZ_ROUNDS", "100"))
PIECES = [
    *(bytes([byte]) for byte in b"019 \t\n\r,;|.:\"'-+#e[]{}\0\xff"),
    *(word.encode() for word in ("", "null", "true", "[]", "{}", "-1 -1", "1e99", " h", "²", "٣")),
    b"9" * 19,
]
NATIVE = {
    "format": "jssp-rs instance",
    "format_version": 1,
    "ticks_per_unit": 2,
    "job_names": ["A"],
    "lengths": [2],
    "machines": [0, 1],
    "durations": [1, 2],
    "ready": [0, 1],
}
TEXTS = {
    "standard": STANDARD,
    "commas": STANDARD.replace(" ", ","),
    "matrices": FILES["matrices"],
    "labelled": FILES["labelled"],
    "collection": LIBRARY[LIBRARY.index(" instance two") :],
    "table": TABLE,
    "times": "job;op;machine;hours;release;free from\n1;;2;1:30;2,5;\n;;1;2;;1\n;;3;;;4\n",
    "records": FILES["records"],
    "jsplib": json.dumps(JSPLIB),
    "matrix": json.dumps(LIB | {"release_dates_matrix": [[1, 0, 0], [2, 2, 2]]}),
    "native": json.dumps(NATIVE),
}
SEEDS = {name: text.encode() for name, text in TEXTS.items()} | {
    "zip": zipped({"a": TABLE}),
    "gzip": gzip.compress(TABLE.encode(), mtime=0),
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES) if rng.random() < 0.8 else data[other : other + 12]
        data[at : at + rng.choice([0, 1, len(piece), 8])] = piece
    return bytes(data)


def is_refused(data):
    try:
        read(data)
    except jssp_rs.InstanceError:
        return True
    return False


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SEEDS)
def test_damaged_files(name):
    rng = random.Random(name)
    assert not is_refused(SEEDS[name])
    assert sum(is_refused(damaged(SEEDS[name], rng)) for _ in range(ROUNDS)) > 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_layouts():
    rng = random.Random(0)
    seeds = [lines(text).encode() for text, _ in CASES.values()]
    assert sum(is_refused(damaged(seed, rng)) for seed in seeds * (ROUNDS // 20)) > 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_sheets():
    rng = random.Random(0)
    book = workbook(Orders=[["job", "machine", "hours"], ["A", 1, (0.5, "h:mm")], ["B", 1, 2]])
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    books = (zipped(parts | {sheet: damaged(parts[sheet], rng)}) for _ in range(ROUNDS // 4))
    assert sum(map(is_refused, books)) > 0
