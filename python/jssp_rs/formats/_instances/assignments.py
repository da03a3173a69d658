"""Data files of modelling languages: MiniZinc's .dzn, and lists as OPL and Python write them."""

import json
import re
from typing import Any

from ..._util.errors import InstanceError
from .._cells.headings import heading_of
from .._cells.problems import PlacedError, quoted

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?:%|#|//)[^\n]*", re.DOTALL)
_ASSIGNMENT = re.compile(r"(?:^|;)[ \t]*([A-Za-z_]\w*)\s*=", re.MULTILINE)
_ARRAY = re.compile(r"array([23])d\s*\(([^\[]*)(\[.*\])\s*\)", re.DOTALL)
_RANGE = re.compile(r"(\d{1,9})\s*\.\.\s*(\d{1,9}|\w+)")


def looks_like_assignments(text: str) -> bool:
    start = _without_comments(text[: 2**16]).lstrip()
    return bool(
        _ASSIGNMENT.match(start) and re.search(r"=\s*(array\dd\s*\([^\[]{0,200})?\[", start)
    )


def assigned_values(text: str) -> dict[str, Any]:
    """By name, each value as JSON would give it."""
    text = _without_comments(text)
    found = list(_ASSIGNMENT.finditer(text))
    ends = [match.start() for match in found[1:]] + [len(text)]
    sources = {
        m[1]: text[m.end() : end].strip().rstrip(";") for m, end in zip(found, ends, strict=True)
    }
    values = {}
    for match in found:
        try:
            if match[1] in values:
                raise ValueError("it is given twice")
            values[match[1]] = _value(sources[match[1]], sources)
        except (ValueError, RecursionError) as error:
            cause = "expected numbers, or lists of them" if type(error) is not ValueError else error
            line = text.count("\n", 0, match.end()) + 1
            raise PlacedError(line, f"{quoted(match[1])} cannot be read: {cause}") from None
    if not values:
        raise InstanceError("this file assigns nothing")
    return values


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)


def _value(source: str, sources: dict[str, str]) -> Any:
    if array := _ARRAY.fullmatch(source):
        flat = _value(array[3], sources)
        if array[1] == "3":
            flat = [flat[i : i + 2] for i in range(0, len(flat), 2)]
        sizes = [_size(index.strip(), sources) for index in array[2].split(",")[:2]]
        rows = sizes[0] or _stated(sources, "job", "n")
        width = sizes[-1] or _stated(sources, "task", "") or _stated(sources, "machine", "m")
        rows = rows or (width and len(flat) // width)
        if not rows or not flat or len(flat) != rows * (width or len(flat) // rows):
            raise ValueError(
                f"its {len(flat)} entries do not fill the stated numbers of jobs and steps"
            )
        return [flat[i : i + len(flat) // rows] for i in range(0, len(flat), len(flat) // rows)]
    if not source.startswith("["):
        return int(source) if source.isdecimal() and len(source) < 19 else source
    if source.startswith("[|"):
        source = (
            "[["
            + source[2:].removesuffix("]").rstrip().removesuffix("|").replace("|", "],[")
            + "]]"
        )
    source = source.translate(str.maketrans("(<)>'", '[[]]"'))
    return json.loads(re.sub(r",\s*\]", "]", re.sub(r"(?<=[\d\]])\s+(?=[\d\[])", ",", source)))


def _size(index: str, sources: dict[str, str]) -> int:
    """That of an index set such as 1..n, or 0 if the model and not the data defines it."""
    if span := _RANGE.fullmatch(sources.get(index, index)):
        last = sources.get(span[2], span[2])
        return max(int(last) - int(span[1]) + 1, 0) if last.isdecimal() else 0
    return 0


def _stated(sources: dict[str, str], concept: str, letter: str) -> int:
    for name, source in sources.items():
        if source.isdecimal() and (name.lower() == letter or concept in heading_of(name).concepts):
            return int(source)
    return 0
