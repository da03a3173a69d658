"""The memory and cores that this process may use, inside a container or a batch job too."""

import os
import sys
import time
from functools import lru_cache

from . import cgroups

# Of the free memory. The rest is for the allocator's slack, the interpreter and other programs.
_MEMORY_FRACTION = 0.6


def default_memory_limit() -> int:
    return max(1, int(_MEMORY_FRACTION * _free_memory(int(time.monotonic()))))


def default_threads() -> int:
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min([cores, *_core_quotas()])


@lru_cache(maxsize=1)
def _free_memory(second: int) -> int:
    """Looking costs more than a tiny solve, so the answer is kept for the given second."""
    import psutil

    free = psutil.virtual_memory().available
    return min([free, *cgroups.memory_headrooms(), *_ulimit_headrooms()])


def _ulimit_headrooms() -> list[int]:
    """What `ulimit -v` and `ulimit -d` leave. Since Linux 4.7 the second covers all allocations."""
    headrooms: list[int] = []
    if sys.platform == "linux":
        import resource

        import psutil

        taken = psutil.Process().memory_info()
        for kind, used in (resource.RLIMIT_AS, taken.vms), (resource.RLIMIT_DATA, taken.data):
            soft, hard = resource.getrlimit(kind)
            # The kernel takes a data limit of 0 to mean the hard one.
            if (limit := soft or hard) != resource.RLIM_INFINITY:
                headrooms.append(limit - used)
    return headrooms


@lru_cache(maxsize=1)
def _core_quotas() -> list[int]:
    return list(cgroups.core_quotas())
