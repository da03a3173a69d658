"""``jssp-rs bench``: solve many instances under many settings."""

import argparse
import signal
from collections.abc import Callable

from .._model.objectives import OBJECTIVES
from .._solving.options import METHODS
from .._sweep.job import SweepJob
from .._util.signals import catching
from . import _status
from ._flags import Subparsers, add_progress_flag, flag, naming_flags
from ._messages import say
from ._reading import add_reading_flags, reading_options

# Each setting, with the type of one value, its default, and its two texts for --help.
_SETTINGS: dict[str, tuple[Callable[[str], object], object, str, str]] = {
    "objective": (str, None, "NAME", f"{', '.join(OBJECTIVES)} (default: the instance's)"),
    "method": (str, "auto", "NAME", f"{', '.join(METHODS)} (default: auto)"),
    "beam": (int, None, "N", "states kept in a stage (default: none, which is exact)"),
    "expansions": (int, None, "N", "ordered: the most ways to extend a sequence"),
    "seed": (int, 0, "N", "for the random choices (default: 0)"),
    "time_limit": (float, None, "SECONDS", "for each run"),
    "work_limit": (float, None, "WORK", "the same, repeatable with --threads; 1 is about 1 s"),
    "memory_limit": (str, None, "SIZE", "such as 2GB (default: 60%% of what is free)"),
    "threads": (int, None, "N", "default: the available cores, or 1 on a cluster"),
}


def add_parser(subparsers: Subparsers) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "bench",
        help="solve many instances under many settings",
        description="Solve every instance under every combination of settings, and print a table.",
        epilog="Try: jssp-rs bench 'la0[1-5]' --method ordered,dp --beam 10,1000 -o sweep.csv",
    )
    parser.add_argument(
        "instances", nargs="+", metavar="INSTANCE", help="a name, a file or a pattern such as 'la*'"
    )
    settings = parser.add_argument_group(
        "settings",
        "Each takes one value, or several with commas between. 'none' is a limit's default.",
    )
    for name, (kind, default, metavar, about) in _SETTINGS.items():
        values = _list_of(kind, optional=default is None)
        settings.add_argument(
            flag(name), type=values, action="extend", metavar=f"{metavar},...", help=about
        )
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="spread the runs over a Dask cluster: its scheduler's address, or 'local'",
    )
    add_reading_flags(parser)
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        metavar="FILE.csv",
        help="save each row as its run ends, and skip the runs that the file already holds",
    )
    add_progress_flag(output)
    return parser


def run(options: argparse.Namespace) -> int:
    choices = {name: getattr(options, name) or spec[1] for name, spec in _SETTINGS.items()}
    with naming_flags([*_SETTINGS, "cluster"]):
        reading = reading_options(options)
        job = SweepJob(
            options.instances, options.output, options.progress, options.cluster, reading, **choices
        )
    interrupted = False
    try:
        job.finish()
    except KeyboardInterrupt:
        interrupted = True
    except OSError as error:
        if not hasattr(error, "saved_as"):
            raise
        say(f"error: {error.filename}: {error.strerror}")
        return _status.FAILURE
    finally:
        # Also when the file can no longer be written, so that no finished run is lost.
        with catching(signal.SIGINT) as late:
            if sweep := job.table():
                print(sweep, flush=True)

    failed = sum(row.failed for row in sweep)
    if interrupted or late:
        advice = "; the same command resumes" if options.output else ""
        say(f"interrupted after {len(sweep)} of {len(job.runs)} runs{advice}")
        return _status.INTERRUPTED
    if failed:
        say(f"{failed} of {len(sweep)} runs failed")
        return _status.FAILURE
    return _status.SUCCESS


def _list_of(kind: Callable[[str], object], *, optional: bool) -> Callable[[str], list[object]]:
    def value(word: str) -> object:
        # 50,000 would otherwise be the two values 50 and 0.
        if kind is int and len(word) == 3 and word.startswith("0"):
            raise argparse.ArgumentTypeError("commas separate values, so write 50000, not 50,000")
        if optional and word.lower() == "none":
            return None
        try:
            return kind(word)
        except ValueError:
            expected = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"{word!r} is not {expected}") from None

    return lambda text: [value(word.strip()) for word in text.split(",")]
