"""What the user has said about a file."""

import io
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..._util.arguments import bad_argument, choice
from ..._util.errors import InstanceError
from .headings import ROLES
from .numbers import unit_named
from .problems import listing, option, quoted

FORMATS = ("standard", "taillard", "fjs", "json", "table")


@dataclass(kw_only=True)
class Request:
    """The options of `read`, checked, and the warnings that reading gives rise to."""

    name: str | int | None = None
    format: str | None = None
    columns: Mapping[str, str | int | None] = field(default_factory=dict)
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Warnings that may also explain an error."""

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise TypeError("columns must be a mapping such as {'job': 'Order'}")
        labels = {"name": self.name, "sheet": self.sheet}
        for role, label in self.columns.items():
            labels[f"the column for {choice('a role in columns', role, ROLES)}"] = label
        for subject, label in labels.items():
            if isinstance(label, bool) or not isinstance(label, str | int | None):
                raise TypeError(f"{subject} must be text or a position, not {reprlib.repr(label)}")
        if self.format is not None:
            choice("format", self.format, FORMATS)
        if self.decimal not in (None, ".", ","):
            raise bad_argument("decimal", f"must be '.' or ',', not {reprlib.repr(self.decimal)}")
        if self.time_unit is not None:
            unit = unit_named(str(self.time_unit)) or self.time_unit
            self.time_unit = choice("time_unit", unit, ("s", "min", "h", "d"))
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except LookupError:
                raise bad_argument(
                    "encoding", f"must be one such as utf-8 or cp1250, not {self.encoding!r}"
                ) from None

    def pick(self, names: Sequence[str], noun: str = "instance") -> int:
        """The member of a collection that `name` asks for. This uses the name up."""
        wanted, self.name = self.name, None
        return picked(wanted, names, noun, "name")


def picked(wanted: str | int | None, names: Sequence[str], noun: str, flag: str) -> int:
    """The index of a name, or of a position from 1. Of a single one, no choice is needed."""
    if wanted is None and len(names) == 1:
        return 0
    count = f"{len(names)} {noun}{'s' * (len(names) != 1)}"
    problem = f"this holds {count}"
    if wanted is not None:
        text = str(wanted).strip()
        found = [i for i, name in enumerate(names) if name == wanted]
        if not found and isinstance(wanted, str):
            found = [i for i, name in enumerate(names) if name.casefold() == text.casefold()]
        if not found and text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
            found = [int(text) - 1]
        if len(found) == 1:
            return found[0]
        problem = f"{quoted(wanted)} is {'several' if found else 'none'} of the {count} here"
    raise InstanceError(
        f"{problem}; pick one with {option(flag)}, by name or by position from 1: "
        f"{listing(names, 300)}"
    )
