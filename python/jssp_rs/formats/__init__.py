"""Instance files, and the objects of other libraries."""

from ._read import read

__all__ = ["read"]
