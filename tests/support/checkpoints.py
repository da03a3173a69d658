"""Checkpoint files, read and written as docs/long-runs.md lays them out."""

import hashlib
import io
import struct
from dataclasses import dataclass

MARK = b"jssp-rs checkpoint\n"


@dataclass
class Saved:
    fingerprint: bytes
    lower_bound: int
    runs: int
    starts: list
    open_work: dict
    objective_bound: int | None = None
    machines: list | None = None

    @classmethod
    def read(cls, path):
        data = path.read_bytes()
        assert hashlib.sha256(data[:-32]).digest() == data[-32:]
        file = io.BytesIO(data[:-32])

        def numbers(layout):
            return struct.unpack(layout, file.read(struct.calcsize(layout)))

        mark, version, size = numbers("<19sIQ")
        assert (mark, version, size) in [(MARK, 1, len(data)), (MARK, 2, len(data))]
        fingerprint, lower_bound, runs, operations, count = numbers("<32sqQQQ")
        starts, open_work = list(numbers(f"<{operations}q")), {}
        shop = (*numbers("<q"), list(numbers(f"<{operations}q"))) if version == 2 else ()
        for _ in range(count):
            recipe, data = map(file.read, numbers("<QQ"))
            open_work[recipe.decode("ascii")] = data
        assert not file.read()
        return cls(fingerprint, lower_bound, runs, starts, open_work, *shop)

    def body(self):
        counts = self.runs, len(self.starts), len(self.open_work)
        body = struct.pack("<32sqQQQ", self.fingerprint, self.lower_bound, *counts)
        body += struct.pack(f"<{len(self.starts)}q", *self.starts)
        if self.machines is not None:
            body += struct.pack(f"<q{len(self.machines)}q", self.objective_bound, *self.machines)
        for recipe, data in self.open_work.items():
            body += struct.pack("<QQ", len(recipe), len(data)) + recipe.encode() + data
        return body


def sealed(body, version=1):
    """A file with the right size and checksum, whatever its body."""
    data = struct.pack("<19sIQ", MARK, version, 31 + len(body) + 32) + body
    return data + hashlib.sha256(data).digest()


def recipe(method, beam="", expansions="", direction="auto", without=""):
    return (
        f"method={method} beam={beam} expansions={expansions} "
        f"direction={direction} without={without}"
    )
