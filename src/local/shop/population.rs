//! A population of a shop's schedules. As in the classic problem, each walk starts between two members.
//!
//! An epoch that is too short for that, on a shop of this size, is one long walk instead.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::annealing::Annealing;
use super::clock::Clock;
use super::dispatch::sequence_by;
use super::rules::Priorities;
use super::tabu::Tabu;
use super::walk::{Origin, Walk};
use crate::local::epoch::{Epoch, GROWTH, Member, parents};
use crate::model::{Halt, Lease, Limits, Shop, ShopSchedule, Time};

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

/// The work of a walker in the first epoch, and between two divisions of a long walk, for each operation.
const ROUND_WORK: u64 = 1000;

/// A long walk is divided into stretches of about this many operations or more.
const SHORTEST_STRETCH: usize = 400;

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

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Walker<'a> {
    walk: Box<dyn Walk<'a> + 'a>,
    rng: Rng,
    /// Whether the result of its last walk has been handed in.
    is_idle: bool,
    /// The work between its walks.
    own_work: u64,
    /// Where its next walk starts.
    adopted: Option<ShopSchedule>,
    finished: Vec<ShopSchedule>,
}

impl Walker<'_> {
    fn work(&self) -> u64 {
        self.walk.work() + self.own_work
    }

    fn finish(&mut self, shop: &Shop) {
        self.finished.push(ShopSchedule::from_sequence(shop, self.walk.best().sequence.iter().copied()));
        self.is_idle = true;
    }
}

/// How the walks of an epoch go.
#[derive(Clone, Copy)]
enum Walks {
    /// Many of this length.
    Short(u64),
    /// One from the best schedule, of this length for each walker.
    Long(u64, Origin),
}

/// The walks run side by side in rounds of fixed work, so a seed and their number fix the result.
pub struct ShopPopulation<'a> {
    shop: &'a Shop,
    limits: &'a Limits,
    walkers: Vec<Walker<'a>>,
    /// Best first.
    members: Vec<ShopSchedule>,
    epoch: Epoch,
    walks: Walks,
    /// Where the stretches of a long walk begin, and where the last one ends.
    borders: Vec<usize>,
    /// The work at which they are put together and divided anew.
    next_division: u64,
    work_budget: Option<u64>,
    lease: Lease,
}

impl<'a> ShopPopulation<'a> {
    /// `work_budget` is the work that the search can expect to be given, if that is known: an epoch ends there.
    pub fn new(
        shop: &'a Shop,
        start: &ShopSchedule,
        (walks, seed): (usize, u64),
        work_budget: Option<u64>,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let lease = limits.lease(bytes(shop, walks, 1))?;
        let clocks: Arc<[Clock]> = Clock::all(shop).into();
        let mut rng = Rng::with_seed(seed);
        let rngs: Vec<_> = (0..walks).map(|_| rng.fork()).collect();
        let walker = |mut rng: Rng| {
            let (clocks, seed) = (Arc::clone(&clocks), rng.u64(..));
            let walk: Box<dyn Walk> = match (shop.objective().is_sum(), shop.has_downtime() || shop.has_changeovers()) {
                (true, true) => Box::new(Annealing::<false>::new(shop, clocks, seed)),
                (true, false) => Box::new(Annealing::<true>::new(shop, clocks, seed)),
                (false, true) => Box::new(Tabu::<false>::new(shop, clocks, seed)),
                (false, false) => Box::new(Tabu::<true>::new(shop, clocks, seed)),
            };
            Walker { walk, rng, is_idle: true, own_work: 0, adopted: None, finished: Vec::new() }
        };
        let mut population = Self {
            shop,
            limits,
            walkers: rngs.into_par_iter().map(walker).collect(),
            members: vec![start.clone()],
            epoch: Epoch::new(0, 0, 0),
            walks: Walks::Short(0),
            borders: Vec::new(),
            next_division: 0,
            work_budget,
            lease,
        };
        let shortest = (shop.op_count() as u64 * ROUND_WORK * walks as u64).max(1 << 16);
        population.begin_epoch(Epoch::first_length(shortest, work_budget));
        population.adopt(start.clone());
        Ok(population)
    }

    fn begin_epoch(&mut self, length: u64) {
        let (work, count) = (self.work(), self.walkers.len());
        (self.borders, self.next_division) = (vec![0, self.shop.op_count()], work);
        (self.epoch, self.walks) = match self.walkers[0].walk.plan(length) {
            Some((size, walk)) => (Epoch::new(work, length, size), Walks::Short(walk)),
            None => {
                // A long walk is at its best only near its end, so that must come well before the run's.
                let room = self.work_budget.map_or(length, |all| (all.saturating_sub(work) / 5 * 4).max(all / 20));
                let origin = if room > length / 2 { Origin::Rough } else { Origin::Refined };
                (Epoch::new(work, length, 1), Walks::Long(length.min(room) / count as u64, origin))
            }
        };
    }

