"""What the subcommands' flags have in common."""

import argparse
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from .._util.arguments import bad_argument

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"  # noqa: SLF001


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_progress_flag(output: "argparse._ArgumentGroup") -> None:
    output.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress on standard error (default: when that is a terminal)",
    )


@contextmanager
def naming_flags(names: Collection[str]) -> Iterator[None]:
    """Give an error about one of these arguments the name of its flag."""
    try:
        yield
    except ValueError as error:
        if (name := getattr(error, "argument", None)) in names:
            raise bad_argument(flag(str(name)), vars(error)["problem"]) from None
        raise
