"""Plans of random workbooks, checked minute by minute against the sheets' own rows."""

import datetime
import random
from itertools import pairwise

import pytest

import jssp_rs
from support.files import read
from support.plant_sheets import as_xlsx

MINUTE = datetime.timedelta(minutes=1)
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MACHINES = ("Saw", "Mill", "Oven")


class Plant:
    def __init__(self, seed):
        rng = random.Random(seed)
        # Over the end of February in a leap year, and a change to summer time.
        self.start = datetime.datetime(2028, 2, 21) + rng.randrange(10_080) * MINUTE
        self.shifts = [
            (machine, rng.randrange(7), rng.randrange(3), *rng.sample(range(0, 1440, 5), 2))
            for machine in MACHINES
            for _ in range(rng.randint(1, 2))
        ]
        self.holiday = self.start.date() + datetime.timedelta(rng.randrange(8))
        self.stop = [self.start + m * MINUTE for m in sorted(rng.sample(range(-900, 9000), 2))]
        self.releases = {
            job: self.start.date() + datetime.timedelta(rng.randint(-2, 9)) for job in "ABC"
        }
        self.steps = {
            job: [(m, rng.randint(20, 900), rng.choice([0, 200])) for m in rng.sample(MACHINES, 2)]
            for job in "ABC"
        }

    def sheets(self):
        def clock(minutes):
            return f"{minutes // 60:02}:{minutes % 60:02}"

        rows = {
            "Plan": [f"Start,{self.start:%F %R}"],
            "Orders": ["Order,Family,Release", *(f"{j},{j},{d}" for j, d in self.releases.items())],
            "Routings": ["Order,Machine,Duration (min),Wait after (min)"]
            + [f"{j},{m},{time},{wait}" for j, own in self.steps.items() for m, time, wait in own],
            "Machines": ["Machine,Calendar", *(f"{name},{name} week" for name in MACHINES)],
            "Shifts": ["Calendar,Days,From,To"]
            + [
                f"{name} week,{DAYS[day]}-{DAYS[(day + more) % 7]},{clock(begin)},{clock(end)}"
                for name, day, more, begin, end in self.shifts
            ],
            "Downtime": [
                "Machine,From,To",
                f",{self.holiday},{self.holiday}",
                f"Mill,{self.stop[0]:%F %R},{self.stop[1]:%F %R}",
            ],
            "Changeovers": ["Machine,From,To,Duration (min)", "Oven,*,*,45"],
        }
        return {name: " // ".join(own) for name, own in rows.items()}

    def works(self, machine, minute):
        now = self.start + minute * MINUTE
        if now.date() == self.holiday or (machine == "Mill" and self.stop[0] <= now < self.stop[1]):
            return False
        time = 60 * now.hour + now.minute
        for name, day, more, begin, end in self.shifts:
            is_within = begin <= time < end if begin < end else time >= begin or time < end
            began = now.weekday() - (time < begin)
            if name == machine and is_within and (began - day) % 7 <= more:
                return True
        return False

    def after(self, machine, minute, work):
        while work:
            work, minute = work - self.works(machine, minute), minute + 1
        return minute


@pytest.mark.parametrize("seed", range(10))
def test_each_operation_takes_the_first_minutes_that_its_machine_works(seed):
    plant = Plant(seed)
    result = jssp_rs.Solver(read(as_xlsx(plant.sheets()), strict=True), threads=1).run()
    rows = sorted(result.schedule.operations(), key=lambda row: row.start)
    machine_free = {}
    for machine in MACHINES:
        for before, row in pairwise(row for row in rows if row.machine == machine):
            machine_free[row] = plant.after(machine, before.end, 45 * (machine == "Oven"))
    ends = []
    for job, steps in plant.steps.items():
        release = datetime.datetime.combine(plant.releases[job], datetime.time())
        free = max((release - plant.start) // MINUTE, 0)
        own = [row for row in rows if row.job == job]
        for row, (machine, time, wait) in zip(own, steps, strict=True):
            earliest = max(free, machine_free.get(row, 0))
            assert (row.machine, row.start) == (machine, plant.after(machine, earliest, 1) - 1)
            assert row.end == plant.after(machine, row.start, time)
            free = row.end + wait
        ends.append(free)
    assert (result.makespan, result.optimal) == (max(ends), True)
