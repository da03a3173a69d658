"""Routings that no order needs. One may be a step of another, under a misspelt product."""

import difflib
import re
from collections import Counter, defaultdict
from itertools import groupby

from .._cells.problems import quoted
from .._cells.table import Table
from .._tables.names import twin_key

SPARE_ROUTINGS = "routings without an order"
_LEAST_LIKENESS = 0.7


def join_look_alikes(work: Table, ordered: set[str]) -> None:
    """A product that is spelt in two ways becomes one, unless both are ordered or share a step."""
    by_key: dict[str, list[str]] = defaultdict(list)
    for name in work["job"].used():
        by_key[twin_key(name)].append(name)
    twins = [names for names in by_key.values() if len(names) > 1]
    steps, meant = _steps_by_product(work) if twins else {}, {}
    for names in twins:
        first = min(names, key=lambda name: name not in ordered)
        for name in names:
            if first not in ordered or name in ordered or steps[name] & steps[first]:
                continue
            meant[name] = first
            work.warn(
                f"{work.cell_with('job', name)} is {quoted(name)}, which is "
                f"read as {quoted(first)}; spell them alike, or rename one if they are two"
            )
    work.used["job"].cells = work["job"].mapped(lambda name: meant.get(name, name))


def drop_unordered(work: Table, ordered: set[str]) -> None:
    """Keep the routings that are ordered, and warn of any other that looks like a part of one."""
    names = [name for name, _ in groupby(filter(None, work["job"].cells()))]
    if not (spare := set(names).difference(ordered)):
        return
    steps = _steps_by_product(work)
    counts = Counter(step for own in steps.values() for step in own)
    # Where routings number their steps alike, one without the usual step is not whole.
    usual, count = counts.most_common(1)[0] if counts else ("", 0)
    is_usual = count > 1 and count >= 0.9 * (len(set(names)) - 1)
    for before, name, after in zip(["", *names], names, [*names[1:], ""], strict=False):
        if name not in spare:
            continue
        beside = [one for one in (before, after) if one in ordered and not steps[one] & steps[name]]
        likely = [one for one in beside if count > 1 or before == after or _is_like(name, one)]
        if likely or (is_usual and usual not in steps[name]):
            whole = quoted(likely[0]) if likely else "another product"
            work.request.warn_of(
                f"{work.cell_with('job', name)} is {quoted(name)}, which no "
                f"order has, so it is not planned, though it may be a step of {whole}",
                SPARE_ROUTINGS,
            )
    work.keep(work["job"].where(name not in spare for name in work["job"].texts))
    work.request.notes.append(f"{SPARE_ROUTINGS}: {len(spare):,}")


def _steps_by_product(work: Table) -> dict[str, set[str]]:
    steps: dict[str, set[str]] = defaultdict(set)
    for name, step in zip(work["job"].cells(), work["step"].cells(), strict=True):
        steps[name].update(filter(None, [step]))
    return steps


def _is_like(name: str, other: str) -> bool:
    """Products that differ only in their numbers are usually two."""
    if re.sub(r"\d", "", name) == re.sub(r"\d", "", other):
        return False
    return difflib.SequenceMatcher(None, name[:100], other[:100]).ratio() >= _LEAST_LIKENESS
