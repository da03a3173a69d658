"""What the samples of a release hold. `python -m support.release FOLDER` saves a set of them."""

import contextlib
import dataclasses
import datetime
import io
import json
import os
import pickle
import runpy
import shlex
import sys
import tempfile
import types
from pathlib import Path

import numpy as np

import jssp_rs
from jssp_rs import Instance, Solver

from .interface import flags, python_names
from .paths import SAMPLES

# Commits d5dd440 and c61f681, which both call themselves 0.1.0.
RELEASES = [SAMPLES / "release-1", SAMPLES / "release-2"]
ORDERS = """\
job,step,machine,duration (h),release,ready
Gate,10,Saw,1:30,0:15,
Gate,20,Weld,2:00,,0:30
Gate,30,Saw,0:30,,
Düse 钻,10,Weld,1:00,,
Düse 钻,20,Saw,2:15,,
"""
# Each run is stopped by its work limit: the instance, that limit, and the options.
CHECKPOINTS = {
    "auto-beam": ("la16", 0.005, {"beam": 300, "without": ["tabu"]}),
    "dp-beam": ("ft10", 0.05, {"method": "dp", "beam": 200, "direction": "mirrored"}),
    "ordered-beam": ("la03", 0.002, {"method": "ordered", "beam": 300, "expansions": 3}),
    "tabu": ("ft10", 0.002, {"method": "tabu"}),
}
# Those of the first release are the samples checkpoint-1-*.ckpt.
EXACT_CHECKPOINTS = {
    "auto": ("ft10", 0.05, {}),
    "dp": ("ft10", 0.05, {"method": "dp"}),
    "ordered": ("la03", 0.002, {"method": "ordered"}),
}
INSTANCE_FILES = {
    "instance.json": ("orders.csv", "json"),
    "instance.csv": ("orders.csv", "csv"),
    "instance.tsv": ("orders.csv", "tsv"),
    "instance.xlsx": ("orders.csv", "xlsx"),
    "ft06-standard.txt": ("ft06", "standard"),
    "ft06-taillard.txt": ("ft06", "taillard"),
    "ft06-jsplib.json": ("ft06", "jsplib"),
    "ft06-job-shop-lib.json": ("ft06", "job-shop-lib"),
}
REPORTS = {
    "solve": "solve orders.csv --json",
    "solve-stats": "solve ft06 --method ordered --threads 1 --memory-limit 1GB --stats --json",
    "verify": "verify orders.csv plan.csv --json",
    "verify-violations": "verify orders.csv broken.csv --json",
    "list": "list ft06 --json",
}
SMALL = {"threads": 1, "memory_limit": "1GB"}


def prepare(folder):
    """Write the files that the commands above name, and return the shop."""
    (folder / "orders.csv").write_text(ORDERS, encoding="utf-8")
    (folder / "broken.csv").write_text("job,machine,start\nGate,Saw,0\n", encoding="utf-8")
    shop = jssp_rs.read(folder / "orders.csv")
    current(shop).write(folder / "plan.csv")
    return shop


def current(shop):
    return jssp_rs.Schedule(shop, [0.25, 1.75, 6, 3.75, 6.5])


def objects(shop):
    """Something of every public class that can be pickled, by the name of its sample."""
    ft06, reports = jssp_rs.load("ft06"), []
    ordered = Solver(ft06, method="ordered", beam=20, progress=reports.append, **SMALL).run()
    replanner = Solver(shop, initial=current(shop), now="2:10", **SMALL)
    finished = Solver(shop, seed=3, **SMALL)
    finished.run()
    sweep = jssp_rs.benchmark([ft06, shop], method=["dp", "tabu"], progress=False, **SMALL)
    return {
        "instance": Instance([[(0, 2), (2, 0)], [], [(1, 3)]], releases=[0, 1, 2], ready=[0, 4, 0]),
        "instance-named": shop,
        "instance-quarters": Instance([[(0, 0.25), (1, 1.5)]], ticks_per_unit=4, time_unit="d"),
        "schedule": current(shop),
        "schedule-replanned": Solver(shop, initial=current(shop), now=2, **SMALL).run().schedule,
        "scheduled-operation": current(shop).operations()[3],
        "result": ordered,
        "result-named": finished.result,
        "stats": ordered.stats,
        "pass": ordered.stats.passes[0],
        "improvement": ordered.stats.history[-1],
        "progress": reports[-1],
        "sequence": jssp_rs.Sequence(ft06, ["o1", "o2", "o7"]),
        "solver": Solver(ft06, method="dp", beam=500, without="tabu", time_limit=60, **SMALL),
        "solver-initial": Solver(ft06, initial=ordered.schedule, work_limit=0, **SMALL),
        "solver-replanning": replanner,
        "solver-checkpoint": Solver(ft06, checkpoint="run.ckpt", checkpoint_every=5, **SMALL),
        "solver-cluster": Solver(ft06, cluster="local"),
        "solver-finished": finished,
        "sweep": sweep,
        "sweep-row": sweep[2],
        "best-known": jssp_rs.best_known("ft06"),
        "violation": jssp_rs.verify(shop, [0, 1.75, 6, 3.75, 6.5])[0],
        "instance-error": jssp_rs.InstanceError("job 1, step 1: the duration is negative"),
        "cluster-error": jssp_rs.ClusterError("the scheduler was lost"),
    }


