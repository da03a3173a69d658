"""The files that ``jssp-rs solve`` saves."""

import argparse
import os
import sys

from .._instance import Instance
from .._result import Result
from .._saved.write import CHARTS, TABLES, check_output, write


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


def check_outputs(options: argparse.Namespace, instance: Instance) -> None:
    """Fail now, and not after a long run."""
    for paths, suffixes in (options.output, TABLES), (options.gantt, CHARTS):
        for path in paths:
            check_output(path, instance, suffixes)
            source = options.instance
            if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
                raise ValueError(f"{path}: saving there would overwrite the instance")


def save_outputs(options: argparse.Namespace, result: Result) -> dict[str, bool]:
    """Whether each file was saved. One that fails costs neither the others nor the summary."""
    saved = {}
    for path in dict.fromkeys(options.output + options.gantt):
        try:
            write(result, path)
            saved[path] = True
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            print(f"jssp-rs: error: {path} was not saved: {cause}", file=sys.stderr)
            saved[path] = False
    return saved
