"""Runs and sweeps on a real scheduler and real worker processes."""

import json
import os
import pickle
import re
import signal
import socket
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

import jssp_rs
from jssp_rs import ClusterError, Solver, Sweep
from jssp_rs._util.build import BUILD
from support import shop_oracle
from support.clusters import Cluster, wait_for
from support.plans import crowded_shop
from support.shop_cases import full_shop

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends signals")

# No run gets to the end of this one.
ENDLESS = "ta41"
# An interpreter of another minor version, with this jssp-rs and the same Dask.
OTHER_PYTHON = os.environ.get("JSSP_RS_OTHER_PYTHON")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster"), workers=2) as cluster:
        yield cluster


@pytest.fixture
def own_cluster(tmp_path):
    """For a test that breaks it."""
    with Cluster(tmp_path, workers=1) as cluster:
        yield cluster


@contextmanager
def running(solver):
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(solver.run)
        finally:
            solver.stop()


def assert_sound(name, result):
    known = jssp_rs.best_known(name)
    assert not jssp_rs.verify(jssp_rs.load(name), result.schedule.starts)
    assert result.lower_bound <= known.upper
    assert result.makespan >= known.lower


def assert_proven(name, result):
    assert_sound(name, result)
    optimum = jssp_rs.best_known(name).upper
    assert (result.lower_bound, result.makespan) == (optimum, optimum)
    assert result.stop_reason == "optimal"


# Narrow beams are not shared out. With little memory "dp" soon gets past them, and "ordered" proves
# the optimum with a beam that cuts nothing.
@pytest.mark.parametrize(
    ("name", "options", "memory_limit"),
    [
        ("la21", {"method": "auto"}, 10**9),
        ("ft10", {"method": "dp", "memory_limit": "1MB", "direction": "forward"}, 10**6),
        ("la03", {"method": "ordered", "beam": 10**7, "without": "delay"}, 10**9),
    ],
)
def test_shares_add_up_to_the_proven_optimum(cluster, name, options, memory_limit):
    before = cluster.finished("share")
    result = Solver(jssp_rs.load(name), cluster=cluster.client, **options).run()
    assert_proven(name, result)
    assert cluster.finished("share") >= before + 2
    assert (result.stats.threads, result.stats.memory_limit) == (2, memory_limit)
    assert result.stats.history[-1][1:3] == (result.makespan, result.lower_bound)
    assert cluster.client.status == "running"


def test_the_scheduler_needs_no_jssp_rs(cluster):
    Solver(jssp_rs.load("ft10"), cluster=cluster.address).run()
    assert cluster.finished("lead")
    assert not cluster.client.run_on_scheduler(lambda: "jssp_rs" in sys.modules)


def test_a_beam_ends_the_run_without_a_proof(cluster):
    result = Solver(jssp_rs.load("orb01"), beam=10, cluster=cluster.client).run()
    assert_sound("orb01", result)
    assert result.stop_reason == "beam_finished"


def test_the_time_limit_and_the_threads_are_kept(cluster):
    limits = {"time_limit": 0.5, "threads": 1}
    result = Solver(jssp_rs.load(ENDLESS), method="tabu", cluster=cluster.client, **limits).run()
    assert_sound(ENDLESS, result)
    assert result.stop_reason == "time_limit"
    assert result.stats.threads == 1


