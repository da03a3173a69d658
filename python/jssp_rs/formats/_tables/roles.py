"""Which column of an instance's table has which role."""

import re
from operator import attrgetter

from ..._util.errors import InstanceError
from .._cells.header import Needs
from .._cells.headings import LAST_RANK
from .._cells.problems import listing, option, quoted
from .._cells.request import ROLES
from .._cells.table import Field, Table, noun

# The roles that can say how long an operation takes. The first that a table has sets its unit.
TIMES = ("duration", "time_per_piece", "rate", "total")
NEEDS: Needs = (("job",), ("machine", "route"), (*TIMES, "route"))
NUMBERED = re.compile(r"(\D*?)[ _-]?(\d+)")


def assign_roles(table: Table) -> None:
    """Give each role its best column. "Order" is the job unless a better column is, and so on."""
    # A route has become machines by now.
    for role in (role for role in ROLES if role != "route"):
        if role == "step":
            found = table.best(role, _is_numbered) or table.best(role, _is_filled)[:1]
        elif role == "family":
            found = table.best(role, _is_filled)
        elif role in ("job", "machine") or (role == "duration" and not time_role(table)):
            found = table.best(role)
        else:
            found = table.best(role, attrgetter("has_numbers"))
        if len(found) > 1 and (role in ("step", "machine", "release", "ready") or role in TIMES):
            first, second = (f"{one.position} ({one.name})" for one in found[:2])
            advice = option("columns", f"{role}={found[0].position}")
            raise _fault(
                table,
                f"the {noun(role)} could be column {first} or {second}; pick one, as with {advice}",
            )
        if len(found) == 1 or (found and role == "job"):
            table.use(role, found[0])
        elif role in ("job", "machine") or table.request.columns.get(role) is not None:
            raise _missing(table, role)
    for role in table.request.columns.keys() - ROLES:
        if table.request.columns[role] is not None and not table.candidates(role):
            raise _missing(table, role)
    if not time_role(table):
        # Also one without numbers, whose cells then get the blame.
        if not (timed := next(filter(table.best, TIMES), None)):
            raise _missing(table, "duration")
        table.use(timed, table.best(timed)[0])
    ready = table.used.get("ready")
    if ready and ready.roles["ready"][0] == LAST_RANK and "release" not in table.used:
        raise _fault(
            table,
            f"the column {ready.name} could be a time of the job or of the machine; give "
            f"{ready.advice('release')} for the job, or {ready.advice('ready')} for the machine",
        )


def time_role(table: Table) -> str:
    return next((role for role in TIMES if role in table.used), "")


def _is_filled(one: Field) -> bool:
    return bool(one.cells.filled.any())


def _is_numbered(one: Field) -> bool:
    texts = one.cells.used()
    return one.has_numbers or 2 * sum(bool(NUMBERED.fullmatch(text)) for text in texts) > len(texts)


def _missing(table: Table, role: str) -> InstanceError:
    fields = sorted([*table.used.values(), *table.unused], key=lambda one: one.position)
    given = table.request.columns.get(role)
    problem = f"found no column for the {noun(role)}"
    problem += f" (given as {quoted(given)})" * (given is not None)
    problem += f" among {listing(one.heading.title for one in fields if one.heading.title)}"
    advice = f"name it with {option('columns', f'{role}=TITLE')}"
    if role == "duration":
        advice += ", or as time_per_piece=TITLE if it is for one piece"
    return _fault(table, f"{problem}; {advice}")


def _fault(table: Table, cause: str) -> InstanceError:
    return table.header_fault(cause) if table.header_row >= 0 else InstanceError(cause)
