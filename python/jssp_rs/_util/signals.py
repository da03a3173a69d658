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
def catching(
    number: int, react: Callable[[], object] = lambda: None, *, always: bool = False
) -> Iterator[list[int]]:
    """Within the block, a signal only calls `react` and is added to the list that this gives.

    A third Ctrl-C raises `KeyboardInterrupt`, unless it is `always` caught.
    The signal is left alone if it is ignored, if its handler was not set from Python and so could
    not be put back, or if this is not the main thread, which alone may set one.
    """
    caught: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()

    def handle(received: int, _: object) -> None:
        caught.append(received)
        if received == signal.SIGINT and len(caught) > 2 and not always:
            raise KeyboardInterrupt
        react()

    with ExitStack() as stack:
        for one in number, *_ALSO.get(number, []):
            previous = signal.getsignal(one)
            if is_main and previous not in (None, signal.SIG_IGN):
                stack.callback(signal.signal, one, previous)
                signal.signal(one, handle)
        yield caught


@contextmanager
def postponing(
    number: int, react: Callable[[], object] = lambda: None, *, always: bool = False
) -> Iterator[None]:
    """The same, but a signal that came takes its usual course when the block ends."""
    caught: list[int] = []
    try:
        with catching(number, react, always=always) as caught:
            yield
    finally:
        # Each of them, since an outer block may be counting.
        for received in caught:
            signal.raise_signal(received)
