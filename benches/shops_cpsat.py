"""A CP-SAT model of the whole shop model: the peer in the benchmarks, and a judge in the tests.

It is written from the definitions in docs/shops.md, and each part appears only where the shop has
it. Without any, it is the usual model of fixed-size intervals and one no-overlap for each machine.

- A choice is an optional interval on each machine, with a redundant cumulative for each group of
  machines that share work.
- A machine's intervals lie on its *working clock*, which stands still during downtime. So they
  keep their fixed sizes, and a changeover is a plain distance. Times are converted to the wall
  clock only where a lag, another calendar or the objective needs them.
- Changeovers order each pair of operations where the triangle inequality holds, and need a circuit
  where it does not.
- With changeovers or downtime CP-SAT may search long for a first schedule, so it is given one.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import combinations, pairwise, permutations, product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from shops_data import Period, Plan, Shop, Step


class Answer(NamedTuple):
    value: int | None
    """None if no schedule was found."""
    bound: int
    starts: list[int]
    machines: list[int]


def solve(
    shop: Shop, time_limit: float, setting: dict[str, Any], first: Plan | None = None
) -> Answer:
    """Building the model does not count against the time limit.

    `first` is a schedule without needless waits. By default, the model dispatches one itself.
    """
    model = _ShopModel(shop, first)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.catch_sigint_signal = False
    for name, value in setting.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    status = solver.solve(model.model)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"CP-SAT says {solver.status_name(status)}, but a shop has a schedule")
    bound = max(round(solver.best_objective_bound), 0)
    if status != cp_model.UNKNOWN:
        return model.answer(model.placements(solver), bound)
    return model.answer(model.first, bound) if model.hinted else Answer(None, bound, [], [])


class _Calendar:
    """Converts between the wall clock and the time that a machine has worked."""

    def __init__(self, downtime: Iterable[Period]) -> None:
        self.periods: list[Period] = []
        for since, until in sorted(downtime):
            if self.periods and since <= self.periods[-1][1]:
                since, earlier_until = self.periods.pop()
                until = max(until, earlier_until)
            if since < until:
                self.periods.append((since, until))
        # The working time at which each period begins, and the downtime in all before each.
        self.stops: list[int] = []
        self.lost = [0]
        for since, until in self.periods:
            self.stops.append(since - self.lost[-1])
            self.lost.append(self.lost[-1] + until - since)

    def worked(self, time: int) -> int:
        past = bisect_right(self.periods, time, key=lambda period: period[1])
        return min([time - self.lost[past], *self.stops[past : past + 1]])

    def start(self, worked: int) -> int:
        """The moment of working time before which the machine has worked so long."""
        return worked + self.lost[bisect_right(self.stops, worked)]

    def end(self, worked: int, duration: int) -> int:
        return self.start(worked + duration - 1) + 1 if duration else self.start(worked)


class _Placement(NamedTuple):
    machine: int
    start: int
    """On the machine's working clock."""


class _Value(NamedTuple):
    """An expression, its range, and its value in the first schedule."""

    expression: Any
    least: int
    most: int
    hint: int

    def plus(self, amount: int) -> "_Value":
        return _Value(*(part + amount for part in self))


class _Option(NamedTuple):
    """An operation on one of its machines."""

    operation: int
    duration: int
    start: _Value
    chosen: list[Any]
    """The literal that says so, or none if the operation has no choice."""


class _Task:
    """An operation on those of its machines that have the same calendar."""

    def __init__(self, model: "_ShopModel", calendar: _Calendar, start: _Value, end: _Value):
        self.model, self.calendar, self.start, self.end = model, calendar, start, end
        self.chosen: list[Any] = []
        self.takes_time = True

    @cached_property
    def wall_start(self) -> _Value:
        return self.model.on_wall_clock(self.start, self.calendar)

    @cached_property
    def wall_end(self) -> _Value:
        if not self.takes_time:
            return self.wall_start
        return self.model.on_wall_clock(self.end.plus(-1), self.calendar).plus(1)


