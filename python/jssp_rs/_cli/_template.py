"""``jssp-rs template``: write a planner's workbook to fill in."""

import argparse
import os
import shlex
from datetime import date

from .._util.atomic import replacing
from .._util.printable import printable
from ..formats._template import write_template
from . import _status
from ._flags import Subparsers


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "template",
        help="write a workbook of orders, routings and shifts to start from",
        description="Write a small planner's workbook that solves as it is, from next Monday. "
        "Each heading has a note that explains it.",
        epilog="Try: jssp-rs template plant.xlsx",
    )
    parser.add_argument("path", metavar="FILE.xlsx", help="where to save it")
    parser.add_argument("--force", action="store_true", help="replace the file if there is one")
    return parser


def run(options: argparse.Namespace) -> int:
    path = options.path
    if not path.lower().endswith(".xlsx"):
        raise ValueError(f"{path}: the template is a workbook, so its name must end in .xlsx")
    if os.path.isfile(path) and not options.force:
        raise ValueError(f"{path} exists, and may hold your orders; give another name, or --force")
    with replacing(path) as file:
        write_template(file, date.today())
    plan = "first-plan" if os.path.basename(path).lower() == "plan.xlsx" else "plan"
    print(printable(f"saved {path}; plan it as it is, or fill in your own orders first:"))
    flags = f"--time-limit 30 -o {plan}.xlsx --gantt {plan}.html"
    print(printable(f"  jssp-rs solve {shlex.quote(path)} {flags}"))
    return _status.SUCCESS
