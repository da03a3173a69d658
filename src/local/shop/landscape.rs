//! A shop for the population: walks of annealing where the objective is a sum, and else of tabu search.

use fastrand::Rng;

use super::annealing::Annealing;
use super::bottleneck::{PlannedWalk, is_planned, planner_bytes};
use super::dispatch::dispatch_by;
use super::rules::Priorities;
use super::tabu::Tabu;
use crate::local::epoch::Member;
use crate::local::population::ROUND_WORK;
use crate::local::walk::{Landscape, Origin, Walk};
use crate::model::{Limits, Shop, ShopSchedule, Time};
use crate::timing::build;

/// The most that is added to a priority, to make a new member by dispatching.
const NOISE: f64 = 30.0;

/// The share of children in which one job moves at random, and one of its steps takes a random mode.
/// Only tiny shops, whose members are soon all alike, have them. Elsewhere they crowd out better members.
const STRAY: f64 = 0.25;
const TINY: usize = 30;

/// Times differ far more between unrelated members than their orders do, so a distance is damped by this power.
const DISTANCE_POWER: f64 = 0.75;

/// The work of making a start and keeping the result, for each mode.
const START_WORK: u64 = 32;

/// About what a walk holds: in any case, and for each node.
const WALK_BYTES: (usize, usize) = (1 << 17, 320);
const SCHEDULE_BYTES_PER_OP: usize = 32;

impl Member for ShopSchedule {
    fn objective(&self) -> Time {
        self.objective
    }

    /// An operation on another machine counts as if it had moved by its length.
    fn distance(&self, other: &Self) -> u64 {
        let moved = |op: usize| {
            let length = self.ends[op] - self.starts[op];
            self.starts[op].abs_diff(other.starts[op])
                + if self.modes[op] == other.modes[op] { 0 } else { length as u64 }
        };
        ((0..self.modes.len()).map(moved).fold(0, u64::saturating_add) as f64).powf(DISTANCE_POWER) as u64
    }
}

pub struct ShopLandscape<'a> {
    shop: &'a Shop,
}

impl<'a> ShopLandscape<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self { shop }
    }

    fn node_count(&self) -> usize {
        self.shop.op_count() + self.shop.job_count() + self.shop.machine_count()
    }
}

impl<'a> Landscape<'a> for ShopLandscape<'a> {
    type Schedule = ShopSchedule;
    type Member = ShopSchedule;

    fn walk(&self, seed: u64) -> Box<dyn Walk + 'a> {
        let shop = self.shop;
        let walk: Box<dyn Walk> = match (shop.objective().is_sum(), !shop.is_plain()) {
            (true, true) => Box::new(Annealing::<false>::new(shop, seed)),
            (true, false) => Box::new(Annealing::<true>::new(shop, seed)),
            (false, true) => Box::new(Tabu::<false>::new(shop, seed)),
            (false, false) => Box::new(Tabu::<true>::new(shop, seed)),
        };
        if is_planned(shop) { Box::new(PlannedWalk::new(shop, walk, seed)) } else { walk }
    }

    fn schedule(&self, sequence: Vec<usize>) -> ShopSchedule {
        build(self.shop, sequence)
    }

    fn sequence(&self, schedule: &ShopSchedule) -> Vec<usize> {
        schedule.by_start(self.shop)
    }

    fn member(&self, schedule: ShopSchedule) -> ShopSchedule {
        schedule
    }

    fn random_start(&self, rng: &mut Rng, limits: &Limits) -> Vec<usize> {
        dispatch_by(self.shop, &Priorities::varied(self.shop, NOISE, rng), limits).sequence
    }

    fn child(&self, from: &ShopSchedule, to: &ShopSchedule, rng: &mut Rng) -> Vec<usize> {
        let shop = self.shop;
        let mut keys = Vec::with_capacity(shop.op_count());
        let stray = (rng.f64() < STRAY && (1..=TINY).contains(&shop.op_count())).then(|| rng.usize(..shop.op_count()));
        for job in 0..shop.job_count() {
            let (part, mut moment) = (rng.f64(), 0.0_f64);
            let strays = stray.is_some_and(|op| shop.job(op) == job);
            let shift = if strays { from.makespan as f64 * (rng.f64() - rng.f64()) } else { 0.0 };
            keys.extend(shop.route(job).map(|op| {
                let middle = |parent: &ShopSchedule| (parent.starts[op] + parent.ends[op]) as f64 / 2.0;
                // Rounding must not take an operation before the last of its job.
                moment = moment.max(middle(from) * (1.0 - part) + middle(to) * part + shift);
                let mode = if rng.f64() < part { to.modes[op] } else { from.modes[op] };
                (moment.to_bits(), if stray == Some(op) { rng.usize(shop.modes(op)) } else { mode })
            }));
        }
        // An operation that would come before one that it is linked to follows that at once.
        for op in shop.ops_in_order().filter(|_| shop.has_links()) {
            keys[op].0 = shop.predecessors(op).map(|before| keys[before].0 + 1).fold(keys[op].0, u64::max);
        }
        keys.sort_unstable();
        keys.into_iter().map(|(_, mode)| mode).collect()
    }

    fn start_work(&self, origin: Origin) -> u64 {
        let dispatched = if origin == Origin::Rough { self.shop.mode_count() } else { 0 };
        START_WORK * (dispatched + self.node_count() + 1) as u64
    }

    fn shortest_epoch(&self, walks: usize) -> u64 {
        ROUND_WORK * (self.shop.op_count() * walks) as u64
    }

    fn bytes(&self, walks: usize, members: usize) -> usize {
        let shop = self.shop;
        walks * (WALK_BYTES.0 + WALK_BYTES.1 * self.node_count() + 8 * shop.mode_count() + planner_bytes(shop))
            + members * SCHEDULE_BYTES_PER_OP * shop.op_count()
    }
}
