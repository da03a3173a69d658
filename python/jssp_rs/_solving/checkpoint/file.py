"""The checkpoint file. Its layout is described in docs/long-runs.md."""

import hashlib
import os
import struct
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from ..options import Options

_MARK = b"jssp-rs checkpoint\n"
# Version 2 adds what a real shop needs, and version 4 the order of the operations. Version 3 is
# only read: its engines knew the shifts of so many weeks, and machines that never stop after those.
_VERSION = 4
# The mark, the version and the size of the file.
_HEAD = struct.Struct(f"<{len(_MARK)}sIQ")
# The fingerprint, the bound, and the numbers of runs, operations and recipes.
_FACTS = struct.Struct("<32sqQQQ")
_OBJECTIVE_BOUND = struct.Struct("<q")
_WEEKS = struct.Struct("<Q")
# The sizes of a recipe and of its open work.
_SIZES = struct.Struct("<QQ")
_TIME = np.dtype("<i8")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Contents:
    """What a checkpoint holds. Times are in ticks."""

    fingerprint: bytes
    starts: Ints
    machines: Ints | None
    """None for a classic instance, whose two bounds are the same."""
    sequence: Ints | None = None
    lower_bound: int
    objective_bound: int
    runs: int
    """How many runs have saved to it."""
    open_work: dict[bytes, bytes]
    """By recipe, as the core wrote it."""
    has_lost_work: bool = False
    """Whether the file has open work that no longer holds."""


def fingerprint_of(shop: Shop) -> bytes:
    """The same for instances that differ only in their names and their unit."""
    return hashlib.sha256(shop.identity()).digest()


def recipe_of(options: Options) -> bytes:
    """The options that open work holds for, spelled in one way."""
    return (
        f"method={options.resolved_method} beam={options.beam or ''} "
        f"expansions={options.expansions or ''} "
        f"direction={options.direction} without={','.join(sorted(set(options.without)))}"
    ).encode()


def write(file: BinaryIO, contents: Contents) -> None:
    counts = contents.runs, len(contents.starts), len(contents.open_work)
    parts = [
        _FACTS.pack(contents.fingerprint, contents.lower_bound, *counts),
        contents.starts.astype(_TIME).tobytes(),
    ]
    version = 1
    if contents.machines is not None:
        version = 2 if contents.sequence is None else 4
        bound = _OBJECTIVE_BOUND.pack(contents.objective_bound)
        parts += [bound, contents.machines.astype(_TIME).tobytes()]
    if contents.sequence is not None:
        parts.append(contents.sequence.astype(_TIME).tobytes())
    for recipe, open_work in contents.open_work.items():
        parts += [_SIZES.pack(len(recipe), len(open_work)), recipe, open_work]
    size = _HEAD.size + sum(map(len, parts)) + _CHECKSUM_BYTES
    digest = hashlib.sha256()
    for part in [_HEAD.pack(_MARK, version, size), *parts]:
        digest.update(part)
        file.write(part)
    file.write(digest.digest())


def read(file: BinaryIO) -> Contents:
    """What a whole file holds, or an `InstanceError` that says why it is not one."""
    size = os.fstat(file.fileno()).st_size
    version = _checked_version(file.read(_HEAD.size), size)
    end = size - _CHECKSUM_BYTES
    _check_sum(file, end)

    def take(count: int) -> bytes:
        if count > end - file.tell() or len(data := file.read(count)) < count:
            raise damaged("its parts do not add up to its size")
        return data

    def numbers(count: int) -> Ints:
        return np.frombuffer(take(count * _TIME.itemsize), _TIME).astype(np.int64)

    file.seek(_HEAD.size)
    fingerprint, lower_bound, runs, operations, recipes = _FACTS.unpack(take(_FACTS.size))
    starts, machines, objective_bound = numbers(operations), None, lower_bound
    if version > 1:
        (objective_bound,) = _OBJECTIVE_BOUND.unpack(take(_OBJECTIVE_BOUND.size))
        machines = numbers(operations)
    take(_WEEKS.size if version == 3 else 0)
    sequence = numbers(operations) if version > 3 else None
    by_recipe = {}
    for _ in range(recipes):
        recipe, open_work = map(take, _SIZES.unpack(take(_SIZES.size)))
        by_recipe[recipe] = open_work
    if file.tell() != end:
        raise damaged("its parts do not add up to its size")
    return Contents(
        fingerprint=fingerprint,
        starts=starts,
        machines=machines,
        sequence=sequence,
        lower_bound=lower_bound,
        objective_bound=objective_bound,
        runs=runs,
        open_work={} if version == 3 else by_recipe,
        has_lost_work=version == 3 and bool(by_recipe),
    )


def damaged(cause: object) -> InstanceError:
    return InstanceError(f"the checkpoint is damaged: {cause}")


def _checked_version(head: bytes, size: int) -> int:
    if not head:
        raise InstanceError("the file is empty, so it is not a checkpoint")
    if not _MARK.startswith(head[: len(_MARK)]):
        raise InstanceError("the file is not a checkpoint")
    if len(head) < _HEAD.size:
        raise InstanceError("the checkpoint is cut short, within its header")
    _, version, stated = _HEAD.unpack(head)
    if version > _VERSION:
        raise InstanceError(
            f"the checkpoint has version {version} of the format, and needs a newer jssp-rs "
            f"than this one, which reads up to version {_VERSION}"
        )
    if version < 1:
        raise damaged("it states no version")
    if size < stated:
        raise InstanceError(f"the checkpoint is cut short: it has {size:,} of {stated:,} bytes")
    if size > stated:
        raise damaged(f"it has {size:,} bytes instead of {stated:,}")
    return int(version)


def _check_sum(file: BinaryIO, end: int) -> None:
    """A block at a time, so that a large damaged file takes no memory."""
    digest = hashlib.sha256()
    file.seek(0)
    for offset in range(0, end, _BLOCK_BYTES):
        digest.update(file.read(min(_BLOCK_BYTES, end - offset)))
    if file.read(_CHECKSUM_BYTES) != digest.digest():
        raise damaged("its checksum does not match")
