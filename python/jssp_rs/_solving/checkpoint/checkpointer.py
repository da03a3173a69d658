"""Resuming a run from its checkpoint, and saving to it as the run goes on."""

import errno
import os
import reprlib
import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ... import _core
from ..._model.feasibility import require_feasible
from ..._model.objectives import TITLES
from ..._model.schedule import chosen_machines
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.arguments import MAX_SEED, bad_argument
from ..._util.atomic import check_writable, drafts_of, remove_drafts, replacing
from ..._util.errors import InstanceError
from ..options import Options, seconds
from ..running import Start
from .file import Contents, damaged, fingerprint_of, read, recipe_of, write

# By default a kill loses at most a tenth of the run, but within these limits.
_FRACTION_AT_RISK = 0.1
_LEAST_SECONDS, _MOST_SECONDS = 1.0, 60.0
# The part of the time that saving may take by default. It overrules the limits above.
_FRACTION_FOR_SAVING = 0.05
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)

Snapshots = Callable[[], "_core.SnapshotData | None"]


@dataclass(frozen=True)
class Checkpoint:
    """Where a solver saves, and how often. With no `every`, that depends on the run."""

    path: str
    every: float | None

    @classmethod
    def of(cls, path: object, every: float | None) -> "Checkpoint | None":
        """From the solver's arguments, which it checks."""
        if path is None:
            if every is not None:
                raise bad_argument("checkpoint_every", "does not apply without a checkpoint")
            return None
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {reprlib.repr(path)}")
        name = os.fsdecode(path)
        if name in ("", "-") or "\0" in name:
            raise bad_argument("checkpoint", f"must be the path of a file, not {name!r}")
        return cls(name, None if every is None else seconds("checkpoint_every", every))

    def pause(self, elapsed: float, cost: float) -> float:
        """Seconds until the next save, given how long the run and the latest save have taken."""
        if self.every is not None:
            return self.every
        usual = min(max(_FRACTION_AT_RISK * elapsed, _LEAST_SECONDS), _MOST_SECONDS)
        return max(usual, cost / _FRACTION_FOR_SAVING)


