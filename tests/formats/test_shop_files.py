"""Shops with the further parts in our JSON, and in the formats that cannot hold them."""

import json

import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError
from jssp_rs.formats import write
from support.files import read
from support.paths import SAMPLES
from support.shop_cases import tiny_shop

pytestmark = pytest.mark.filterwarnings("error")

SAMPLE = SAMPLES / "instance-2.json"
ROUTES = [[(0, 3), (1, 4)], [(1, 2), (0, 5)]]
EVERY_PART = Instance(
    [[(0, 1.5), {1: 4, 2: 6}], [(2, 2), (0, 0.5)]],
    releases=[0, 1],
    due=[-0.5, None],
    weights=[0.25, 2],
    lags=[[2, 0], [0, 1]],
    families=[[0, 0], [1, 1]],
    changeovers={0: [[0, 5], [3.5, 0]]},
    downtime={0: [(8, 24)], 2: [(0, 1), (3, 4.5)]},
    start_families={0: 1},
    objective="flow_time",
    name="every part",
    machine_names=["Saw", "Mill", "Old mill"],
    ticks_per_unit=2,
    time_unit="h",
)


def test_the_sample_of_version_2():
    back = jssp_rs.read(SAMPLE)
    assert (back, back.objective, back.name) == (EVERY_PART, "flow_time", "every part")
    assert (back.machine_names, back.time_unit) == (EVERY_PART.machine_names, "h")


def test_every_shop_reads_back(tmp_path):
    for instance in [EVERY_PART, *(tiny_shop(seed).instance() for seed in range(40))]:
        write(instance, file := tmp_path / "shop.json")
        assert (jssp_rs.read(file), jssp_rs.read(file).objective) == (instance, instance.objective)


@pytest.mark.parametrize(
    ("parts", "version"),
    [({}, 1), ({"weights": [1, 1], "due": [None, None]}, 1), ({"objective": "flow_time"}, 2)],
)
def test_version_2_is_written_only_where_it_is_needed(tmp_path, parts, version):
    write(Instance(ROUTES, **parts), file := tmp_path / "shop.json")
    assert json.loads(file.read_text())["format_version"] == version


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lag": [0] * 4}, "'lag' is no field of this format"),
        ({"choices": {"1": {}}}, "job 0, step 1: the choice of machines is empty"),
        ({"choices": {"1": [1, 2]}}, "job 0, step 1: expected"),
        ({"choices": [1]}, "choices must be a mapping by operation"),
        ({"downtime": {"Saw": [[1, 2]]}}, "there is no machine 'Saw'"),
        ({"downtime": {"0": [[2, 1]]}}, "machine Saw, downtime 0 is reversed"),
        ({"weights": ["1/0", 1]}, "job 0: the weight is not a number"),
        ({"objective": "profit"}, "objective must be"),
        ({"ready": None, "machine_names": None, "num_machines": 10**7}, "10,000,000 machines"),
    ],
)
def test_a_damaged_file(change, message):
    with pytest.raises(InstanceError, match=message):
        read(json.dumps(json.loads(SAMPLE.read_text()) | change))


PARTS = {
    "a choice of machines": Instance([[(0, 3), {0: 2, 1: 4}]]),
    "due dates": Instance(ROUTES, due=[5, None]),
    "weights": Instance(ROUTES, weights=[1, 2]),
    "lags": Instance(ROUTES, lags=[[0, 1], [0, 0]]),
    "changeovers": Instance(ROUTES, families=[[0, 0], [0, 0]], changeovers={0: [[1]]}),
    "downtime": Instance(ROUTES, downtime={0: [(1, 2)]}),
}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "format", ["standard", "taillard", "fjs", "jsplib", "job-shop-lib", "csv", "tsv", "xlsx"]
)
def test_a_part_is_kept_or_refused_by_name(tmp_path, format, part):
    try:
        write(PARTS[part], tmp_path / "shop", format=format)
    except InstanceError as error:
        refusal = str(error)
    else:
        assert jssp_rs.read(tmp_path / "shop") == PARTS[part]
        return
    assert part in refusal
    assert not any(tmp_path.iterdir())


def test_an_objective_that_is_left_out_draws_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="no place for an objective other than the makespan"):
        write(Instance(ROUTES, objective="flow_time"), tmp_path / "shop.txt")
