"""The memory and cores that this process may use, inside a container or a batch job too."""

import math
import os
import sys
import time
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

# Of the free memory. The rest is for the allocator's slack, the interpreter and other programs.
_MEMORY_FRACTION = 0.6

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")

# A cgroup's files for its limit and its use, and its name for cache that the kernel can reclaim.
_MEMORY_FILES = [
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def default_memory_limit() -> int:
    return max(1, int(_MEMORY_FRACTION * _free_memory(int(time.monotonic()))))


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min([cores, *_core_quotas()])


@lru_cache(maxsize=1)
def _free_memory(second: int) -> int:
    """Looking costs more than a tiny solve, so the answer is kept for the given second."""
    import psutil

    free = [psutil.virtual_memory().available, *_cgroup_headroom()]
    if sys.platform == "linux":
        process = psutil.Process()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            free.append(address_space - process.memory_info().vms)
    return min(free)


def _cgroup_headroom() -> Iterator[int]:
    for folder in _cgroup_folders("memory"):
        for limit_file, usage_file, cache_key in _MEMORY_FILES:
            match _words(folder / limit_file) + _words(folder / usage_file):
                case [limit, usage] if limit.isdigit():
                    stat = _words(folder / "memory.stat")
                    cache = stat[stat.index(cache_key) + 1] if cache_key in stat else 0
                    yield int(limit) - int(usage) + int(cache)


@lru_cache(maxsize=1)
def _core_quotas() -> list[int]:
    quotas = []
    for folder in _cgroup_folders("cpu"):
        files = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match [word for file in files for word in _words(folder / file)]:
            case [quota, period] if quota.isdigit():
                quotas.append(math.ceil(int(quota) / int(period)))
    return quotas


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process' cgroup and those above it, in either version. Each can set a limit."""
    for entry in _words(_MEMBERSHIP):
        match entry.split(":", 2):
            case [_, controllers, path] if not controllers or controller in controllers.split(","):
                root = _CGROUPS / controller if controllers else _CGROUPS
                group = Path(path.lstrip("/"))
                yield from (root / folder for folder in (group, *group.parents))


def _words(file: Path) -> list[str]:
    try:
        return file.read_text(errors="replace").split()
    except OSError:
        return []
