"""The bookkeeping of a cluster run, with its tasks carried out here on a made-up clock."""

import copy
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import jssp_rs
from jssp_rs import ClusterError, Solver
from jssp_rs._model.instance import shop_of
from jssp_rs._model.timetable import Timetable
from jssp_rs._solving.cluster.planner import Planner
from jssp_rs._solving.cluster.share_tracker import ShareTracker
from jssp_rs._solving.cluster.task import perform
from jssp_rs._solving.cluster.timing import TabuBudget, TurnLengths
from support.shop_cases import full_shop
from support.shop_oracle import job_ends_of, value_of

MEMORY = 10**9
FT10 = 930
# Narrow beams are not shared out. With little memory "dp" soon gets past them, and "ordered" proves
# the optimum with a beam that cuts nothing.
OPTIONS = {
    "auto": {},
    "dp": {"memory_limit": "1MB", "direction": "forward"},
    "ordered": {"beam": 10**7},
    "tabu": {},
}


class Bench:
    """Its tasks get very short turns, so that a small proof is cut up as a large one would be.

    They end by work and not by the clock, so a test takes the same course every time.
    """

    def __init__(
        self, name, slots, method="auto", initial=None, lower_bound=0, open_work=None, **options
    ):
        self.instance, self.slots = jssp_rs.load(name) if isinstance(name, str) else name, slots
        self.shop = shop_of(self.instance)
        initial = None if initial is None else Timetable(self.shop, initial)
        given = Solver(self.instance, method=method, **OPTIONS[method], **options)._options
        at_once = copy.copy(given)
        at_once.time_limit = 0.0
        opening = jssp_rs._core.Run(
            self.shop.core, at_once.for_core(MEMORY, 1, initial), lower_bound=lower_bound
        )
        while not opening.wait(1):
            pass
        self.planner = Planner(self.shop, given, opening.outcome(), open_work)
        self.now, self.out, self.kinds = 0.0, [], Counter()

    @property
    def reason(self):
        return self.planner.stop_reason(self.now)

    def hand_out(self):
        self.now += 0.01
        self.out += self.planner.tasks(self.now, self.slots)
        assert len(self.out) <= self.slots
        proving = Counter(task.kind for task in self.out if task.kind != "tabu")
        assert "lead" not in proving or proving.total() == 1

    def report(self, task, memory=None, work=0.003):
        options = copy.copy(task.options)
        if task.kind != "tabu" or options.time_limit is not None:
            options.time_limit, options.work_limit = None, work
        untimed = replace(task, options=options, turn=task.turn and 1e6, cutoff=math.inf)
        report = perform(self.shop, untimed, memory or options.memory_limit or MEMORY, lambda: True)
        is_spent = task.kind != "tabu" and report.outcome["stop_reason"] == "work_limit"
        if is_spent and report.open_work == task.open_work:
            # As a real turn does, it goes on until the open work has advanced.
            return self.report(task, memory, 2 * work)
        report.outcome["runtime"] = work
        return replace(report, seconds=work)

    def finish(self, task, **options):
        self.out = [other for other in self.out if other is not task]
        self.kinds[task.kind] += 1
        self.planner.receive(task.number, self.report(task, **options), self.now)

    def run(self, until=lambda: False, shares=math.inf):
        self.hand_out()
        while not (self.reason or until() or self.kinds["share"] >= shares):
            self.finish(self.out[0])
            self.hand_out()
        return self.planner.outcome(self.reason, self.now)

    def shares(self):
        return [task for task in self.out if task.kind == "share"]


@pytest.fixture(scope="module")
def best():
    return Solver(jssp_rs.load("ft10")).run().schedule.starts


@pytest.mark.parametrize("slots", [1, 16])
@pytest.mark.parametrize(
    ("method", "name"), [("auto", "ft10"), ("dp", "ft10"), ("ordered", "la03")]
)
def test_any_number_of_workers_proves_the_optimum(method, name, slots):
    bench = Bench(name, slots, method=method)
    outcome = bench.run()
    optimum = jssp_rs.best_known(name).upper
    assert (outcome["lower_bound"], outcome["makespan"]) == (optimum, optimum)
    assert bench.kinds["share"] >= 2
    assert method != "ordered" or not bench.kinds["tabu"]


@pytest.mark.parametrize(("method", "size"), [("auto", (10, 5, 5)), ("dp", (8, 4, 4))])
def test_shares_of_a_real_shop_prove_what_one_run_does(method, size):
    case = full_shop(*size)
    bench = Bench(case.instance(objective="tardiness"), 4, method=method)
    outcome, optimum = bench.run(), case.solve("tardiness", threads=1).objective
    job_ends = job_ends_of(case, outcome["starts"].tolist(), outcome["machines"].tolist())
    assert outcome["objective_bound"] == optimum == value_of(case, "tardiness", job_ends)
    assert bench.kinds["share"] >= 2


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_nothing_is_proven_while_one_share_is_withheld(method, best):
    bench = Bench("ft10", 4, method=method, initial=best)
    steps = 0
    while True:
        bench.run(until=lambda: len(bench.shares()) >= 2)
        if bench.reason:
            break
        withheld = bench.shares()[0]
        while others := [task for task in bench.out if task is not withheld]:
            for task in others:
                bench.finish(task)
            if bench.planner.snapshot()["open_work"].pieces > pieces_of(bench, withheld):
                bench.hand_out()
        for _ in range(3):
            bench.hand_out()
            assert [task.number for task in bench.out if task.kind != "tabu"] == [withheld.number]
        snapshot = bench.planner.snapshot()
        assert bench.reason is None
        assert snapshot["lower_bound"] < FT10
        assert snapshot["open_work"].pieces == pieces_of(bench, withheld) > 0
        bench.finish(withheld)
        steps += 1
    assert steps
    assert bench.reason == "optimal"