def test_a_stop_frees_the_workers(cluster):
    solver = Solver(jssp_rs.load(ENDLESS), cluster=cluster.client)
    with running(solver) as run:
        wait_for(cluster.busy_threads)
    assert_sound(ENDLESS, run.result())
    assert run.result().stop_reason == "stopped"
    wait_for(lambda: not cluster.busy_threads())
    wait_for(
        lambda: (
            not cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
    )


@contextmanager
def on_workers(cluster, change, undo):
    cluster.client.run(exec, f"import os, sys, jssp_rs; {change}", {})
    try:
        yield
    finally:
        cluster.client.run(exec, f"import os, sys; {undo}", {})


@pytest.mark.parametrize(
    ("change", "undo", "message"),
    [
        (
            "jssp_rs.__version__ = '0.0.1'",
            "import jssp_rs; jssp_rs.__version__ = jssp_rs._core.__version__",
            r"the worker at tcp://127.0.0.1:\d+ has jssp-rs 0.0.1 .*; install jssp-rs \d",
        ),
        (
            "sys.modules.update(hidden=jssp_rs, jssp_rs=None)",
            "sys.modules['jssp_rs'] = sys.modules.pop('hidden')",
            r"the worker at tcp://127.0.0.1:\d+ has no jssp-rs",
        ),
        (
            "os.environ['JSSP_RS_SIMD'] = 'abacus'",
            "del os.environ['JSSP_RS_SIMD']",
            "a task failed on the cluster: ValueError: .*abacus",
        ),
    ],
    ids=["another release", "no release", "an exception"],
)
def test_a_worker_that_cannot_work_ends_the_run_with_the_cause(cluster, change, undo, message):
    solver = Solver(jssp_rs.load(ENDLESS), cluster=cluster.client)
    with on_workers(cluster, change, undo), pytest.raises(ClusterError, match=message):
        solver.run()
    assert_sound(ENDLESS, solver.result)


@pytest.mark.parametrize(
    ("module", "version", "found"),
    [
        ("type(sys)('build'); module.BUILD = 'abc'", jssp_rs.__version__, " (build abc)"),
        ("None", "0.1.0", ""),
    ],
    ids=["the same version", "a release that names no build"],
)
def test_a_worker_with_another_build_is_refused(cluster, module, version, found):
    change = (
        f"module = {module}; sys.modules['jssp_rs._util.build'] = module; "
        f"jssp_rs.__version__ = {version!r}"
    )
    undo = (
        "del sys.modules['jssp_rs._util.build']; "
        "import jssp_rs; jssp_rs.__version__ = jssp_rs._core.__version__"
    )
    builds = f"has jssp-rs {version}{found}; install jssp-rs {jssp_rs.__version__} (build {BUILD}) "
    message = rf"the worker at tcp://127.0.0.1:\d+ {re.escape(builds)}"
    with on_workers(cluster, change, undo):
        with pytest.raises(ClusterError, match=message):
            Solver(jssp_rs.load(ENDLESS), cluster=cluster.client).run()
        with pytest.raises(ClusterError, match=message):
            jssp_rs.benchmark("ft06", cluster=cluster.client)


def test_a_task_that_always_meets_an_os_error_is_given_up(cluster, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.cluster.calls._COUNT_SECONDS", 0.02)
    change = (
        "import subprocess; from jssp_rs._solving.cluster import worker; "
        "sys.kept = worker.perform, subprocess.Popen; "
        "worker.perform = subprocess.Popen = lambda *_, **__: os.stat('absent')"
    )
    undo = (
        "import subprocess; from jssp_rs._solving.cluster import worker; "
        "worker.perform, subprocess.Popen = sys.kept"
    )
    cause = r"FileNotFoundError: .*absent' \(on the worker at tcp://127.0.0.1:\d+, with Python 3"
    solver = Solver(jssp_rs.load(ENDLESS), cluster=cluster.client)
    with on_workers(cluster, change, undo):
        with pytest.raises(ClusterError, match=cause):
            solver.run()
        (row,) = jssp_rs.benchmark("ft06", cluster=cluster.client)
    assert_sound(ENDLESS, solver.result)
    assert re.match(cause, row.error)


def test_no_byte_code_is_sent_so_a_worker_may_have_another_python(cluster, monkeypatch):
    def submit(*task, **options):
        # Unlike Dask's, plain pickle refuses byte code.
        sent.append(pickle.dumps(task))
        return real_submit(*task, **options)

    sent, real_submit = [], cluster.client.submit
    monkeypatch.setattr(cluster.client, "submit", submit)
    assert_proven("ft10", Solver(jssp_rs.load("ft10"), cluster=cluster.client).run())
    assert sent


@pytest.mark.skipif(not OTHER_PYTHON, reason="JSSP_RS_OTHER_PYTHON is not set")
def test_a_worker_with_another_minor_version_of_python(tmp_path):
    with Cluster(tmp_path, workers=0) as mixed:
        mixed.start_worker(OTHER_PYTHON)
        wait_for(mixed.client.nthreads)
        (version,) = mixed.client.run(eval, "__import__('sys').version_info[:2]", {}).values()
        assert tuple(version) != sys.version_info[:2]
        assert_proven("ft10", Solver(jssp_rs.load("ft10"), cluster=mixed.client).run())
        assert mixed.finished("lead")
        assert jssp_rs.benchmark("ft06", cluster=mixed.client)[0].makespan == 55


@contextmanager
def paused(cluster, addresses, *, unannounced=False):
    """By Dask's own watch on memory. Or the next task arrives just as the worker pauses."""

    def set_limit(dask_worker, limit, unannounced):
        def pause_first(**task):
            handlers["compute-task"] = handle
            set_limit(dask_worker, limit, False)
            dask_worker.memory_manager._maybe_pause_or_unpause(dask_worker, limit)
            handle(**task)

        handlers = dask_worker.stream_handlers
        handle = handlers["compute-task"]
        if unannounced:
            handlers["compute-task"] = pause_first
        else:
            dask_worker.memory_manager.memory_pause_fraction = 0.8 if limit is None else 1e-9

    def running():
        return cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.running))

    cluster.client.run(set_limit, limit=10**9, unannounced=unannounced, workers=addresses)
    try:
        wait_for(lambda: unannounced or running() == 2 - len(addresses))
        yield
    finally:
        cluster.client.run(set_limit, limit=None, unannounced=False, workers=addresses)
        wait_for(lambda: running() == 2)


