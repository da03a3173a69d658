"""Signals that must not end the process before its work is saved."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

# No other program can send SIGTERM on Windows. What it sends in order to end one is Ctrl-Break.
_ALSO: dict[int, list[int]] = {}
if sys.platform == "win32":
    _ALSO[signal.SIGTERM] = [signal.SIGBREAK]


@contextmanager
def catching(number: int, react: Callable[[], object] = lambda: None) -> Iterator[list[int]]:
    """Within the block, a signal only calls `react` and is added to the list that this gives.

    The signal is left alone if it is ignored, if its handler was not set from Python and so could
    not be put back, or if this is not the main thread, which alone may set one.
    """
    caught: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()

    def handle(received: int, _: object) -> None:
        caught.append(received)
        react()

    with ExitStack() as stack:
        for one in number, *_ALSO.get(number, []):
            previous = signal.getsignal(one)
            if is_main and previous not in (None, signal.SIG_IGN):
                stack.callback(signal.signal, one, previous)
                signal.signal(one, handle)
        yield caught


@contextmanager
def postponing(number: int, react: Callable[[], object] = lambda: None) -> Iterator[None]:
    """The same, but a signal that came takes its usual course when the block ends."""
    caught: list[int] = []
    try:
        with catching(number, react) as caught:
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])
