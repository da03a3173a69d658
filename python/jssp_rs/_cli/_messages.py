"""What the command says on standard error."""

import sys
from contextlib import suppress

# The warnings of this run of the command, for --json.
warned: list[str] = []


def say(message: str) -> None:
    """A log that cannot be written, as on a full disk, must not end the work."""
    if sys.stderr is not None:
        # A signal's handler gets the second if it has interrupted another write.
        with suppress(OSError, RuntimeError):
            print(f"jssp-rs: {message}", file=sys.stderr)
