//! When a large instance is annealed. Each cooling starts from the best schedule and is longer than the last.
//!
//! Tabu search follows each for a while. It mends the last few critical paths, and takes over where annealing gains nothing.

use std::sync::Arc;

use super::Annealing;
use super::epoch::{Epoch, GROWTH};
use super::small_gap;
use crate::model::{Halt, Instance, Lease, Limits, Schedule, Time};

/// The steps of the shortest cooling.
const LEAST_STEPS: u64 = 10;

/// The last cooling leaves tabu search one part in this many of its length. Others that have improved the best
/// schedule are followed by two such parts, and the rest by their own length.
const PAUSE: u64 = 20;

pub struct Coolings<'a> {
    instance: &'a Instance,
    limits: &'a Limits,
    threads: usize,
    seed: u64,
    /// With the makespan that it began from.
    annealing: Option<(Annealing<'a>, Time)>,
    epoch: Epoch,
    work: u64,
    /// The work that tabu search gets before the next cooling.
    pause: u64,
    least_gap: Time,
    _lease: Lease,
}

impl<'a> Coolings<'a> {
    /// `work_budget` is the work that the search can expect to be given, if that is known.
    pub fn new(
        instance: &'a Instance,
        (threads, seed): (usize, u64),
        work_budget: Option<u64>,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let lease = limits.lease(Annealing::bytes(instance))?;
        let epoch = Epoch::new(0, Epoch::first_length(LEAST_STEPS * Annealing::step_work(instance), work_budget), 1);
        let least_gap = small_gap(instance);
        // Many a large instance is a short walk away from its bound.
        let pause = 2 * Annealing::step_work(instance);
        Ok(Self { instance, limits, threads, seed, annealing: None, epoch, work: 0, pause, least_gap, _lease: lease })
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether it is its turn, with the best makespan this far above the bound.
    pub fn is_due(&self, gap: Time) -> bool {
        self.pause == 0 && gap > self.least_gap
    }

    /// Tabu search has done `work`.
    pub fn wait(&mut self, work: u64) {
        self.pause = self.pause.saturating_sub(work);
    }

    /// Anneals for about `work`, of the `left` that it can still expect. `best` gives the schedule for a new cooling.
    /// Returns the cooling's best schedule if that is better than `makespan`.
    pub fn advance(
        &mut self,
        work: u64,
        left: Option<u64>,
        makespan: Time,
        best: impl FnOnce() -> Schedule,
    ) -> Option<Schedule> {
        let (instance, end) = (self.instance, self.work.saturating_add(work));
        let (annealing, first) = self.annealing.get_or_insert_with(|| {
            (Annealing::new(instance, best().sequence(instance), self.seed.wrapping_add(self.work)), makespan)
        });
        left.inspect(|left| self.epoch.fit(self.work, left.saturating_sub(self.epoch.length / PAUSE)));
        let mut progress = 0.0;
        while self.work < end && progress < 1.0 && self.limits.check().is_ok() {
            self.work += Annealing::step_work(instance);
            progress = self.epoch.progress(self.work);
            annealing.advance(progress, self.threads, self.limits);
        }
        let better = (annealing.best_makespan() < makespan).then(|| annealing.best());
        if progress >= 1.0 {
            let length = self.epoch.length;
            self.pause = if annealing.best_makespan() < *first { length / PAUSE * 2 } else { length };
            (self.annealing, self.epoch) = (None, Epoch::new(self.work, length.saturating_mul(GROWTH), 1));
        }
        better
    }
}
