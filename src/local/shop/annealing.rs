//! Simulated annealing for the objectives that sum over the jobs.

use std::sync::Arc;

use super::clock::Clock;
use super::graph::Graph;
use super::proposals::{Proposals, mean_weight};
use super::rules::mean_duration;
use super::sum::Sum;
use super::walk::{Best, Origin, Walk};
use crate::local::epoch::MAX_MEMBERS;
use crate::model::{LimitCheck, Limits, Shop, Time};

/// The first and last temperature, in mean durations times mean weights.
const HOT: f64 = 2.0;
const WARM: f64 = 0.6;
const COLD: f64 = 0.15;
const SHORT: f64 = 1000.0;
const WALKS: f64 = 4.0;

/// The critical paths are found anew once the moves that were kept have timed this share of the operations.
const STALE: f64 = 0.5;

pub(super) struct Annealing<'a> {
    graph: Graph<'a>,
    sum: Sum,
    proposals: Proposals,
    best: Best,
    work: u64,
    /// The work at which the walk began, and its length.
    begin: u64,
    length: u64,
    hot: f64,
    cold: f64,
    /// Operations timed by the moves that were kept since the last weighing.
    stale: usize,
    weighings: u64,
    /// The work at which the best schedule was last copied.
    recorded: u64,
}

impl Annealing<'_> {
    fn temperature(&self) -> f64 {
        self.hot * (self.cold / self.hot).powf((self.work - self.begin) as f64 / self.length as f64)
    }

    fn step(&mut self, temperature: f64) {
        let is_made = self.proposals.make(&mut self.graph, &self.sum);
        self.work += 20 + self.proposals.looked_at as u64;
        if !is_made {
            return;
        }
        let allowed = -temperature * f64::from((1.0 - self.proposals.rng.f32()).ln());
        let is_kept = self.sum.try_insertions(&mut self.graph, allowed);
        self.work += 20 + (self.sum.timed() * (3 + self.graph.work_per_op())) as u64;
        if !is_kept {
            return;
        }
        let count = self.graph.order().len();
        self.stale += self.sum.timed() + 8;
        if self.stale as f64 >= STALE * count as f64 || self.sum.waiting.is_empty() {
            self.weighings += 1;
            if self.weighings.is_multiple_of(64) {
                self.graph.sort();
                self.work += 8 * count as u64;
            }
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
            self.best.record(&self.graph, self.sum.objective);
            self.work += self.graph.order().len() as u64 / 2;
            self.recorded = self.work;
        }
    }
}

impl<'a> Walk<'a> for Annealing<'a> {
    fn new(shop: &'a Shop, clocks: Arc<[Clock]>, seed: u64) -> Self {
        let graph = Graph::new(shop, clocks);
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
            stale: 0,
            weighings: 0,
            recorded: 0,
        }
    }

    fn plan(&self, length: u64) -> Option<(usize, u64)> {
        let count = self.graph.shop.op_count() as f64;
        let shortest = SHORT * (count + 1.0) * (count / 250.0).max(1.0).powi(2);
        let walks = length as f64 / shortest;
        let size = ((walks / WALKS).sqrt() as usize).min(MAX_MEMBERS);
        (size >= 4).then(|| (size, (length as f64 / (WALKS * (size * size) as f64).max(walks / 2.0)) as u64))
    }

    fn restart(&mut self, sequence: &[usize], length: u64, origin: Origin) {
        let shop = self.graph.shop;
        self.graph.load(sequence);
        self.sum.load(&self.graph);
        let unit = mean_duration(shop) * mean_weight(shop);
        (self.begin, self.length) = (self.work, length.max(1));
        (self.hot, self.cold) = (if origin == Origin::Rough { HOT } else { WARM } * unit, COLD * unit);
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

    fn is_finished(&self) -> bool {
        self.work - self.begin >= self.length
    }

    fn best(&self) -> &Best {
        &self.best
    }

    fn work(&self) -> u64 {
        self.work
    }
}
