"""What runs inside a Dask worker. A run is known there by a token of its own."""

import threading
from collections import deque

from ..._model.shop import Shop
from ..._util.resources import default_memory_limit
from .task import Report, Task, perform

# Of a worker's limit, for its tasks. Dask pauses a worker at 80%, and the open work on its way in
# and out needs room too.
MEMORY_FRACTION = 0.5

# A run whose client was killed never says that it has ended, so only the latest few are kept.
_MAX_RUNS = 8
_shops: dict[str, Shop] = {}
_ended: deque[str] = deque(maxlen=_MAX_RUNS)
_lock = threading.Lock()


def work(token: str, task: Task, shop: Shop | None) -> Report | None:
    """Carry out a task. None asks for it again with the instance, which is then kept.

    The instance is no dependency in Dask's sense, since Dask would then pile the tasks on the
    workers that hold it and leave the others idle.
    """
    with _lock:
        shop = _shops.pop(token, shop)
        if shop is None:
            return None
        if token not in _ended:
            _shops[token] = shop
        if len(_shops) > _MAX_RUNS:
            del _shops[next(iter(_shops))]
    memory_limit = task.options.memory_limit or task_memory()
    return perform(shop, task, memory_limit, lambda: token not in _ended and not is_cancelled())


def end(token: str) -> None:
    """Make a run's tasks report at once, and forget its instance."""
    with _lock:
        _ended.append(token)
        _shops.pop(token, None)


def task_memory() -> int:
    """The default memory limit of a task on this worker."""
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    total = int(MEMORY_FRACTION * limit) if limit else default_memory_limit()
    return max(1, total // worker.state.nthreads)


def is_cancelled() -> bool:
    """Whether nobody waits for the task on this thread. Dask cannot interrupt a task itself."""
    from distributed import Status, get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    is_closing = worker.status in (Status.closing, Status.closed)
    return is_closing or task is None or task.state == "cancelled"