def test_a_task_that_a_paused_worker_holds_goes_to_another(cluster, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.cluster.calls._COUNT_SECONDS", 0.05)
    first, second = cluster.client.nthreads()
    with (
        paused(cluster, [first], unannounced=True),
        pytest.warns(UserWarning, match=f"the worker at {first} is paused"),
    ):
        # The other worker could prove a smaller one before the pause is noticed.
        assert_proven("la21", Solver(jssp_rs.load("la21"), cluster=cluster.client).run())
    with (
        paused(cluster, [second], unannounced=True),
        pytest.warns(UserWarning, match=f"the worker at {second} is paused"),
    ):
        sweep = jssp_rs.benchmark(["ft06", "la01"], cluster=cluster.client)
    assert [row.makespan for row in sweep] == [55, 666]


@pytest.mark.filterwarnings("ignore:the worker at .* is paused")
def test_workers_that_all_stay_paused_end_the_run_with_the_cause(cluster, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.cluster.paused._GIVE_UP_SECONDS", 0.1)
    solver = Solver(jssp_rs.load(ENDLESS), cluster=cluster.client)
    with paused(cluster, list(cluster.client.nthreads())):
        with pytest.raises(ClusterError, match=r"every worker has been paused .* more memory"):
            solver.run()
        with pytest.raises(ClusterError, match="every worker has been paused"):
            jssp_rs.benchmark("ft06", cluster=cluster.client)
    assert_sound(ENDLESS, solver.result)


@pytest.mark.filterwarnings("ignore:the Dask scheduler at .* has no worker")
def test_a_worker_killed_and_another_joining_late(own_cluster):
    cluster, (first,) = own_cluster, own_cluster.workers
    with running(Solver(jssp_rs.load("la21"), cluster=cluster.client)) as run:
        wait_for(lambda: cluster.finished("share") and cluster.busy_threads())
        first.kill()
        wait_for(lambda: not cluster.client.nthreads())
        assert not run.done()
        before = cluster.finished("share")
        cluster.start_worker()
        assert_proven("la21", run.result())
    assert cluster.finished("share") > before


def test_a_lost_scheduler_leaves_the_result_and_the_checkpoint(cluster, own_cluster, tmp_path):
    instance, file = jssp_rs.load("la21"), tmp_path / "la21.checkpoint"
    solver = Solver(instance, cluster=own_cluster.address, checkpoint=file)
    with running(solver) as run:
        wait_for(lambda: own_cluster.finished("share"))
        own_cluster.scheduler.kill()
        with pytest.raises(ClusterError, match=f"lost .* scheduler at {own_cluster.address}"):
            run.result()
    assert_sound("la21", solver.result)
    assert solver.result.stop_reason == "stopped"

    kept = Solver(instance, checkpoint=file, time_limit=0).run()
    assert kept.makespan <= solver.result.makespan
    assert kept.lower_bound >= solver.result.lower_bound
    assert_proven("la21", Solver(instance, cluster=cluster.client, checkpoint=file).run())


def test_a_cluster_that_has_no_worker_and_then_shuts_down(tmp_path, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.cluster.calls._NO_WORKER_SECONDS", 0)
    tiny = jssp_rs.Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]])
    with Cluster(tmp_path, workers=0) as empty, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        assert Solver(tiny, cluster=empty.client).run().optimal
        result = Solver(jssp_rs.load(ENDLESS), cluster=empty.client, time_limit=0.2).run()
        assert_sound(ENDLESS, result)
        assert result.stop_reason == "time_limit"

        warned.clear()
        with ThreadPoolExecutor(1) as pool:
            sweep = pool.submit(jssp_rs.benchmark, "ft06", cluster=empty.address)
            wait_for(lambda: any("has no worker" in str(one.message) for one in warned))
            empty.scheduler.terminate()
            with pytest.raises(ClusterError, match="lost the connection"):
                sweep.result()
    with pytest.raises(ClusterError, match="not connected"):
        Solver(tiny, cluster=empty.client).run()


