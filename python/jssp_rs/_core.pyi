"""The compiled core. Private: use the classes that ``jssp_rs`` exports.

Operations are numbered through the jobs: job 0's first, then job 1's, and so on.
Bad arguments raise ``ValueError``; a fault inside the core raises ``RuntimeError``.
"""

from typing import TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]
# Starts and machines by operation, and a sequence as in IncumbentData.
_Schedule = tuple[_Ints, _Ints, _Ints]

__version__: str
SOURCE_DIGEST: str
MAX_HORIZON: int
"""The most that the latest release or ready time plus all durations may come to."""

@type_check_only
class ProgressData(TypedDict):
    activity: str  # "dispatch", "tabu", "bound", "shaving", "stages" or "splitting"
    stage: int  # stages built in the current pass, out of one for each operation
    width: int  # states kept in that stage
    makespan: int | None  # None until there is a schedule
    lower_bound: int  # on the makespan, whatever the objective is
    objective: int | None
    objective_bound: int
    elapsed: float

@type_check_only
class PassData(TypedDict):
    target: int  # the pass looks for an objective of at most this
    beam: int | None
    mirrored: bool
    finished: bool  # False when a limit or a stop ended it, or its plan gave up on it
    cut: bool  # the beam or `expansions` dropped a state, so the pass proves nothing
    makespan: int | None  # the objective of the schedule it found
    seconds: float
    pieces: int  # that it took up: 1 unless a stage did not fit, when the counts are their sums
    # One entry for each stage built, from stage 1. Keys: generated, delayed, bounded, dominated,
    # cut, kept, classes, memory (bytes). The first is the sum of the next five.
    counts: dict[str, _Ints]
    # Likewise, in wall-clock seconds. Keys: expand, group, bound, dominate, cut.
    phase_seconds: dict[str, NDArray[np.float64]]

@type_check_only
class IncumbentData(TypedDict):
    starts: _Ints
    machines: _Ints
    # All operations, in an order of placing that follows each route and each machine. None for a
    # classic instance, where the starts say all.
    sequence: _Ints | None
    makespan: int
    lower_bound: int  # on the makespan, whatever the objective is
    objective: int
    objective_bound: int

@type_check_only
class OutcomeData(IncumbentData):
    stop_reason: str  # "optimal" speaks of the objective
    runtime: float
    peak_memory: int  # bytes, as counted against the memory limit
    passes: list[PassData]
    # (seconds, makespan or None, lower bound, source) at each improvement of the objective,
    # the makespan or a bound. Under another objective the makespans may rise.
    # The source is "initial", "dispatch", "tabu", "bound", "shaving", "stages" or "splitting".
    history: list[tuple[float, int | None, int, str]]
    objective_history: list[tuple[int | None, int]]  # the objective and its bound, entry for entry
    activity_seconds: dict[str, float]  # by activity, as in ProgressData
    activity_work: dict[str, float]  # likewise, in the unit of `work_limit`

@type_check_only
class SequenceData(TypedDict):
    starts: _Ints  # by position in the sequence
    makespan: int
    ordered: bool
    steps: _Ints  # by job: how many of its operations are scheduled
    earliest: _Ints  # by job: psi of its next operation, -1 once finished
    in_order: NDArray[np.bool_]  # by job: its next operation is in eta
    ends: _Ints  # by job: xi of its next operation, -1 once finished
    machine_bounds: _Ints

