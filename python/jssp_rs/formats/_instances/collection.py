"""Several instances in one text, as the OR-Library and Taillard publish them."""

import re

from ..._model.shop import Shop
from .._cells.request import Request
from .standard import layout_of, parse_text

_OR_LIBRARY = re.compile(
    r"^([^\S\n]|[#\"]){0,80}instance[^\S\n]+([^\s,;\"]+)(?:[^\S\n]|[,;\"])*$", re.I | re.M
)
_TAILLARD = re.compile(r"^[^\w\n]{0,80}nb\.?[^\S\n]+of[^\S\n]+jobs\b", re.I | re.M)


def parse_collection(text: str, request: Request, name: str | None) -> Shop | None:
    """The instance asked for, or None if the text is no collection. A preamble is passed over."""
    lowered = text.lower()
    marks = list(_OR_LIBRARY.finditer(text)) if "instance" in lowered else []
    # One such line may be a mere comment, even at the end of a file.
    if len(marks) == 1 and "#" in marks[0][0]:
        return None
    names = [mark[2] for mark in marks]
    if not marks and "jobs" in lowered:
        marks = list(_TAILLARD.finditer(text))
        stem = f"{name}-" if name else ""
        names = [f"{stem}{i + 1}" for i in range(len(marks))] if len(marks) > 1 else [name or "1"]
    if not marks:
        return None
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    members = [
        (label, mark.start(), end)
        for label, mark, end in zip(names, marks, ends, strict=True)
        if layout_of(text[mark.start() : end])
    ]
    if not members:
        return None
    label, start, end = members[request.pick([label for label, _, _ in members])]
    return parse_text(text[start:end], label, request.format, text.count("\n", 0, start) + 1)