class _ShopModel:
    def __init__(self, shop: Shop, first: Plan | None) -> None:
        self.shop, self.objective, self.model = shop, shop.objective, cp_model.CpModel()
        jobs, machines = len(shop.routes), shop.num_machines
        self.steps = [step for route in shop.routes for step in route]
        self.operations: list[range] = []
        for route in shop.routes:
            op = self.operations[-1].stop if self.operations else 0
            self.operations.append(range(op, op + len(route)))
        self.releases, self.ready = shop.releases or [0] * jobs, shop.ready or [0] * machines
        self.due, self.weights = shop.due or [None] * jobs, shop.weights or [1] * jobs
        self.lags, self.families = (
            [value for row in rows for value in row] if rows else [0] * len(self.steps)
            for rows in (shop.lags, shop.families)
        )
        downtime = [tuple(shop.downtime.get(machine, ())) for machine in range(machines)]
        calendars = {periods: _Calendar(periods) for periods in downtime}
        self.calendars = [calendars[periods] for periods in downtime]

        given = [_Placement(m, self.calendars[m].worked(start)) for start, m in first or ()]
        self.first = given or self._first_schedule()
        self.first_ends = self._job_ends(self.first)
        self.hinted = bool(shop.changeovers or shop.downtime)
        self.options: dict[int, list[_Option]] = defaultdict(list)
        self.spans: list[tuple[Step, Any]] = []
        self._minimise({job: self._add_job(job) for job in self.first_ends})
        for machine, options in self.options.items():
            self._add_machine(machine, options)
        self._add_groups()

    # Schedules as numbers

    def _changeover(self, machine: int, before: int | None, after: int) -> int:
        """Between two operations, or with None, before the machine's first."""
        table = self.shop.changeovers.get(machine)
        family = self.shop.start_families.get(machine) if before is None else self.families[before]
        return table[family][self.families[after]] if table and family is not None else 0

    def _first_schedule(self) -> list[_Placement]:
        """Append the job that waits longest, or is due soonest, where it would end first."""
        free = [one.worked(time) for one, time in zip(self.calendars, self.ready, strict=True)]
        last: dict[int, int] = {}
        placed: dict[int, _Placement] = {}
        waiting = [
            (release + (due or 0), release, due or 0, ops.start, ops.stop)
            for release, due, ops in zip(self.releases, self.due, self.operations, strict=True)
            if ops
        ]
        heapq.heapify(waiting)
        while waiting:
            _, arrival, due, op, stop = heapq.heappop(waiting)
            candidates = []
            for machine, duration in self.steps[op].items():
                calendar = self.calendars[machine]
                change = self._changeover(machine, last.get(machine), op)
                start = max(calendar.worked(arrival), free[machine] + change)
                candidates.append((calendar.end(start, duration), machine, start))
            end, machine, start = min(candidates)
            placed[op], last[machine] = _Placement(machine, start), op
            free[machine], arrival = start + self.steps[op][machine], end + self.lags[op]
            if op + 1 < stop:
                heapq.heappush(waiting, (arrival + due, arrival, due, op + 1, stop))
        return [placed[op] for op in range(len(placed))]

    def _job_ends(self, schedule: list[_Placement]) -> dict[int, int]:
        """Of the jobs that have operations."""
        ends = {}
        for job, ops in enumerate(self.operations):
            for op in ops[-1:]:
                machine, start = schedule[op]
                end = self.calendars[machine].end(start, self.steps[op][machine])
                ends[job] = end + self.lags[op]
        return ends

    def _cost(self, job: int, end: int) -> int:
        due, weight = self.due[job], self.weights[job]
        tardiness = 0 if due is None else max(end - due, 0)
        return {
            "makespan": end,
            "tardiness": weight * tardiness,
            "late_jobs": weight * (tardiness > 0),
            "max_tardiness": tardiness,
            "flow_time": weight * (end - self.releases[job]),
        }[self.objective]

    def _value(self, ends: dict[int, int]) -> int:
        total = max if self.objective in ("makespan", "max_tardiness") else sum
        return total(self._cost(job, end) for job, end in ends.items())

    def placements(self, solver: cp_model.CpSolver) -> list[_Placement]:
        placed = {
            option.operation: _Placement(machine, solver.value(option.start.expression))
            for machine, options in self.options.items()
            for option in options
            if all(map(solver.boolean_value, option.chosen))
        }
        return [placed[op] for op in range(len(placed))]

    def answer(self, schedule: list[_Placement], bound: int) -> Answer:
        starts = [self.calendars[machine].start(start) for machine, start in schedule]
        machines = [machine for machine, _ in schedule]
        return Answer(self._value(self._job_ends(schedule)), bound, starts, machines)

    # Variables

    def _integer(self, least: int, most: int, hint: int) -> _Value:
        variable, hint = self.model.new_int_var(least, most, ""), min(max(hint, least), most)
        if self.hinted:
            self.model.add_hint(variable, hint)
        return _Value(variable, least, most, hint)

    def _literal(self, hint: bool) -> Any:
        literal = self.model.new_bool_var("")
        if self.hinted:
            self.model.add_hint(literal, hint)
        return literal

    def on_wall_clock(self, worked: _Value, calendar: _Calendar) -> _Value:
        """`_Calendar.start`, with a literal for each period of downtime: has it passed?"""
        first, last = (bisect_right(calendar.stops, time) for time in (worked.least, worked.most))
        if first == last:
            return worked.plus(calendar.lost[first])
        wall = self._integer(*map(calendar.start, worked[1:]))
        lost = wall.expression - worked.expression
        self.model.add_linear_constraint(lost, calendar.lost[first], calendar.lost[last])
        for period in range(first, last):
            stop, (since, until) = calendar.stops[period], calendar.periods[period]
            passed = self._literal(worked.hint >= stop)
            self.model.add(worked.expression >= stop).only_enforce_if(passed)
            self.model.add(wall.expression >= until).only_enforce_if(passed)
            self.model.add(lost >= calendar.lost[period + 1]).only_enforce_if(passed)
            self.model.add(worked.expression < stop).only_enforce_if(~passed)
            self.model.add(wall.expression < since).only_enforce_if(~passed)
            self.model.add(lost <= calendar.lost[period]).only_enforce_if(~passed)
        return wall

    @cached_property
    def _horizon(self) -> int:
        """No job ends later if nothing waits without need."""
        tables = self.shop.changeovers.values()
        change = max((max(map(max, table)) for table in tables), default=0)
        downtime = [until for calendar in self.calendars for _, until in calendar.periods[-1:]]
        work = sum(max(step.values()) + change for step in self.steps) + sum(self.lags)
        return max(*self.releases, *self.ready, *downtime) + work

    @cached_property
    def _first_value(self) -> int:
        return self._value(self.first_ends)

    def _deadline(self, job: int) -> int:
        """Ending later, this job alone would cost more than the first schedule."""
        ends = range(self._horizon + 1)
        return bisect_right(ends, self._first_value, key=lambda end: self._cost(job, end)) - 1

    # Constraints

    def _add_job(self, job: int) -> list[_Task]:
        """Returns the tasks of its last step."""
        earliest, deadline, route = self.releases[job], self._deadline(job), []
        for op in self.operations[job]:
            route.append((op, self._add_operation(op, earliest, deadline)))
            earliest += min(self.steps[op].values()) + self.lags[op]
        for (op, befores), (_, afters) in pairwise(route):
            lag = self.lags[op]
            self._rank_before(op, op + 1, [])
            if not lag and len({task.calendar for task in befores + afters}) == 1:
                for before, after in product(befores, afters):
                    follows = after.start.expression >= before.end.expression
                    self.model.add(follows).only_enforce_if(before.chosen + after.chosen)
            else:
                end = self._of_chosen(befores, [task.wall_end for task in befores], op)
                start = self._of_chosen(afters, [task.wall_start for task in afters], op + 1)
                self.model.add(start.expression >= end.expression + lag)
        return route[-1][1]

    def _of_chosen(self, tasks: list[_Task], values: list[_Value], op: int) -> _Value:
        if len(tasks) == 1:
            return values[0]
        # `_add_operation` puts the first schedule's task first.
        least, most = min(one.least for one in values), max(one.most for one in values)
        chosen = self._integer(least, most, values[0].hint)
        for task, value in zip(tasks, values, strict=True):
            self.model.add(chosen.expression == value.expression).only_enforce_if(task.chosen)
        return chosen

    def _add_operation(self, op: int, earliest: int, deadline: int) -> list[_Task]:
        step, first = self.steps[op], self.first[op]
        literals = {m: self._literal(m == first.machine) for m in step if len(step) > 1}
        if literals:
            self.model.add_exactly_one(literals.values())
        groups: dict[tuple[_Calendar, bool], Step] = defaultdict(dict)
        for machine in sorted(step, key=lambda machine: machine != first.machine):
            groups[self.calendars[machine], step[machine] > 0][machine] = step[machine]

        tasks = []
        for (calendar, takes_time), group in groups.items():
            shortest, longest = min(group.values()), max(group.values())
            least = calendar.worked(earliest)
            start = self._integer(least, max(calendar.worked(deadline), least), first.start)
            end, size = start.plus(shortest), shortest
            if shortest < longest:
                taken = self._integer(shortest, longest, group.get(first.machine, shortest))
                end = self._integer(end.least, start.most + longest, start.hint + taken.hint)
                size = taken.expression
                extra = [(duration - shortest) * literals[m] for m, duration in group.items()]
                self.model.add(size == shortest + sum(extra))
                for machine, duration in group.items():
                    self.model.add(size == duration).only_enforce_if(literals[machine])
            span = self.model.new_interval_var(start.expression, size, end.expression, "")
            task = _Task(self, calendar, start, end)
            task.takes_time = takes_time
            if len(groups) == 1:
                self.spans.append((step, span))
            else:
                task.chosen = [self._literal(first.machine in group)]
                self.model.add(sum(literals[machine] for machine in group) == task.chosen[0])
            for machine, duration in group.items():
                chosen = [literals[machine]] if literals else []
                self.options[machine].append(_Option(op, duration, start, chosen))
                if (ready := calendar.worked(self.ready[machine])) > least:
                    self.model.add(start.expression >= ready).only_enforce_if(chosen)
            tasks.append(task)
        return tasks

    def _add_machine(self, machine: int, options: list[_Option]) -> None:
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(
                one.start.expression, one.duration, one.chosen[0] if one.chosen else True, ""
            )
            for one in options
        )
        if machine in self.shop.changeovers:
            direct = self._direct_is_shortest(machine, options)
            (self._order_pairs if direct else self._add_circuit)(machine, options)

    def _direct_is_shortest(self, machine: int, options: list[_Option]) -> bool:
        """Whether no operation in between can bring two others closer than their changeover."""
        table, shortest = self.shop.changeovers[machine], {}
        for option in sorted(options, key=lambda option: -option.duration):
            shortest[self.families[option.operation]] = option.duration
        is_plain = all(shortest.values()) and machine not in self.shop.start_families
        return is_plain and all(
            table[a][c] <= table[a][b] + shortest[b] + table[b][c]
            for a, b, c in product(shortest, repeat=3)
        )

    def _follow(self, machine: int, before: _Option, after: _Option, condition: list[Any]) -> None:
        distance = before.duration + self._changeover(machine, before.operation, after.operation)
        follows = after.start.expression >= before.start.expression + distance
        self.model.add(follows).only_enforce_if(condition)

    @cached_property
    def _ranks(self) -> dict[int, Any]:
        """Operations of no duration at one moment have an order, which their times do not show."""
        instant = [op for op, step in enumerate(self.steps) if not all(step.values())]
        ranked = instant if self.shop.changeovers else []
        return {op: self.model.new_int_var(0, len(ranked), "") for op in ranked}

    def _rank_before(self, before: int, after: int, condition: list[Any]) -> None:
        if before in self._ranks and after in self._ranks:
            self.model.add(self._ranks[before] < self._ranks[after]).only_enforce_if(condition)

    def _order_pairs(self, machine: int, options: list[_Option]) -> None:
        for one, other in combinations(options, 2):
            pair = one.operation, other.operation
            if self._changeover(machine, *pair) or self._changeover(machine, *pair[::-1]):
                leads = self._literal(one.start.hint < other.start.hint)
                self._follow(machine, one, other, [leads, *one.chosen, *other.chosen])
                self._follow(machine, other, one, [~leads, *one.chosen, *other.chosen])

    def _add_circuit(self, machine: int, options: list[_Option]) -> None:
        """Node 0 is the machine before its first operation and after its last."""
        nodes = dict(enumerate(options, start=1))
        here = [node for node, one in nodes.items() if self.first[one.operation].machine == machine]
        here.sort(key=lambda node: (nodes[node].start.hint, nodes[node].duration))
        hinted = set(pairwise([0, *here, 0]))
        arcs = [(node, node, ~literal) for node, one in nodes.items() for literal in one.chosen]
        if len(arcs) == len(nodes):
            idle = self._literal(not here)
            self.model.add_bool_and([absent for _, _, absent in arcs]).only_enforce_if(idle)
            arcs.append((0, 0, idle))
        for tail, head in permutations([0, *nodes], 2):
            arcs.append((tail, head, self._literal((tail, head) in hinted)))
            if tail and head:
                before, after, direct = nodes[tail], nodes[head], [arcs[-1][2]]
                self._follow(machine, before, after, direct)
                self._rank_before(before.operation, after.operation, direct)
            elif head and (change := self._changeover(machine, None, nodes[head].operation)):
                set_up = self.calendars[machine].worked(self.ready[machine]) + change
                self.model.add(nodes[head].start.expression >= set_up).only_enforce_if(arcs[-1][2])
        self.model.add_circuit(arcs)

    def _add_groups(self) -> None:
        """Machines that share work run at most as many operations at once as they are."""
        groups: list[set[int]] = []
        for machines in {frozenset(step) for step, _ in self.spans if len(step) > 1}:
            joined = set(machines).union(*(group for group in groups if group & machines))
            groups = [group for group in groups if not group & machines] + [joined]
        for group in groups:
            if len(group) < len(self.options):
                spans = [span for step, span in self.spans if group.issuperset(step)]
                self.model.add_cumulative(spans, [1] * len(spans), len(group))

    def _minimise(self, last_tasks: dict[int, list[_Task]]) -> None:
        is_largest = self.objective in ("makespan", "max_tardiness")
        largest = self._integer(0, self._first_value, self._first_value) if is_largest else None
        terms = []
        for job, tasks in last_tasks.items():
            due = {"makespan": 0, "flow_time": self.releases[job]}.get(
                self.objective, self.due[job]
            )
            if due is None:
                continue
            op = self.operations[job][-1]
            end = self._of_chosen(tasks, [task.wall_end for task in tasks], op)
            excess = end.plus(self.lags[op] - due)
            if largest:
                self.model.add(largest.expression >= excess.expression)
            elif self.objective == "late_jobs":
                late = self._literal(excess.hint > 0)
                self.model.add(excess.expression <= 0).only_enforce_if(~late)
                terms.append(self.weights[job] * late)
            else:
                tardiness = self._integer(*(max(time, 0) for time in excess[1:]))
                self.model.add(tardiness.expression >= excess.expression)
                terms.append(self.weights[job] * tardiness.expression)
        self.model.minimize(largest.expression if largest else sum(terms))
