//! Propagation: job order and the one-machine filters tighten the windows until nothing changes.

use super::kernel::{Kernel, MAX_OPS};
use super::long_machine::LongFilter;
use super::urgent_first::UrgentFirst;
use super::{Lane, Layout, Lift, Vectors};
use crate::model::{Limits, Time};

/// Work between two looks at the clock: about a millisecond.
const WORK_PER_CHECK: u64 = 20_000;

/// Tightens rows of windows for one target. Each thread has its own.
///
/// A method that returns `false` has proved that no schedule within the windows meets the target,
/// and leaves them in no particular state. When the run is due to end, propagation stops short and
/// returns `true`: the windows are then wider than they could be, which is never wrong.
pub struct Propagator<'a, W: Lane> {
    layout: &'a Layout<W>,
    limits: &'a Limits,
    target: Time,
    vectors: Vectors,
    kernel: Kernel<W>,
    long: LongFilter,
    pub(super) lifts: Vec<Lift<W>>,
    queue: UrgentFirst,
    work: u64,
    next_check: u64,
    work_limit: u64,
}

impl<'a, W: Lane> Propagator<'a, W> {
    pub fn new(layout: &'a Layout<W>, target: Time, vectors: Vectors, limits: &'a Limits) -> Self {
        assert!(target < W::FAR.time(), "the target does not fit the word");
        Self {
            layout,
            limits,
            target,
            vectors,
            kernel: Kernel::new(vectors),
            long: LongFilter::default(),
            lifts: Vec::new(),
            queue: UrgentFirst::new(layout.machine_count()),
            work: 0,
            next_check: WORK_PER_CHECK,
            work_limit: u64::MAX,
        }
    }

    /// Another one for the same target, with buffers of its own.
    pub fn twin(&self) -> Self {
        Self::new(self.layout, self.target, self.vectors, self.limits)
    }

    /// Makes propagation stop short once about this much [`work`](Self::work) is done.
    pub fn with_work_limit(self, work_limit: u64) -> Self {
        Self { work_limit, ..self }
    }

    /// Makes it learn which machines fail most, and filter those first. Its work then depends on all its earlier calls.
    pub fn learning(mut self) -> Self {
        self.queue.learn();
        self
    }

    pub fn layout(&self) -> &'a Layout<W> {
        self.layout
    }

    pub fn target(&self) -> Time {
        self.target
    }

    pub fn vectors(&self) -> Vectors {
        self.vectors
    }

    /// The operations filtered so far: a measure of time that is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// How far the operation at `cell` can move within its window.
    pub fn slack(&self, windows: &[W], cell: usize) -> Time {
        self.target - windows[cell].time() - self.layout.duration(cell).time() - windows[cell ^ 1].time()
    }

    /// Propagates windows that were made for this target or a larger one.
    pub fn settle(&mut self, windows: &mut [W]) -> bool {
        let mut open = (0..self.layout.cell_count()).step_by(2).filter(|&cell| windows[cell] < W::FAR);
        if open.any(|cell| self.slack(windows, cell) < 0) {
            return false;
        }
        (0..self.layout.machine_count()).for_each(|machine| self.queue.push(machine, 1.0));
        self.propagate(windows)
    }

    /// Raises a cell to `value` and pushes that along its job. Call [`propagate`](Self::propagate) next.
    #[inline(always)]
    pub fn raise(&mut self, windows: &mut [W], mut cell: usize, mut value: Time) -> bool {
        // A job's end and a finished operation hold FAR, so the walk stops there by itself.
        value = value.min(W::FAR.time());
        while windows[cell].time() < value {
            let (link, end) = (self.layout.links[cell], value + self.layout.duration(cell).time());
            let (old, latest_end) = (windows[cell].time(), self.target - windows[cell ^ 1].time());
            if end > latest_end {
                self.queue.clear();
                return false;
            }
            windows[cell] = W::of(value);
            self.queue.push(link.machine as usize, (value - old) as f32 / (latest_end - old) as f32);
            (cell, value) = (link.next as usize, end);
        }
        true
    }

    /// Filters each machine whose windows have changed, until none has.
    pub fn propagate(&mut self, windows: &mut [W]) -> bool {
        while let Some(machine) = self.queue.pop() {
            if !self.filter(windows, machine) {
                self.queue.clear();
                self.queue.note_failure(machine);
                return false;
            }
            if self.is_due_to_stop() {
                self.queue.clear();
            }
        }
        true
    }

    #[inline]
    pub(super) fn is_due_to_stop(&mut self) -> bool {
        self.work >= self.next_check && {
            self.next_check = self.work + WORK_PER_CHECK;
            self.work >= self.work_limit || self.limits.check().is_err()
        }
    }

    #[inline]
    fn filter(&mut self, windows: &mut [W], machine: usize) -> bool {
        let cells = self.layout.cells_on(machine);
        self.find_lifts(&windows[cells.start..], &self.layout.durations[cells.start..], cells.len() / 2)
            && (0..self.lifts.len()).all(|at| {
                let (cell, value) = self.lifts[at];
                self.raise(windows, cells.start + cell as usize, value.time())
            })
    }

    /// Fills `lifts` for the machine whose `count` operations begin these rows. Returns `false` if it is overloaded.
    #[inline]
    pub(super) fn find_lifts(&mut self, cells: &[W], durations: &[W], count: usize) -> bool {
        // The kernels take longer for each operation once a machine fills more than one vector.
        self.work += (count * count.clamp(16, MAX_OPS) / 16) as u64;
        self.lifts.clear();
        if count <= MAX_OPS {
            self.kernel.filter(cells, durations, count, W::of(self.target), &mut self.lifts)
        } else {
            self.long.filter(&cells[..2 * count], durations, self.target, &mut self.lifts)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{each_schedule, small_cases};
    use crate::windows::{Side, shave};

    #[test]
    fn propagation_and_shaving_keep_every_schedule_that_meets_the_target() {
        let limits = Limits::none();
        let mut tightened = 0;
        for (instance, optimum) in small_cases(600) {
            let layout = Layout::<i16>::new(&instance);
            for (target, vectors) in (optimum..).zip(Vectors::available()) {
                let mut propagator = Propagator::new(&layout, target, vectors, &limits);
                let mut windows = layout.initial().to_vec();
                assert!(propagator.settle(&mut windows), "{instance:?}");
                assert!(shave(&mut windows, &propagator, u64::MAX, &limits).unwrap().fits, "{instance:?}");
                tightened += usize::from(windows != layout.initial());
                each_schedule(&instance, &mut |starts, makespan| {
                    for (op, &start) in starts.iter().enumerate().filter(|_| makespan <= target) {
                        let [head, tail] =
                            [Side::Head, Side::Tail].map(|side| Time::from(windows[layout.cell(op, side)]));
                        assert!(head <= start && start + instance.duration(op) + tail <= target, "{instance:?}");
                    }
                });
            }
        }
        assert!(tightened > 600);
    }
}
