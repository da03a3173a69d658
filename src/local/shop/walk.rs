//! What the population asks of a walk through a shop's schedules.

use std::ops::Range;
use std::sync::Arc;

use super::clock::Clock;
use super::graph::Graph;
use crate::model::{Limits, Shop, Time};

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
    pub fn record<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, objective: Time) {
        self.sequence.clear();
        self.sequence.extend(graph.sequence());
        self.objective = objective;
    }
}

/// Where a walk starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// A schedule of which little is worth keeping.
    Rough,
    /// One that earlier walks have improved, or a child of two such.
    Refined,
}

/// It can be paused after any step. A unit of its work is about the timing of one operation, forward and backward.
pub(super) trait Walk<'a>: Send + Sync {
    /// It is not usable until it has been [`restart`](Self::restart)ed.
    fn new(shop: &'a Shop, clocks: Arc<[Clock]>, seed: u64) -> Self
    where
        Self: Sized;

    /// The number of members for an epoch of `length` work, and the length of each walk. There is none
    /// if the shop is too large for a population in that time.
    fn plan(&self, length: u64) -> Option<(usize, u64)>;

    /// Begins a walk of about `length` work from a sequence of modes, and forgets the best so far.
    fn restart(&mut self, sequence: &[usize], length: u64, origin: Origin);

    /// Walks until `work` more is done, the walk is finished, the objective is down to `floor`, or the run is due to end.
    fn advance(&mut self, work: u64, floor: Time, limits: &Limits);

    /// Its present sequence and objective, if it can [`confine`](Self::confine) its moves.
    fn position(&self) -> Option<(Vec<usize>, Time)> {
        None
    }

    /// Goes on from another sequence, and changes only a stretch of it from now on.
    fn confine(&mut self, _sequence: &[usize], _stretch: Range<usize>) {}

    fn is_finished(&self) -> bool;

    fn best(&self) -> &Best;

    fn work(&self) -> u64;
}
