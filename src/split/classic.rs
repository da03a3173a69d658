//! The classic job shop as a [`Domain`]: the variables are the operations' starts, and the target is a makespan.

use std::sync::Arc;

use super::domain::{Domain, Leaf, spread};
use super::search::TreeSearch;
use crate::model::{Halt, Instance, Limits, Schedule, Time};
use crate::windows::{Lane, Layout, Propagator, Side, Vectors};

/// Between two pivots, in mean durations. Finer ones are slower to rate, and coarser ones leave too few cuts.
const SPACING: f32 = 1.3;

pub type Splitter<'a, W> = TreeSearch<'a, Starts<'a, W>>;

impl<'a, W: Lane> Splitter<'a, W> {
    /// `windows` are settled for `target`, the highest that will be asked. See [`over`](Self::over) for `count`.
    pub fn new(
        instance: &'a Instance,
        layout: &'a Layout<W>,
        (windows, target): (&[W], Time),
        vectors: Vectors,
        count: usize,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let propagator = Propagator::new(layout, target, vectors, limits);
        let spacing = (SPACING * instance.mean_duration() as f32) as Time;
        Self::over(
            &Starts { instance, vectors, limits, propagator, spacing, spans: Vec::new() },
            windows,
            count,
            limits,
        )
    }
}

pub struct Starts<'a, W: Lane> {
    instance: &'a Instance,
    vectors: Vectors,
    limits: &'a Limits,
    propagator: Propagator<'a, W>,
    spacing: Time,
    spans: Vec<(W, W, u32)>,
}

impl<W: Lane> Starts<'_, W> {
    /// The wider window of two operations whose earliest starts overlap.
    fn overlap(&mut self, windows: &[W]) -> Option<usize> {
        let layout = self.propagator.layout();
        (0..layout.machine_count()).find_map(|machine| {
            let cells = layout.cells_on(machine).step_by(2);
            self.spans.clear();
            self.spans.extend(cells.map(|cell| (windows[cell], windows[cell] + layout.duration(cell), cell as u32)));
            self.spans.sort_unstable();
            let pair = self.spans.windows(2).find(|pair| pair[1].0 < pair[0].1)?;
            Some(std::cmp::max_by_key(pair[0].2 as usize, pair[1].2 as usize, |&cell| self.slack(windows, cell)))
        })
    }
}

impl<W: Lane> Domain for Starts<'_, W> {
    type Word = W;
    type Schedule = Schedule;

    fn for_target(&self, target: Time) -> Self {
        let propagator = Propagator::new(self.propagator.layout(), target, self.vectors, self.limits).learning();
        Self { propagator, spans: Vec::new(), ..*self }
    }

    fn target(&self) -> Time {
        self.propagator.target()
    }

    fn top(&self) -> Time {
        self.propagator.target()
    }

    fn durations(&self) -> &[W] {
        self.propagator.layout().durations()
    }

    fn name(&self, cell: usize) -> usize {
        self.propagator.layout().op(cell)
    }

    fn cell(&self, op: usize) -> usize {
        self.propagator.layout().cell(op, Side::Head)
    }

    fn pivots(&self, _cell: usize, least: Time, greatest: Time) -> Vec<Time> {
        spread(least, greatest, self.spacing)
    }

    /// Each start lies midway between its earliest and its latest.
    fn values(&self, schedule: &Schedule) -> Vec<Time> {
        let tails = schedule.tails(self.instance);
        let middle =
            |op: usize| schedule.starts[op].midpoint(schedule.makespan - tails[op] - self.instance.duration(op));
        (0..tails.len()).map(|variable| middle(self.name(2 * variable))).collect()
    }

    fn work(&self) -> u64 {
        self.propagator.work()
    }

    fn settle(&mut self, windows: &mut [W]) -> bool {
        self.propagator.settle(windows)
    }

    #[inline(always)]
    fn raise(&mut self, windows: &mut [W], cell: usize, value: Time) -> bool {
        self.propagator.raise(windows, cell, value)
    }

    #[inline(always)]
    fn propagate(&mut self, windows: &mut [W]) -> bool {
        self.propagator.propagate(windows)
    }

    fn examine(&mut self, windows: &[W]) -> Leaf<Schedule> {
        if let Err(halt) = self.limits.check() {
            return Leaf::Interrupted(halt);
        }
        if let Some(cell) = self.overlap(windows) {
            return Leaf::Cut(cell, windows[cell].time() + (self.slack(windows, cell) - 1) / 2);
        }
        let starts = (0..self.instance.op_count()).map(|op| windows[self.cell(op)].time()).collect();
        Leaf::Found(Schedule::left_shifted(self.instance, starts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::small_cases;
    use crate::model::verify;
    use crate::split::Answer;

    #[test]
    fn windows_that_may_be_half_propagated_are_not_taken_for_a_schedule() {
        let limits = Limits::none();
        limits.stop();
        for (instance, _) in small_cases(20) {
            let (layout, vectors) = (Layout::<i16>::new(&instance), Vectors::widest());
            let propagator = Propagator::new(&layout, instance.horizon(), vectors, &limits);
            let mut starts =
                Starts { instance: &instance, vectors, limits: &limits, propagator, spacing: 1, spans: Vec::new() };
            assert!(matches!(starts.examine(layout.initial()), Leaf::Interrupted(Halt::Stopped)));
        }
    }

    #[test]
    fn it_walks_down_to_the_optimum_and_refutes_what_lies_below() {
        let limits = Limits::none();
        let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        for ((instance, optimum), pool) in small_cases(1500).zip(pools.iter().cycle()) {
            pool.install(|| {
                let (layout, mut best) = (Layout::<i16>::new(&instance), instance.horizon() + 1);
                let top = (layout.initial(), instance.horizon());
                let mut splitter =
                    Splitter::new(&instance, &layout, top, Vectors::widest(), pool.current_num_threads(), &limits)
                        .unwrap();
                while let Some(Answer::Found(schedule)) = splitter.search(u64::MAX).unwrap() {
                    assert_eq!(verify(&instance, &schedule.starts), Ok(schedule.makespan));
                    assert!(schedule.makespan < best);
                    best = schedule.makespan;
                    if best == instance.simple_bound() {
                        break;
                    }
                    splitter.lower_target(best - 1).unwrap();
                }
                assert_eq!(best, optimum, "{instance:?}");
            });
        }
    }
}
