"""``jssp-rs solve``: schedule one instance."""

import argparse
import signal
import sys
import time
from dataclasses import replace
from typing import Any

from .._model.instance import Instance, instance_of, shop_of
from .._model.objectives import OBJECTIVES
from .._results.result import Result
from .._solving.dispatch import RULES, dispatch
from .._solving.options import DIRECTIONS, METHODS
from .._solving.solver import Solver
from .._util.errors import ClusterError
from .._util.signals import catching
from ..formats._schedules.sources import ScheduleFile
from . import _status
from ._flags import Subparsers, add_progress_flag, flag, naming_flags
from ._messages import say
from ._outputs import add_output_flags, check_outputs, save_outputs
from ._reading import add_reading_flags, read_instance
from ._report import as_json, as_text

# The solver's options, under their Python names, with what argparse needs to read each.
_SEARCH: dict[str, dict[str, Any]] = {
    "objective": {
        "choices": OBJECTIVES,
        "help": "what to minimise (default: makespan, unless the file states another)",
    },
    "method": {"choices": list(METHODS), "help": "what runs (default: auto)"},
    "beam": {"type": int, "metavar": "N", "help": "keep N states a stage (default: all, exact)"},
    "time_limit": {"type": float, "metavar": "SECONDS", "help": "then stop with the best so far"},
    "work_limit": {
        "type": float,
        "metavar": "WORK",
        "help": "the same, repeatable; 1 is about 1 s",
    },
    "memory_limit": {"metavar": "SIZE", "help": "such as 2GB (default: 60%% of what is free)"},
    "threads": {"type": int, "metavar": "N", "help": "default: the available cores"},
    "seed": {"type": int, "metavar": "N", "help": "for the random choices (default: 0)"},
    "initial": {"metavar": "SCHEDULE", "help": "start from a saved schedule; never end worse"},
    "now": {
        "metavar": "TIME",
        "help": "re-plan from this time, such as 4:30 or '2026-03-09 06:00': keep what --initial "
        "starts before it, move as little as can be, and say what changed",
    },
    "expansions": {"type": int, "metavar": "N", "help": "ordered: extend a sequence in N ways"},
    "direction": {"choices": DIRECTIONS, "help": "dp: mirrored reverses the routes"},
    "without": {
        "action": "extend",
        "type": lambda text: text.split(","),
        "metavar": "PART,...",
        "help": "switch parts off; "
        + "; ".join(f"{method}: {', '.join(METHODS[method])}" for method in ("dp", "ordered")),
    },
}
_LONG_RUNS: dict[str, dict[str, Any]] = {
    "checkpoint": {"metavar": "FILE", "help": "save the open work there; the same command resumes"},
    "checkpoint_every": {
        "type": float,
        "metavar": "SECONDS",
        "help": "between saves (default: 1 at first, up to 60 in a long run)",
    },
    "cluster": {
        "metavar": "ADDRESS",
        "help": "run on the workers of this Dask scheduler; 'local' starts some on this machine",
    },
}
_OPTIONS = _SEARCH | _LONG_RUNS


class _TellingSolver(Solver):
    def _announce(self, message: str) -> None:
        say(message)

    def _limit_in_notices(self) -> str:
        return flag("time_limit")


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "solve",
        help="schedule an instance",
        description="Find the best schedule under an objective. "
        "Ctrl-C or SIGTERM stops with the best so far.",
    )
    parser.add_argument(
        "instance", metavar="FILE_OR_NAME", help="a file, - for standard input, or a bundled name"
    )
    add_reading_flags(parser)
    search = parser.add_argument_group("search")
    for name, settings in _SEARCH.items():
        search.add_argument(flag(name), **settings)
    search.add_argument(
        "--rule", type=str.upper, choices=RULES, help="use a dispatching rule instead of a search"
    )
    long_runs = parser.add_argument_group("long runs")
    for name, settings in _LONG_RUNS.items():
        long_runs.add_argument(flag(name), **settings)
    output = parser.add_argument_group("output")
    add_output_flags(output)
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--schedule", action="store_true", help="also print every operation")
    output.add_argument("--stats", action="store_true", help="also print counts and times")
    add_progress_flag(output)
    return parser


def run(options: argparse.Namespace) -> int:
    given = {name: value for name in _OPTIONS if (value := getattr(options, name)) is not None}
    if options.rule:
        unused = [flag(name) for name in given if name not in ("seed", "objective")]
        unused += ["--stats"] * options.stats
        if unused:
            raise ValueError(f"--rule runs no search, so {unused[0]} does not apply")
    if "now" in given and "initial" not in given:
        raise ValueError("--now needs the current schedule, as --initial")
    if options.initial and options.ignore:
        given["initial"] = ScheduleFile(options.initial, options.ignore)
    instance = read_instance(options)
    check_outputs(options, instance)

    solver = None if options.rule else _solver(options, instance, given)
    stop = solver.stop if solver else lambda: None

    def interrupt() -> None:
        stop()
        if len(interrupted) > 1:
            say("saving the result; Ctrl-C once more gives it up")

    # Until the result is out, since a batch scheduler may send its signal more than once.
    with (
        catching(signal.SIGTERM, stop) as terminated,
        catching(signal.SIGINT, interrupt) as interrupted,
    ):
        result, status = _solved(solver) if solver else _dispatched(options, instance)
        if not _deliver(options, result):
            return _status.FAILURE
    return _status.TERMINATED if terminated else _status.INTERRUPTED if interrupted else status


def _solver(options: argparse.Namespace, instance: Instance, given: dict[str, Any]) -> Solver:
    terminal = sys.stderr is not None and sys.stderr.isatty()
    progress = terminal if options.progress is None else options.progress
    with naming_flags(_OPTIONS):
        return _TellingSolver(instance, progress=progress, **given)


def _solved(solver: Solver) -> tuple[Result, int]:
    """The best that a run reached, even if its cluster was lost, and the exit status."""
    try:
        return solver.run(), _status.SUCCESS
    except ClusterError as error:
        if solver.result is None:
            raise
        say(f"error: {error}")
        return solver.result, _status.FAILURE


def _deliver(options: argparse.Namespace, result: Result) -> bool:
    """Save and print a result. Returns whether every file was saved."""
    # Before printing, which a closed pipe can cut short.
    saved = save_outputs(options, result)
    if options.json:
        report = as_json(result, stats=options.stats)
    else:
        files = [path for path, is_saved in saved.items() if is_saved]
        report = as_text(result, files, schedule=options.schedule, stats=options.stats)
    print(report, flush=True)
    return all(saved.values())


def _dispatched(options: argparse.Namespace, instance: Instance) -> tuple[Result, int]:
    """A rule's schedule, beside the bound that the solver has before it searches."""
    instance = instance_of(shop_of(instance).with_objective(options.objective))
    began = time.perf_counter()
    schedule = dispatch(instance, options.rule, seed=options.seed or 0)
    runtime = time.perf_counter() - began
    bounded = Solver(instance, initial=schedule, time_limit=0).run()
    result = replace(bounded, schedule=schedule, runtime=runtime)
    return replace(
        result, stop_reason="optimal" if result.optimal else "work_limit"
    ), _status.SUCCESS
