"""What the user has said about a file."""

import datetime
import io
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..._util.arguments import bad_argument, choice
from ..._util.errors import InstanceError, warn_of_input
from .dates import ORDERS, given_moment
from .grid import Grid, trimmed
from .numbers import unit_named
from .problems import gathered, listing, option, quoted

FORMATS = ("standard", "taillard", "fjs", "json", "table")
# Those that `columns` can give to a column of an instance's table, in the order of choosing.
ROLES = (
    "job",
    "step",
    "machine",
    "time_per_piece",
    "rate",
    "duration",
    "quantity",
    "setup",
    "move",
    "wait",
    "release",
    "ready",
    "due",
    "weight",
    "family",
    "route",
)
# And those that only the other sheets of a planner's workbook have.
ALL_ROLES = (*ROLES, "product", "group", "calendar", "days", "from", "to")
Ignored = str | int | Iterable[str | int]
HIDDEN_ROWS = "hidden rows"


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
    dates: str | None = None
    """The order of day and month: "dmy" or "mdy"."""
    start: str | datetime.date | None = None
    ignore: Any = ()
    """Titles or positions of columns, names of sheets, "row 7" and "hidden rows"."""
    suffix: str = ""
    """That of the file's name. It counts only where the content fits two formats."""
    notes: list[str] = field(default_factory=list)
    """What was read, and how."""
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Warnings that may also explain an error."""
    faults: list[InstanceError] = field(default_factory=list)
    """Errors after which reading goes on, so that all are reported at once."""
    row_prefix: str = ""
    """What comes before "row 7" in `ignore`, for a sheet other than that of the work."""

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise TypeError("columns must be a mapping such as {'job': 'Order'}")
        is_list = isinstance(self.ignore, Iterable) and not isinstance(self.ignore, str)
        self.ignore = list(self.ignore) if is_list else [self.ignore]
        labels = {"name": self.name, "sheet": self.sheet}
        labels |= {f"ignore[{index}]": label for index, label in enumerate(self.ignore)}
        for role, label in self.columns.items():
            labels[f"the column for {choice('a role in columns', role, ALL_ROLES)}"] = label
        for subject, label in labels.items():
            if isinstance(label, bool) or not isinstance(label, str | int | None):
                raise TypeError(f"{subject} must be text or a position, not {reprlib.repr(label)}")
        if self.format is not None:
            choice("format", self.format, FORMATS)
        if self.decimal not in (None, ".", ","):
            raise bad_argument("decimal", f"must be '.' or ',', not {reprlib.repr(self.decimal)}")
        if self.time_unit is not None:
            unit = unit_named(str(self.time_unit)) or self.time_unit
            self.time_unit = choice("time_unit", unit, ("s", "min", "h", "d", "h.mm"))
        if self.dates is not None:
            choice("dates", self.dates, ORDERS)
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
            except LookupError:
                raise bad_argument(
                    "encoding", f"must be one such as utf-8 or cp1250, not {self.encoding!r}"
                ) from None

    def for_sheet(self, grid: Grid) -> "Request":
        """The options as far as they name a sheet's own titles, or its rows as "Orders row 7"."""
        prefix = f"{grid.sheet} "
        titles = {folded(cell) for _, cells in grid.head() for cell in cells if self.columns}
        columns = {
            role: label
            for role, label in self.columns.items()
            if label is None or (folded(label) in titles and not str(label).isdecimal())
        }
        labels = [folded(label) for label in self.ignored]
        ignore = [one for one in labels if not re.fullmatch(r"((row|line) )?\d+", one)]
        ignore += (one.removeprefix(f"{folded(prefix)} ") for one in ignore.copy())
        return replace(self, columns=columns, ignore=ignore, row_prefix=prefix)

    @contextmanager
    def gathering_faults(self) -> Iterator[None]:
        """Raise the faults that were noted, together with any error that ends the reading."""
        try:
            yield
        except InstanceError as error:
            self.faults.append(error)
        if self.faults:
            raise gathered(self.faults)

    def start_in(self, order: str | None) -> datetime.datetime | None:
        """The start that was given. `order` is that of day and month in the file."""
        try:
            return None if self.start is None else given_moment(self.start, self.dates or order)
        except ValueError as error:
            raise bad_argument("start", str(error)) from None

    @cached_property
    def ignored(self) -> list[str | int]:
        """A text with commas is one title, and also a list of them."""
        texts = [label for label in self.ignore if isinstance(label, str) and "," in label]
        return [*filter(None, self.ignore), *(part for text in texts for part in text.split(","))]

    def ignores(self, name: str) -> bool:
        return folded(name) in map(folded, self.ignored)

    def warn_of(self, finding: str, label: str) -> None:
        """Report something that was left out, unless `ignore` has its label."""
        if not self.ignores(label):
            self.warnings.append(f"{finding}; to silence this, give {self.ignoring(label)}")

    def ignoring(self, label: str) -> str:
        return option("ignore", self.row_prefix * label.startswith("row ") + label)

    def report(self, source: str, *, strict: bool = False) -> None:
        """Issue the warnings. Strictly, they are one error."""
        found = list(dict.fromkeys(self.doubts + self.warnings))
        if strict and found:
            raise InstanceError(f"{source}: {'; also, '.join(found)}")
        for message in found:
            warn_of_input(f"{source}: {message}")

    def pick(self, names: Sequence[str], noun: str = "instance") -> int:
        """The member of a collection that `name` asks for. This uses the name up."""
        wanted, self.name = self.name, None
        return picked(wanted, names, noun, "name")


def folded(label: str | int) -> str:
    return trimmed(str(label)).casefold()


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