    /// Lets the walkers share one long walk. Each changes only its own stretch of a common sequence, so
    /// their stretches fit together. Where several have the same stretch, the best of them counts.
    fn divide(&mut self) {
        let (shop, count, walkers) = (self.shop, self.shop.op_count(), self.walkers.len());
        self.next_division = self.work() + ROUND_WORK * (count * walkers) as u64;
        let positions: Option<Vec<_>> = self.walkers.iter().map(|walker| walker.walk.position()).collect();
        let Some(positions) = positions else { return };
        let stretches = self.borders.windows(2).enumerate().flat_map(|(stretch, borders)| {
            let rivals = positions.iter().skip(stretch).step_by(self.borders.len() - 1);
            rivals
                .min_by_key(|(_, objective)| objective)
                .map_or(&[][..], |(sequence, _)| &sequence[borders[0]..borders[1]])
        });
        let sequence = ShopSchedule::from_sequence(shop, stretches.copied()).by_start(shop);

        // The borders move, so that no operation is at one for long.
        let stretches = (count / SHORTEST_STRETCH).clamp(1, walkers);
        let (length, first) = (count / stretches, &mut self.walkers[0]);
        let shift = first.rng.usize(..=length / 2);
        first.own_work += START_WORK * (count * walkers) as u64;
        self.borders =
            [0].into_iter().chain((1..stretches).map(|at| at * length - length / 4 + shift)).chain([count]).collect();
        self.walkers.par_iter_mut().enumerate().for_each(|(at, walker)| {
            walker.walk.confine(&sequence, self.borders[at % stretches]..self.borders[at % stretches + 1]);
        });
    }

    /// The work of all walks so far.
    pub fn work(&self) -> u64 {
        self.walkers.iter().map(Walker::work).sum()
    }

    /// The best schedule, if it is better than `objective`.
    pub fn best_below(&self, objective: Time) -> Option<ShopSchedule> {
        let walk = self.walkers.iter().map(|walker| walker.walk.best()).min_by_key(|best| best.objective)?;
        if self.members[0].objective <= walk.objective {
            return (self.members[0].objective < objective).then(|| self.members[0].clone());
        }
        (walk.objective < objective).then(|| ShopSchedule::from_sequence(self.shop, walk.sequence.iter().copied()))
    }

    /// Lets a walk start from a schedule that was found by other means.
    pub fn adopt(&mut self, schedule: ShopSchedule) {
        if schedule.objective < self.members[0].objective {
            self.members[0] = schedule.clone();
        }
        self.walkers[0].adopted = Some(schedule);
    }

    /// One round of about `work` in all. A walk ends early at `floor`, or when the run is due to end.
    pub fn advance(&mut self, work: u64, floor: Time) -> Result<(), Halt> {
        let (shop, limits, members, walks) = (self.shop, self.limits, &self.members, self.walks);
        let (each, is_full) = (work.div_ceil(self.walkers.len() as u64), members.len() >= self.epoch.size);
        self.walkers.par_iter_mut().with_max_len(1).for_each(|walker| {
            let end = walker.work() + each;
            while walker.work() < end && walker.walk.best().objective > floor && limits.check().is_ok() {
                if std::mem::take(&mut walker.is_idle) {
                    let (sequence, length, origin) = match (walks, walker.adopted.take()) {
                        (Walks::Long(length, origin), _) => (members[0].by_start(shop), length, origin),
                        (Walks::Short(length), Some(adopted)) => (adopted.by_start(shop), length, Origin::Refined),
                        (Walks::Short(length), None) if is_full => {
                            (child(shop, members, &mut walker.rng), length, Origin::Refined)
                        }
                        (Walks::Short(length), None) => {
                            let priorities = Priorities::varied(shop, NOISE, &mut walker.rng);
                            walker.own_work += START_WORK * shop.mode_count() as u64;
                            (sequence_by(shop, &priorities, limits), length, Origin::Rough)
                        }
                    };
                    walker.walk.restart(&sequence, length, origin);
                    walker.own_work +=
                        START_WORK * (shop.op_count() + shop.job_count() + shop.machine_count() + 1) as u64;
                }
                walker.walk.advance(end.saturating_sub(walker.work()), floor, limits);
                if walker.walk.is_finished() {
                    walker.finish(shop);
                    if matches!(walks, Walks::Long(..)) {
                        break;
                    }
                }
            }
        });
        let is_long = matches!(walks, Walks::Long(..));
        if is_long && self.walkers.iter().any(|walker| walker.is_idle) {
            self.walkers.iter_mut().filter(|walker| !walker.is_idle).for_each(|walker| walker.finish(shop));
        }
        let (before, work) = (self.members.len(), self.work());
        self.walkers.iter_mut().for_each(|walker| self.members.append(&mut walker.finished));
        let held = bytes(shop, self.walkers.len(), self.members.len());
        if self.members.len() > before && (self.epoch.select(&mut self.members, work) || is_long) {
            self.begin_epoch(self.epoch.length.saturating_mul(GROWTH));
        } else if is_long && self.walkers.len() > 1 && work >= self.next_division {
            self.divide();
        }
        self.lease.grow_to(held)
    }
}

fn bytes(shop: &Shop, walks: usize, members: usize) -> usize {
    let nodes = shop.op_count() + shop.job_count() + shop.machine_count();
    let downtimes: usize = (0..shop.machine_count()).map(|machine| shop.calendar(machine).downtime().count()).sum();
    walks * (WALK_BYTES.0 + WALK_BYTES.1 * nodes + 8 * shop.mode_count())
        + (members + 1) * SCHEDULE_BYTES_PER_OP * shop.op_count()
        + Clock::BYTES_PER_DOWNTIME * downtimes
}

/// A sequence on the way from one member to another. Each job goes its own part of the way.
fn child(shop: &Shop, members: &[ShopSchedule], rng: &mut Rng) -> Vec<usize> {
    let (from, to) = parents(members, rng);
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
    keys.sort_unstable();
    keys.into_iter().map(|(_, mode)| mode).collect()
}
