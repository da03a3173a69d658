"""What tells builds of one version apart. Workers are asked for it, so it must never move."""

import hashlib
from pathlib import Path

from .._core import SOURCE_DIGEST


def digest_of(package: Path) -> str:
    """Of the Rust and the Python sources, and the same on any system."""
    files = sorted(package.rglob("[!.]*.py"), key=Path.as_posix)
    sources = b"".join(file.read_bytes() for file in files).replace(b"\r", b"")
    return hashlib.sha256(SOURCE_DIGEST.encode() + sources).hexdigest()[:12]


BUILD = digest_of(Path(__file__).parents[1])
