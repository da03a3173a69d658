"""Shows a run on standard error: a bar for people, a line for each gain for logs."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NoReturn

from .._model.objectives import TITLES
from .._model.units import Time, TimeScale
from .progress import Listener, Progress

if TYPE_CHECKING:
    from tqdm import tqdm

_NOTICE_SECONDS = 3
_BAR_STEPS = 1000
_LONG_SECONDS = 30

Notice = Callable[[Progress], str | None]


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
def listening(
    progress: bool | Listener | None, notice: Notice | None, scale: TimeScale
) -> Iterator[Listener | None]:
    """What to call with each report, for a solver's `progress` argument.

    What `notice` returns is said once, if the run has no proof after a few seconds.
    """
    if callable(progress):
        yield progress
    elif not progress:
        yield None if notice is None else _with_notice(lambda _: None, notice, write_line)
    elif not _can_redraw():
        yield _with_notice(_Lines(scale), notice, write_line)
    else:
        with progress_bar(total=_BAR_STEPS, bar_format="{desc} |{bar}| {elapsed}") as bar:
            yield _with_notice(
                _Bar(bar, scale), notice, lambda text: bar.write(text, file=sys.stderr)
            )
            # A run may rightly end with a gap, and a notebook paints a short bar red.
            if not sys.stderr.isatty():
                bar.n = _BAR_STEPS


def notice_of_no_limit(option: str) -> str:
    return (
        "jssp-rs: there is no proof yet, and the run goes on until there is one. "
        f"Ctrl-C or {option} gives the best schedule so far."
    )


def notice_of_length(option: str, elapsed: float, part_done: float | None) -> str | None:
    """About how long a beam search will take at its pace so far, if that is long."""
    if not part_done or (seconds := elapsed / part_done) < _LONG_SECONDS:
        return None
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, size = next((unit, size) for unit, size in units if seconds >= 2 * size)
    return (
        f"jssp-rs: this beam search may take about {float(f'{seconds / size:.1g}'):,.0f} {unit}, "
        f"unless a proof ends it sooner. Ctrl-C or {option} gives the best schedule so far."
    )


def _can_redraw() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel.")
    return is_notebook or (sys.stderr is not None and sys.stderr.isatty())


def write_line(text: str) -> None:
    """A log that cannot be written, as on a full disk, must not end the run."""
    if sys.stderr is not None:
        # A signal's handler gets the second if it has interrupted another write.
        with suppress(OSError, RuntimeError):
            print(text, file=sys.stderr, flush=True)


def _with_notice(show: Listener, notice: Notice | None, write: Callable[[str], object]) -> Listener:
    def listen(report: Progress) -> None:
        nonlocal notice
        show(report)
        is_open = report.objective != report.objective_bound
        if notice and is_open and report.elapsed >= _NOTICE_SECONDS and (text := notice(report)):
            write(text)
            notice = None

    return listen


def standing(report: Progress, scale: TimeScale | None = None) -> str:
    """With dates, a makespan is given as the plan's end, and other times have their unit."""
    name, best, bound = TITLES[report.objective_name], report.objective, report.objective_bound
    dated = scale if scale and scale.start and report.objective_name != "late_jobs" else None
    is_end = dated is not None and report.objective_name == "makespan"

    def text(value: Time) -> str:
        if dated is None:
            return str(round(value, 3))
        return (
            dated.when(round(value * dated.per_unit))
            if is_end
            else f"{round(value, 3)} {dated.unit}"
        )

    name = "end" if is_end else name
    if best is None:
        return f"{name} -, bound {text(bound)}"
    gap = (best - bound) / best if best else 0
    return f"{name} {text(best)}, bound {text(bound)}, gap {gap:.2%}"


class _Lines:
    """Gains that come between two reports share a line."""

    def __init__(self, scale: TimeScale) -> None:
        self._scale, self._last = scale, ""

    def __call__(self, report: Progress) -> None:
        line = standing(report, self._scale)
        if line != self._last and report.objective is not None:
            self._last = line
            write_line(f"{report.elapsed:7.1f} s  {line} ({report.activity})")


class _Bar:
    """It fills as the gap closes, from the first one reported to none."""

    def __init__(self, bar: "tqdm[NoReturn]", scale: TimeScale) -> None:
        self._bar, self._scale = bar, scale
        self._first_gap: float = 0

    def __call__(self, report: Progress) -> None:
        if report.objective is not None:
            gap = report.objective - report.objective_bound
            self._first_gap = max(self._first_gap, gap)
            self._bar.n = int(_BAR_STEPS * (1 - gap / self._first_gap)) if gap else _BAR_STEPS
        doing = report.activity
        if doing == "stages" and report.stage:
            doing = f"stage {report.stage}/{report.num_stages}, width {report.width:,}"
        self._bar.set_description_str(f"{standing(report, self._scale)} ({doing})")