def test_a_sweep_gives_the_same_rows_and_resumes(cluster, tmp_path):
    (tmp_path / "bad.txt").write_text("not an instance")
    instances, file = ["ft06", "la01", tmp_path / "bad.txt"], tmp_path / "sweep.csv"
    plain = jssp_rs.benchmark(instances)
    sweep = jssp_rs.benchmark(instances, file=file, cluster=cluster.client)

    def essence(rows):
        return [(row.run_id, row.makespan, row.stop_reason, row.error) for row in rows]

    assert essence(sweep) == essence(plain)
    assert [row.threads for row in sweep] == [1, 1, None]
    assert sorted(essence(Sweep.read(file))) == sorted(essence(plain))

    before = cluster.finished("row")
    wider = jssp_rs.benchmark(["ft06", "la01", "la05"], file=file, cluster=cluster.address)
    assert [row.makespan for row in wider] == [55, 666, 593]
    assert cluster.finished("row") == before + 1


def solvers_of(cluster):
    return [one for worker in cluster.workers for one in psutil.Process(worker.pid).children()]


def test_a_crash_costs_a_sweep_one_row_and_no_worker(cluster):
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(jssp_rs.benchmark, ENDLESS, time_limit=60, cluster=cluster.client)
        wait_for(lambda: solvers_of(cluster))[0].kill()
        (row,) = sweep.result()
    assert row.failed
    assert "the solver's process" in row.error
    assert len(cluster.client.nthreads()) == 2


