"""How long each row takes: a duration, or setup + quantity × time per piece."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..._util.arrays import Floats, Ints
from ..._util.errors import InstanceError
from .._cells.problems import option
from .._cells.table import Field, Table
from .roles import TIMES, time_role
from .times import Number, Numbers, Values, combined

LENGTHS = (*TIMES, "setup", "move", "wait")
_FOR_PIECES = ("time_per_piece", "rate")


@dataclass
class _Formula:
    """What is done to the table's main column of times, and whether that is known to be right."""

    is_per_piece: bool
    adds_setup: bool
    is_quantity_settled: bool
    is_setup_settled: bool

    def __call__(
        self, time: Number | None, pieces: Number | None, setup: Number | None, each: Number | None
    ) -> Number | None:
        """`each` is a time per piece, for the rows that have no time in the main column."""
        if time is None:
            return None if each is None or pieces is None else (setup or 0) + pieces * each
        return time * ((pieces or 0) if self.is_per_piece else 1) + (setup or 0) * self.adds_setup

    def learn(
        self, own: Floats, other: Floats, pieces: Floats, setup: Floats, may_be_total: bool
    ) -> bool:
        """Whether another column of times agrees with the main one, and so explains it."""
        has_pieces = bool(np.nanmax(np.abs(pieces - 1), initial=0))
        for count in [pieces] + [np.ones_like(pieces)] * (has_pieces and may_be_total):
            if not self.is_per_piece and _agree(own, count * other):
                pass
            elif not self.is_per_piece and _agree(own, setup + count * other):
                self.adds_setup = False
            elif may_be_total and any(_agree(other, fixed + count * own) for fixed in (setup, 0)):
                self.is_per_piece |= count is pieces and has_pieces
            else:
                continue
            self.is_setup_settled = True
            self.is_quantity_settled |= count is pieces
            return True
        return False


def durations_of(table: Table, numbers: Numbers, jobs: Ints) -> tuple[Values, str]:
    """The durations by row, and their formula in words."""
    role = time_role(table)
    main, has_quantity = table.used[role], "quantity" in table.used
    quantity, setup, concepts = (
        _quantities(table, numbers, jobs),
        numbers["setup"],
        main.heading.concepts,
    )
    is_per_piece = has_quantity and bool(
        role in _FOR_PIECES or main.heading.pieces or "cycle" in concepts
    )
    # In a routing, a "Duration" is the alternative to a time per piece.
    is_whole = table.has_orders and "duration" in concepts
    formula = _Formula(
        is_per_piece,
        adds_setup=role != "total" and "setup" not in concepts,
        is_quantity_settled=role == "total" or is_per_piece or is_whole,
        # A run time is without the setup, but a plain "duration" may be the whole.
        is_setup_settled=concepts - {"time"} != {"duration"},
    )
    times = _for_one_piece(numbers[role], main) if is_per_piece else numbers[role]
    pieces, fixed, each = quantity.floats(), np.nan_to_num(setup.floats()), numbers.blank
    for field, values, is_for_one in _other_times(table, numbers, role):
        each = values if is_for_one and has_quantity else each
        if formula.learn(
            times.floats(), values.floats(), pieces, fixed, may_be_total=not is_for_one
        ):
            table.settle([field])

    if role in _FOR_PIECES and not has_quantity:
        _report_no_quantity(table, role)
    if not formula.is_quantity_settled and np.nanmax(np.abs(pieces - 1), initial=0):
        _report_unused_quantity(table, main)
    if not formula.is_setup_settled and fixed.any():
        _report_added_setup(table, main)
    for row in np.flatnonzero(times.filled & ~quantity.filled & formula.is_per_piece)[:1]:
        raise table.cell_fault("quantity", row, "is empty")
    if has_quantity or "setup" in table.used:
        times = combined(formula, times, quantity, setup, each)
    return times, _in_words(table, formula)


def _in_words(table: Table, formula: _Formula) -> str:
    role = time_role(table)
    words = table.used[role].name
    if formula.is_per_piece:
        words = f"{table.used['quantity'].name} {'/' if role == 'rate' else '×'} {words}"
    has_setup = formula.adds_setup and "setup" in table.used
    return f"{table.used['setup'].name} + {words}" if has_setup else words


def _quantities(table: Table, numbers: Numbers, jobs: Ints) -> Values:
    """1 without a column. A job's quantity may stand on one of its rows alone."""
    if "quantity" not in table.used:
        return Values([1], jobs * 0)
    values = numbers["quantity"]
    of_job = agreed_codes(values.codes, jobs)[jobs]
    return replace(values, codes=np.where(values.codes, values.codes, of_job))


def agreed_codes(codes: Ints, jobs: Ints) -> Ints:
    """By job, the one code that its filled rows have, or 0. The last entry is for no job."""
    rows, most = np.flatnonzero(codes), np.zeros(jobs.max() + 2, dtype=np.int64)
    least = most + codes.max() + 1
    np.minimum.at(least, jobs[rows], codes[rows])
    np.maximum.at(most, jobs[rows], codes[rows])
    agreed: Ints = most * (least == most)
    return agreed


def _for_one_piece(times: Values, field: Field) -> Values:
    pieces = field.heading.pieces or 1
    return replace(times, numbers=[one and Fraction(one, pieces) for one in times.numbers])


def _other_times(table: Table, numbers: Numbers, main: str) -> Iterator[tuple[Field, Values, bool]]:
    """Each further column of times, and whether it is for one piece. They count as unused."""
    for role in _FOR_PIECES:
        if role in table.used and role != main:
            field, values = table.used[role], numbers[role]
            table.put_back(role)
            yield field, _for_one_piece(values, field), True
    for field in table.candidates("total", "duration"):
        found = []
        table.use("other time", field)
        with suppress(InstanceError):
            found.append(numbers.alone("other time"))
        table.put_back("other time")
        yield from ((field, values, False) for values in found if values.filled.any())


def _agree(one: Floats, other: Floats) -> bool:
    """As far as both are filled, and allowing for a total that was rounded."""
    both = ~np.isnan(one + other)
    return bool(np.allclose(one[both], other[both], rtol=1e-3, atol=0.0051))


def _report_no_quantity(table: Table, role: str) -> None:
    main = table.used[role]
    problem = f"the column {main.name} is for a number of pieces, but there is no quantity"
    advice = f"name its column with {option('columns', 'quantity=TITLE')}"
    if role == "rate":
        raise InstanceError(f"{problem}; {advice}")
    table.warn(f"{problem}; {advice}, or take the times as they are with {main.advice('duration')}")


def _report_unused_quantity(table: Table, main: Field) -> None:
    quantity = table.used["quantity"]
    table.warn(
        f"the column {quantity.name} is ignored, since {main.name} is read as the time for all "
        f"pieces; if it is for one, give {main.advice('time_per_piece')}, and otherwise "
        f"{option('ignore', quantity.label)}"
    )


def _report_added_setup(table: Table, main: Field) -> None:
    if not (setup := table.used["setup"]).is_named:
        table.warn(
            f"the column {setup.name} is added to {main.name}; confirm that with "
            f"{setup.advice('setup')}, or if it is included already, give "
            f"{option('ignore', setup.label)}"
        )
