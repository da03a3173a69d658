"""How a sweep's file is spelled: as we write it, or as a spreadsheet saved it again."""

import csv
import io
import re
from dataclasses import dataclass

from .cells import HEADER

_LINE_END = re.compile(r"\r\n|\n|\r")
# A title or two may stand above the header.
_HEADER_WITHIN_LINES = 20


@dataclass(frozen=True)
class Dialect:
    encoding: str = "utf-8"
    separator: str = ","
    line_end: str = "\n"
    decimal_mark: str = "."
    columns: tuple[str, ...] = HEADER
    """In the file's order, the user's own included."""

    def line(self, cells: dict[str, str]) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator=self.line_end)
        writer.writerow(cells.get(name, "") for name in self.columns)
        return self.encode(text.getvalue())

    def encode(self, text: str) -> bytes:
        return text.encode(self.encoding, errors="backslashreplace")

    def unended_bytes(self, data: bytes) -> int:
        """How many bytes follow the last line end."""
        ends = [self.encode("\n"), self.encode("\r")]
        return len(data) - max(map(data.rfind, ends)) - len(ends[0])


def find_header(lines: list[str], encoding: str) -> tuple[int, Dialect] | None:
    """The position of the header among the lines, and the dialect that it shows."""
    for position, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in ",;\t|":
            columns = tuple(cell.strip().strip('"').lower() for cell in line.split(separator))
            if "run_id" in columns and "format" in columns:
                # Split again, since a name of the user's may hold the separator in quotes.
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                columns = tuple(cell.strip().lower() for cell in cells)
                end = _LINE_END.search(line)
                mark = "," if separator == ";" else "."
                return position, Dialect(
                    encoding, separator, end[0] if end else "\n", mark, columns
                )
    return None