@contextmanager
def started(*arguments):
    command = [sys.executable, "-m", "jssp_rs", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


@posix_only
def test_ctrl_c_keeps_a_sweeps_rows_and_frees_the_workers(cluster, tmp_path):
    file = tmp_path / "sweep.csv"
    with started("bench", "ft06", ENDLESS, "--cluster", cluster.address, "-o", file) as process:
        wait_for(lambda: file.exists() and "ft06" in file.read_text() and solvers_of(cluster))
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130
    assert err == "jssp-rs: interrupted after 1 of 2 runs; the same command resumes\n"
    assert "ft06" in out
    wait_for(lambda: not solvers_of(cluster))


def test_the_command_on_a_local_cluster(command):
    before = set(psutil.Process().children(recursive=True))
    done = command("solve", "ft10", "--cluster", "local", "--time-limit", 100, "--json")
    assert (done.status, done.err) == (0, "")
    answer = json.loads(done.out)
    assert (answer["makespan"], answer["optimal"]) == (930, True)
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.skipif(sys.platform != "linux", reason="it lists other processes' ports")
def test_a_local_cluster_stays_on_loopback_and_ends_cleanly_on_ctrl_c():
    with started("solve", ENDLESS, "--cluster", "local", "--json", "--progress") as process:
        shown = ""
        while "(tabu)" not in shown:
            shown += (letter := process.stderr.read(1))
            assert letter, shown
        family = psutil.Process(process.pid).children(recursive=True)
        # Before psutil 6 it had the second name.
        connections = getattr(psutil.Process, "net_connections", None) or psutil.Process.connections
        sockets = [one for member in family for one in connections(member)]
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130
    assert json.loads(out)["stop_reason"] == "stopped"
    assert "Traceback" not in err
    assert "distributed" not in shown + err
    wait_for(lambda: have_ended(family))


def test_an_address_where_nothing_answers(command, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.cluster.connection._CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = command("bench", "ft06", "--cluster", address)
    assert (done.status, done.out) == (3, "")
    assert done.err.startswith(f"jssp-rs: error: cannot reach a Dask scheduler at {address}: ")
    assert done.err.count("\n") == 1


@pytest.mark.parametrize("value", ["", "Local", "node1", "node1:0", "tcp://node1:99999", "a b:1"])
def test_text_that_is_no_address(value):
    with pytest.raises(ValueError, match="cluster must be 'local' or a scheduler's address"):
        Solver(jssp_rs.load("ft06"), cluster=value)


def test_other_bad_options(cluster, command, tmp_path):
    with pytest.raises(TypeError, match=r"cluster must be a distributed\.Client"):
        jssp_rs.benchmark("ft06", cluster=4, file=tmp_path / "sweep.csv")
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="work_limit does not apply"):
        Solver(jssp_rs.load("ft06"), cluster=cluster.client, work_limit=1).run()
    done = command("bench", "ft06", "--cluster", "node1")
    assert done.status == 2
    assert "--cluster must be" in done.err


@pytest.mark.parametrize("subcommand", ["solve", "bench"])
def test_the_missing_extra(command, monkeypatch, subcommand):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = command(subcommand, "ft06", "--cluster", "local")
    assert (done.status, done.out) == (2, "")
    assert "the 'cluster' extra" in done.err


def test_dask_is_not_imported_without_a_cluster():
    program = "import sys, jssp_rs; jssp_rs.benchmark('ft06'); print('dask' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_real_shop_gets_the_optimum_that_one_machine_proves(cluster, objective):
    case = full_shop(7, 4, 4)
    result = case.solve(objective, cluster=cluster.client)
    shop_oracle.assert_sound(case, objective, result, case.solve(objective, threads=1).objective)
    assert result.optimal
    assert result.stats.history[-1].objective == result.objective


def test_workers_improve_a_shop_with_every_part(cluster):
    case = full_shop(30, 6, 6)
    opening = case.solve("tardiness", work_limit=0.03, threads=1).objective

    def stop_once_better(report):
        if report.objective is not None and report.objective < opening and has_reported():
            solver.stop()

    def has_reported():
        return cluster.finished("lead") + cluster.finished("tabu") > before

    before = cluster.finished("lead") + cluster.finished("tabu")
    options = {"cluster": cluster.client, "progress": stop_once_better, "time_limit": 30}
    solver = Solver(case.instance(), objective="tardiness", **options)
    result = solver.run()
    shop_oracle.assert_sound(case, "tardiness", result)
    assert result.stop_reason == "stopped"


def test_nothing_late_comes_with_a_short_plan(cluster):
    instance = jssp_rs.Instance(jssp_rs.load("ft10").routes, due=[5000] * 10)
    result = Solver(instance, objective="tardiness", cluster=cluster.client).run()
    assert (result.objective, result.optimal) == (0, True)
    assert result.makespan < 1000


def test_the_order_of_operations_of_no_duration_travels_both_ways(cluster):
    shop = crowded_shop(1)
    first = jssp_rs.dispatch(shop, "RND")
    result = Solver(shop, initial=first, cluster=cluster.client, time_limit=3).run()
    assert result.objective <= first.value()
    assert jssp_rs.verify(shop, result.schedule) == []
