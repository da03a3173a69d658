"""``jssp-rs verify``: check a schedule against an instance."""

import argparse
import json
from dataclasses import asdict

from .._model.instance import shop_of
from .._model.objectives import OBJECTIVES
from .._model.wording import dates_of
from .._results.verify import rows_to_verify, timetable_in, violations_in
from .._util.printable import printable
from . import _status
from ._flags import Subparsers, naming_flags
from ._messages import warned
from ._reading import add_reading_flags, read_instance

_JSON_VERSION = 1


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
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
        help="the time or date of re-planning: release and ready times do not bind what started "
        "before it",
    )
    parser.add_argument(
        "--objective", choices=OBJECTIVES, help="whose value to print (default: the instance's)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)
    return parser


def run(options: argparse.Namespace) -> int:
    shop = shop_of(read_instance(options)).with_objective(options.objective)
    with naming_flags(["now"]):
        matched = rows_to_verify(shop, options.schedule, options.now, ignore=options.ignore or ())
    found = list(violations_in(matched))
    timetable = None if found else timetable_in(matched)

    if options.json:
        start = shop.scale.start
        report = {
            "format_version": _JSON_VERSION,
            "feasible": not found,
            "start": start and start.isoformat(),
            "makespan": timetable and timetable.shop.scale.value(timetable.makespan),
            "objective_name": shop.objective,
            "objective": timetable and timetable.shop.objective_scale.value(timetable.objective),
            "violations": [asdict(violation) for violation in found],
            "warnings": warned,
        }
        print(json.dumps(report))
    elif timetable is None:
        for violation in found:
            print(f"{violation.kind:<11}{printable(violation.message)}")
        print(f"not feasible: {len(found):,} violation{'s' * (len(found) > 1)}")
    else:
        shown, when = timetable.shop.scale.with_unit, timetable.shop.scale.when
        since = f", as re-planned from {when(timetable.now)}" if timetable.now else ""
        other = f"{timetable.objective_in_words()}, " * (shop.objective != "makespan")
        end = f", ending {dates['end']}" if (dates := dates_of(timetable)) else ""
        print(printable(f"feasible{since}: {other}makespan {shown(timetable.makespan)}{end}"))
    return _status.VIOLATION if found else _status.SUCCESS
