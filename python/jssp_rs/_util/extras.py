"""Importing the libraries that are installed only on request."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


def needs_extra(extra: str) -> AbstractContextManager[None]:
    """Wrap an import, so that its failure names the extra that provides the library."""
    origin = f", which comes with the '{extra}' extra of jssp-rs"
    return needs_package(f"'.[{extra}]' in its source folder", origin)


@contextmanager
def needs_package(package: str, origin: str = "") -> Iterator[None]:
    """Wrap an import, so that its failure says what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"this needs {error.name}{origin}: run pip install {package}"
        raise ModuleNotFoundError(message, name=error.name) from error