@final
class Shop:
    """The rule for time and the checker. Job j owns the operations offsets[j]:offsets[j + 1].

    A `timetable` is a `_model.timetable.Timetable`, which need not be feasible.
    """

    def __new__(
        cls,
        *,
        offsets: _Ints,
        mode_offsets: _Ints,  # operation o owns the modes mode_offsets[o]:mode_offsets[o + 1]
        machines: _Ints,  # by mode
        durations: _Ints,
        releases: _Ints,  # by job
        due: list[int | None],
        weights: _Ints,
        lags: _Ints,  # by operation
        families: _Ints,
        ready: _Ints,  # by machine
        initial_families: dict[int, int],
        changeovers: dict[int, _Ints],  # [from][to]; one array may serve many machines
        week: int,
        shifts: dict[int, _Ints],  # rows of (from, to)
        downtime: dict[int, _Ints],
    ) -> Shop: ...
    @property
    def horizon(self) -> int:
        """No schedule without needless idle time ends later."""
    def worked(self, machines: _Ints, moments: _Ints) -> _Ints:
        """The working time up to each moment: a machine's own clock."""
    def next_working(self, machines: _Ints, moments: _Ints) -> _Ints:
        """Each moment itself, or the end of the time off that it falls in."""
    def ends(self, machines: _Ints, starts: _Ints, work: _Ints) -> _Ints:
        """The first moment at which so much has been worked since each start."""
    def time_off(self, until: int) -> list[_Ints]:
        """By machine, the beginning and end of each time off in turn, cut at `until`."""
    def order_of(self, starts: _Ints, machines: _Ints) -> _Ints:
        """All operations by start. Those of no duration at one moment come in an order that suits
        the changeovers, if a bounded search finds one. The starts need not be feasible.
        """
    def place(self, sequence: _Ints, machines: _Ints) -> _Ints:
        """Starts, by position, of operations appended in this order on these machines."""
    def changeovers(self, timetable: object) -> list[_Ints]:
        """The fields of `_model.timetable.Changeovers`."""
    def critical_path(self, timetable: object, lasts: _Ints) -> _Ints:
        """The chain of operations that best explains the start of one of `lasts`."""
    def ends_alone(self, timetable: object, jobs: _Ints) -> list[int]:
        """The earliest end of each job in a shop that holds only it and what has started."""
    def violations(
        self, timetable: object, given: NDArray[np.bool_]
    ) -> list[tuple[str, int, int | None, int]]:
        """Each is a kind, an operation, one that it should have waited for, and how many more."""

@final
class Model:
    """An instance as the engines hold it."""

    def __new__(
        cls, offsets: _Ints, machines: _Ints, durations: _Ints, releases: _Ints, ready: _Ints
    ) -> Model: ...
    @staticmethod
    def of(shop: Shop, objective: str) -> Model:
        """It has the next method, and only a classic instance has those after."""
    def dispatch_shop(self, rule: str, seed: int) -> _Schedule:
        """By a rule of `dispatch`, or by EDD, SLACK or ATC."""
    @property
    def horizon(self) -> int: ...
    def dispatch(self, rule: str, seed: int) -> _Ints:
        """Start times by one of SPT, LPT, MWR, LWR, MOR, LOR and RND."""
    def starts_of(self, sequence: _Ints) -> _Ints:
        """Start times, by position, of operations appended in this order."""
    def examine(self, sequence: _Ints) -> SequenceData:
        """What the published method makes of a sequence of operations."""
    def dominates(self, first: _Ints, second: _Ints) -> bool:
        """Whether one sequence dominates another in the published method."""

@final
class Options:
    def __new__(
        cls,
        *,
        method: str,  # "auto", "dp", "ordered" or "tabu"
        beam: int | None,
        expansions: int | None,  # "ordered" only
        time_limit: float | None,
        memory_limit: int,
        threads: int,
        seed: int,  # 0 to 2**64 - 1
        initial: _Ints | None,  # feasible start times
        direction: str,  # "auto", "forward" or "mirrored"; "dp" only
        # Parts switched off. "ordered": "delay", "stranded", "bound", "dominance".
        # "dp": "dominance", "shaving", "tabu".
        without: list[str],
        vectors: str | None,  # one of vector_levels(), or None for the widest
        work_limit: float | None = None,  # in about seconds of one thread
        initial_machines: _Ints | None = None,  # needed with `initial` where there is a choice
        # The `sequence` of `initial`. Without it an order is searched for, which can give up.
        initial_sequence: _Ints | None = None,
    ) -> Options: ...

@final
class OpenWork:
    """The open pieces of a search, and where its plan stands. It never changes.

    It holds only together with a schedule at least as good as the one of its snapshot, and only
    for the same instance, objective, method, beam, expansions, direction and parts.
    """

    def __new__(cls, model: Model, data: bytes) -> OpenWork:
        """Read what `to_bytes` wrote. ValueError, with the cause, if it is not that."""
    def to_bytes(self) -> bytes: ...
    @property
    def pieces(self) -> int:
        """How many are open."""
    @property
    def divisible(self) -> bool:
        """Whether it has pieces that are worth working on as shares."""
    @property
    def weight(self) -> float:
        """A rough measure of its work, to compare with other shares of the same open work."""
    @property
    def proof_fraction(self) -> float:
        """The part of all work that its pieces deserve; local search deserves the rest."""
    def taught_by(self, other: OpenWork) -> OpenWork:
        """The same pieces, with ratings halfway to those of another share."""
    def halve(self) -> tuple[OpenWork, OpenWork] | None:
        """Two shares that together hold the same work, unless it cannot be cut yet."""
    @staticmethod
    def gather(shares: list[OpenWork]) -> OpenWork:
        """Put together all the shares, as they stand now, finished ones too.

        Some of them can be gathered first, and the outcome is a share again.
        """

