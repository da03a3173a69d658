"""The public schedule, which can also be read, saved and shown."""

import os
from typing import TYPE_CHECKING

from .._gantt.chart import Chart
from .._gantt.svg import svg_gantt
from .._model.instance import Instance, instance_of, shop_of
from .._model.schedule import BaseSchedule, state_of
from .._model.timetable import ScheduledOperation, Timetable
from .._util import html
from .._util.extras import needs_extra
from ..formats._cells.request import Ignored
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
        now: float | str | None = None,
        ignore: Ignored = (),
    ) -> "Schedule":
        """The schedule of an instance in a CSV, xlsx or JSON file. The options are `verify`'s.

        Raises:
            InstanceError: If the file cannot be read, or with its first violation.
            OSError: If it cannot be opened.
        """
        shop = shop_of(instance)
        return schedule_of(
            instance, timetable_in(shop, rows_to_verify(shop, os.fspath(path), now, ignore=ignore))
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a table (.csv, .xlsx, .json) or a Gantt chart (.html, .png, .svg, .pdf).

        The file is replaced whole or not at all. Pictures need the 'plot' extra.

        Raises:
            OSError: If it cannot be written. If the file is locked, as by Excel, or protected, the
                schedule is first saved under another name, which is the error's `saved_as`.
        """
        write(Chart(self._timetable), path)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table of `operations`, with their durations. It needs the 'pandas' extra."""
        with needs_extra("pandas"):
            import pandas as pd
        frame = pd.DataFrame(self.operations(), columns=ScheduledOperation._fields)
        return frame.assign(duration=self.durations)

    def _description(self) -> str:
        title = f"Schedule of {self._instance.name}" if self._instance.name else "Schedule"
        return f"{title}: {Chart(self._timetable).title()}, {len(self.starts):,} operations"

    def __repr__(self) -> str:
        return f"<{self._description()}>"

    def _repr_html_(self) -> str:
        return html.block(
            f"<p>{html.text(self._description())}</p>", svg_gantt(Chart(self._timetable))
        )


def schedule_of(instance: Instance, timetable: Timetable) -> Schedule:
    """Wrap a feasible timetable, without a second check. Its ticks may be finer."""
    if timetable.shop is not shop_of(instance):
        instance = instance_of(timetable.shop)
    schedule = Schedule.__new__(Schedule)
    schedule.__setstate__(state_of(instance, timetable))
    return schedule
