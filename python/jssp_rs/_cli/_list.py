"""``jssp-rs list``: the bundled instances and their best known bounds."""

import argparse
import json
from dataclasses import asdict, astuple

from .._util.table import table
from ..formats._bundled import best_known, bundled
from . import _status
from ._flags import Subparsers

_JSON_VERSION = 1


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "list",
        help="show the bundled instances and their best known bounds",
        description="Show the bundled instances and their best known bounds.",
    )
    parser.add_argument("patterns", nargs="*", metavar="PATTERN", help="such as ft10 or 'la*'")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def run(options: argparse.Namespace) -> int:
    names: set[str] = set()
    for pattern in options.patterns or ["*"]:
        # Programs that read the JSON may give every name to a method for classic instances.
        matches = bundled(pattern, flexible=None if options.json else True)
        if not matches:
            raise ValueError(f"no bundled instance matches {pattern!r}; try a pattern like 'la*'")
        names.update(matches)
    entries = [best_known(name) for name in sorted(names)]
    if options.json:
        instances = [asdict(entry) for entry in entries]
        print(json.dumps({"format_version": _JSON_VERSION, "instances": instances}))
    else:
        header = "name", "jobs", "machines", "lower", "upper", "authors"
        print(table(header, map(astuple, entries)))
    return _status.SUCCESS
