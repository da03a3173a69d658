"""Texts that stray from the standard format and Taillard's, rewritten into them."""

import re
from collections.abc import Iterator

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from .._cells.headings import matrix_kind
from .._cells.problems import extend, option
from .._cells.request import Request
from .number_rows import filled_lines, is_numeric
from .standard import TwoFormatsError, layout_of, parse_text

Matrix = list[list[int]]

_JOB_LABEL = re.compile(r"(?i)(?:job|j) ?_?\d+\b:?|\d+ ?:")
_NUMBERS = re.compile(r"(?:[\s,;|()\[\]]|[Mm](?=[0-9])|[0-9])+")
# An empty cell, too long a number, or a comma or a space that may be within a number.
_DOUBTFUL = re.compile(r"[,;]\s*[,;]|[0-9]{19}|^(?=.*\d[,;]\d).*\d\s+\d|^(?=.*;).*\d,\d")
_STATED = r"(?im)^\W*(?:n\w* (?:of )?)?{}\s*[:=]\s*(\d{{1,9}})\W*$"
# A variant is searched for line by line, and large files are written by programs.
_LONGEST = 2**24


def parse_any_text(text: str, request: Request, name: str | None) -> Shop:
    """A variant is tried only where the text is in none of the formats themselves."""
    try:
        return parse_text(_with_labels(text), name, request.format)
    except TwoFormatsError as error:
        if request.suffix == ".fjs":
            return error.flexible
        if error.plain is None:
            raise
        request.warnings.append(f"{error}; it is read as pairs")
        return error.plain
    except InstanceError as error:
        is_tried = request.format is None and len(text) < _LONGEST
        for note, rewritten in _rewritings(text) if is_tried else ():
            request.notes.append(note)
            return parse_text(rewritten, name, "standard")
        if (layout := layout_of(text)) and len(layout.fields) > 3 and request.format is None:
            extend(error, "the first line must give the numbers of jobs and of machines")
        raise


def report_swapped_pairs(shop: Shop, request: Request) -> None:
    """Where the durations of every job are an order of the machines, they probably are that."""
    if (
        shop.num_machines > 2
        and shop.num_operations == shop.num_jobs * shop.num_machines > shop.num_machines
    ):
        machines, times = (
            one.reshape(shop.num_jobs, -1) for one in (shop.machines, shop.durations)
        )
        if _are_routes(times) and not _are_routes(machines):
            request.warnings.append(
                "each pair is read as a machine and a duration, but the durations look more like "
                f"machines; swap them, or confirm the order with {option('format', 'standard')}"
            )


def _kind_of_label(line: str) -> str | None:
    return matrix_kind(line.strip("#/%*-=: \t"))


def _with_labels(text: str) -> str:
    """Two matrices under labels of any wording, even in comments, get Taillard's labels."""
    layout = layout_of(text)
    if layout is None or len(text) > _LONGEST or not re.search(r"[^\W\d]", text):
        return text
    lines = text.split("\n")
    rows = [i for i in range(layout.line, len(lines)) if lines[i].lstrip()[:1].isdigit()]
    half = len(rows) // 2
    if not half or [str(half)] != layout.fields[:1] or len(rows) % 2:
        return text
    gaps = range(layout.line, rows[0]), range(rows[half - 1] + 1, rows[half])
    labels = [[(i, kind) for i in gap if (kind := _kind_of_label(lines[i]))][-1:] for gap in gaps]
    if {kind for found in labels for _, kind in found} == {"Times", "Machines"}:
        for ((index, kind),) in labels:
            lines[index] = kind
    return "\n".join(lines)


def _rewritings(text: str) -> Iterator[tuple[str, str]]:
    """Each variant that the text fits: a note on it, and the text in the standard format."""
    rows = _number_rows(text)
    stated = [re.search(_STATED.format(noun), text) for noun in ("jobs", "machines")]
    sizes = [int(found[1]) for found in stated if found] * all(stated)
    if rows and len(rows[0]) == 2 and sizes in ([], rows[0]):
        sizes = rows.pop(0)
    for note, pairs in _as_pairs(rows, sizes):
        if len(pairs) < 2 or any(len(row) % 2 or not row for row in pairs):
            continue
        routes = [row[0::2] for row in pairs]
        if not sizes and _are_routes(routes):
            sizes = [len(pairs), len(routes[0])]
            yield f"{note}, without a first line of sizes", _standard(sizes, pairs)
        # Plain pairs that fit their sizes were refused for a reason, unless they are decorated.
        is_new = pairs is not rows or all(stated) or "(" in text or _are_routes(routes)
        if sizes and is_new and len(pairs) == sizes[0] and max(map(max, routes)) <= sizes[1]:
            yield note, _standard(sizes, pairs)


def _number_rows(text: str) -> Matrix:
    """The whole numbers of each line, without labels and brackets, unless any could be lost."""
    rows: Matrix = []
    for _, line in filled_lines(text, 1):
        line = line[label.end() :] if (label := _JOB_LABEL.match(line)) else line
        if _NUMBERS.fullmatch(line) and not _DOUBTFUL.search(line.rstrip(",; ")):
            rows.append(list(map(int, re.findall("[0-9]+", line))))
        elif line and (re.search(r"\d", line) and (rows or is_numeric(line))):
            return []
    return list(filter(None, rows))


def _as_pairs(rows: Matrix, sizes: list[int]) -> Iterator[tuple[str, Matrix]]:
    yield "pairs of machine and duration", rows
    firsts = [row[0] for row in rows]
    if firsts and firsts[0] <= 1 and firsts == list(range(firsts[0], firsts[0] + len(rows))):
        yield "each job's number, and then its pairs", [row[1:] for row in rows]
    if all(2 * row[0] == len(row) - 1 for row in rows):
        yield "each job's length, and then its pairs", [row[1:] for row in rows]
    upper, lower = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    if list(map(len, upper)) == list(map(len, lower)) and _are_routes(upper) != _are_routes(lower):
        machines, times = (upper, lower) if _are_routes(upper) else (lower, upper)
        pairs = [
            [n for pair in zip(*row, strict=True) for n in pair]
            for row in zip(machines, times, strict=True)
        ]
        yield "a matrix of machines and one of times", pairs
    numbers = [number for row in rows for number in row]
    if sizes and len(rows) > sizes[0] and len(numbers) == 2 * sizes[0] * sizes[1] > 0:
        wrapped = np.reshape(numbers, (sizes[0], -1))
        if _are_routes(wrapped[:, 0::2]):
            yield "pairs, with each job on several lines", wrapped.tolist()


def _are_routes(rows: Matrix | Ints) -> bool:
    """Whether each row is an order of the same machines, numbered from 0 or 1."""
    if len(set(map(len, rows))) != 1 or len(rows[0]) < 2 or min(rows[0]) > 1:
        return False
    return bool((np.sort(rows, axis=1) == np.arange(len(rows[0])) + min(rows[0])).all())


def _standard(sizes: list[int], pairs: Matrix) -> str:
    return "".join(f"{' '.join(map(str, row or [-1, -1]))}\n" for row in (sizes, *pairs))
