"""What the command says on standard error."""

from .._solving.display import write_line

# The warnings of this run of the command, for --json.
warned: list[str] = []


def say(message: str) -> None:
    write_line(f"jssp-rs: {message}")
