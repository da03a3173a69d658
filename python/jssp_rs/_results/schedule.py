"""The public schedule, which can also be read, saved and shown."""

import os
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from .._gantt.chart import Chart
from .._gantt.svg import svg_gantt
from .._model.instance import Instance, instance_of, shop_of
from .._model.lateness import LateJob, late_jobs
from .._model.load import MachineLoad, load_of
from .._model.schedule import BaseSchedule, state_of
from .._model.timetable import ScheduledOperation, Timetable
from .._model.wording import dates_of
from .._util import html
from .._util.extras import needs_extra
from ..formats._cells.request import Ignored
from ..formats._schedules.dates import exact_text, falls_on
from ..formats._schedules.layout import EXACT_START
from ..formats._schedules.write import turn_column
from .verify import rows_to_verify, timetable_in
from .write import write

if TYPE_CHECKING:
    import pandas as pd


class Schedule(BaseSchedule):
    """A feasible schedule. It cannot be changed.

    Args:
        instance: What is scheduled.
        starts: A start time for each operation: job 0's, then job 1's, and so on.
        machines: The machine of each operation. It is needed if any has a choice.

    Raises:
        InstanceError: With the first violation, if the start times are not feasible.
    """

    @staticmethod
    def read(
        path: str | os.PathLike[str],
        instance: Instance,
        *,
        now: float | str | date | None = None,
        ignore: Ignored = (),
    ) -> "Schedule":
        """The schedule of an instance in a CSV, xlsx or JSON file. The options are `verify`'s.

        Raises:
            InstanceError: If the file cannot be read, or with its first violation.
            OSError: If it cannot be opened.
        """
        matched = rows_to_verify(shop_of(instance), os.fspath(path), now, ignore=ignore)
        return schedule_of(instance, timetable_in(matched))

    def write(self, path: str | os.PathLike[str], *, by: str = "machine") -> None:
        """Save a table (.csv, .xlsx, .json) or a Gantt chart (.html, .png, .svg, .pdf).

        An error leaves an existing file as it was. Pictures need the 'plot' extra. A chart has a
        row for each machine, or with `by="order"` for each job.

        Raises:
            OSError: If it cannot be written. If the file is locked, as by Excel, or protected, the
                schedule is first saved under another name, which is the error's `saved_as`.
        """
        write(Chart(self._timetable, by=by), path)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table of `operations`, with their durations. It needs the 'pandas' extra.

        If the instance has a start, `start` and `end` are dates. Where they are finer than seconds,
        a column `exact start` holds what `verify` needs to read the table back. So does `turn`,
        where changeovers depend on the order of operations that take no time.
        """
        with needs_extra("pandas"):
            import pandas as pd
        frame = pd.DataFrame(self.operations(), columns=ScheduledOperation._fields)
        frame = frame.assign(duration=self.durations)
        timetable, scale = self._timetable, self._timetable.shop.scale
        for title, turns in turn_column(timetable).items():
            frame[title] = pd.array(turns, "Int64")
        if scale.start:
            for title, ticks in ("start", timetable.starts), ("end", timetable.ends):
                frame[title] = np.array(list(map(scale.moment, ticks.tolist())), "datetime64[us]")
            if not falls_on(1, timetable):
                frame[EXACT_START] = [exact_text(t, scale) for t in timetable.starts.tolist()]
        return frame

    def late_jobs(self) -> list[LateJob]:
        """Each job that ends after its due date, and why. The one that is latest comes first."""
        return late_jobs(self._timetable)

    def load(self) -> list[MachineLoad]:
        """Each machine's work against its working time: by week if the instance has a start.

        Weeks begin on Monday, and one in which nothing runs on any machine is left out.
        """
        return load_of(self._timetable)

    def _description(self) -> str:
        title = f"Schedule of {self._instance.name}" if self._instance.name else "Schedule"
        dates = " to ".join(dates_of(self._timetable).values())
        parts = Chart(self._timetable).title(), dates, f"{len(self.starts):,} operations"
        return f"{title}: {', '.join(filter(None, parts))}"

    def __repr__(self) -> str:
        return f"<{self._description()}>"

    def _repr_html_(self) -> str:
        return html.block(
            f"<p>{html.text(self._description())}</p>", svg_gantt(Chart(self._timetable))
        )


def schedule_of(instance: Instance, timetable: Timetable) -> Schedule:
    """Wrap a feasible timetable, without a second check. Its ticks may be finer."""
    if (shop := timetable.shop.listing(timetable.makespan)) is not shop_of(instance):
        instance = instance_of(shop)
    schedule = Schedule.__new__(Schedule)
    schedule.__setstate__(state_of(instance, timetable))
    return schedule
