"""The flags that say how to read an instance, for every command that takes one."""

import argparse
import re
from typing import Any

from .._model.instance import Instance
from ..formats._cells.dates import ORDERS
from ..formats._cells.request import ALL_ROLES, FORMATS
from ..formats._locate import locate
from ._flags import flag, naming_flags


def _columns(text: str) -> list[tuple[str, str | None]]:
    """A title may hold commas, so only one that a role follows starts the next pair."""
    pairs = []
    for part in re.split(r",(?=\s*\w+\s*=)", text):
        role, equals, title = (piece.strip() for piece in part.partition("="))
        if not equals or role.lower() not in ALL_ROLES:
            raise argparse.ArgumentTypeError(
                f"expected ROLE=TITLE with a role among {', '.join(ALL_ROLES)}, not {part!r}"
            )
        pairs.append((role.lower(), title or None))
    return pairs


# The options of `read`, with what argparse needs for each.
_FLAGS: dict[str, dict[str, Any]] = {
    "name": {"help": "one instance of a collection or archive, by name or position from 1"},
    "columns": {
        "type": _columns,
        "action": "extend",
        "metavar": "ROLE=TITLE,...",
        "help": f"a table's columns, by title or position; the roles are {', '.join(ALL_ROLES)}",
    },
    "ignore": {
        "action": "append",
        "metavar": "TITLE",
        "help": "leave out a column, a sheet, 'row 7' or 'hidden rows'; may be repeated",
    },
    "sheet": {"help": "a workbook's sheet, by name or position from 1"},
    "time_unit": {"metavar": "UNIT", "help": "s, min, h, d or h.mm, for durations that state none"},
    "start": {
        "metavar": "DATE",
        "help": "when the plan begins, such as '2026-03-09 06:00' (default: the workbook's Start)",
    },
    "dates": {"choices": ORDERS, "help": "day or month first, where the dates do not show it"},
    "decimal": {"metavar": "MARK", "help": "'.' or ',', where a table's numbers do not show it"},
    "encoding": {"help": "such as cp1250 (default: Unicode, or else cp1252)"},
    "format": {"choices": FORMATS, "help": "default: as the content shows"},
}


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the instance")
    for name, settings in _FLAGS.items():
        group.add_argument(flag(name), **settings)
    group.add_argument(
        "--strict", action="store_true", help="make any warning of the input an error"
    )


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as arguments for `read`."""
    given = {name: value for name in _FLAGS if (value := getattr(options, name)) is not None}
    return given | {"columns": dict(given["columns"])} if "columns" in given else given


def read_instance(options: argparse.Namespace) -> Instance:
    """The file, bundled name or "-" in `options.instance`."""
    with naming_flags(_FLAGS):
        return locate(options.instance, **reading_options(options))
