"""What the solver and the command do around a cluster, here one that only pretends to be."""

import json
import pickle
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest

import jssp_rs
from jssp_rs import ClusterError, Solver
from jssp_rs._solving import cluster as clusters
from jssp_rs._solving.running import LocalRun
from support.cases import Case
from support.checker import assert_sound
from support.checkpoints import Saved

LA29 = Case.bundled("la29")


class LostRun:
    """It loses its scheduler as soon as it has a schedule."""

    def __init__(self, client, shop, start):
        self._run = LocalRun(shop, replace(start, resumable=True))
        self._is_lost, self.threads, self.memory_limit = False, 64, 10**12

    def __getattr__(self, name):
        return getattr(self._run, name)

    def wait(self, seconds):
        if not self._is_lost and self._run.snapshot() is not None:
            self._is_lost = True
            raise ClusterError("the scheduler was lost")
        return self._run.wait(seconds)


@pytest.fixture(autouse=True)
def _pretend(monkeypatch):
    @contextmanager
    def connected(cluster):
        if cluster == "away":
            raise ClusterError("the scheduler cannot be reached")
        yield cluster

    monkeypatch.setattr(clusters, "check_cluster", lambda _: None)
    monkeypatch.setattr(clusters, "connected", connected)
    monkeypatch.setattr(clusters, "ClusterRun", LostRun)


def test_a_lost_scheduler_leaves_the_result_and_the_checkpoint(tmp_path):
    solver = Solver(LA29.instance(), cluster="here", checkpoint=tmp_path / "run")
    with pytest.raises(ClusterError, match="was lost"):
        solver.run()
    assert_sound(LA29, solver.result, 1152)
    assert (solver.result.stats.threads, solver.result.stats.memory_limit) == (64, 10**12)
    assert Saved.read(tmp_path / "run").starts == solver.result.schedule.starts.tolist()


def test_the_command_prints_and_saves_what_a_lost_cluster_found(command, tmp_path):
    plan = tmp_path / "plan.json"
    status, out, err = command("solve", "la29", "--cluster", "here", "--json", "-o", plan)
    assert (status, err) == (3, "jssp-rs: error: the scheduler was lost\n")
    assert json.loads(plan.read_text())["operations"] == json.loads(out)["operations"]


def test_a_scheduler_out_of_reach_is_one_line_of_error(command):
    error = "jssp-rs: error: the scheduler cannot be reached\n"
    assert command("solve", "ft06", "--cluster", "away") == (3, "", error)


def test_a_work_limit_is_refused_before_connecting(command):
    status, _, err = command("solve", "ft06", "--cluster", "away", "--work-limit", 1)
    assert status == 2
    assert "--work-limit does not apply on a cluster" in err


def test_a_finished_checkpoint_needs_no_cluster(tmp_path):
    Solver(jssp_rs.load("ft06"), checkpoint=tmp_path / "run").run()
    assert Solver(jssp_rs.load("ft06"), checkpoint=tmp_path / "run", cluster="away").run().optimal


def test_a_pickled_solver_keeps_an_address_and_drops_a_client():
    def copied(cluster):
        return pickle.loads(pickle.dumps(Solver(jssp_rs.load("ft06"), cluster=cluster)))

    assert repr(copied("here")).endswith("cluster='here')")
    assert copied(threading.Lock()).run().optimal
