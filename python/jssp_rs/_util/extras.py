"""Importing the libraries that are installed only on request."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wrap an import, so that its failure names the extra that provides the library."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name}, which comes with the '{extra}' extra of jssp-rs: "
            f"run pip install '.[{extra}]' in its source folder",
            name=error.name,
        ) from error


@contextmanager
def needs_package(package: str) -> Iterator[None]:
    """The same for a library that we convert to, and that no extra provides."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name}: run pip install {package}", name=error.name
        ) from error
