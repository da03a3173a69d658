"""The samples of a release with real shops. `python -m support.release_shops FOLDER` saves them.

The shops are built from formulas here, so that no change to a generator can alter them.
"""

import datetime
import warnings
from pathlib import Path

import jssp_rs
from jssp_rs import Instance, Schedule, Solver

from . import release
from .release import SMALL

START = datetime.datetime(2026, 3, 2, 6)
NOW = "2026-03-03 09:30"
# In hours from the start: days, days and evenings, and a machine that never stops.
SHIFTS = {
    0: [(24 * day, 24 * day + 8) for day in range(5)],
    1: [(24 * day - 0.5, 24 * day + 16) for day in range(4)],
}


def _parts(jobs, stretch=1):
    """Every part that needs no dates, for these jobs."""

    def step(job, at):
        machine, hours = (job + at * (1 + job % 2)) % 3, stretch * (1 + (5 * job + 3 * at) % 7)
        return {machine: hours} | ({(machine + 1) % 3: hours + 2} if (job + at) % 3 == 1 else {})

    return {
        "routes": [[step(job, at) for at in range(3)] for job in jobs],
        "releases": [3 * (job % 3) for job in jobs],
        "ready": [0, 1, 0],
        "due": [None if job == 2 else 12 + 5 * job for job in jobs],
        "weights": [1 + job % 3 / 2 for job in jobs],
        "lags": [[job % 2, 0, job % 3] for job in jobs],
        "families": [[(job + at) % 3 for at in range(3)] for job in jobs],
        "changeovers": {0: [[0, 1, 3], [2, 0, 1], [1, 2, 0]], 1: [[0, 2, 1], [1, 0, 0], [3, 1, 0]]},
        "start_families": {0: 2},
        "downtime": {1: [(5, 7)], 2: [(10, 14), (30, 33)]},
        "objective": "tardiness",
    }


def _dated(jobs, stretch=1, **changes):
    dates = {"shifts": SHIFTS, "start": START, "time_unit": "h", "ticks_per_unit": 2}
    names = {"job_names": [f"Order {j}" for j in jobs], "machine_names": ["Saw", "Fräse", "Oven"]}
    return Instance(**_parts(jobs, stretch) | dates | names | changes)


def _table():
    """The parts that a table of operations holds."""
    parts = _parts(range(4))
    names = {"job_names": list("ABCD"), "machine_names": ["Saw", "Fräse", "Oven"], "time_unit": "h"}
    kept = "routes", "releases", "ready", "due", "weights", "lags"
    return Instance(**{key: parts[key] for key in kept}, **names)


def _instants():
    """Two steps of no duration start at 0, and the changeovers allow only job 1's first."""
    table = [[0, 4, 4], [0, 0, 4], [4, 0, 0]]
    routes = [[(0, 0), (1, 2)], [(0, 0), (1, 3)], [(1, 1), (0, 0)], [(0, 2)]]
    families = [[0, 0], [1, 0], [0, 2], [0]]
    return Instance(routes, families=families, changeovers={0: table}, start_families={0: 2})


def _long_changeover():
    """A good plan takes a changeover of months, which the first schedule avoids."""
    parts, table = _parts(range(8), stretch=2), [[0] * 9 for _ in range(9)]
    table[1][0] = 1000
    more = {"releases": [0, 0], "ready": [0], "due": [20, 2], "weights": [0.5, 5000]}
    more |= {"routes": [[{3: 2}], [{3: 1}]], "lags": [[0], [0]], "families": [[0], [1]]}
    parts |= {key: parts[key] + more[key] for key in more}
    parts["changeovers"][3] = table
    return Instance(**parts, shifts={0: SHIFTS[0], 3: SHIFTS[0]}, start=START, time_unit="h")


