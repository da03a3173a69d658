"""Checks on single arguments, with errors that name the argument."""

import re
import reprlib
from collections.abc import Collection
from numbers import Integral

MAX_SEED = 2**64 - 1
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i)?)?b?\s*", re.IGNORECASE | re.ASCII)


def bad_argument(name: str, problem: str, kind: type[Exception] = ValueError) -> Exception:
    """An error with the field `argument`, by which the command names its flag instead."""
    error = kind(f"{name} {problem}")
    vars(error).update(argument=name, problem=problem)
    return error


def integer(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | Integral):
        raise TypeError(f"{name} must be an integer, not {reprlib.repr(value)}")
    number = int(value)
    if number < least:
        raise bad_argument(name, f"must be at least {least}, not {number}")
    if number > most:
        raise bad_argument(name, f"must be at most {most}, not {number}")
    return number


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    kind = ValueError if isinstance(value, str) else TypeError
    raise bad_argument(
        name, f"must be one of {', '.join(choices)}, not {reprlib.repr(value)}", kind
    )


def parse_bytes(name: str, text: str) -> int:
    """The bytes in text such as "2GB" (powers of 1000) or "512 MiB" (powers of 1024)."""
    match = _SIZE.fullmatch(text)
    if not match or len(match[1]) > 30:
        raise bad_argument(name, f"must be bytes or a size such as '500MB' or '2GiB', not {text!r}")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return round(float(number) * (1024.0 if binary else 1000.0) ** power)
