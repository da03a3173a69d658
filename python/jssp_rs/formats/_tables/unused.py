"""The columns that have no role: which of them could change the schedule."""

import re
from collections.abc import Callable, Collection

import numpy as np

from ..._util.arrays import Floats, Ints
from .._cells.columns import count_of, decides, pairs
from .._cells.headings import UNKNOWN, heading_of
from .._cells.numbers import as_float, is_date
from .._cells.problems import option, quoted
from .._cells.table import Field, Table
from .._cells.words import CLOSED, SWITCHES, cell_word
from .steps import Routes

_LABELS = {"job", "machine", "step"}
# In a title, these say that its column bears on the schedule, whatever the cells hold.
_CONSTRAINTS = {
    "constraint",
    "due",
    "release",
    "earliest",
    "ready",
    "setup",
    "quantity",
    "move",
    "wait",
    "weight",
    "alternative",
}
_AMOUNTS = {"time", "duration", "pieces", "rate"}
_COUNT_OF = re.compile(r"(?i)(n|no|num|number|nombre)\W*(of|de|di)\b|n(um)?_")
_SOME_ROLES = "quantity, setup, wait, release, due, weight or step"
_SAMPLE = 1000
_LONGEST_LABEL = 24


def report_columns(table: Table, columns: list[Field], reason_for: Callable[[Field], str]) -> None:
    """`reason_for` says why a column could change the schedule. It is empty if it could not."""
    for one in columns:
        one.cells = one.cells.meaningful()
        has_content = any(text.strip("0.,:") for text in one.cells.used())
        if has_content and not (one.is_harmless or one.counts_rows) and (reason := reason_for(one)):
            sheet = (one.source[0] if one.source else table.grid).sheet
            of_sheet = f" of the sheet {sheet!r}" * table.grid.names_cells
            finding = f"the column {one.name}{of_sheet} is ignored, though {reason}"
            table.request.warn_of(finding, one.label)


def reason_by_itself(one: Field, names: Collection[str], describes: Collection[str]) -> str:
    """For a column of a sheet without operations.

    `names` are those of machines and families. A title with one of the concepts `describes` only
    names the sheet's rows, as "Holiday" does on a sheet of downtime.
    """
    texts, concepts = one.cells.used(), one.heading.concepts
    if one.amounts:
        return "" if _is_label(one) else "its numbers or dates could change the schedule"
    if "name" in concepts:
        return ""
    if not set(names).isdisjoint(texts):
        return "it names machines or families"
    if state := next((text for text in texts if cell_word(text) in CLOSED | SWITCHES), None):
        return f"it says {quoted(state)}"
    if not concepts.isdisjoint(describes):
        return ""
    bears = concepts & (_CONSTRAINTS | {"family", "group", "weekday", "unit"})
    return "its title suggests that it bears on the schedule" if bears else ""


def reason_in_work(table: Table, jobs: Ints, routes: Routes, durations: Floats, one: Field) -> str:
    """For a column beside the operations, with advice. Jobs and durations are by row."""
    texts, concepts = one.cells.used(), one.heading.concepts
    if not (amounts := one.amounts):
        return _reason_for_text(table, one, texts, jobs, routes)
    values = np.array([as_float(text) for text in one.cells.texts])[one.cells.codes]
    is_same_job = np.diff(jobs[routes.firsts]) == 0
    follows_route = bool((np.diff(values[routes.firsts])[is_same_job] > 0).all())
    is_label = _is_label(one)
    owner = table["machine"].codes if concepts & {"machine", "station"} else jobs
    if is_label and (follows_route or decides(owner, one.cells.codes)):
        return ""
    if concepts <= {UNKNOWN} and "step" not in table.used and _counts_steps(values, jobs, routes):
        return ""
    work = np.bincount(jobs + 1, np.nan_to_num(durations))[jobs + 1]
    is_filled = one.cells.filled
    is_sum = "total" in concepts and np.allclose(values[is_filled], work[is_filled])
    if is_sum or _is_copy(table, one) or _is_old_plan(table, one, jobs):
        return ""
    if any(map(is_date, amounts)):
        return (
            "its dates could change the schedule; to use them, give "
            f"{one.advice('ROLE')} with the role release or due"
        )
    advice = f"to use it, give {one.advice('ROLE')} with a role such as {_SOME_ROLES}"
    is_order = count_of(pairs(jobs, one.cells.codes)) == len(jobs) and not follows_route
    if is_order and "step" not in table.used and is_label:
        advice = f"if they order the steps, give {one.advice('step')}"
    return f"its numbers could change the schedule; {advice}"


