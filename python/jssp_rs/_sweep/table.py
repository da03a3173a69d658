"""The table that a sweep returns."""

import os
from collections import UserString
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, overload

from .._util import html
from .._util.extras import needs_extra
from .._util.printable import printable
from .._util.table import table
from .cells import TIMES
from .file import read_contents
from .row import COLUMNS, OBJECTIVE_COLUMNS, WORK_COLUMNS, SweepRow

if TYPE_CHECKING:
    import pandas as pd

_MAX_NOTEBOOK_ROWS = 60


class Sweep(Sequence[SweepRow]):
    """The rows of a sweep, one for each run. Printing it gives a table."""

    def __init__(self, rows: Iterable[SweepRow]) -> None:
        self._rows = tuple(rows)

    @classmethod
    def read(cls, file: str | os.PathLike[str]) -> "Sweep":
        """Every run in a file that `benchmark` wrote. The file is not changed.

        Raises:
            InstanceError: If it is another kind of file, or from a later version of the format.
        """
        contents = read_contents(Path(file))
        contents.warn()
        return cls(contents.rows.values())

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with every column. It needs the 'pandas' extra."""
        with needs_extra("pandas"):
            import pandas as pd
        types = {int: "Int64", float: "float64", str: "string"}
        columns = COLUMNS | (OBJECTIVE_COLUMNS if self._has_objectives() else {})
        if any(row.work_limit is not None for row in self._rows):
            columns |= WORK_COLUMNS
        series = {}
        for name, kind in columns.items():
            values = [getattr(row, name) for row in self._rows]
            dtype = "UInt64" if name == "seed" else types[kind]
            if name in TIMES and any(isinstance(value, float) for value in values):
                dtype = "Float64"
            series[name] = pd.Series(values, dtype=dtype)
        return pd.DataFrame(series)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> SweepRow: ...
    @overload
    def __getitem__(self, index: slice) -> "Sweep": ...
    def __getitem__(self, index: int | slice) -> "SweepRow | Sweep":
        return Sweep(self._rows[index]) if isinstance(index, slice) else self._rows[index]

    def __str__(self) -> str:
        return table(*self._for_people())

    def __repr__(self) -> str:
        return f"<Sweep: {len(self):,} runs, {sum(row.failed for row in self):,} failed>"

    def _repr_html_(self) -> str:
        header, rows = self._for_people()
        hidden = len(rows) - _MAX_NOTEBOOK_ROWS
        note = f"<p>{hidden:,} more rows; <code>to_frame()</code> has them all.</p>"
        return html.block(html.grid(header, rows[:_MAX_NOTEBOOK_ROWS]), note * (hidden > 0))

    def _has_objectives(self) -> bool:
        return any(row.objective_name != "makespan" for row in self._rows)

    def _for_people(self) -> tuple[list[str], list[list[object]]]:
        """The header and cells of a table that leaves out the columns that say nothing."""
        shown = [_shown(row) for row in self._rows]
        if not shown:
            return ["instance"], []
        dull = {"seed", "threads"} & {
            name for name in shown[0] if len({row[name] for row in shown} - {None}) < 2
        }
        if not self._has_objectives():
            dull |= {"objective", "value", "its bound"}
        header = [
            name
            for name in shown[0]
            if name not in dull and any(row[name] is not None for row in shown)
        ]
        return header, [["" if row[n] is None else row[n] for n in header] for row in shown]


def _shown(row: SweepRow) -> dict[str, object]:
    def figure(value: float | None, form: str, unit: float = 1) -> UserString | None:
        """It is no `str`, so a table aligns it to the right."""
        return None if value is None else UserString(format(value / unit, form))

    return {
        "instance": printable(row.instance),
        "method": printable(row.method),
        "beam": row.beam,
        "expansions": row.expansions,
        "seed": row.seed,
        "limit s": figure(row.time_limit, "g"),
        "limit work": figure(row.work_limit, "g"),
        "limit MB": figure(row.memory_limit, "g", 1e6),
        "threads": row.threads,
        "objective": printable(row.objective_name),
        "value": row.objective,
        "its bound": row.objective_bound,
        "makespan": row.makespan,
        "bound": row.lower_bound,
        "best": row.best_known,
        "gap": figure(row.gap_to_best, ".2%"),
        "seconds": figure(row.runtime, ".3f"),
        "peak MB": figure(row.peak_memory, ",.1f", 1e6),
        "ending": printable(f"{row.stop_reason}: {row.error}" if row.error else row.stop_reason),
    }
