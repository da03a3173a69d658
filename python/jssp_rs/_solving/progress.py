"""Reports from a run that is under way, and the bar that shows them."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from .._model.units import Time

if TYPE_CHECKING:
    from tqdm import tqdm


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a run stands. A `progress` callable receives one about ten times a second."""

    activity: str
    """One of dispatch, tabu, bound, shaving, stages and splitting."""
    stage: int
    """Stages built in the current pass."""
    num_stages: int
    """Stages in a complete pass: one for each operation."""
    width: int
    """States kept in the latest stage."""
    makespan: Time | None
    """Of the best schedule so far, or None before the first."""
    lower_bound: Time
    elapsed: float
    """Seconds since the run began."""


Listener = Callable[[Progress], object]


def progress_bar(**options: Any) -> "tqdm[NoReturn]":
    """A bar on standard error, or a widget in a notebook. The options are tqdm's."""
    with warnings.catch_warnings():
        # In a notebook that lacks ipywidgets, tqdm warns and draws its text bar, which will do.
        warnings.filterwarnings("ignore", message="IProgress not found")
        from tqdm.auto import tqdm
    # tqdm draws nothing on a terminal that gives its size as 0 by 0, as those of containers may.
    shape = {"ncols": 80, "nrows": 24} if _terminal_lacks_size() else {"dynamic_ncols": True}
    return tqdm(**(shape | options))


def _terminal_lacks_size() -> bool:
    try:
        return 0 in os.get_terminal_size(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


@contextmanager
def listening(progress: bool | Listener | None, num_stages: int) -> Iterator[Listener | None]:
    """What to call with each report, for a solver's `progress` argument."""
    if progress is not True:
        yield progress if callable(progress) else None
        return

    with progress_bar(total=num_stages, bar_format="{desc} |{bar}| {elapsed}") as bar:

        def show(report: Progress) -> None:
            makespan = "-" if report.makespan is None else round(report.makespan, 3)
            bar.n = report.stage
            bar.set_description_str(
                f"makespan {makespan}, bound {round(report.lower_bound, 3)}, "
                f"stage {report.stage}/{num_stages}, width {report.width:,}"
                + ("" if report.activity == "stages" else f" ({report.activity})")
            )

        yield show
        # A pass may rightly end before its last stage, and a notebook paints a short bar red.
        bar.n = num_stages
