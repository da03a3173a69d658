"""Plain-text tables."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: text to the left, numbers to the right."""
    columns = []
    for title, *values in zip(header, *rows, strict=True):
        cells = [str(cell) for cell in (title, *values)]
        width = max(map(len, cells))
        align = str.ljust if all(isinstance(value, str) for value in values) else str.rjust
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
