"""Starting a run, watching it and stopping it. The search itself is in the compiled core."""

import os
import reprlib
import signal
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import _core
from .._model.instance import Instance, instance_of, shop_of
from .._model.timetable import Timetable
from .._results.result import Result
from .._results.schedule import schedule_of
from .._results.stats import stats_of
from .._results.verify import AnySchedule
from .._util.arguments import bad_argument, integer
from .._util.errors import ClusterError
from .._util.signals import postponing
from .checkpoint.checkpointer import Checkpoint, Checkpointer
from .display import Notice, listening, notice_of_length, notice_of_no_limit
from .initial import initial_timetable
from .options import Options
from .progress import Listener, Progress
from .replan import (
    Now,
    OldPlan,
    Replanning,
    SetUp,
    after_preparing,
    changes_since,
    replan,
    search_options,
    settled,
)
from .running import LocalRun, Start
from .stage import Stage

if TYPE_CHECKING:
    from .cluster import Cluster, ClusterRun

Run: TypeAlias = "LocalRun | ClusterRun"

# Python notices Ctrl-C only between waits, and the core then needs about as long again to stop.
_WAIT_SECONDS = 0.05
_WAITS_PER_REPORT = 2


class Solver:
    """Finds the best schedule under an objective, and a proof or a lower bound.

    Args:
        instance: What to solve.
        objective: What to minimise: one of `OBJECTIVES`. By default that of the instance, which
            is the makespan unless it states another.
        beam: The most states that a stage keeps (α). Without it the search is exact. Not
            for "tabu".
        method: "dp" is the stage loop on time windows, "ordered" the published dynamic program,
            and "tabu" local search alone. "auto" is all the engines together: with `beam` the
            stage loop goes first and the others help it, and with `direction` or `without` it is
            "dp". The result's `stats.found_by` and `stats.proven_by` name the engines.
        time_limit: In seconds.
        work_limit: In about seconds of one thread, but counted in steps of the search, so that
            a run which it ends can be repeated. The work of all threads is added up.
        memory_limit: Bytes, or text such as "2GB". By default, 60% of what the machine or
            container has free when the run starts. It covers the search, not the interpreter.
        threads: By default, the cores available to this process.
        seed: For the random choices. Without a time limit, the same seed and `threads` give the
            same schedule. With a beam, "dp" or "ordered", the threads make no difference.
        initial: A feasible schedule, in any form that `verify` takes. The result is never worse.
        now: Re-plan from this time: a number, or with dates a `datetime` or text such as
            "2026-03-09 06:00". `initial` is then the current schedule, made before the instance
            was edited: what it starts before `now` stays, and nothing else starts earlier. Among
            equally good schedules, one that moves few operations is taken, and the result's
            `changes` lists them. That search takes up to a fifth of a time or work limit.
            Reading `initial` counts towards the time limit.
        progress: True for a bar, or for a line at each gain if standard error is no terminal.
            Or a callable that receives a `Progress` about ten times a second and once at the
            end, on the thread that called `run`.
        expansions: For "ordered", the most ways in which one sequence is extended (β).
        direction: For "dp": "forward", "mirrored" (routes reversed) or "auto". For most real
            shops, `run` refuses "mirrored".
        without: Parts to switch off, for study. For "dp": "dominance", "shaving", "tabu".
            For "ordered": "delay", "stranded", "bound", "dominance".
        checkpoint: A file that keeps the best schedule, the bound and the open work. It is saved
            every so often and when the run ends, also by Ctrl-C or SIGTERM. If it exists, the run
            goes on from it. Time and work limits count for each run alone.
        checkpoint_every: Seconds between saves. By default 1 at first, and up to 60 in a long run.
        cluster: Spread the search over the workers of a Dask cluster: a `distributed.Client`, the
            address of a scheduler, or "local". It needs the 'cluster' extra, and takes no
            `work_limit`.

    Attributes:
        result: That of the latest run, even one that was interrupted. None before it ends.
    """

    # Seconds that a re-plan took to prepare. They count towards its first run.
    _preparation = 0.0

    def __init__(
        self,
        instance: Instance,
        *,
        objective: str | None = None,
        beam: int | None = None,
        method: str = "auto",
        time_limit: float | None = None,
        work_limit: float | None = None,
        memory_limit: float | str | None = None,
        threads: int | None = None,
        seed: int = 0,
        initial: "AnySchedule | None" = None,
        now: Now | None = None,
        progress: bool | Listener | None = None,
        expansions: int | None = None,
        direction: str = "auto",
        without: str | Iterable[str] = (),
        checkpoint: str | os.PathLike[str] | None = None,
        checkpoint_every: float | None = None,
        cluster: "Cluster | None" = None,
    ) -> None:
        self._shop = shop_of(instance).with_objective(objective)
        if self._shop is not shop_of(instance):
            instance = instance_of(self._shop)
        self._instance = instance
        self._options = Options(
            method=method,
            beam=beam,
            expansions=expansions,
            time_limit=time_limit,
            work_limit=work_limit,
            memory_limit=memory_limit,
            threads=threads,
            seed=seed,
            direction=direction,
            without=without,
        )
        if method == "ordered":
            self._shop.require_classic("method 'ordered'")
        self._replanning: Replanning | None = None
        if now is None:
            self._initial = None if initial is None else initial_timetable(instance, initial)
        elif initial is None:
            raise bad_argument("now", "needs the current schedule, as initial")
        else:
            began = time.perf_counter()
            self._replanning, self._initial = replan(self._shop, initial, now)
            self._preparation = time.perf_counter() - began
            # The engines solve only the work that is left.
            self._shop = self._initial.shop
            if self._replanning.current.shop is not shop_of(instance):
                self._instance = instance_of(self._replanning.current.shop)
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(f"progress must be True or a callable, not {reprlib.repr(progress)}")
        self._progress = progress
        self._checkpoint = Checkpoint.of(checkpoint, checkpoint_every)
        if cluster is not None:
            from .cluster import check_cluster

            if self._options.work_limit is not None:
                raise bad_argument("work_limit", "does not apply on a cluster; give a time limit")
            check_cluster(cluster)
        self._cluster = cluster
        self._active: list[Run | _core.Stepper] = []
        self._has_started = False
        self._stop_asked = False
        self.result: Result | None = None

    @property
    def instance(self) -> Instance:
        return self._instance

    def run(self) -> Result:
        """Solve until a proof, the end of the beam search or a limit.

        It starts from the checkpoint, if there is one, and otherwise from the beginning. Other
        Python threads run meanwhile. Ctrl-C raises `KeyboardInterrupt` and leaves the best so far
        in `result`, as does an exception from the `progress` callable. With a checkpoint, and on
        the main thread, SIGTERM ends the run and takes its usual course once that is saved.

        Raises:
            InstanceError: If the checkpoint is damaged or is for another instance.
            OSError: If it cannot be read, or could not be written.
            ClusterError: If the scheduler cannot be reached, or is lost. In the second case the
                best so far is in `result` and in the checkpoint.
        """
        self.result = None
        self._begin()
        with ExitStack() as stack:
            checkpointer = None
            if self._checkpoint is not None:
                stack.enter_context(postponing(signal.SIGTERM, self.stop))
                checkpointer = Checkpointer(
                    self._checkpoint, self._shop, self._search_options, self._offset
                )
            run, listener = self._launch(checkpointer, stack)
            try:
                with self._stoppable(run):
                    self._watch(run, listener, checkpointer)
            finally:
                result = self._finish(run, checkpointer)
            if listener is not None:
                ends: dict[str, Any] = {"makespan": result.makespan, "objective": result.objective}
                listener(replace(self._report(run), **ends))
        return result

    def stop(self) -> None:
        """End the run, from any thread or from the `progress` callable.

        `run` then returns its best so far. A stop that comes before the solver's first run has
        begun is kept for that run. It also ends a loop over `stages`.
        """
        self._stop_asked = True
        for work in self._active.copy():
            work.stop()

    def stages(self, *, target: int | None = None) -> Generator[Stage, None, None]:
        """Step through one forward pass, a stage at a time.

        Time and work limits, the checkpoint and the cluster do not apply.

        Args:
            target: Keep only states that may reach an objective of at most this, in ticks. By
                default it is that of the method's first schedule.

        Raises:
            MemoryError: When a stage does not fit within the memory limit.
        """
        if self._options.method == "tabu":
            raise ValueError("method 'tabu' has no stages; use 'dp' or 'ordered'")
        if self._options.direction == "mirrored":
            raise ValueError("stages() steps forward only, so direction cannot be 'mirrored'")
        if self._replanning is not None:
            raise ValueError("stages() steps from the empty schedule, so now does not apply")
        if target is not None:
            target = integer("target", target, 0, _core.MAX_HORIZON)
        return self._step(self._options.for_core(*self._options.resources(), self._initial), target)

    def _step(self, options: _core.Options, target: int | None) -> Generator[Stage, None, None]:
        self._begin()
        stepper = _core.Stepper(self._shop.core, options, target)
        with self._stoppable(stepper):
            while True:
                while not stepper.wait(_WAIT_SECONDS):
                    pass
                stage = stepper.take()
                if stage is None:
                    return
                yield Stage(self._instance, stage, ordered=self._options.method == "ordered")

    @property
    def _offset(self) -> int:
        """The part of the objective that the engines do not see."""
        return 0 if self._replanning is None else self._replanning.offset

    @property
    def _search_options(self) -> Options:
        if self._replanning is None:
            return self._options
        return search_options(after_preparing(self._options, self._preparation), self._shop)

    def _announce(self, message: str) -> None:
        """Hear what a run resumes from. The command overrides this to print it."""

    def _limit_in_notices(self) -> str | None:
        """What notices call the time limit, or None if there are to be none."""
        return "time_limit" if self._progress is True else None

    def _notice(self) -> Notice | None:
        """What a run without a limit says once it has gone on for a while."""
        options, limit = self._options, self._limit_in_notices()
        if limit is None or options.time_limit is not None or options.work_limit is not None:
            return None
        if options.ends_only_with_proof:
            return lambda _: notice_of_no_limit(limit)

        def of_length(report: Progress) -> str | None:
            done = next(
                (run.part_done() for run in self._active if isinstance(run, LocalRun)), None
            )
            return notice_of_length(limit, report.elapsed, done)

        return of_length

    def _begin(self) -> None:
        """Forget a stop that was meant for earlier work."""
        if self._has_started:
            self._stop_asked = False
        self._has_started = True

    def _launch(
        self, checkpointer: Checkpointer | None, stack: ExitStack
    ) -> tuple[Run, Listener | None]:
        if checkpointer is None:
            start = Start(options=self._search_options, initial=self._initial)
        else:
            start = checkpointer.resume(self._initial, self._announce)
        listener = stack.enter_context(listening(self._progress, self._notice(), self._shop.scale))
        if self._cluster is not None and not start.is_proven:
            from .cluster import ClusterRun, connected

            client = stack.enter_context(connected(self._cluster))
            return ClusterRun(client, self._shop, start), listener
        return LocalRun(self._shop, start), listener

    @contextmanager
    def _stoppable(self, work: "Run | _core.Stepper") -> Iterator[None]:
        """Put work within reach of `stop`, and end it on the way out."""
        self._active.append(work)
        try:
            if self._stop_asked:
                work.stop()
            yield
        finally:
            work.stop()
            self._active.remove(work)

    def _watch(
        self, run: Run, listener: Listener | None, checkpointer: Checkpointer | None
    ) -> None:
        waits = 0
        while not run.wait(_WAIT_SECONDS):
            if listener is not None and waits % _WAITS_PER_REPORT == 0:
                listener(self._report(run))
            if checkpointer is not None:
                checkpointer.save_if_due(run.snapshot)
            # Where no plan with dates is short enough, the result will say so.
            if self._shop.scale.start and not self._shop.can_last(run.progress()["lower_bound"]):
                run.stop()
            waits += 1

    def _finish(self, run: Run, checkpointer: Checkpointer | None) -> Result:
        """Keep what a run has reached, however it ends. Ctrl-C waits until that is done."""
        with postponing(signal.SIGINT, self.stop):
            run.stop()
            # A run that is still going is ending by an exception, which is the one to report.
            with suppress(ClusterError):
                self._watch(run, None, None)
            self.result = result = self._result_of(run)
            if checkpointer is not None:
                checkpointer.save(run.snapshot)
        return result

    def _report(self, run: Run) -> Progress:
        data, shop = run.progress(), shop_of(self._instance)
        value, cost, best = shop.scale.value, shop.objective_scale.value, data["objective"]
        return Progress(
            activity=data["activity"],
            stage=data["stage"],
            num_stages=self._shop.num_operations,
            width=data["width"],
            makespan=data["makespan"] and value(data["makespan"]),
            lower_bound=value(data["lower_bound"]),
            elapsed=data["elapsed"],
            objective_name=shop.objective,
            objective=None if best is None else cost(best + self._offset),
            objective_bound=cost(data["objective_bound"] + self._offset),
        )

    def _result_of(self, run: Run) -> Result:
        outcome = run.outcome()
        timetable = Timetable.from_core(self._shop, outcome)
        bound = outcome["objective_bound"] + self._offset
        runtime, stop_reason, changes = outcome["runtime"], outcome["stop_reason"], None
        if (replanning := self._replanning) is not None and self._initial is not None:
            began = time.perf_counter()
            is_stopped = (lambda: True) if stop_reason == "stopped" else lambda: self._stop_asked
            options = after_preparing(self._options, self._preparation)
            rest = settled(replanning, self._initial, timetable, options, runtime, is_stopped)
            timetable = replanning.whole(rest)
            changes = replanning.old and changes_since(replanning.old, timetable)
            runtime += self._preparation + time.perf_counter() - began
            self._preparation = 0.0
            stop_reason = "optimal" if timetable.objective == bound else stop_reason
        return Result(
            schedule=schedule_of(self._instance, timetable),
            _lower_bound=outcome["lower_bound"],
            _objective_bound=bound,
            stop_reason=stop_reason,
            runtime=runtime,
            changes=changes,
            stats=stats_of(
                outcome,
                timetable.shop,
                offset=self._offset,
                memory_limit=run.memory_limit,
                threads=run.threads,
                beam=self._options.beam,
            ),
        )

    def __getstate__(self) -> dict[str, Any]:
        """A client belongs to its process, so a copy is left without. An address stays."""
        state: dict[str, Any] = vars(self) | {
            "_active": [],
            "_cluster": self._cluster if isinstance(self._cluster, str) else None,
            "_options": SimpleNamespace(**vars(self._options)),
            "_checkpoint": self._checkpoint and SimpleNamespace(**vars(self._checkpoint)),
            "_solved": instance_of(self._shop) if self._replanning else self._instance,
            "_initial": self._initial and self._initial.starts,
            "_initial_machines": self._initial and self._initial.chosen,
            "_initial_sequence": self._initial and self._initial.sequence,
            "_shop": None,
        }
        if self._replanning is not None:
            current, left = self._replanning.current, self._replanning.is_left
            state["_replanning"] = SimpleNamespace(
                _starts=current.starts,
                _now=current.now,
                _is_left=left,
                _chosen=current.chosen,
                _sequence=current.sequence,
                _offset=self._offset,
                _past_ends=current.past_ends,
                _old=self._replanning.old and tuple(self._replanning.old),
                _set_ups={m: tuple(set_up) for m, set_up in self._replanning.set_ups.items()},
            )
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        others = {"_solved", "_announce", "_initial_machines", "_initial_sequence"}
        vars(self).update({key: state[key] for key in state.keys() - others})
        self._shop, self._options = shop_of(state["_solved"]), Options(**vars(state["_options"]))
        self._checkpoint = state["_checkpoint"] and Checkpoint(**vars(state["_checkpoint"]))
        if state["_initial"] is not None:
            chosen, sequence = state.get("_initial_machines"), state.get("_initial_sequence")
            self._initial = Timetable(self._shop, state["_initial"], 0, chosen, sequence=sequence)
        if state["_replanning"] is not None:
            saved = vars(state["_replanning"])
            current = Timetable(
                shop_of(self._instance),
                saved["_starts"],
                saved["_now"],
                saved.get("_chosen"),
                past_ends=saved.get("_past_ends", {}),
                sequence=saved.get("_sequence"),
            )
            self._replanning = Replanning(
                current,
                saved["_is_left"],
                saved.get("_offset", 0),
                OldPlan(*saved["_old"]) if saved.get("_old") else None,
                {m: SetUp(*set_up) for m, set_up in saved.get("_set_ups", {}).items()},
            )

    def __repr__(self) -> str:
        options = vars(self._options) | {
            "objective": self._shop.objective,
            "checkpoint": self._checkpoint and self._checkpoint.path,
            "checkpoint_every": self._checkpoint and self._checkpoint.every,
            "cluster": self._cluster,
        }
        given = [
            f"{name}={value!r}"
            for name, value in options.items()
            if value not in (None, "auto", "makespan", []) and (name, value) != ("seed", 0)
        ]
        return f"Solver({', '.join([repr(self._instance), *given])})"
