//! Which moves a state needs: the rule of Giffler and Thompson, made safe for choices, changeovers and links.
//!
//! An operation is *next* if all that it follows are placed. The *pivot* is the mode that can end first among
//! the next operations that are [removable](super::set_ups::removable_ops).
//! Take any completion that meets the target. Moving the pivot's operation to the front of the pivot's
//! machine makes nothing later, unless one of two things holds:
//!
//! 1. the first operation on that machine starts before the pivot and its changeover would be over;
//! 2. the operation ends even sooner where it is.
//!
//! Either says that some operation starts early. If it is not next, it follows one that is yet to be placed,
//! by route or by link. That one starts earlier still, and so does the first on its machine. The chain runs
//! backwards through the completion, so it ends at an operation that is both next and first on its machine,
//! and can be appended now. So the pivot and the possible ends of such chains are all the moves needed.
//! Without changeovers no chain leaves the pivot's machine, and this is the classic rule.

use super::ShopSpace;
use crate::dp::Counts;
use crate::model::Assumption::{self, *};
use crate::model::Time;
use crate::windows::Lane;

/// Moving the pivot forward must cost nothing, and a chain takes each operation to end before the next begins.
pub(super) const BRANCHING: &[Assumption] =
    &[EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation];

/// A mode of a next operation, appended now.
#[derive(Clone, Copy)]
struct Candidate {
    mode: usize,
    /// On its machine's own clock.
    start: Time,
    end: Time,
    /// Whether its window allows that start.
    fits: bool,
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Branching {
    candidates: Vec<Candidate>,
    /// By machine, on its own clock: a chain may lead to its first operation, if that starts before this.
    limits: Vec<Time>,
    /// The machines whose limits have risen.
    waiting: Vec<usize>,
}

impl Branching {
    pub fn choose<W: Lane>(
        &mut self,
        space: &ShopSpace<W>,
        windows: &[W],
        header: &[W],
        modes: &mut Vec<u32>,
        passed_over: &mut Counts,
    ) {
        let shop = space.shop;
        self.candidates.clear();
        let ops = (0..shop.job_count()).filter_map(|job| space.next_op(header, job));
        for mode in ops.filter(|&op| space.awaited(header, op).is_none()).flat_map(|op| shop.modes(op)) {
            let head = windows[space.layout.window(mode)];
            if head < W::FAR {
                let (start, end) = space.place(header, mode);
                let start = shop.calendar(shop.machine(mode)).worked(start);
                self.candidates.push(Candidate { mode, start, end, fits: start >= head.time() });
            }
        }
        let removable = self.candidates.iter().filter(|candidate| space.removable[shop.op(candidate.mode)]);
        let Some(&pivot) = removable.min_by_key(|candidate| candidate.end) else {
            return modes.extend(self.candidates.iter().map(|candidate| candidate.mode as u32));
        };
        let (machine, op) = (shop.machine(pivot.mode), shop.op(pivot.mode));
        let done = pivot.start + shop.duration(pivot.mode);
        let clear = |mode: usize| done + shop.changeover(machine, Some(shop.family(op)), shop.family(shop.op(mode)));

        self.limits.clear();
        self.limits.resize(shop.machine_count(), 0);
        if self.candidates.iter().any(|candidate| candidate.end < pivot.end) {
            self.follow_op(space, windows, op, pivot.end - 1);
        }
        self.follow_machine(space, windows, header, machine, clear);
        while let Some(machine) = self.waiting.pop() {
            let limit = self.limits[machine];
            self.follow_machine(space, windows, header, machine, |_| limit);
        }

        for &Candidate { mode, start, fits, .. } in &self.candidates {
            let own = shop.machine(mode);
            if start < self.limits[own] || (own == machine && (mode == pivot.mode || start < clear(mode))) {
                passed_over.bounded += usize::from(!fits);
                modes.extend(fits.then_some(mode as u32));
            } else {
                passed_over.delayed += usize::from(own == machine);
            }
        }
    }

    /// Follows the chains from the operations that could start on a machine before their limits, but are not next.
    fn follow_machine<W: Lane>(
        &mut self,
        space: &ShopSpace<W>,
        windows: &[W],
        header: &[W],
        machine: usize,
        limit: impl Fn(usize) -> Time,
    ) {
        let shop = space.shop;
        for (visit, head) in space.open_visits(windows, &header[space.shape.steps.clone()], machine) {
            let (op, limit) = (shop.op(visit.mode as usize), limit(visit.mode as usize));
            if head.time() >= limit {
                continue;
            }
            let (before, between) = match space.next_op(header, visit.job as usize).filter(|&first| first != op) {
                Some(first) => (first, shop.time_after(first) - shop.time_after(op) - shop.least_duration(op)),
                None => match space.awaited(header, op) {
                    Some(before) => (before, shop.lag(before)),
                    None => continue,
                },
            };
            self.follow_op(space, windows, before, shop.calendar(machine).start_at(limit - 1) - between);
        }
    }

    /// If an operation ends by `latest_end`, the first on its machine starts no later than it does.
    fn follow_op<W: Lane>(&mut self, space: &ShopSpace<W>, windows: &[W], op: usize, latest_end: Time) {
        let shop = space.shop;
        for mode in shop.modes(op).filter(|&mode| space.layout.is_open(windows, mode)) {
            let (machine, head) = (shop.machine(mode), windows[space.layout.window(mode)].time());
            let calendar = shop.calendar(machine);
            let latest = calendar.worked(calendar.latest_start(latest_end, shop.duration(mode)));
            if latest >= head.max(self.limits[machine]) {
                self.limits[machine] = latest + 1;
                self.waiting.push(machine);
            }
        }
    }
}
