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
    agendas: dict

    @classmethod
    def read(cls, path):
        data = path.read_bytes()
        assert hashlib.sha256(data[:-32]).digest() == data[-32:]
        file = io.BytesIO(data[:-32])

        def numbers(layout):
            return struct.unpack(layout, file.read(struct.calcsize(layout)))

        assert numbers("<19sIQ") == (MARK, 1, len(data))
        fingerprint, lower_bound, runs, operations, count = numbers("<32sqQQQ")
        starts, agendas = list(numbers(f"<{operations}q")), {}
        for _ in range(count):
            recipe, agenda = map(file.read, numbers("<QQ"))
            agendas[recipe.decode("ascii")] = agenda
        assert not file.read()
        return cls(fingerprint, lower_bound, runs, starts, agendas)

    def body(self):
        counts = self.runs, len(self.starts), len(self.agendas)
        body = struct.pack("<32sqQQQ", self.fingerprint, self.lower_bound, *counts)
        body += struct.pack(f"<{len(self.starts)}q", *self.starts)
        for recipe, agenda in self.agendas.items():
            body += struct.pack("<QQ", len(recipe), len(agenda)) + recipe.encode() + agenda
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
