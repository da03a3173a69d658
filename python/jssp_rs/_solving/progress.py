"""Reports from a run that is under way, and the bar that shows them."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

from .._model.objectives import TITLES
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
    objective_name: str = "makespan"
    objective: Time | None = None
    """Of the best schedule so far, or None before the first."""
    objective_bound: Time = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew only the makespan."""
        vars(self).update(objective=state["makespan"], objective_bound=state["lower_bound"])
        vars(self).update(state)


def standing(report: Progress) -> str:
    """The best value and the bound, for a bar."""
    best = "-" if report.objective is None else round(report.objective, 3)
    return f"{TITLES[report.objective_name]} {best}, bound {round(report.objective_bound, 3)}"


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
            bar.n = report.stage
            bar.set_description_str(
                f"{standing(report)}, "
                f"stage {report.stage}/{num_stages}, width {report.width:,}"
                + ("" if report.activity == "stages" else f" ({report.activity})")
            )

        yield show
        # A pass may rightly end before its last stage, and a notebook paints a short bar red.
        bar.n = num_stages