def _is_label(one: Field) -> bool:
    """By its title. "Batch" may be a number or a size, and "No. of parts" is no label."""
    concepts = one.heading.concepts
    is_count = concepts in ({"lot"}, {"piece"}) or _COUNT_OF.match(one.heading.title)
    says_so = "id" in concepts or not _LABELS.isdisjoint(one.roles) or concepts == {"material"}
    return says_so and not is_count and concepts.isdisjoint(_AMOUNTS | _CONSTRAINTS)


def _counts_steps(values: Floats, jobs: Ints, routes: Routes) -> bool:
    """Whether every job has 10, 20 and so on, or 1, 2, 3, in the order that was read."""
    own = jobs[routes.firsts]
    steps = np.arange(len(own)) - np.searchsorted(own, own) + 1
    is_counted = np.array_equal(values[routes.firsts], steps) and steps.max() > 2
    return bool(
        is_counted or (np.array_equal(values[routes.firsts], 10 * steps) and steps.max() > 1)
    )


def _is_copy(table: Table, one: Field) -> bool:
    twins = (used for used in table.used.values() if used.heading.concepts == one.heading.concepts)
    return any(used.cells.cells() == one.cells.cells() for used in twins)


def _is_old_plan(table: Table, one: Field, jobs: Ints) -> bool:
    """A start and an end for each operation are a schedule. For each job, they may be limits."""
    starts, ends = table.candidates("start"), table.candidates("end")
    if not (starts and ends and one in starts + ends):
        return False
    return not decides(jobs, starts[0].cells.codes) or count_of(jobs) == len(jobs)


def _reason_for_text(table: Table, one: Field, texts: list[str], jobs: Ints, routes: Routes) -> str:
    concepts, sample = one.heading.concepts, texts[:_SAMPLE]
    if closed := next((text for text in sample if cell_word(text) in CLOSED), None):
        return f"it says {quoted(closed)}; delete any rows that need no planning"
    is_route = "route" in one.roles and any(re.search("[>,;]", text) for text in sample)
    if concepts & _CONSTRAINTS or is_route:
        return "its title suggests that it bears on the schedule"
    if "unit" in concepts and any(heading_of(text).unit for text in sample if len(text) > 1):
        return "it holds units of time; put the unit in the title of the times"
    if not _LABELS.isdisjoint(one.roles) or "name" in concepts:
        return ""
    for role in ("machine", "job"):
        if set(texts) <= set(table[role].used()):
            cells = zip(one.cells.cells(), table[role].cells(), strict=True)
            if any(own not in ("", other) for own, other in cells):
                return f"it names other {role}s"
    if max(map(len, texts)) > _LONGEST_LABEL or not one.cells.filled.all():
        return ""
    as_parts = option("columns", f"job={table.used['job'].label}+{one.label}")
    if not decides(routes.operations, one.cells.codes[routes.rows]) and UNKNOWN in concepts:
        return f"it differs among the rows of one step; if it names parts, give {as_parts}"
    if "step" not in table.used and _has_blocks(table, one, jobs):
        return (
            f"it groups the rows of a job; if it names parts, give {as_parts}, and if it names "
            f"steps with a choice of machines, {one.advice('step')}"
        )
    return ""


def _has_blocks(table: Table, one: Field, jobs: Ints) -> bool:
    """Whether it divides some job into runs of rows, as its parts or its steps would."""
    codes = one.cells.codes
    is_same_job, is_same = np.diff(jobs) == 0, np.diff(codes) == 0
    runs = np.count_nonzero(~is_same_job | ~is_same) + 1
    repeats, changes = is_same_job & is_same & ~table.is_alternative[1:], is_same_job & ~is_same
    return bool(codes.all() and repeats.any() and changes.any()) and runs == count_of(
        pairs(jobs, codes)
    )
