"""The limits that Linux's control groups put on this process, in either version.

The files are described in the kernel's admin guide: cgroup-v2.rst and cgroup-v1/memory.rst.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")

# What the kernel takes back before it throttles or kills, by its names in memory.stat. Neither
# "file" nor "cache" would do: they include tmpfs and shared memory, which stay.
_RECLAIMABLE_2 = ("active_file", "inactive_file", "slab_reclaimable")
_RECLAIMABLE_1 = ("total_active_file", "total_inactive_file")
# Passing memory.high only slows a group down, so one that is past it still gets enough to run.
_LEAST_BELOW_HIGH = 32_000_000


def memory_headrooms() -> Iterator[int]:
    """For each limit, the bytes that can still be taken."""
    for folder in _folders("memory"):
        words = _words(folder / "memory.stat")
        stat = dict(zip(words[::2], map(int, words[1::2]), strict=False))
        yield from _headrooms_in_version_2(folder, stat)
        yield from _headrooms_in_version_1(folder, stat)


def _headrooms_in_version_2(folder: Path, stat: dict[str, int]) -> Iterator[int]:
    usage = _number(folder / "memory.current") or 0
    used = max(0, usage - sum(stat.get(key, 0) for key in _RECLAIMABLE_2))
    if (most := _number(folder / "memory.max")) is not None:
        yield most - used
    if (high := _number(folder / "memory.high")) is not None:
        yield max(high - used, _LEAST_BELOW_HIGH)


def _headrooms_in_version_1(folder: Path, stat: dict[str, int]) -> Iterator[int]:
    """Of memory, and of memory and swap together."""
    reclaimable = sum(stat.get(key, 0) for key in _RECLAIMABLE_1)
    for prefix, name in ("memory", "memory"), ("memory.memsw", "memsw"):
        if (own := _number(folder / f"{prefix}.limit_in_bytes")) is not None:
            usage = _number(folder / f"{prefix}.usage_in_bytes") or 0
            # This includes the limits of the groups above, which a container does not see.
            yield stat.get(f"hierarchical_{name}_limit", own) - max(0, usage - reclaimable)


def core_quotas() -> Iterator[int]:
    """For each limit on processor time, the cores that it takes to use it up."""
    for folder in _folders("cpu"):
        files = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match [word for file in files for word in _words(folder / file)]:
            case [quota, period] if quota.isdigit():
                yield math.ceil(int(quota) / int(period))


def _folders(controller: str) -> Iterator[Path]:
    """This process' group and those above it, as far as they are mounted. Each can set a limit."""
    for entry in _lines(_PROCESS / "cgroup"):
        _, controllers, group = entry.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for top, mount in _mounts(controller if controllers else None):
                with suppress(ValueError):
                    below = PurePosixPath(group).relative_to(top)
                    if ".." not in below.parts:
                        yield from (mount / folder for folder in (below, *below.parents))


def _mounts(controller: str | None) -> Iterator[tuple[str, Path]]:
    """The group at the top of each mount, and its place. No controller stands for version 2."""
    for line in _lines(_PROCESS / "mountinfo"):
        mount, _, source = line.partition(" - ")
        kind, options = source.partition(" ")[0], source.rpartition(" ")[2].split(",")
        if kind == "cgroup2" if controller is None else kind == "cgroup" and controller in options:
            top, place = map(_unescaped, mount.split(" ")[3:5])
            yield top, Path(place)


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), field)


def _number(file: Path) -> int | None:
    """None if there is no such file, or it says "max"."""
    text = "".join(_words(file))
    return int(text) if text.isdecimal() else None


def _words(file: Path) -> list[str]:
    return [word for line in _lines(file) for word in line.split()]


def _lines(file: Path) -> list[str]:
    try:
        return [os.fsdecode(line) for line in file.read_bytes().splitlines()]
    except OSError:
        return []
