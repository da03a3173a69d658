"""What the command says on standard error."""

import sys
from contextlib import suppress


def say(message: str) -> None:
    """A log that cannot be written, as on a full disk, must not end the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"jssp-rs: {message}", file=sys.stderr)
