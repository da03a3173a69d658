"""The instances that come with the package."""

import string
from collections import Counter

import pytest

import jssp_rs


def test_the_families():
    families = Counter(name.rstrip(string.digits) for name in jssp_rs.bundled(flexible=True))
    assert families == {
        "abz": 5,
        "ft": 3,
        "la": 40,
        "mk": 15,
        "n": 2,
        "orb": 10,
        "swv": 20,
        "ta": 80,
        "yn": 4,
    }


def test_every_instance_fits_its_entry():
    for name in jssp_rs.bundled():
        instance, known = jssp_rs.load(name), jssp_rs.best_known(name)
        assert instance.name == known.name == name
        assert (instance.num_jobs, instance.num_machines) == (known.num_jobs, known.num_machines)
        for route in instance.routes:
            assert sorted(machine for machine, _ in route) == list(range(known.num_machines)), name
        assert known.lower <= known.upper, name


def test_flexible_instances_come_only_to_those_who_ask():
    flexible = jssp_rs.bundled("mk*")
    assert sorted(jssp_rs.bundled() + flexible) == jssp_rs.bundled(flexible=True)
    assert jssp_rs.bundled("*01") == ["la01", "orb01", "swv01", "ta01"]
    assert jssp_rs.bundled("mk*", flexible=False) == []
    for name in flexible:
        instance, known = jssp_rs.load(name), jssp_rs.best_known(name)
        assert (instance.num_jobs, instance.num_machines) == (known.num_jobs, known.num_machines)
        assert (instance.name, instance.parts) == (name, ("choices",))
    assert jssp_rs.load("mk01").routes[0][0] == {0: 5, 2: 4}


def test_no_result_contradicts_the_literature():
    for name in jssp_rs.bundled():
        known = jssp_rs.best_known(name)
        result = jssp_rs.Solver(jssp_rs.load(name), time_limit=0.01).run()
        assert result.lower_bound <= known.upper, name
        assert result.makespan >= known.lower, name
        assert jssp_rs.Schedule(jssp_rs.load(name), result.schedule.starts) == result.schedule


def test_an_optimum_is_given_only_where_it_is_proven():
    assert jssp_rs.best_known("ft10").optimum == 930
    assert jssp_rs.best_known("ta41").optimum is None


def test_patterns_and_capitals():
    assert jssp_rs.bundled("FT*") == ["ft06", "ft10", "ft20"]
    assert jssp_rs.bundled("la0[12]") == ["la01", "la02"]
    assert jssp_rs.bundled("x*") == []
    assert jssp_rs.load("FT06").name == "ft06"


@pytest.mark.parametrize(
    ("name", "message"),
    [("ft6", "did you mean ft06"), ("bounds", "jssp-rs list"), ("", "no bundled instance")],
)
def test_unknown_names(name, message):
    with pytest.raises(jssp_rs.InstanceError, match=message):
        jssp_rs.load(name)


def test_a_path_is_pointed_to_read(tmp_path):
    with pytest.raises(TypeError, match=r"jssp_rs\.read"):
        jssp_rs.load(tmp_path / "shop.txt")
    with pytest.raises(jssp_rs.InstanceError, match=r"jssp_rs\.read"):
        jssp_rs.load("shop.txt")
