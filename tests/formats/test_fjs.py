"""The .fjs layout: its dialects, its faults, and how it is told from the standard format."""

import random

import fjsplib
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError
from jssp_rs.formats import write
from support.files import read

pytestmark = pytest.mark.filterwarnings("error")

SHOP = Instance([[{0: 3, 2: 5}, (1, 4)], [{0: 2, 1: 0, 2: 7}]])
BODY = "2 2 1 3 3 5 1 2 4\n1 3 1 2 2 0 3 7\n"


@pytest.mark.parametrize(
    "text",
    [
        "2 3 2\n" + BODY,
        "2 3\n" + BODY,
        "2 3 1.15\n" + BODY,
        "2 3 1,15\n" + BODY,
        "2\t3\t2\r\n " + BODY.replace(" ", "\t").replace("\n", "  \r\n") + "\r\n\r\n",
        "Two jobs\n# from 1\n2 3 2\n\n" + BODY,
        "2 3\n2 2 0 3 2 5 1 1 4\n1 3 0 2 1 0 2 7\n",
        "2 3 2\n2\n2 1 3 3 5\n1 2 4\n1\n3 1 2 2 0\n3 7\n",
        "2 3 2\n2 2 3 5.0 1 3.0 1 2 4.0\n1 3 1 2 2 0 3 7",
    ],
)
def test_dialects(text):
    assert read(text) == read(text, format="fjs") == SHOP


def test_machines_run_from_one_unless_one_is_zero():
    assert read("1 3 2\n1 2 1 4 2 5\n").routes == [[{0: 4, 1: 5}]]
    assert read("1 3 2\n1 2 1 4 2 5\n").machine_names == ("1", "2", "3")
    assert read("1 3 2\n1 2 0 4 2 5\n").routes == [[{0: 4, 2: 5}]]


def test_another_reader_agrees_with_what_is_written(tmp_path):
    instance = jssp_rs.load("mk04")
    write(instance, file := tmp_path / "out.fjs")
    steps = [[dict(step) for step in job] for job in fjsplib.read(file).jobs]
    assert Instance(steps) == jssp_rs.read(file) == instance
    write(Instance([*SHOP.routes, []]), file)
    assert file.read_text() == f"3 3 2\n{BODY}0\n"
    assert jssp_rs.read(file).num_jobs == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3 2\n" + BODY, "line 1: 3 jobs are promised, but the file ends after 2"),
        ("1 3 2\n" + BODY, "line 3: the 1 jobs that line 1 promises are over"),
        ("2 3\n" + BODY[:-3], "line 3: the file ends in the middle of step 1 of the job"),
        ("2 3 2\n" + BODY.replace("2 4", "2 4 9"), "line 2: the 2 steps .* the line goes on"),
        ("2 3 2\n" + BODY.replace("3 7", "4 7"), "line 3: step 1 .* there is no machine 4"),
        ("2 3 2\n" + BODY.replace("1 2 2 0", "0 2 2 0"), "line 3: .* no machine 3.* from 0 to 2"),
        ("2 3 2\n" + BODY.replace("3 7", "2 7"), "line 3: .* two durations on machine 2"),
        ("2 3 2\n" + BODY.replace("1 2 4", "0"), "line 2: step 2 .* has no machine"),
        ("2 3 2\n" + BODY.replace("3 7", "3 -7"), "line 3: number 8 is negative"),
        ("2 3 2\n" + BODY.replace("3 5", "3 5.5"), "line 2: number 6 is not a plain whole"),
        ("2 3 2\n999999999999 1 1 1\n", "line 2: the file ends in the middle of step 2"),
        ("2 40000000 2\n" + BODY, "40,000,000 machines for 6 operations"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InstanceError, match=message):
        read(text)


def test_a_text_that_fits_both_formats():
    # As pairs, these lines would be five steps on three machines.
    no_choice = "2 3\n3 1 1 2 1 2 2 1 3 8\n3 1 3 1 1 1 3 1 2 6\n"
    assert read(no_choice).routes == [[(0, 2), (1, 2), (2, 8)], [(2, 1), (0, 3), (1, 6)]]
    assert read(no_choice, format="standard").num_operations == 10
    assert read("1 3\n1 2 2 4 3 5\n").routes == [[(0, 2), (1, 4), (2, 5)]]
    assert read("1 2\n1 1 1 3\n").routes == [[(1, 1), (1, 3)]]
    with pytest.raises(InstanceError, match="choose fjs or standard with --format"):
        read("1 4\n1 2 1 3 2 4\n")


def test_a_text_that_fits_both_goes_by_its_name_or_is_pairs(tmp_path):
    for name in "shop.txt", "shop.fjs":
        (tmp_path / name).write_text("1 4\n3 1 1 2 1 1 2 1 2 3\n")
    with pytest.warns(jssp_rs.InputWarning, match="--format.*read as pairs"):
        assert jssp_rs.read(tmp_path / "shop.txt").num_operations == 5
    assert jssp_rs.read(tmp_path / "shop.fjs").num_operations == 3


@pytest.mark.parametrize("seed", range(4))
def test_with_two_numbers_in_the_header_neither_is_taken_for_the_other(tmp_path, seed):
    rng, file, understood = random.Random(seed), tmp_path / "shop", 0
    for _ in range(50):
        most, jobs = rng.choice([1, 3]), rng.randint(3, 6)
        routes = [
            [
                {m: rng.randint(1, 4) for m in rng.sample(range(4), rng.randint(1, most))}
                for _ in range(rng.randint(2, 5))
            ]
            for _ in range(jobs)
        ]
        instance = Instance(routes, num_machines=4)
        write(instance, file, format="fjs" if most > 1 or rng.random() < 0.5 else "standard")
        text = f"{jobs} 4\n" + file.read_text().partition("\n")[2]
        try:
            back = read(text)
        except InstanceError:
            continue
        assert back == instance, text
        understood += 1
    assert understood >= 45
