"""Workers that Dask has paused, because their memory is nearly full.

Such a worker finishes the tasks that it is running, but starts no other. The scheduler neither
takes back those that it has already assigned to it, nor leaves it out of its count of threads.
"""

import time
from collections.abc import Collection
from typing import Any

# With every worker paused and no task running, little can free their memory.
_GIVE_UP_SECONDS = 60
_CAUSE = "which Dask does when its memory is nearly full"


class PausedWorkers:
    """What the latest look at them has shown.

    Attributes:
        running: How many of our tasks they are running.
        stuck: The keys of those that they hold and do not run.
    """

    def __init__(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        self._addresses: list[str] = []
        self._waiting: set[str] = set()
        self._last_useful = time.monotonic()
        self.running = 0
        self.stuck: set[str] = set()

    async def look(self, keys: Collection[str]) -> None:
        """`keys` are those of our tasks."""
        addresses = await self._find()
        held, running = set(), set()
        if addresses:
            assigned = await self._scheduler.processing(workers=addresses)
            held = {key for some in assigned.values() for key in some if key in keys}
        if held:
            stacks = await self._scheduler.call_stack(keys=list(held))
            running = {key for some in stacks.values() for key in some}
        # One that is seen only once may have ended between the two questions.
        self.stuck, self._waiting = (held - running) & self._waiting, held - running
        self._addresses, self.running = addresses, len(running)

    def warning(self) -> str | None:
        if not (addresses := self._addresses):
            return None
        return f"the worker at {addresses[0]} is paused, {_CAUSE}; it gets no task until it resumes"

    def failure(self, usable_threads: int) -> str | None:
        """Why to wait no longer, once nothing but paused workers has been left for a while."""
        now = time.monotonic()
        if usable_threads or not self._addresses:
            self._last_useful = now
        if now - self._last_useful <= _GIVE_UP_SECONDS:
            return None
        return (
            f"every worker has been paused for {_GIVE_UP_SECONDS} s, such as the one at "
            f"{self._addresses[0]}, {_CAUSE}; give the workers more memory, or restart them"
        )

    async def _find(self) -> list[str]:
        """The full description of the workers is long, so it is asked for only if one is amiss."""
        if await self._scheduler.ncores() == await self._scheduler.ncores_running():
            return []
        workers = (await self._scheduler.identity())["workers"]
        return [address for address, worker in workers.items() if worker["status"] == "paused"]
