"""A user's text, made fit for one line of a chart or a table."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """The text with line breaks, control characters and undecoded bytes written as escapes."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() else char.encode("unicode_escape").decode() for char in text
    )


def shortened(text: str, letters: int) -> str:
    """The printable text, cut short if it is longer than this."""
    text = printable(text)
    return text if len(text) <= letters else text[: letters - 1] + "…"


def first_few(texts: Sequence[str], most: int, separator: str = ", ") -> str:
    """Such as "a, b, and 3 more"."""
    more = [f"and {len(texts) - most:,} more"] * (len(texts) > most)
    return separator.join([*texts[:most], *more])


def joined(texts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last
