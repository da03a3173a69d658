"""A table with one row for each operation."""

import re
import unicodedata

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import Ints, Mask
from ..._util.errors import InstanceError
from .._cells.columns import Column, gather
from .._cells.headings import header_of, unit_in
from .._cells.numbers import Notation, read_amounts
from .._cells.problems import NO_CHOICE, PlacedError, extend, option, quoted
from .._cells.request import Request
from .find import Table
from .times import scaled

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|totale):?|.* total", re.IGNORECASE)
_NOTHING = {"-", "\u2013", "\u2014", "n/a", "na", "nan", "null", "none", "\\n"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0]+!)|###+")
_WHOLE_WITH_POINT = re.compile(r"[0-9]+\.0")
_MOST_TWINS = 5
_NUMBERED = re.compile(r"(\D*?)[ _-]?(\d+)")
_EITHER = re.compile(r"\s*[|/;,+&]\s*| or ")


def parse_table(table: Table, request: Request, name: str | None) -> Shop:
    body = _Body(table, request)
    body.drop_remarks()
    body.take_units_row()
    return body.shop(name)


class _Body:
    """The rows under a header, as one `Column` for each role."""

    def __init__(self, table: Table, request: Request) -> None:
        self.grid, self.request = table.grid, request
        try:
            self.header = header = header_of(table.titles, request.columns)
        except InstanceError as error:
            if table.header_row < 0:
                raise
            raise PlacedError(self.grid.place(table.header_row), str(error)) from None
        wanted = [*header.columns.values(), *header.constraints, *header.alternatives]
        self.lines, found = gather(self.grid, table.header_row, wanted, len(table.titles))
        self.columns = {role: found[index] for role, index in header.columns.items()}
        for role in {"release", "ready"} & self.columns.keys():
            column = self.columns[role]
            self.columns[role] = Column(column.texts, column.codes * _meaningful(column))
        for index in header.alternatives:
            for row in np.flatnonzero(_meaningful(found[index]))[:1]:
                raise self.fault(row, f"{quoted(header.titles[index])} is filled in; {NO_CHOICE}")
        for index in header.constraints:
            if _meaningful(found[index]).any():
                request.warnings.append(
                    f"the column {quoted(header.titles[index])} is ignored: "
                    "the schedule does not take it into account"
                )
        self.notation = Notation(
            request.decimal, self.grid.separator == ",", not self.grid.separator
        )

    def fault(self, row: int, cause: str, *more_rows: int) -> PlacedError:
        return PlacedError(self.grid.place(*sorted(self.lines[[row, *more_rows]].tolist())), cause)

    def cell(self, role: str, row: int) -> str:
        index = self.header.columns[role]
        title = self.header.titles[index]
        column = f"column {index + 1}" + f", {quoted(title)}" * bool(title)
        what = f"{role} time" if role in ("release", "ready") else role
        return f"{self.grid.place(self.lines[row])}: the {what} ({column})"

    def cell_fault(self, role: str, row: int, problem: str) -> InstanceError:
        return PlacedError(self.cell(role, row), problem, " ")

    def keep(self, rows: Mask) -> None:
        self.lines = self.lines[rows]
        self.columns = {role: column[rows] for role, column in self.columns.items()}

    def drop_remarks(self) -> None:
        """Empty rows, repeated headers, comments, totals and footers."""
        job, machine, duration = (self.columns[role] for role in ("job", "machine", "duration"))
        filled = sum((column.filled for column in self.columns.values()), np.zeros_like(self.lines))
        remark = filled == 0
        titles = {role: self.header.titles[index] for role, index in self.header.columns.items()}
        if titles["duration"] and titles["duration"] in duration.texts:
            remark |= duration.where(text == titles["duration"] for text in duration.texts)
        no_machine = ~machine.filled & ~remark
        if no_machine.any():
            remark |= no_machine & job.where(map(_TOTAL.fullmatch, job.texts))
            first = self.columns[min(self.columns, key=self.header.columns.__getitem__)]
            remark |= (filled == 1) & first.where(text[:2] == "# " for text in first.texts)
            end = len(remark) - 1 - int(machine.filled[::-1].argmax())
            footer = (filled == 1) & ~remark & (np.arange(len(remark)) > end)
            for row in np.flatnonzero(footer)[:1]:
                self.request.warnings.append(
                    f"{self.grid.place(self.lines[row])} is not an operation, and is left out"
                )
            remark |= footer
        self.keep(~remark)

    def take_units_row(self) -> None:
        """A second line of the header may give the units."""
        if not len(self.lines):
            return
        cells = {role: column.text(0) for role, column in self.columns.items()}
        unnamed = all(
            cells[role].strip("()[]").lower() in {"", *_NOTHING} for role in ("job", "machine")
        )
        if unnamed and not any(map(str.isdigit, "".join(cells.values()))):
            for role, text in cells.items():
                self.header.units[role] = unit_in(text) or self.header.units[role]
            self.keep(self.lines > self.lines[0])

    def shop(self, name: str | None) -> Shop:
        is_operation = self._fill_down()
        if not is_operation.any():
            raise InstanceError("the table has a header, but no operations")
        times: dict[str, Column] = {
            r: self.columns[r] for r in ("duration", "release", "ready") if r in self.columns
        }
        scale, ticks = scaled(
            times, self.header.units, self.request.time_unit, self.notation, self.cell
        )
        job_names, jobs = self._numbered("job")
        machine_names, machines = self._numbered("machine")
        self._refuse_choices(machine_names, machines)
        order, step_names = self._route_order(np.flatnonzero(is_operation), jobs, machines)
        return Shop(
            machines=machines[order],
            durations=ticks["duration"][order],
            lengths=np.bincount(jobs[order], minlength=len(job_names)),
            releases=self._one_each("release", "job", ticks, jobs, job_names),
            ready=self._one_each("ready", "machine", ticks, machines, machine_names),
            num_machines=len(machine_names),
            name=name,
            job_names=_unless_plain(job_names),
            machine_names=_unless_plain(machine_names),
            scale=scale,
            step_names=step_names,
        )

    def _fill_down(self) -> Mask:
        """Give a job's name to the rows under it that have none. Returns which are operations."""
        job, machine, duration = (self.columns[role] for role in ("job", "machine", "duration"))
        bare = ~duration.filled & ~self.columns.get("step", duration).filled
        # A row may give only a machine's ready time, or only name the job of the rows below.
        machine_only = bare & ~job.filled & self.columns.get("ready", duration).filled
        heading = bare & job.filled & ~machine.filled & np.append(~job.filled[1:], False)
        is_operation: Mask = ~machine_only & ~heading
        above = np.maximum.accumulate(np.arange(len(bare)) * job.filled)
        self.columns["job"] = Column(job.texts, job.codes[above] * ~machine_only)
        needed = {"job": is_operation, "machine": ~heading, "duration": is_operation}
        for role, rows in needed.items():
            for row in np.flatnonzero(rows & ~self.columns[role].filled)[:1]:
                raise self.cell_fault(role, row, "is empty")
        return is_operation

    def _numbered(self, role: str) -> tuple[list[str], Ints]:
        """The names of the jobs or machines, and by row its number, or -1."""
        column = self._without_twins(role)
        rows = np.flatnonzero(column.filled)
        names, first, numbers = column[rows].distinct()
        for name, row in zip(names, rows[first].tolist(), strict=True):
            if name[0] == "#" and _SPREADSHEET_ERROR.fullmatch(name):
                raise self.cell_fault(role, row, f"is a spreadsheet's error: {quoted(name)}")
        if all(name.isdecimal() and len(name) < 19 for name in names):
            values = np.array(list(map(int, names)))
            # Jobs stay in the order of the file, unless their names are plainly their numbers.
            if role == "machine" or values.max() < len(names):
                order = np.argsort(values, kind="stable")
                names, numbers = [names[i] for i in order.tolist()], np.argsort(order)[numbers]
        by_row = np.full(len(self.lines), -1)
        by_row[rows] = numbers
        return names, by_row

    def _without_twins(self, role: str) -> Column:
        """Look-alike machines become one, lest it be booked twice. Jobs only draw a warning."""
        column = self.columns[role]
        texts, codes = column.texts, np.arange(len(column.texts))
        uses = np.bincount(column.codes, minlength=len(texts))
        used = [i for i in np.argsort(-uses, kind="stable").tolist() if i and uses[i]]
        if all(_WHOLE_WITH_POINT.fullmatch(texts[code]) for code in used):
            texts = [text.removesuffix(".0") for text in texts]
        seen: dict[str, int] = {}
        for code in used:
            key = unicodedata.normalize("NFKC", texts[code]).casefold().replace(" ", "")
            codes[code] = seen.setdefault(key.removesuffix(".0").rstrip("."), code)
        for code in np.flatnonzero(codes != np.arange(len(texts)))[:_MOST_TWINS]:
            verdict = "one machine" if role == "machine" else "two jobs"
            self.request.warnings.append(
                f"{quoted(texts[codes[code]])} and {quoted(texts[code])} count as {verdict}; "
                "if that is wrong, rename one"
            )
        return Column(texts, codes[column.codes] if role == "machine" else column.codes)

    def _refuse_choices(self, names: list[str], machines: Ints) -> None:
        known = set(names)
        for number, name in enumerate(names):
            parts = _EITHER.split(name.strip("[]{}"))
            listed = "|" in name or " or " in name or name[0] in "[{"
            if len(parts) > 1 and (listed or known.issuperset(parts)):
                row = int(np.argmax(machines == number))
                raise self.fault(row, f"{quoted(name)} names several machines; {NO_CHOICE}")

    def _route_order(
        self, rows: Ints, jobs: Ints, machines: Ints
    ) -> tuple[Ints, list[int | str] | None]:
        """The rows of operations, by job and then by step, and the names of those steps."""
        steps = self._steps(rows, jobs[rows])
        if steps is None:
            return rows[np.argsort(jobs[rows], kind="stable")], None
        order = np.lexsort((steps, jobs[rows]))
        rows, steps = rows[order], steps[order]
        for at in np.flatnonzero((np.diff(jobs[rows]) == 0) & (np.diff(steps) == 0))[:1]:
            one, other = rows[at : at + 2]
            job, step, machine = (self.columns[role].text for role in ("job", "step", "machine"))
            problem = "is given twice"
            if machines[one] != machines[other]:
                problem = f"is on both {machine(one)} and {machine(other)}; {NO_CHOICE}"
            raise self.fault(one, f"job {job(one)}, step {step(one)} {problem}", other)
        column = self.columns["step"]
        names = [int(t) if t.isdecimal() and len(t) < 19 else t for t in column.texts]
        return rows, list(map(names.__getitem__, column.codes[rows].tolist()))

    def _steps(self, rows: Ints, jobs: Ints) -> Ints | None:
        """By operation, the rank of its step. None if the order of the rows is the route."""
        if "step" not in self.columns:
            return None
        texts, first, codes = self.columns["step"][rows].distinct()
        if texts == [""]:
            return None
        title = self.header.titles[self.header.columns["step"]]
        numbered = [_NUMBERED.fullmatch(text) for text in texts]
        prefixes = {match[1].casefold() if match else None for match in numbered}
        if len(prefixes) == 1 and all(match and match[1] for match in numbered):
            texts = [match[2] for match in numbered if match]
        elif not self.header.step_is_certain and not any(text[:1].isdigit() for text in texts):
            return None
        # Beside a column "Job", an order's number is the same on all of a job's rows.
        may_be_job = title.casefold().startswith("order") and not self.header.step_is_certain
        if may_be_job and len(np.unique(jobs * len(texts) + codes)) == len(np.unique(jobs)):
            return None
        if "" in texts:
            raise self.cell_fault("step", rows[first[texts.index("")]], "is empty")
        try:
            notation = Notation(self.request.decimal or ".", typed=self.notation.typed)
            steps = read_amounts(texts, lambda i: self.cell("step", rows[first[i]]), notation)
        except InstanceError as error:
            advice = f"to go by the order of the rows, give step= no column in {option('columns')}"
            extend(error, advice)
            raise
        rank = {value: i for i, value in enumerate(sorted({step.value for step in steps}))}
        return np.array([rank[step.value] for step in steps], dtype=np.int64)[codes]

    def _one_each(
        self, role: str, owner: str, ticks: dict[str, Ints], owners: Ints, names: list[str]
    ) -> Ints | None:
        """The one release of each job, or ready time of each machine. A 0 counts as empty."""
        if role not in ticks:
            return None
        rows = np.flatnonzero(ticks[role] > 0)
        for row in rows[owners[rows] < 0][:1]:
            raise self.cell_fault(role, row, f"belongs to no {owner}")
        times = np.zeros(len(names), dtype=np.int64)
        np.maximum.at(times, owners[rows], ticks[role][rows])
        for row in rows[ticks[role][rows] != times[owners[rows]]][:1]:
            other = int(np.argmax((owners == owners[row]) & (ticks[role] == times[owners[row]])))
            text = self.columns[role].text
            raise self.fault(
                row,
                f"{owner} {names[owners[row]]} has two {role} times, "
                f"{text(row)} and {text(other)}; only one for each {owner} is supported",
                other,
            )
        return times


def _meaningful(column: Column) -> Mask:
    return column.where(text and text.lower() not in _NOTHING for text in column.texts)


def _unless_plain(names: list[str]) -> list[str] | None:
    """None for names that only repeat the numbers 0, 1, 2 and so on."""
    return None if all(name == str(i) for i, name in enumerate(names)) else names
