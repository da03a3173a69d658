"""The solver's options under their names on the command line."""

import argparse
from collections.abc import Collection, Iterator
from contextlib import contextmanager


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_progress_flag(output: "argparse._ArgumentGroup") -> None:
    output.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="a bar on standard error (default: when that is a terminal)",
    )


@contextmanager
def naming_flags(names: Collection[str]) -> Iterator[None]:
    """An error about an option begins with its Python name; here it gets the flag's."""
    try:
        yield
    except ValueError as error:
        name, _, rest = str(error).partition(" ")
        if name in names:
            raise ValueError(f"{flag(name)} {rest}") from None
        raise
