//! Propagation for the stage loop, which takes operations out one by one and has millions of states to narrow.
//!
//! It stops short of the fixpoint, which leaves windows wider and so never loses a schedule.

use super::kernel::OVERREAD;
use super::queue::Queue;
use super::{Lane, Layout, Propagator};
use crate::model::Time;

/// A machine is filtered again once a window has lost one part in two to this power of its slack. That spares an
/// eighth of the time. With one part in four, narrow beams end a further 1.3% above the best known.
const SIGNIFICANT: u32 = 4;

pub struct Closer<'a, W: Lane> {
    layout: &'a Layout<W>,
    target: Time,
    propagator: Propagator<'a, W>,
    waiting: Queue,
    changed: Queue,
    least_slack: Time,
    /// The open operations of the machine that is filtered, without gaps, and where each came from.
    cells: Vec<[W; 2]>,
    durations: Vec<[W; 2]>,
    origins: Vec<u32>,
}

impl<'a, W: Lane> Closer<'a, W> {
    pub fn new(propagator: Propagator<'a, W>) -> Self {
        let layout = propagator.layout();
        let longest = (0..layout.machine_count()).map(|machine| layout.cells_on(machine).len()).max().unwrap_or(0);
        let pairs = (longest + OVERREAD) / 2;
        Self {
            layout,
            target: propagator.target(),
            propagator,
            waiting: Queue::new(layout.machine_count()),
            changed: Queue::new(layout.machine_count()),
            least_slack: 0,
            cells: vec![[W::FAR; 2]; pairs],
            durations: vec![[W::ZERO; 2]; pairs],
            origins: vec![0; pairs],
        }
    }

    pub fn work(&self) -> u64 {
        self.propagator.work()
    }

    /// Takes out the operation at `cell`, which ends at `end` and before all that is left of its job
    /// and its machine, and propagates that. Returns `false` if no schedule is left.
    #[inline]
    pub fn close(&mut self, windows: &mut [W], cell: usize, end: W) -> bool {
        (windows[cell], windows[cell ^ 1]) = (W::FAR, W::FAR);
        let machine = self.layout.machine(cell);
        self.waiting.clear();
        self.changed.clear();
        self.changed.push(machine);
        self.least_slack = self.target;
        let cells = self.layout.cells_on(machine);
        for other in (cells.start + cell % 2..cells.end).step_by(2) {
            if !self.raise(windows, other, end.time(), usize::MAX) {
                return false;
            }
        }
        if !self.raise(windows, self.layout.next(cell), end.time(), usize::MAX) {
            return false;
        }
        while let Some(machine) = self.waiting.pop() {
            if !self.filter(windows, machine) {
                return false;
            }
            if self.propagator.is_due_to_stop() {
                break;
            }
        }
        true
    }

    /// Hands out the machines whose windows the last [`close`](Self::close) has changed, each once.
    #[inline]
    pub fn next_changed(&mut self) -> Option<usize> {
        self.changed.pop()
    }

    /// The most that head, duration and tail come to, of the operations that the last close has changed.
    pub fn longest_span(&self) -> Time {
        self.target - self.least_slack
    }

    /// What a machine's own filter has raised seldom gives that filter more to do.
    #[inline(always)]
    fn raise(&mut self, windows: &mut [W], mut cell: usize, mut value: Time, filtered: usize) -> bool {
        value = value.min(W::FAR.time());
        while windows[cell].time() < value {
            let (machine, end) = (self.layout.machine(cell), value + self.layout.duration(cell).time());
            let slack = self.target - end - windows[cell ^ 1].time();
            if slack < 0 {
                return false;
            }
            let rise = value - std::mem::replace(&mut windows[cell], W::of(value)).time();
            self.least_slack = self.least_slack.min(slack);
            self.changed.push(machine);
            self.waiting.push_if(machine, (rise > slack >> SIGNIFICANT) & (machine != filtered));
            (cell, value) = (self.layout.next(cell), end);
        }
        true
    }

    #[inline]
    fn filter(&mut self, windows: &mut [W], machine: usize) -> bool {
        let (range, mut open) = (self.layout.cells_on(machine), 0);
        let pairs = windows[range.clone()].as_chunks::<2>().0;
        let durations = self.layout.durations[range.clone()].as_chunks::<2>().0;
        // Written either way, since whether an operation is open is hard to predict.
        for ((&pair, &duration), origin) in pairs.iter().zip(durations).zip((range.start as u32..).step_by(2)) {
            (self.cells[open], self.durations[open], self.origins[open]) = (pair, duration, origin);
            open += usize::from(pair[0] < W::FAR);
        }
        self.propagator.find_lifts(self.cells.as_flattened(), self.durations.as_flattened(), open)
            && (0..self.propagator.lifts.len()).all(|at| {
                let (cell, value) = self.propagator.lifts[at];
                self.raise(windows, (self.origins[cell as usize / 2] + cell % 2) as usize, value.time(), machine)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{each_schedule, small_cases};
    use crate::model::{Limits, Schedule};
    use crate::windows::{Side, Vectors};

    #[test]
    fn the_windows_hold_each_schedule_while_its_operations_are_closed() {
        let (limits, mut narrowed) = (Limits::none(), 0);
        for (instance, optimum) in small_cases(300) {
            let (layout, target) = (Layout::<i16>::new(&instance), optimum + optimum / 8);
            let mut propagator = Propagator::new(&layout, target, Vectors::widest(), &limits);
            let mut root = layout.initial().to_vec();
            assert!(propagator.settle(&mut root));
            let mut closer = Closer::new(propagator);
            each_schedule(&instance, &mut |starts, makespan| {
                let sequence = Schedule { starts: starts.to_vec(), makespan }.sequence(&instance);
                let (mut windows, end) = (root.clone(), |op: usize| starts[op] + instance.duration(op));
                for (at, &op) in sequence.iter().enumerate().filter(|_| makespan <= target) {
                    assert!(closer.close(&mut windows, layout.cell(op, Side::Head), end(op) as i16), "{instance:?}");
                    assert!(closer.longest_span() <= makespan, "{instance:?}");
                    for &later in &sequence[at + 1..] {
                        let [head, tail] = [Side::Head, Side::Tail].map(|side| layout.cell(later, side));
                        assert!(Time::from(windows[head]) <= starts[later], "{instance:?}");
                        assert!(end(later) + Time::from(windows[tail]) <= target, "{instance:?}");
                        narrowed += usize::from(windows[tail] > root[tail]);
                    }
                }
            });
        }
        assert!(narrowed > 1000, "{narrowed}");
    }
}