@type_check_only
class SnapshotData(IncumbentData):
    open_work: OpenWork | None  # None for "tabu", and before the search for a proof has begun

@final
class Run:
    """A solve on background threads. It starts at once, and stops when dropped.

    Args:
        lower_bound: Proven for the makespan. It needs the option `initial`, as `open_work` does.
        objective_bound: Likewise, for the objective.
        open_work: Where to go on from. If it is whole and has no piece left, the run draws the
            conclusion, and goes on to the next step of its plan.
        resumable: Keep the open work up to date for `snapshot`. Implied by the other keywords but
            the bounds.
        turn: End with "work_limit" after about this many seconds, but only once the set-up is
            done and the open work has advanced. So a chain of turns always gets to the end.
        share: The open work is one share. The run works on its pieces alone, concludes nothing from
            having finished them, and then ends with "beam_finished". Its bound still holds.
        step_overhead: The seconds of workers' time that each step of a proof loses. The more, the
            fewer and longer are the steps.
    """

    def __new__(
        cls,
        model: Model,
        options: Options,
        *,
        lower_bound: int = 0,
        objective_bound: int = 0,
        open_work: OpenWork | None = None,
        resumable: bool = False,
        turn: float | None = None,
        share: bool = False,
        step_overhead: float = 0.0,
    ) -> Run: ...
    def snapshot(self) -> SnapshotData | None:
        """What a later run needs to go on from here, or None until there is a schedule."""
    def wait(self, seconds: float) -> bool:
        """Wait without the GIL, for at most this long. True once `outcome` is ready."""
    def stop(self) -> None:
        """Ask the run to end, from any thread. `wait` then returns True within about 0.05 s."""
    def progress(self) -> ProgressData: ...
    def part_done(self) -> float | None:
        """About the part of a beam search that is done, by counted work. None for any other run."""
    def outcome(self) -> OutcomeData: ...

@final
class Stage:
    """The states that one stage kept. It stays valid while the pass goes on."""

    @property
    def index(self) -> int:
        """Operations scheduled in each state, from 1."""
    @property
    def target(self) -> int: ...
    def __len__(self) -> int: ...
    def counts(self) -> dict[str, int]:
        """The keys of PassData's counts."""
    def steps(self) -> _Ints:
        """Lambda, states by jobs: how many operations of each job are scheduled."""
    def bounds(self) -> _Ints: ...
    def vectors(self) -> _Ints:
        """For "ordered", xi as states by jobs (-1 for a finished job).

        For "dp", states by 2 * operations: each operation's head and tail (-1 once scheduled).
        For a shop, states by jobs + machines + 1: when each job and each machine is free (-1 once
        it has nothing left), and the cost of the finished jobs.
        """
    def sequence(self, state: int) -> _Ints: ...
    def machines(self, state: int) -> _Ints:
        """By position in the sequence."""

@final
class Settling:
    """A search for the schedule nearest to an old plan among those no worse than `given`.

    `old` is starts and machines by operation, with -1 as the machine of a new one. `mended` is a
    schedule in the old plan's order. The model is one that `Model.of` made.
    """

    def __new__(
        cls,
        model: Model,
        *,
        old: tuple[_Ints, _Ints],
        mended: _Schedule,
        given: _Schedule,
        seed: int,
    ) -> Settling: ...
    def advance(self, work: int) -> bool:
        """Search on, without the GIL. False once nothing has moved and nothing is new."""
    @property
    def work(self) -> int:
        """Operations timed so far."""
    def best(self) -> _Schedule: ...

@final
class Stepper:
    """One forward pass, a stage at a time, for objectives of at most `target`.

    With no target it takes the objective of the method's first schedule, so that the pass reaches
    complete schedules. The time limit does not apply. The pass stops when this is dropped.
    """

    def __new__(cls, model: Model, options: Options, target: int | None) -> Stepper: ...
    def wait(self, seconds: float) -> bool:
        """Wait without the GIL, for at most this long. True once `take` is ready."""
    def take(self) -> Stage | None:
        """The next stage, or None after the last. MemoryError past the memory limit."""
    def stop(self) -> None: ...

def kept_in_a_stall(
    model: Model, proof_fraction: float, seconds: float, seconds_at_gain: float
) -> float:
    """The part of its time that local search keeps, which is less than 1 in a stall near a proof.

    The fraction is that of the open work. The seconds are those of all workers together, in all
    and when the best schedule last improved.
    """

def vector_levels() -> list[str]:
    """Those of "avx512", "avx2", "baseline" and "scalar" that run here, widest first."""

def bundled_files() -> list[str]:
    """The names of the files in instances/, which are compiled in."""

def bundled_text(file: str) -> str | None: ...
