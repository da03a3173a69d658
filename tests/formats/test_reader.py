"""Reading the standard text format, as people and their editors save it."""

import pytest

import jssp_rs

CLEAN = "2 3\n0 5 1 12 2 0\n2 7 0 1000\n"
ROUTES = [[(0, 5), (1, 12), (2, 0)], [(2, 7), (0, 1000)]]


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        file = tmp_path / "shop.txt"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return jssp_rs.read(file)

    return read_content


SPELLINGS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "empty lines": "\n" + CLEAN.replace("\n", "\n \n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "padding": CLEAN.replace(" ", "   ").replace("\n", " \n "),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "comments": "# 9 9\n" + CLEAN.replace("\n", " # 1 2\n"),
    "title": "Week 12, hall B\n" + CLEAN,
    "commas": "2,3,,,,\n0,5,1,12,2,0\n,,,,,\n2,7,0,1000,,\n",
    "semicolons and quotes": '"2";"3"\n"0";"5";"1";"12";"2";"0"\n2; 7; 0; 1000\n',
    "machines from one": "2 3\n1 5 2 12 3 0\n3 7 1 1000\n",
    "end marks": "2 3\n0 5 1 12 2 0 -1 -1\n2 7 0 1000 -1 -1\n",
    "decimal points": CLEAN.replace("12", "12.0"),
    "DOS end of file": CLEAN + "\x1a",
    "code page": ("# Größe\n" + CLEAN).encode("cp1252"),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_instance(read, content):
    instance = read(content)
    assert (instance.routes, instance.num_machines, instance.name) == (ROUTES, 3, "shop")


def test_idle_machines_and_empty_jobs(read):
    instance = read("2 5\n-1 -1\n1 4 3 2\n")
    assert (instance.routes, instance.num_machines) == ([[], [(1, 4), (3, 2)]], 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("# nothing\n", "holds only comments"),
        ("Week 12\n", "line 1: expected the numbers of jobs and machines"),
        ("2 2 1.5\n", "line 1: expected two numbers"),
        ("0 2\n", "line 1: the number of jobs must be 1 to"),
        ("1000000000000 2\n0 1\n", "line 1: the number of jobs must be 1 to 50,000,000"),
        ("3 2\n0 1\n1 1\n", "line 1: 3 jobs are promised, but the file ends after 2"),
        ("1 2\n0 1\n1 1\n", "line 3: .* but the file goes on"),
        ("1 2\n\n0 1 1\n", "line 3: expected pairs of machine and duration, but found 3"),
        ("1 2\n0 1 1 x\n", "line 2: the duration of pair 2 is not a number: 'x'"),
        ("1 2\n0 -4\n", "line 2: the duration of pair 1 is negative"),
        ("1 2\n0 2.5\n", "line 2: .* is not a plain whole number: '2.5'"),
        ("1 2\n0 1.000\n", "line 2: .* is not a plain whole number"),
        ("1 2\n0 1,5\n", "line 2: .* is not a plain whole number"),
        ("1 2\n0 1_000\n", "line 2: .* is not a number"),
        ("1;2\n0;1 000\n", "line 2: .* is not a number"),
        ("1;2\n0;1\t000\n", "line 2: .* is not a number"),
        ('1,2\n0,"1,000",1,"2,000"\n', "line 2: .* is not a plain whole number: '1,000'"),
        ("1,2\n0,5,#REF!,4\n", "line 2: the machine of pair 2 is not a number: '#REF!'"),
        ("1,2\n0," + "1" * 200_000, "line 2: "),
        ("1,2\n0,,1,4\n", "line 2: column 2 is empty"),
        ("1 2\n0 9223372036854775808\n", "line 2: .* does not fit in 64 bits"),
        ("1 2\n0 " + "9" * 5000, "line 2: .* does not fit in 64 bits"),
        ("1 2\n0 9000000000000000000\n", "over the limit"),
        ("2 2\n0 1\n2 1\n", "line 3: there is no machine 2: .* from 0 to 1"),
        ("1 2\n-1 -1\n", "no operations"),
        (bytes(64), "not a text file"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_an_error_names_the_file_the_line_and_the_cause(read, content, message):
    with pytest.raises(jssp_rs.InstanceError, match=rf"shop\.txt.*{message}"):
        read(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        jssp_rs.read(tmp_path / "missing.txt")
