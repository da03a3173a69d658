"""Starting a run, watching it and stopping it. The search itself is in the compiled core."""

import reprlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _core
from ._arguments import integer
from ._arrays import Ints
from ._errors import InstanceError
from ._instance import Instance, require_instance
from ._options import Options
from ._progress import Listener, Progress, listening
from ._replan import Replanning
from ._result import Result
from ._saved.plan import plan_of
from ._saved.times import moment
from ._schedule import Schedule
from ._stage import Stage
from ._stats import stats_of
from ._verify import AnySchedule, checked_plan, schedule_of

# Python notices Ctrl-C only between waits, and the core then needs about as long again to stop.
_WAIT_SECONDS = 0.05
_WAITS_PER_REPORT = 2


class Solver:
    """Finds a schedule of least makespan, and a proof or a lower bound.

    Args:
        instance: What to solve.
        beam: The most states that a stage keeps. Without it the search is exact.
        method: "dp" is the stage loop on time windows, "ordered" the published dynamic program,
            and "tabu" local search alone. "auto" is "dp" when `beam`, `direction` or `without`
            is given, and otherwise all the engines together.
        time_limit: In seconds.
        work_limit: In about seconds of one thread, but counted in steps of the search, so that
            a run which it ends can be repeated.
        memory_limit: Bytes, or text such as "2GB". By default, 60% of what the machine or
            container has free when the run starts.
        threads: By default, the cores available to this process.
        seed: For the random choices. Without a time limit, the same seed and `threads` give the
            same schedule. For "dp" and "ordered" the number of threads makes no difference.
        initial: A feasible schedule, in any form that `verify` takes. The result is never worse.
        now: Re-plan from this time. `initial` is then the current schedule, made before the
            instance was edited: what it starts before `now` stays, and nothing else starts earlier.
        progress: True for a bar, or a callable that receives a `Progress` about ten times a
            second and once at the end, on the thread that called `run`.
        expansions: For "ordered", the most ways in which one sequence is extended (β).
        direction: For "dp": "forward", "mirrored" (routes reversed) or "auto".
        without: Parts to switch off, for study. For "dp": "dominance", "shaving", "tabu".
            For "ordered": "delay", "stranded", "bound", "dominance".

    Attributes:
        result: That of the latest run, even one that was interrupted. None before it ends.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        beam: int | None = None,
        method: str = "auto",
        time_limit: float | None = None,
        work_limit: float | None = None,
        memory_limit: float | str | None = None,
        threads: int | None = None,
        seed: int = 0,
        initial: "AnySchedule | None" = None,
        now: float | str | None = None,
        progress: bool | Listener | None = None,
        expansions: int | None = None,
        direction: str = "auto",
        without: str | Iterable[str] = (),
    ) -> None:
        self._instance = require_instance(instance)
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
        self._replanning: Replanning | None = None
        if now is None:
            self._solved = instance
            self._initial = None if initial is None else _initial_starts(instance, initial)
        elif initial is None:
            raise ValueError("now needs the current schedule, as initial")
        else:
            time = moment(now, instance)
            self._replanning = Replanning(instance, plan_of(instance, initial), time)
            self._instance = self._replanning.instance
            self._solved, self._initial = self._replanning.rest, self._replanning.initial
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(f"progress must be True or a callable, not {reprlib.repr(progress)}")
        self._progress = progress
        self._active: list[_core.Run | _core.Stepper] = []
        self._has_started = False
        self._stop_asked = False
        self.result: Result | None = None

    @property
    def instance(self) -> Instance:
        return self._instance

    def run(self) -> Result:
        """Solve from the beginning, until a proof, the end of the beam search or a limit.

        Other Python threads run meanwhile. Ctrl-C raises `KeyboardInterrupt` and leaves the best
        so far in `result`, as does an exception from the `progress` callable.
        """
        self.result = None
        memory_limit, threads = self._options.resources()
        options = self._options.for_core(memory_limit, threads, self._initial)
        with listening(self._progress, self._solved.num_operations) as listener:
            run = _core.Run(self._solved._model, options)
            try:
                with self._stoppable(run):
                    self._watch(run, listener)
            finally:
                run.stop()
                self._watch(run, None)
                result = self.result = self._result_of(run.outcome(), memory_limit, threads)
            if listener is not None:
                listener(self._report(run))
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
        """Step through one forward pass, a stage at a time. Time and work limits do not apply.

        Args:
            target: Keep only states that may reach a makespan of at most this. By default it is
                the makespan of the method's first schedule.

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
        stepper = _core.Stepper(self._instance._model, options, target)
        with self._stoppable(stepper):
            while True:
                while not stepper.wait(_WAIT_SECONDS):
                    pass
                stage = stepper.take()
                if stage is None:
                    return
                yield Stage(self._instance, stage, ordered=self._options.method == "ordered")

    @contextmanager
    def _stoppable(self, work: _core.Run | _core.Stepper) -> Iterator[None]:
        """Put work within reach of `stop`, and end it on the way out."""
        self._active.append(work)
        try:
            if self._stop_asked and not self._has_started:
                work.stop()
            self._has_started = True
            yield
        finally:
            work.stop()
            self._active.remove(work)

    def _watch(self, run: _core.Run, listener: Listener | None) -> None:
        waits = 0
        while not run.wait(_WAIT_SECONDS):
            if listener is not None and waits % _WAITS_PER_REPORT == 0:
                listener(self._report(run))
            waits += 1

    def _report(self, run: _core.Run) -> Progress:
        data, value = run.progress(), self._instance._scale.value
        return Progress(
            activity=data["activity"],
            stage=data["stage"],
            num_stages=self._solved.num_operations,
            width=data["width"],
            makespan=data["makespan"] and value(data["makespan"]),
            lower_bound=value(data["lower_bound"]),
            elapsed=data["elapsed"],
        )

    def _result_of(self, outcome: "_core.OutcomeData", memory_limit: int, threads: int) -> Result:
        if self._replanning is None:
            schedule = Schedule._from_core(self._instance, outcome["starts"])
        else:
            schedule = self._replanning.schedule(outcome["starts"])
        return Result(
            schedule=schedule,
            _lower_bound=outcome["lower_bound"],
            stop_reason=outcome["stop_reason"],
            runtime=outcome["runtime"],
            stats=stats_of(
                outcome, self._instance._scale, memory_limit=memory_limit, threads=threads
            ),
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_active": []}

    def __repr__(self) -> str:
        given = [
            f"{name}={value!r}"
            for name, value in vars(self._options).items()
            if value not in (None, "auto", []) and (name, value) != ("seed", 0)
        ]
        return f"Solver({', '.join([repr(self._instance), *given])})"


def _initial_starts(instance: Instance, initial: Any) -> Ints:
    if isinstance(initial, Schedule) and not (initial.instance.job_names and instance.job_names):
        if initial.instance == instance and not initial._now:
            return initial._starts
        initial = initial.starts
    is_whole = isinstance(initial, np.ndarray) and initial.dtype.kind == "i"
    if is_whole and instance.ticks_per_unit == 1:
        return Schedule(instance, initial)._starts
    plan = checked_plan(instance, initial, now=0)
    try:
        schedule_of(instance, plan)
    except InstanceError as error:
        advice = "to re-plan after a change, give the time as now= or --now"
        raise InstanceError(f"{error}; {advice}") from None
    # Durations are whole ticks, so starts that are rounded down to ticks stay feasible.
    return plan.starts(instance)
