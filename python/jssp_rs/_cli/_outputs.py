"""The files that ``jssp-rs solve`` saves."""

import argparse
import os

from .._gantt.chart import ROWS
from .._model.instance import Instance, shop_of
from .._results.result import Result
from .._results.write import CHARTS, TABLES, check_output
from ._messages import say


def add_output_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"save the schedule as {', '.join(TABLES)}; may be repeated",
    )
    group.add_argument(
        "--gantt",
        action="append",
        default=[],
        metavar="FILE",
        help=f"save a chart as {', '.join(CHARTS)}; may be repeated",
    )
    group.add_argument(
        "--gantt-by",
        choices=ROWS,
        default="machine",
        help="what the chart has a row for (default: machine); an order is a job",
    )


def check_outputs(options: argparse.Namespace, instance: Instance) -> None:
    """Fail now, and not after a long run."""
    for paths, suffixes in (options.output, TABLES), (options.gantt, CHARTS):
        for path in paths:
            check_output(path, shop_of(instance), suffixes)
            _spare_instance(path, options.instance)
            if options.checkpoint and _is_same_file(path, options.checkpoint):
                raise ValueError(f"{path}: saving there would overwrite the checkpoint")
    if options.checkpoint:
        _spare_instance(options.checkpoint, options.instance)


def _spare_instance(path: str, source: str) -> None:
    if os.path.exists(source) and _is_same_file(path, source):
        raise ValueError(f"{path}: saving there would overwrite the instance")


def _is_same_file(first: str, second: str) -> bool:
    """Neither needs to exist yet."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def save_outputs(options: argparse.Namespace, result: Result) -> dict[str, bool]:
    """Whether each file was saved. One that fails costs neither the others nor the summary."""
    saved = {}
    for path in dict.fromkeys(options.output + options.gantt):
        try:
            result.write(path, by=options.gantt_by)
            saved[path] = True
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            say(f"error: {path} was not saved: {cause}")
            saved[path] = False
            if spare := getattr(error, "saved_as", None):
                saved[spare] = True
    return saved