class Checkpointer:
    """A checkpoint during one run. `resume` comes first.

    `offset` is the part of the objective that is outside the shop, which only messages show.
    """

    def __init__(self, checkpoint: Checkpoint, shop: Shop, options: Options, offset: int) -> None:
        self._offset = offset
        self._checkpoint, self._shop, self._options = checkpoint, shop, options
        # The working directory may change during a long run.
        self._target = os.path.realpath(checkpoint.path)
        self._fingerprint, self._recipe = fingerprint_of(shop), recipe_of(options)
        self._by_recipe: dict[bytes, bytes] = {}
        self._earlier_runs = 0
        self._was_proven = self._is_failing = False
        self._began = time.monotonic()
        self._due = self._began + checkpoint.pause(0, 0)

    def resume(self, initial: Timetable | None, announce: Callable[[str], object]) -> Start:
        """Where to go on from. With no file yet, that is the beginning.

        Raises:
            InstanceError: If the file cannot be used, with the reason.
            OSError: If it cannot be read, or could not be replaced.
        """
        path = self._checkpoint.path
        try:
            check_writable(path, may_be_stream=False)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
        try:
            loaded = self._load()
        except FileNotFoundError:
            loaded = None
        except InstanceError as error:
            advice = "name another file, or delete this one, to start afresh"
            raise InstanceError(f"{path}: {error}; {advice}") from None
        remove_drafts(path)
        if loaded is None:
            return Start(options=self._options, initial=initial, resumable=True)

        saved, best, open_work = loaded
        self._by_recipe, self._earlier_runs = saved.open_work, saved.runs
        self._was_proven = best.objective == saved.objective_bound
        announce(f"resuming from {path}: {self._describe(saved, best, open_work)}")
        if saved.has_lost_work:
            warnings.warn(
                f"{path}: its schedule and bounds are kept, but not its open work, which an "
                "earlier release made for a limited number of weeks",
                stacklevel=1,
            )
        if initial is None or best.rank <= initial.rank:
            initial = best
        # With the same seed, a local search that gained nothing would repeat itself in every run.
        return Start(
            options=self._options.reseeded(saved.runs),
            initial=initial,
            lower_bound=saved.lower_bound,
            objective_bound=saved.objective_bound,
            open_work=open_work,
            resumable=True,
            is_proven=initial.objective == saved.objective_bound,
        )

    def save_if_due(self, snapshots: Snapshots) -> None:
        if time.monotonic() >= self._due:
            self.save(snapshots)

    def save(self, snapshots: Snapshots) -> None:
        """A failure keeps the previous file, and only the first of a series draws a warning."""
        if self._was_proven:
            return
        began = time.monotonic()
        try:
            snapshot = snapshots()
            if snapshot is None or not self._shop.can_last(snapshot["makespan"]):
                return
            with replacing(self._target) as file:
                write(file, self._contents(snapshot))
            self._is_failing = False
        except (OSError, MemoryError) as error:
            if not self._is_failing:
                self._is_failing = True
                cause = error.strerror if isinstance(error, OSError) else "Out of memory"
                warnings.warn(
                    f"{self._checkpoint.path}: the checkpoint was not saved: {cause}; "
                    "the run is not affected, and any earlier checkpoint is kept",
                    stacklevel=1,
                )
        now = time.monotonic()
        self._due = now + self._checkpoint.pause(now - self._began, now - began)

    def _read(self) -> Contents:
        """A kill while the file was written in place leaves a whole draft, which then mends it."""
        path = self._checkpoint.path
        try:
            with open(path, "rb") as file:
                return read(file)
        except InstanceError:
            for draft in drafts_of(path):
                with suppress(InstanceError), draft.open("rb") as whole:
                    saved = read(whole)
                    if saved.fingerprint == self._fingerprint:
                        whole.seek(0)
                        with replacing(path) as mended:
                            shutil.copyfileobj(whole, mended)
                        return saved
            raise

    def _load(self) -> "tuple[Contents, Timetable, _core.OpenWork | None]":
        """The file's contents, its schedule and this recipe's open work, all checked."""
        saved = self._read()
        if saved.fingerprint != self._fingerprint:
            what = (
                "instance or objective"
                if self._shop.parts or saved.machines is not None
                else "instance"
            )
            raise InstanceError(f"the checkpoint was made for another {what}")
        if len(saved.starts) != self._shop.num_operations:
            raise damaged("it does not have one start time for each operation")
        data = saved.open_work.get(self._recipe)
        try:
            chosen = chosen_machines(self._shop, saved.machines)
            best = Timetable(self._shop, saved.starts, 0, chosen, sequence=saved.sequence)
            require_feasible(best)
            open_work = None if data is None else _core.OpenWork(self._shop.core, data)
        except ValueError as error:
            raise damaged(error) from None
        if not 0 <= saved.lower_bound <= best.makespan:
            raise damaged("its lower bound is not between 0 and its makespan")
        if not 0 <= saved.objective_bound <= best.objective:
            raise damaged("its bound on the objective is not between 0 and its schedule's value")
        return saved, best, open_work

    def _contents(self, snapshot: "_core.SnapshotData") -> Contents:
        best = Timetable.from_core(self._shop, snapshot)
        if best.objective == snapshot["objective_bound"]:
            by_recipe = {}
        elif snapshot["open_work"] is None:
            by_recipe = self._by_recipe
        else:
            # Open work can be large, so what was resumed is not kept once it is outdated.
            self._by_recipe.pop(self._recipe, None)
            by_recipe = self._by_recipe | {self._recipe: snapshot["open_work"].to_bytes()}
        return Contents(
            fingerprint=self._fingerprint,
            starts=best.starts,
            machines=best.machines if self._shop.unclassic_parts else None,
            sequence=best.order if best.has_ties or self._shop.shifts else None,
            lower_bound=snapshot["lower_bound"],
            objective_bound=snapshot["objective_bound"],
            runs=(self._earlier_runs + 1) & MAX_SEED,
            open_work=by_recipe,
        )

    def _describe(
        self, saved: Contents, best: Timetable, open_work: "_core.OpenWork | None"
    ) -> str:
        shown = self._shop.objective_scale.with_unit
        value = f"{TITLES[self._shop.objective]} {shown(best.objective + self._offset)}"
        if self._was_proven:
            return f"{value}, proven optimal"
        bounds = f"{value}, lower bound {shown(saved.objective_bound + self._offset)}"
        if open_work is not None:
            return f"{bounds}, {open_work.pieces:,} open piece{'s' * (open_work.pieces != 1)}"
        return f"{bounds}; its open pieces are for other options" if saved.open_work else bounds
