"""What a re-plan has changed, as lines of a summary."""

from .._model.changes import Changes
from .._util.printable import first_few

_MAX_NAMED = 5


def changes_in_words(changes: Changes) -> dict[str, str]:
    jobs = changes.jobs_by_change()
    named = {
        title: first_few(list(map(str, one)), _MAX_NAMED) for title, one in jobs.items() if one
    }
    return named | {"moved": _moves(changes)}


def _moves(changes: Changes) -> str:
    moved = changes.moved
    if not moved:
        return "nothing"
    shifts = [move.start - move.old_start for move in moved]
    counts = {
        "later": sum(shift > 0 for shift in shifts),
        "earlier": sum(shift < 0 for shift in shifts),
        "to another machine": sum(move.machine != move.old_machine for move in moved),
    }
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    waiting = len(moved) + changes.unmoved
    return f"{len(moved):,} of the {waiting:,} operations not yet started ({kinds})"
