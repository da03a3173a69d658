"""``jssp-rs verify``: check a schedule against an instance."""

import argparse
import json
from dataclasses import asdict

from .._printable import printable
from .._verify import checked_plan, plan_violations, schedule_of
from . import _status
from ._flags import naming_flags
from ._reading import add_reading_flags, read_instance

_JSON_VERSION = 1


def add_parser(
    subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]",
) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "verify",
        help="check a schedule",
        description="List every rule that a schedule breaks. The exit status is 1 if there is any.",
    )
    parser.add_argument("instance", metavar="INSTANCE", help="a file, or a bundled name")
    parser.add_argument(
        "schedule", metavar="SCHEDULE", help="CSV, xlsx or JSON, with job, machine and start"
    )
    parser.add_argument(
        "--now",
        metavar="TIME",
        help="of re-planning: release and ready times do not bind what started before it",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)
    return parser


def run(options: argparse.Namespace) -> int:
    instance = read_instance(options)
    with naming_flags(["now"]):
        plan = checked_plan(instance, options.schedule, options.now)
    found = list(plan_violations(instance, plan))
    schedule = None if found else schedule_of(instance, plan)

    if options.json:
        report = {
            "format_version": _JSON_VERSION,
            "feasible": not found,
            "makespan": schedule and schedule.makespan,
            "violations": [asdict(violation) for violation in found],
        }
        print(json.dumps(report))
    elif schedule is None:
        for violation in found:
            print(f"{violation.kind:<11}{printable(violation.message)}")
        print(f"not feasible: {len(found):,} violation{'s' * (len(found) > 1)}")
    else:
        shown = schedule.instance._scale.with_unit
        since = f", as re-planned from {shown(schedule._now)}" if schedule._now else ""
        print(printable(f"feasible{since}: makespan {shown(schedule._makespan)}"))
    return _status.VIOLATION if found else _status.SUCCESS
