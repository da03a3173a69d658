"""Where every open piece is. A proof is sound only if none is lost here."""

from ..._core import OpenWork


class ShareTracker:
    """The open work is either whole, for a lead, or divided into shares.

    A share is waiting, out with a task, or finished. One that is out stays here until its result
    replaces it, so the shares always add up to all the open work. Each method calls the core
    before it changes anything, so that a fault there loses none.
    """

    def __init__(self, open_work: OpenWork | None) -> None:
        self._whole: OpenWork | None = None
        self._waiting: list[OpenWork] = []
        self._out: dict[int, OpenWork] = {}
        # They hold no piece, but the next step needs their costs, ratings and cuts.
        self._finished: list[OpenWork] = []
        # The share that came back last, whose ratings hold something of all before it.
        self._latest: OpenWork | None = None
        self.replace_whole(open_work)

    @property
    def is_divided(self) -> bool:
        return bool(self._waiting or self._out)

    def open_work(self) -> OpenWork | None:
        """All the open work, with what is out as it was sent."""
        if self.is_divided:
            return OpenWork.gather([*self._finished, *self._waiting, *self._out.values()])
        return self._whole

    def replace_whole(self, open_work: OpenWork | None) -> None:
        """Take what a lead returned. One that was stopped early may have none."""
        if open_work is not None and open_work.divisible and open_work.pieces:
            self._whole, self._waiting = None, [open_work]
        elif open_work is not None:
            self._whole = open_work

    def prepare(self, wanted: int, slots: int) -> int:
        """Halve the heaviest shares until so many wait. Returns how many of those there are.

        It goes no further, since two halves know less of each other than the whole did. Nor does
        it cut a share that is lighter than one slot's part of all: its pieces would be finished in
        less time than it takes to send them.
        """
        least = sum(map(_weight, [*self._waiting, *self._out.values()])) / max(slots, 1)
        uncut: list[OpenWork] = []
        others = list(self._waiting)
        while others and len(uncut) + len(others) < wanted:
            others.sort(key=_weight)
            heaviest = others.pop()
            if heaviest.weight >= least and (halves := heaviest.halve()):
                others += halves
            else:
                uncut.append(heaviest)
        self._waiting = sorted(uncut + others, key=_weight)
        return min(wanted, len(self._waiting))

    def hand_out(self, number: int) -> OpenWork:
        """The heaviest share of those prepared, which is now out with the task of this number."""
        share = self._out[number] = self._waiting.pop()
        return share

    def take_back(self, number: int, result: OpenWork | None) -> None:
        """Replace a share by what became of it. After the last, the open work is whole again."""
        share = self._out[number] if result is None else result
        if self._latest is not None:
            share = share.taught_by(self._latest)
        if share.pieces:
            self._waiting.append(share)
        else:
            self._finished = [OpenWork.gather([*self._finished, share])]
        del self._out[number]
        self._latest = share
        if not self.is_divided:
            self._whole, self._latest = self._finished.pop(), None


def _weight(share: OpenWork) -> float:
    return share.weight