def described(value):
    """All that an object shows in public, as plain data."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list | tuple | jssp_rs.Sweep):
        return [described(item) for item in value]
    if isinstance(value, Exception | datetime.date):
        return str(value)
    if not type(value).__module__.startswith("jssp_rs"):
        return value
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    names = sorted({*dir(value), *(field.name for field in fields)})
    shown = {name: getattr(value, name) for name in names if not name.startswith("_")}
    if isinstance(value, jssp_rs.Schedule):
        shown |= {"operations": value.operations(), "critical_path": value.critical_path()}
        shown |= {"late_jobs": value.late_jobs(), "load": value.load()}
    return {name: described(item) for name, item in shown.items() if not callable(item)}


def assert_holds(now, then, path=""):
    """All that was there then is there now. There may be more."""
    if isinstance(then, dict):
        for key, item in then.items():
            assert_holds(now[key], item, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{index}]")
    else:
        assert now == then, path


def assert_pickle_holds(folder, name, kind, content):
    """It opens whole, and so does a copy that is saved now."""
    value = unpickled(folder, name)
    for copy in value, pickle.loads(pickle.dumps(value)):
        assert type(copy) is getattr(jssp_rs, kind)
        assert_holds(described(copy), content)
        assert repr(copy) == repr(value)


def unpickled(folder, name):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


def command(*arguments):
    sys.argv = ["jssp-rs", *map(str, arguments)]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        runpy.run_module("jssp_rs", run_name="__main__")
    return types.SimpleNamespace(out=out.getvalue())


def save_lines(path, rows):
    lines = (json.dumps(described(row), separators=(",", ":")) + "\n" for row in rows)
    path.write_text("".join(lines), encoding="utf-8")


def read_lines(path):
    return list(map(json.loads, path.read_text(encoding="utf-8").splitlines()))


def save_pickles(folder, values):
    for name, value in values.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    rows = ([name, type(value).__name__, value] for name, value in values.items())
    save_lines(folder / "pickles.jsonl", rows)


def save_reports(folder, reports):
    for name, line in reports.items():
        text = command(*shlex.split(line)).out
        (folder / f"report-{name}.json").write_text(text, encoding="utf-8")


def save(folder):
    interface = sorted({*python_names(), *flags(command)})
    (folder / "interface.txt").write_text("\n".join(interface) + "\n", encoding="utf-8")
    shop = prepare(Path())
    save_pickles(folder, objects(shop))
    for name, (instance, work, options) in (CHECKPOINTS | EXACT_CHECKPOINTS).items():
        options = {"checkpoint": folder / f"{name}.ckpt", "work_limit": work, **options, **SMALL}
        assert Solver(jssp_rs.load(instance), **options).run().stop_reason == "work_limit", name
    for name, (source, format) in INSTANCE_FILES.items():
        command("convert", source, folder / name, "--to", format)
    save_reports(folder, REPORTS)
    replanned = Solver(shop, initial=current(shop), now=2, **SMALL).run().schedule
    for kind in "csv", "json", "xlsx":
        replanned.write(folder / f"replanned.{kind}")


def main(save):
    target = Path(sys.argv[1]).resolve()
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        save(target)
        os.chdir(target)


if __name__ == "__main__":
    main(save)
