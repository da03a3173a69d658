"""The instances that a sweep's names, patterns, files and objects stand for."""

import glob
import hashlib
import os
import reprlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from .._model.instance import Instance, shop_of
from .._util.errors import InstanceError
from .._util.printable import printable
from ..formats import read
from ..formats._bundled import best_known, bundled, load
from ..formats._locate import locate

Source = str | os.PathLike[str] | Instance


@dataclass(frozen=True)
class Subject:
    """An instance of a sweep, or a file that should have held one."""

    label: str
    digest: str
    """The same for the same name and numbers, wherever they came from."""
    path: str | None
    instance: Instance | None
    error: str | None = None


def subjects(
    sources: Source | Iterable[Source], *, skip: Path | None, reading: dict[str, Any]
) -> list[Subject]:
    """Each instance once, under a label of its own. No pattern matches the file `skip`.

    `reading` holds options of `read`, for every file.
    """
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable):
        sources = [sources]
    found = {one.digest: one for source in sources for one in _expand(source, skip, reading)}
    if not found:
        raise ValueError("instances is empty; give names, patterns such as 'la*', or files")
    uses = Counter(one.label for one in found.values())
    return [
        replace(one, label=printable(one.path or f"{one.label}-{one.digest[:6]}"))
        if uses[one.label] > 1
        else one
        for one in found.values()
    ]


def best_makespan(instance: Instance) -> int | None:
    """The best known. It goes by the numbers, since any file can be called ft10.txt."""
    return _bundled_of_size(instance.num_jobs, instance.num_machines).get(instance)


@cache
def _bundled_of_size(jobs: int, machines: int) -> dict[Instance, int]:
    return {
        load(known.name): known.upper
        for known in map(best_known, bundled(flexible=True))
        if (known.num_jobs, known.num_machines) == (jobs, machines)
    }


def _expand(source: Source, skip: Path | None, reading: dict[str, Any]) -> Iterator[Subject]:
    if isinstance(source, Instance):
        yield _subject(source)
    elif not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"expected a name, a pattern, a file or an Instance, not {reprlib.repr(source)}"
        )
    elif os.path.isfile(text := os.fspath(source)):
        yield _from_file(text, reading)
    elif names := bundled(text):
        yield from (_subject(load(name)) for name in names)
    elif os.path.isdir(text):
        raise InstanceError(f"{text} is a folder; for its files, give {os.path.join(text, '*')!r}")
    elif any(sign in text for sign in "*?["):
        yield from (_from_file(path, reading) for path in _files(text, skip))
    else:
        yield _subject(locate(text, **reading))


def _files(pattern: str, skip: Path | None) -> list[str]:
    matches = sorted(glob.glob(os.path.expanduser(pattern), recursive=True))
    files = [path for path in matches if os.path.isfile(path)]
    if skip is not None and skip.exists():
        files = [path for path in files if not skip.samefile(path)]
    if not files:
        raise InstanceError(f"no bundled instance or file matches {pattern!r}")
    return files


def _from_file(path: str, reading: dict[str, Any]) -> Subject:
    """One bad file among many fails its own runs only."""
    try:
        return _subject(read(path, **reading), path)
    except (InstanceError, OSError) as error:
        digest = hashlib.sha256(os.fsencode(path)).hexdigest()
        return Subject(printable(Path(path).stem), digest, path, None, printable(str(error)))


def _subject(instance: Instance, path: str | None = None) -> Subject:
    # Saved sweeps depend on this digest: a change to it would make them start again.
    name = (instance.name or "").encode(errors="surrogatepass")
    digest = hashlib.sha256(len(name).to_bytes(8, "little") + name + shop_of(instance).identity())
    if instance.ticks_per_unit > 1:
        digest.update(instance.ticks_per_unit.to_bytes(8, "little"))
    label = printable(instance.name or "").strip() or f"unnamed-{digest.hexdigest()[:6]}"
    return Subject(label, digest.hexdigest(), path, instance)
