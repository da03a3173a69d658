"""Signals that must not end the process before its work is saved."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def catching(number: int, react: Callable[[], object] = lambda: None) -> Iterator[list[int]]:
    """Within the block, a signal only calls `react` and is added to the list that this gives.

    The signal is left alone if it is ignored, if its handler was not set from Python and so could
    not be put back, or if this is not the main thread, which alone may set one.
    """
    caught: list[int] = []
    previous = signal.getsignal(number)
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or previous in (None, signal.SIG_IGN):
        yield caught
        return

    def handle(*_: object) -> None:
        caught.append(number)
        react()

    try:
        signal.signal(number, handle)
        yield caught
    finally:
        signal.signal(number, previous)


@contextmanager
def postponing(number: int, react: Callable[[], object] = lambda: None) -> Iterator[None]:
    """The same, but a signal that came takes its usual course when the block ends."""
    caught: list[int] = []
    try:
        with catching(number, react) as caught:
            yield
    finally:
        if caught:
            signal.raise_signal(number)
