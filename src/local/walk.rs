//! What the population asks of a kind of problem, and of a walk through its schedules.
//!
//! A *sequence* holds every operation once, in an order that each job and machine agrees with. In a shop it
//! holds their modes.

use std::borrow::Borrow;
use std::ops::Range;

use fastrand::Rng;

use super::epoch::Member;
use crate::model::{Limits, Time};

/// The schedules of one problem: how to walk through them, and where to start.
pub trait Landscape<'a>: Sync {
    type Schedule: Clone;
    type Member: Member + Borrow<Self::Schedule> + Send + Sync;

    /// It is not usable until it has been [planned](Walk::plan) and [restarted](Walk::restart).
    fn walk(&self, seed: u64) -> Box<dyn Walk + 'a>;
    fn schedule(&self, sequence: Vec<usize>) -> Self::Schedule;
    /// In the order of the starts.
    fn sequence(&self, schedule: &Self::Schedule) -> Vec<usize>;
    fn member(&self, schedule: Self::Schedule) -> Self::Member;
    fn random_start(&self, rng: &mut Rng, limits: &Limits) -> Vec<usize>;
    /// A sequence on the way from one schedule to another. Each job goes its own part of the way.
    fn child(&self, from: &Self::Schedule, to: &Self::Schedule, rng: &mut Rng) -> Vec<usize>;
    /// The work of making a start and keeping the result, unless the walk counts it.
    fn start_work(&self, origin: Origin) -> u64;
    /// The least work of the first epoch.
    fn shortest_epoch(&self, walks: usize) -> u64;
    /// About what so many walks and members hold.
    fn bytes(&self, walks: usize, members: usize) -> usize;
}

/// Where a walk starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A schedule of which little is worth keeping.
    Rough,
    /// One that earlier walks have improved, or a child of two such.
    Refined,
    /// One that is made to suit a bottleneck, which a walk should only mend.
    Planned,
}

/// It can be paused after any step. A unit of its work is about the timing of one operation.
pub trait Walk: Send + Sync {
    /// Prepares for an epoch of `length` work. Returns the number of its members and the length of each walk,
    /// unless the problem is too large for a population in that time.
    fn plan(&mut self, length: u64) -> Option<(usize, u64)>;

    /// Begins a walk of about `length` work from a sequence, and forgets the best so far.
    fn restart(&mut self, sequence: &[usize], length: u64, origin: Origin, rng: &mut Rng);

    /// Walks on for about `work` at most. It stops once the walk is finished, the objective is down to `floor`,
    /// or the run is due to end.
    fn advance(&mut self, work: u64, floor: Time, limits: &Limits);

    /// Hurries to its end within `work` more, if it is at its best only there.
    fn finish_within(&mut self, _work: u64) {}

    /// Whether it had better break off for a schedule that was found by other means.
    fn gives_way(&self) -> bool {
        false
    }

    /// Its present sequence and objective, if it can [`confine`](Self::confine) its moves.
    fn position(&self) -> Option<(Vec<usize>, Time)> {
        None
    }

    /// Goes on from another sequence, and changes only a stretch of it from now on.
    fn confine(&mut self, _sequence: &[usize], _stretch: Range<usize>) {}

    fn is_finished(&self) -> bool;
    fn best_objective(&self) -> Time;
    fn best_sequence(&self) -> Vec<usize>;
    fn work(&self) -> u64;
}

/// The best schedule of a walk.
pub(super) struct Best {
    pub sequence: Vec<usize>,
    pub objective: Time,
}

impl Default for Best {
    fn default() -> Self {
        Self { sequence: Vec::new(), objective: Time::MAX }
    }
}

impl Best {
    pub fn record(&mut self, sequence: impl Iterator<Item = usize>, objective: Time) {
        self.sequence.clear();
        self.sequence.extend(sequence);
        self.objective = objective;
    }
}
