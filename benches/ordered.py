"""Benchmarks of method="ordered" beside the thesis. Usage: python benches/ordered.py [PART ...]"""

from statistics import fmean

from harness import header, ours, row, run_parts, thesis_runs

import jssp_rs

THESIS_MEMORY = "3GB"


def exact() -> None:
    """without a beam, within the thesis' 3 GB and five minutes"""
    header("instance", "thesis", "thesis, s", "makespan", "bound", "pieces", "seconds", "MB")
    for thesis in (run for run in thesis_runs() if not run["beam"]):
        instance = jssp_rs.load(thesis["instance"])
        run = ours(instance, method="ordered", memory_limit=THESIS_MEMORY, time_limit=300)
        assert run.stats is not None
        theirs = (thesis["makespan"] or "out of memory", thesis["seconds"])
        row(
            instance.name,
            *theirs,
            run.makespan,
            run.lower_bound,
            run.stats.passes[-1].pieces,
            run.seconds,
            run.megabytes,
        )


def beam() -> None:
    """beam=50000 with the thesis' limit on expansions"""
    header("instance", "β", "thesis", "thesis, s", "makespan", "seconds", "above thesis, %")
    pairs = []
    for thesis in (run for run in thesis_runs() if run["beam"] == "50000"):
        name, beta, theirs = thesis["instance"], int(thesis["expansions"]), int(thesis["makespan"])
        run = ours(jssp_rs.load(name), method="ordered", beam=50_000, expansions=beta)
        assert run.makespan is not None
        pairs.append((run.makespan, theirs))
        excess = 100 * (run.makespan / theirs - 1)
        row(name, beta, theirs, thesis["seconds"], run.makespan, run.seconds, excess)
    own, theirs = (fmean(makespans) for makespans in zip(*pairs, strict=True))
    print(f"\nMean makespan {own:.1f} against {theirs:.1f}: {own / theirs - 1:+.2%}")


def speed() -> None:
    """the last pass on la21 at beam=50000 and β=10, the best of two runs each"""
    header("threads", "seconds", "million generated a second", "of them not dropped for delay")
    options = {"method": "ordered", "beam": 50_000, "expansions": 10}
    runs = [ours(jssp_rs.load("la21"), threads=count, **options).stats for count in [1, 2] * 2]
    passes = [stats.passes[-1] for stats in runs if stats is not None]
    one, two = (min(passes[first::2], key=lambda one: one.seconds) for first in (0, 1))
    for count, last in ((1, one), (2, two)):
        rate, delayed = (
            states.sum() / last.seconds / 1e6 for states in (last.generated, last.delayed)
        )
        row(count, last.seconds, rate, rate - delayed)
    print(f"\nTwo threads are {one.seconds / two.seconds:.2f} times as fast as one")


if __name__ == "__main__":
    run_parts([exact, beam, speed])
