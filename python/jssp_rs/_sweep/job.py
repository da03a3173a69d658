"""Carrying out a sweep."""

import os
import reprlib
import signal
import sys
from collections.abc import Generator, Iterable
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from .._solving.display import progress_bar, standing
from .._solving.progress import Progress
from .._util.signals import postponing
from .cells import version_for
from .file import SweepFile
from .row import SweepRow
from .runs import Run, combinations
from .sources import Source, subjects
from .table import Sweep
from .worker import Worker

if TYPE_CHECKING:
    from tqdm import tqdm

    from .._solving.cluster import Cluster


def benchmark(
    instances: Source | Iterable[Source],
    *,
    objective: str | Iterable[str | None] | None = None,
    method: str | Iterable[str] = "auto",
    beam: int | Iterable[int | None] | None = None,
    expansions: int | Iterable[int | None] | None = None,
    seed: int | Iterable[int] = 0,
    time_limit: float | Iterable[float | None] | None = None,
    work_limit: float | Iterable[float | None] | None = None,
    memory_limit: float | str | Iterable[float | str | None] | None = None,
    threads: int | Iterable[int | None] | None = None,
    file: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    cluster: "Cluster | None" = None,
) -> Sweep:
    """Solve every instance under every combination of settings.

    Each setting is one value for `Solver`, or a list of them. `beam` and `expansions` are left
    out for the methods that lack them. A run that fails, even by a crash, becomes a row.
    With `work_limit` in place of `time_limit`, and with `threads` given, the table can be repeated.

    Args:
        instances: Bundled names, patterns such as "la*" or "shop/*.txt", files and instances.
        file: A CSV file that receives each row as its run ends. Runs that it already holds are
            not repeated, except those that failed, so the same call resumes after Ctrl-C.
        progress: Whether to show a bar. By default, in a terminal or a notebook.
        cluster: A `distributed.Client`, a scheduler's address or "local". Each thread of its
            workers then takes one run at a time, and `threads` is 1 by default. Without a cluster
            the runs follow one another.

    Returns:
        A row for each run asked for, by instance and then by setting.

    Raises:
        OSError: If `file` cannot be written. If it is still locked after the last run, as by
            Excel, the rows are first saved under another name, which is the error's `saved_as`.
    """
    job = SweepJob(**locals())
    job.finish()
    return job.table()


class SweepJob:
    """A sweep that has been checked, with the rows that it has so far."""

    def __init__(
        self,
        instances: Source | Iterable[Source],
        file: str | os.PathLike[str] | None,
        progress: bool | None,
        cluster: "Cluster | None",
        reading: dict[str, Any] | None = None,
        **choices: Any,
    ) -> None:
        if not (file is None or isinstance(file, str | os.PathLike)):
            raise TypeError(f"file must be a path, not {reprlib.repr(file)}")
        if cluster is not None:
            from .._solving.cluster import check_cluster

            check_cluster(cluster)
        self._progress, self._cluster = progress, cluster
        path = None if file is None else Path(file)
        settings = combinations(**choices)
        found = subjects(instances, skip=path, reading=reading or {})
        runs = (Run(one, setting) for one in found for setting in settings)
        self.runs = {run.id: run for run in runs}
        self._rows: dict[str, SweepRow] = {}
        version = max(
            version_for(run.objective, run.settings.get("work_limit")) for run in self.runs.values()
        )
        self._file = None if path is None else SweepFile(path, version)
        if self._file is not None:
            self._file.contents.warn()
            saved = self._file.contents.rows
            self._rows = {k: run.restored(saved[k]) for k, run in self.runs.items() if k in saved}

    def table(self) -> Sweep:
        return Sweep(self._rows[key] for key in self.runs if key in self._rows)

    def finish(self) -> None:
        """Carry out the runs that have no result yet."""
        done = {key for key, row in self._rows.items() if not row.failed}
        runs = [run for key, run in self.runs.items() if key not in done]
        with _bar(self._progress, len(self.runs), len(done)) as bar:
            if self._cluster is None:
                rows = _rows(runs, bar)
            else:
                from .cluster import rows_from

                rows = rows_from(self._cluster, runs)
            with nullcontext() if self._file is None else closing(self._file), closing(rows):
                for row in rows:
                    with postponing(signal.SIGINT):
                        self._record(row)
                    bar.update()
            bar.set_postfix_str("")

    def _record(self, row: SweepRow) -> None:
        earlier = self._rows.get(row.run_id)
        self._rows[row.run_id] = row
        repeats_failure = earlier is not None and row.failed and earlier.error == row.error
        if self._file is not None and not repeats_failure:
            self._file.append(row)


def _rows(runs: list[Run], bar: "tqdm[NoReturn]") -> Generator[SweepRow, None, None]:
    with closing(Worker()) as worker:
        for run in runs:
            yield worker.perform(run, partial(_show, bar, run))


def _bar(progress: bool | None, total: int, done: int) -> "tqdm[NoReturn]":
    if progress is None:
        progress = _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    if not isinstance(progress, bool):
        raise TypeError(f"progress must be True, False or None, not {reprlib.repr(progress)}")
    return progress_bar(
        total=total,
        initial=done,
        disable=not progress,
        miniters=0,
        bar_format="{n}/{total} runs |{bar:12}| {elapsed}{postfix}",
    )


def _in_notebook() -> bool:
    """Only a running kernel counts: any program may have imported ipykernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _show(bar: "tqdm[NoReturn]", run: Run, report: Progress) -> None:
    bar.set_postfix_str(f"{standing(report)}: {run}", refresh=False)
    # Unlike a refresh, this draws at most ten times a second.
    bar.update(0)
