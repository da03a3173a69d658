"""Amounts of memory written as text."""

import re

_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i)?)?b?\s*", re.IGNORECASE | re.ASCII)


def parse_bytes(name: str, text: str) -> int:
    """The bytes in text such as "2GB" (powers of 1000) or "512 MiB" (powers of 1024)."""
    match = _SIZE.fullmatch(text)
    if not match or len(match[1]) > 30:
        raise ValueError(f"{name} must be bytes or a size such as '500MB' or '2GiB', not {text!r}")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return round(float(number) * (1024.0 if binary else 1000.0) ** power)