def pieces_of(bench, task):
    return jssp_rs._core.OpenWork(bench.shop.core, task.open_work).pieces


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_chain_of_snapshots_taken_with_shares_out_reaches_the_optimum(method):
    bench, restarts = Bench("ft10", 4, method=method), 0
    while bench.run(shares=6)["stop_reason"] is None:
        state = bench.planner.snapshot()
        kept = {"lower_bound": state["lower_bound"], "open_work": state["open_work"]}
        bench = Bench("ft10", 4, method=method, initial=state["starts"], **kept)
        restarts += 1
    assert restarts
    assert (bench.reason, bench.planner.snapshot()["makespan"]) == ("optimal", FT10)


def test_a_share_that_runs_out_of_memory_ends_the_run_and_keeps_its_pieces():
    bench = Bench("ft10", 2, method="dp")
    bench.run(until=bench.shares)
    bench.finish(bench.shares()[0], memory=1)
    assert bench.reason == "memory_limit"
    assert bench.planner.snapshot()["open_work"].pieces


@dataclass
class Lopsided:
    """A share whose halves hold a tenth and nine tenths of it."""

    weight: float
    pieces = 1
    divisible = True

    def halve(self):
        return Lopsided(0.1 * self.weight), Lopsided(0.9 * self.weight)


def test_a_light_share_is_not_cut_while_a_heavy_one_is_out():
    shares = ShareTracker(Lopsided(100))
    assert shares.prepare(2, slots=4) == 2
    heavy = shares.hand_out(1)
    assert heavy.weight == 90
    assert shares.prepare(3, slots=4) == 1
    assert shares.hand_out(2).weight == 10
    shares.take_back(1, heavy)
    assert shares.prepare(3, slots=4) == 3


def test_turns_grow_with_the_shares_that_the_scheduler_must_keep_up_with():
    turns = TurnLengths()
    assert turns.share(0, 1000, 1) == turns.share(0, 1000, 10) < turns.share(0, 1000, 100)
    assert turns.share(0, 1000, 1000) == pytest.approx(10 * turns.share(0, 1000, 100))


def test_many_workers_take_longer_steps():
    def after_one_step(slots):
        bench, bounds = Bench("ta22", slots), set()

        def has_stepped():
            bounds.add(bench.planner.progress(0)["lower_bound"])
            return len(bounds) == 3  # The two before it are the machines' loads and propagation's.

        return bench.run(until=has_stepped)["lower_bound"]

    assert after_one_step(16) > after_one_step(1) + 10


def test_local_search_without_a_time_limit_is_one_round():
    bench = Bench("ft06", 3, method="tabu")
    assert bench.run()["stop_reason"] == "work_limit"
    assert bench.kinds == {"tabu": 3}


def test_every_task_gets_the_best_schedule_and_a_seed_of_its_own():
    bench = Bench("ft10", 3, method="tabu", time_limit=100)
    bench.hand_out()
    first = list(bench.out)
    bench.finish(first[0])
    bench.hand_out()
    makespans = [
        jssp_rs.Schedule(bench.instance, task.best["starts"]).makespan for task in bench.out
    ]
    assert makespans[-1] == bench.planner.snapshot()["makespan"] < makespans[0]
    assert len({task.options.seed for task in [*first, *bench.out]}) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda best: {"starts": np.append(best[:-2], [0, best[-1]])}, "not feasible"),
        (lambda best: {"starts": best, "makespan": FT10 - 1}, "does not match"),
        (lambda best: {"starts": best[1:]}, "does not match"),
        (lambda best: {"starts": best, "lower_bound": FT10 + 1}, "a makespan below it"),
    ],
)
def test_a_false_report_changes_nothing(best, change, message):
    bench = Bench("ft10", 1)
    bench.hand_out()
    before, report = bench.planner.progress(0), bench.report(bench.out[0])
    told = {"lower_bound": 0, "makespan": FT10} | change(best)
    report.outcome.update(told, objective=told["makespan"], objective_bound=told["lower_bound"])
    with pytest.raises(ClusterError, match=message):
        bench.planner.receive(bench.out[0].number, report, 1.0)
    assert bench.planner.progress(0) == before


@pytest.mark.parametrize("slots", [1, 2, 64])
@pytest.mark.parametrize(
    ("fraction", "gains", "expected"),
    [
        (0.0, True, 0.0),
        (0.3, True, 0.3),
        (0.25, False, 0.05),
        (0.37, False, 0.22),
        (0.9, False, 0.9),
    ],
)
def test_local_search_gets_its_fraction_unless_it_stalls_near_a_proof(
    slots, fraction, gains, expected
):
    budget, ends, seconds = TabuBudget(shop_of(jssp_rs.load("ft06")).core, fraction), [], 2000
    given = 0.0
    for now in range(seconds):
        budget.advance(now, slots)
        if gains:
            budget.note_gain()
        ends = [end for end in ends if end > now]
        while length := budget.withdraw(len(ends), math.inf):
            ends.append(now + length)
            given += length
    assert given / (slots * seconds) == pytest.approx(expected, abs=0.04)
