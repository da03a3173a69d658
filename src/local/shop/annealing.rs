//! Simulated annealing for the objectives that sum over the jobs.

use std::ops::Range;

use fastrand::Rng;

use super::proposals::{Proposals, mean_weight};
use super::rules::mean_duration;
use super::sum::Sum;
use crate::local::epoch::MAX_MEMBERS;
use crate::local::walk::{Best, Origin, Walk};
use crate::model::{LimitCheck, Limits, Shop, Time};
use crate::timing::Graph;

// These were chosen on Lawrence's instances with due dates, and on generated shops of 40 and 300 orders.

/// Temperatures, in mean durations times mean weights: the first from a rough start, the first from a
/// refined one, and the last.
const HOT: f64 = 3.0;
const WARM: f64 = 0.4;
const COLD: f64 = 0.15;

/// A start that suits a bottleneck would be lost at those. It is cooled from the last to this one.
const MENDING: f64 = 0.03;

/// A move pays this many temperatures for each mean duration of machine time that it adds. Otherwise
/// changeovers and slow machines would be free wherever no job is late yet.
const MACHINE_TIME_PRICE: f64 = 1.5;

/// [`Costs::caution`](super::costs::Costs::caution) while it is hot. It fades with the temperature.
const CAUTION: f64 = 0.2;

/// The least work of a walk in a population, for each operation of a small shop. Beyond the size of one
/// it grows fast, since the parts of a large shop improve apart and one long walk serves them best.
const SHORT_WALK: f64 = 400.0;
const SMALL_SHOP: f64 = 250.0;

/// A population needs this many walks for the square of its size, and at least this size.
const GENERATIONS: f64 = 8.0;
const MIN_MEMBERS: usize = 4;

/// The order is sorted by time once in so many weighings.
const SORT_PERIOD: u64 = 64;

/// The critical paths are found anew once the moves that were kept have timed this share of the operations.
const STALE: f64 = 0.5;

pub(super) struct Annealing<'a, const PLAIN: bool> {
    graph: Graph<'a, PLAIN>,
    sum: Sum,
    proposals: Proposals,
    best: Best,
    work: u64,
    /// The work at which the walk began, and its length.
    begin: u64,
    length: u64,
    /// Its first and last temperatures, in `unit`s.
    hot: f64,
    cold: f64,
    mean_duration: f64,
    unit: f64,
    /// Operations timed by the moves that were kept since the last weighing.
    stale: usize,
    weighings: u64,
    /// The work at which the best schedule was last copied.
    recorded: u64,
}

impl<const PLAIN: bool> Annealing<'_, PLAIN> {
    fn temperature(&self) -> f64 {
        self.unit * self.hot * (self.cold / self.hot).powf((self.work - self.begin) as f64 / self.length as f64)
    }

    fn step(&mut self, temperature: f64) {
        let is_made = self.proposals.make(&mut self.graph, &self.sum);
        self.work += 20 + (self.proposals.looked_at * self.graph.cache_factor()) as u64;
        if !is_made {
            return;
        }
        let allowed = -temperature * f64::from((1.0 - self.proposals.rng.f32()).ln());
        let allowed =
            allowed - temperature * MACHINE_TIME_PRICE / self.mean_duration * self.graph.added_machine_time() as f64;
        let is_kept = self.sum.try_insertions(&mut self.graph, allowed);
        self.work += 20 + (self.sum.timed * (2 + self.graph.work_per_op())) as u64;
        if !is_kept {
            return;
        }
        let count = self.graph.order().len();
        self.stale += self.sum.timed + 8;
        if self.stale as f64 >= STALE * count as f64 || self.sum.waiting.is_empty() {
            self.weighings += 1;
            if self.weighings.is_multiple_of(SORT_PERIOD) {
                self.graph.sort(self.sum.stretch.clone());
                self.work += 8 * count as u64;
            }
            self.sum.costs.caution = CAUTION * (temperature / self.unit).min(1.0);
            self.sum.weigh(&self.graph);
            (self.stale, self.work) = (0, self.work + count as u64);
        }
        // Copying a large schedule at every gain would take longer than finding the gains.
        if count < 1000 || self.work - self.recorded >= 4 * count as u64 {
            self.record();
        }
    }

    fn record(&mut self) {
        if self.sum.objective < self.best.objective {
            self.best.record(self.graph.sequence(), self.sum.objective);
            self.work += self.graph.order().len() as u64 / 2;
            self.recorded = self.work;
        }
    }
}

impl<'a, const PLAIN: bool> Annealing<'a, PLAIN> {
    pub fn new(shop: &'a Shop, seed: u64) -> Self {
        let graph = Graph::new(shop);
        Self {
            sum: Sum::new(&graph),
            graph,
            proposals: Proposals::new(shop, seed),
            best: Best::default(),
            work: 0,
            begin: 0,
            length: 0,
            hot: 0.0,
            cold: 0.0,
            mean_duration: mean_duration(shop),
            unit: mean_duration(shop) * mean_weight(shop),
            stale: 0,
            weighings: 0,
            recorded: 0,
        }
    }
}

impl<const PLAIN: bool> Walk for Annealing<'_, PLAIN> {
    fn plan(&mut self, length: u64) -> Option<(usize, u64)> {
        let count = self.graph.shop.op_count() as f64;
        let shortest = SHORT_WALK * (count + 1.0) * (count / SMALL_SHOP).max(1.0).powi(3);
        let walks = length as f64 / shortest;
        let size = ((walks / GENERATIONS).sqrt() as usize).min(MAX_MEMBERS);
        (size >= MIN_MEMBERS)
            .then(|| (size, (length as f64 / (GENERATIONS * (size * size) as f64).max(walks / 2.0)) as u64))
    }

    fn restart(&mut self, sequence: &[usize], length: u64, origin: Origin, _: &mut Rng) {
        self.confine(sequence, 0..sequence.len());
        (self.begin, self.length) = (self.work, length.max(1));
        (self.hot, self.cold) = match origin {
            Origin::Rough => (HOT, COLD),
            Origin::Refined => (WARM, COLD),
            Origin::Planned => (COLD, MENDING),
        };
        self.best.objective = Time::MAX;
        self.record();
    }

    fn advance(&mut self, work: u64, floor: Time, limits: &Limits) {
        let (end, mut check) = (self.work.saturating_add(work), LimitCheck::new(limits));
        while self.work < end && !self.is_finished() && self.best.objective > floor {
            let (before, temperature) = (self.work, self.temperature());
            (0..32).for_each(|_| self.step(temperature));
            if check.advance((self.work - before) as usize).is_err() {
                break;
            }
        }
        self.record();
    }

    /// It cools faster from the temperature that it has reached.
    fn finish_within(&mut self, work: u64) {
        if self.length.saturating_sub(self.work - self.begin) > work {
            (self.hot, self.begin, self.length) = (self.temperature() / self.unit, self.work, work.max(1));
        }
    }

    fn position(&self) -> Option<(Vec<usize>, Time)> {
        Some((self.graph.sequence().collect(), self.sum.objective))
    }

    fn confine(&mut self, sequence: &[usize], stretch: Range<usize>) {
        self.graph.load(sequence);
        self.sum.stretch = stretch;
        self.sum.load(&self.graph);
        self.work += 8 * sequence.len() as u64;
    }

    fn is_finished(&self) -> bool {
        self.work - self.begin >= self.length
    }

    fn best_objective(&self) -> Time {
        self.best.objective
    }

    fn best_sequence(&self) -> Vec<usize> {
        self.best.sequence.clone()
    }

    fn work(&self) -> u64 {
        self.work
    }
}
