"""The instances that come with the package, and their best known bounds."""

import csv
import fnmatch
import reprlib
from dataclasses import dataclass
from functools import cache

from .. import _core
from .._model.instance import Instance, instance_of
from .._util.errors import InstanceError
from ._instances.standard import parse_text


@dataclass(frozen=True, kw_only=True)
class BestKnown:
    """What the literature knows of a bundled instance. The solver never sees it."""

    name: str
    num_jobs: int
    num_machines: int
    lower: int
    """The best known lower bound."""
    upper: int
    """The best known makespan."""
    authors: str

    @property
    def optimum(self) -> int | None:
        """The least makespan, or None while it is open."""
        return self.upper if self.lower == self.upper else None


def bundled(pattern: str = "*", *, flexible: bool | None = None) -> list[str]:
    """The names of the bundled instances that match a pattern such as "la*" or "mk*".

    Args:
        flexible: Whether to include those with a choice of machines, which not every method takes.
            By default, only if no classic instance matches: so `bundled()` gives the classic ones.
    """
    names = fnmatch.filter(_catalogue(), _folded(pattern))
    classic = [name for name in names if not _is_flexible(name)]
    return names if flexible or (flexible is None and not classic) else classic


def best_known(name: str) -> BestKnown:
    """The size, authors and best known bounds of a bundled instance."""
    entry = _catalogue().get(_folded(name))
    if entry is None:
        hint = "jssp_rs.read reads files" if {".", "/", "\\"} & set(name) else suggestion(name)
        raise InstanceError(f"no bundled instance is named {name!r}; {hint}")
    return entry


def load(name: str) -> Instance:
    """A bundled instance, such as "ft10". `bundled` lists them, and `read` reads a file."""
    name = best_known(name).name
    file, format = (f"{name}.fjs", "fjs") if _is_flexible(name) else (f"{name}.txt", "standard")
    return instance_of(parse_text(_text(file), name, format))


def suggestion(name: str) -> str:
    """What to try instead of an unknown name."""
    import difflib

    near = difflib.get_close_matches(_folded(name), _catalogue(), n=4)
    hint = f"did you mean {', '.join(near)}? " if near else ""
    return f"{hint}`jssp-rs list` shows all the names"


@cache
def _is_flexible(name: str) -> bool:
    return _core.bundled_text(f"{name}.fjs") is not None


def _folded(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"expected a name, not {reprlib.repr(name)}; jssp_rs.read reads files")
    return name.strip().lower()


@cache
def _catalogue() -> dict[str, BestKnown]:
    return {
        row["name"]: BestKnown(
            name=row["name"],
            num_jobs=int(row["jobs"]),
            num_machines=int(row["machines"]),
            lower=int(row["lower"]),
            upper=int(row["upper"]),
            authors=row["authors"],
        )
        for row in csv.DictReader(_text("bounds.csv").splitlines())
    }


def _text(file: str) -> str:
    text = _core.bundled_text(file)
    if text is None:
        raise RuntimeError(f"this build of jssp-rs lacks instances/{file}")
    return text