SHOPS = {
    "choices": lambda: Instance(_parts(range(4))["routes"]),
    "table": _table,
    "flexible": lambda: Instance(**_parts(range(4))),
    "flexible-busy": lambda: Instance(**_parts(range(8), stretch=2)),
    "instants": _instants,
    "shifts": lambda: _dated(range(5)),
    "shifts-busy": lambda: _dated(range(8)),
    # An order is gone and another is new, and work that is done would now take longer.
    "shifts-edited": lambda: _dated(range(1, 6), stretch=1.5),
    "shifts-later-start": lambda: _dated(range(5), start=START + datetime.timedelta(days=1)),
    "shifts-stoppage": lambda: _dated(range(4), downtime={0: [(3, 2000)]}),
    "shifts-long-changeover": _long_changeover,
}
# By name: the shop, and the plan that is re-planned from when.
PLANS = {
    "flexible": ("flexible", None, None),
    "flexible-replanned": ("flexible", "flexible", 9),
    "instants": ("instants", None, None),
    "shifts": ("shifts", None, None),
    "shifts-edited": ("shifts-edited", "shifts", NOW),
    "shifts-later-start": ("shifts-later-start", "shifts", NOW),
    "shifts-stoppage": ("shifts-stoppage", None, None),
}
# Each run is stopped by its work limit: the shop, that limit, and the options.
CHECKPOINTS = {
    "flexible-auto": ("flexible-busy", 0.003, {}),
    "flexible-dp": ("flexible-busy", 0.024, {"method": "dp"}),
    "shifts-auto": ("shifts-busy", 0.003, {}),
    "shifts-beam": ("shifts-busy", 0.009, {"beam": 300}),
    "shifts-dp": ("shifts-busy", 0.009, {"method": "dp"}),
    "shifts-tabu": ("shifts-busy", 0.0015, {"method": "tabu"}),
    # The plan outran the 9 weeks of shifts that the engines had, and they went on with 26.
    "shifts-second-run": ("shifts-long-changeover", 0.24, {"method": "dp"}),
}
INSTANCE_FILES = (
    "choices.fjs",
    "flexible.json",
    "instants.json",
    "shifts.json",
    "table.csv",
    "table.xlsx",
)
REPORTS = {
    "flexible": "solve flexible.json --threads 1 --stats --json",
    "shifts": "solve shifts.json --threads 1 --json",
    "rule": "solve shifts.json --rule ATC --json",
    "replanned": f"solve shifts-edited.json --initial shifts.xlsx --now '{NOW}' --threads 1 --json",
    "verify-shifts": "verify shifts.json shifts.xlsx --json",
    "verify-shifts-violations": "verify shifts-stoppage.json shifts.xlsx --json",
}
SWEEP = {"method": ["dp", "tabu"], "objective": ["tardiness", "makespan"], "work_limit": 0.01}


def prepare(folder):
    """Write the instances that the commands above name."""
    for name, shop in SHOPS.items():
        jssp_rs.formats.write(shop(), folder / f"{name}.json")


def sweep(file):
    shops = [SHOPS["flexible"](), SHOPS["shifts"]()]
    return jssp_rs.benchmark(shops, file=file, progress=False, **SWEEP, **SMALL)


def _solvers():
    solvers = {}
    for name, (shop, old, now) in PLANS.items():
        initial = old and solvers[old].result.schedule
        solvers[name] = Solver(SHOPS[shop](), initial=initial, now=now, **SMALL)
        assert solvers[name].run().optimal, name
    return solvers


def _objects(solvers, plant, swept):
    shifts, changes = solvers["shifts"].result.schedule, solvers["shifts-edited"].result.changes
    late, reports = next(job for job in shifts.late_jobs() if job.waits), []
    planned = Solver(plant, progress=reports.append, **SMALL).run()
    return {
        **{f"instance-{name}": SHOPS[name]() for name in ("flexible", "shifts")},
        **{f"result-{name}": solver.result for name, solver in solvers.items()},
        **{f"solver-{name}": solvers[name] for name in PLANS if PLANS[name][1]},
        "solver-shifts-initial": Solver(shifts.instance, initial=shifts, work_limit=0, **SMALL),
        "result-plant": planned,
        "progress-plant": reports[-1],
        "schedule-far": Schedule(
            shifts.instance, shifts.starts + 168 * 20, machines=shifts.machines
        ),
        "changes": changes,
        "move": changes.moved[0],
        "late-job": late,
        "wait": late.waits[0],
        "machine-load": shifts.load()[0],
        "sweep-shops": swept,
        "input-warning": jssp_rs.InputWarning("the column 'Crew' is ignored"),
    }


def save(folder):
    release.save(folder)
    folder /= "shops"
    folder.mkdir()
    warnings.simplefilter("ignore", jssp_rs.InputWarning)
    prepare(Path())
    for name in INSTANCE_FILES:
        jssp_rs.formats.write(SHOPS[Path(name).stem](), folder / f"instance-{name}")
    release.command("template", folder / "template.xlsx")
    solvers = _solvers()
    for name, solver in solvers.items():
        for kind in "csv", "json", "xlsx":
            solver.result.write(folder / f"plan-{name}.{kind}")
    solvers["shifts"].result.write("shifts.xlsx")
    release.save_reports(folder, REPORTS)
    objects = _objects(solvers, jssp_rs.read(folder / "template.xlsx"), sweep(folder / "sweep.csv"))
    objects["result-plant"].write(folder / "plan-plant.xlsx")
    release.save_pickles(folder, objects)
    runs = []
    for name, (shop, work, options) in CHECKPOINTS.items():
        path, shop = folder / f"{name}.ckpt", SHOPS[shop]()
        left = Solver(shop, checkpoint=path, work_limit=work, **options, **SMALL).run()
        assert left.stop_reason == "work_limit", name
        reached = ("objective", "objective_bound", "makespan", "lower_bound")
        run = {key: getattr(left, key) for key in reached}
        run |= {"starts": left.schedule.starts, "machines": left.schedule.machines}
        runs.append([name, run | {"optimum": Solver(shop, **SMALL).run().objective}])
    release.save_lines(folder / "checkpoints.jsonl", runs)


if __name__ == "__main__":
    release.main(save)
