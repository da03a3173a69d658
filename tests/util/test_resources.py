"""The default memory limit and threads, in made-up control groups and under real ulimits."""

import subprocess
import sys

import psutil
import pytest

import jssp_rs
from jssp_rs._util import cgroups, resources

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they are Linux's limits")

MB = 10**6
UNLIMITED = 2**63 - 4096


@pytest.fixture
def defaults(tmp_path, monkeypatch):
    """The megabytes that a solve takes to be free, and its threads, given the kernel's files."""

    def forget():
        resources._free_memory.cache_clear()
        resources._core_quotas.cache_clear()

    def solve(membership, top, kind, files):
        place = str(tmp_path / "my groups").replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(f"9:name=systemd:/\n{membership}\n")
        (tmp_path / "mountinfo").write_text(
            f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:3 {top} {place} rw shared:4 - {kind}\n"
        )
        for name, content in files.items():
            file = tmp_path / "my groups" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, dict):
                content = "\n".join(f"{key} {value}" for key, value in content.items())
            file.write_text(f"{content}\n")
        forget()
        stats = jssp_rs.Solver(jssp_rs.load("ft06")).run().stats
        return round(stats.memory_limit / 0.6 / MB), stats.threads

    machine = psutil.virtual_memory()._replace(available=9000 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    yield solve
    forget()


CACHE = {"active_file": 300 * MB, "inactive_file": 200 * MB, "slab_reclaimable": 50 * MB}


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 9000),
        ({"a job/step/memory.max": 1000 * MB}, 900),
        ({"a job/step/memory.max": 1000 * MB, "a job/step/memory.high": 500 * MB}, 400),
        ({"a job/step/memory.max": 1000 * MB, "a job/memory.max": 1000 * MB}, 200),
        ({"a job/memory.high": 1000 * MB, "a job/memory.stat": CACHE}, 750),
        ({"a job/memory.max": 1000 * MB, "a job/memory.stat": {"file": MB, "shmem": MB}}, 200),
        ({"a job/memory.high": 700 * MB}, 32),
        ({"memory.max": 1000 * MB, "memory.current": 950 * MB}, 50),
        ({"another/memory.max": MB, "another/memory.current": 0}, 9000),
    ],
)
def test_version_2(defaults, files, free):
    usual = {"a job/memory.current": 800 * MB, "a job/step/memory.current": 100 * MB}
    usual |= {f"a job/step/memory.{limit}": "max" for limit in ("max", "high")}
    assert defaults("0::/a job/step", "/", "cgroup2 cgroup2 rw", usual | files)[0] == free


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 9000),
        ({"memory.limit_in_bytes": 1000 * MB}, 200),
        ({"step/memory.limit_in_bytes": 250 * MB}, 150),
        ({"memory.stat": {"hierarchical_memory_limit": 900 * MB}}, 100),
        ({"memory.memsw.limit_in_bytes": 990 * MB, "memory.memsw.usage_in_bytes": 900 * MB}, 90),
        (
            {
                "memory.limit_in_bytes": 1000 * MB,
                "memory.stat": {"active_file": MB} | {f"total_{k}": v for k, v in CACHE.items()},
            },
            700,
        ),
    ],
)
def test_version_1_in_a_container_that_sees_only_its_own_groups(defaults, files, free):
    usual = {"memory.usage_in_bytes": 800 * MB, "step/memory.usage_in_bytes": 100 * MB}
    usual |= {"memory.limit_in_bytes": UNLIMITED, "step/memory.limit_in_bytes": UNLIMITED}
    mount = "/docker/abc", "cgroup cgroup rw,memory"
    assert defaults("4:memory:/docker/abc/step\n0::/", *mount, usual | files)[0] == free


def test_a_group_outside_the_mounted_ones_has_none_of_their_limits(defaults):
    files = {"memory.max": MB, "memory.current": 0}
    assert defaults("0::/../other", "/", "cgroup2 cgroup2 rw", files)[0] == 9000


def test_a_quota_of_processor_time_limits_the_threads(defaults):
    assert defaults("0::/a", "/", "cgroup2 none rw", {"a/cpu.max": "50000 100000"})[1] == 1
    files = {"cpu.cfs_quota_us": 100_000, "cpu.cfs_period_us": 100_000}
    assert defaults("2:cpu,cpuacct:/b", "/", "cgroup cgroup rw,cpu,cpuacct", files)[1] == 1


def test_a_limit_on_data():
    program = """if True:
        import resource, psutil, jssp_rs
        room = psutil.Process().memory_info().data + 100_000_000
        resource.setrlimit(resource.RLIMIT_DATA, (room, room))
        print(jssp_rs.Solver(jssp_rs.load("ft06"), threads=1).run().stats.memory_limit)
    """
    assert 40 * MB < int(subprocess.check_output([sys.executable, "-c", program])) <= 60 * MB
