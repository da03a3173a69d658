//! A population of schedules, joined by path relinking (after Peng, Lü and Cheng, 2015).
//!
//! Each walk of tabu search starts between two members and ends as a candidate. Members must keep a
//! distance from better ones, which shrinks to nothing over an *epoch* (after Constantino and Segura,
//! 2022). Each epoch is longer than the last, with more members and more patient walks.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::{LARGE, Rule, Tabu, Waits, dispatch};
use crate::model::{Halt, Instance, Lease, Limits, Schedule, Time};

const MAX_MEMBERS: usize = 30;

/// The factor from the length of one epoch to the next.
const GROWTH: u64 = 6;

struct Member {
    schedule: Schedule,
    /// Each operation's position on its machine.
    positions: Vec<u32>,
}

impl Member {
    fn new(instance: &Instance, schedule: Schedule) -> Self {
        let (mut positions, mut counts) = (vec![0; instance.op_count()], vec![0; instance.machine_count()]);
        for op in schedule.sequence(instance) {
            positions[op] = counts[instance.machine(op)];
            counts[instance.machine(op)] += 1;
        }
        Self { schedule, positions }
    }

    fn distance(&self, other: &Self) -> u64 {
        self.positions.iter().zip(&other.positions).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
    }
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Walker<'a> {
    tabu: Tabu<'a>,
    rng: Rng,
    finished: Vec<Member>,
}

struct Epoch {
    begin: u64,
    length: u64,
    size: usize,
    patience: u64,
    /// The mean distance between members when the epoch first had all of them.
    spread: Option<u64>,
}

impl Epoch {
    fn new(instance: &Instance, begin: u64, length: u64) -> Self {
        let steps = length as f64 / (2 * instance.op_count() + 100) as f64;
        let size = ((steps.cbrt() * 0.07) as usize).clamp(3, MAX_MEMBERS);
        let patience = (steps / (8 * size * size) as f64) as u64;
        let least = if instance.op_count() > LARGE { instance.op_count() as u64 } else { 200 };
        Self { begin, length, size, patience: patience.max(least), spread: None }
    }
}

/// The walks run side by side in rounds of fixed work, so a seed and their number fix the result.
pub struct Population<'a> {
    instance: &'a Instance,
    limits: &'a Limits,
    walkers: Vec<Walker<'a>>,
    /// Best first.
    members: Vec<Member>,
    epoch: Epoch,
    lease: Lease,
}

impl<'a> Population<'a> {
    /// `work_budget` is the work that the search can expect to be given, if that is known: an epoch ends there.
    pub fn new(
        instance: &'a Instance,
        start: &Schedule,
        (walks, seed): (usize, u64),
        work_budget: Option<u64>,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let lease = limits.lease(walks * Tabu::bytes(instance))?;
        let mut rng = Rng::with_seed(seed);
        let rngs: Vec<_> = (0..walks).map(|_| rng.fork()).collect();
        let walker = |mut rng: Rng| Walker { tabu: Tabu::new(instance, start, rng.u64(..)), rng, finished: Vec::new() };
        let shortest = (instance.op_count() as u64).saturating_pow(3).saturating_mul(4).max(1 << 16);
        let lengths =
            std::iter::successors(work_budget.map(|all| all / GROWTH * (GROWTH - 1)), |length| Some(length / GROWTH));
        let length = lengths.take_while(|&length| length >= shortest).last();
        let length = length.unwrap_or(shortest.min(work_budget.unwrap_or(u64::MAX)).max(1));
        Ok(Self {
            instance,
            limits,
            walkers: rngs.into_par_iter().map(walker).collect(),
            members: Vec::new(),
            epoch: Epoch::new(instance, 0, length),
            lease,
        })
    }

    /// The work of all walks so far.
    pub fn work(&self) -> u64 {
        self.walkers.iter().map(|walker| walker.tabu.work()).sum()
    }

    /// The best schedule, if it is better than `makespan`.
    pub fn best_below(&self, makespan: Time) -> Option<Schedule> {
        let walk = self.walkers.iter().map(|walker| &walker.tabu).min_by_key(|tabu| tabu.best_makespan())?;
        match self.members.first().filter(|best| best.schedule.makespan <= walk.best_makespan()) {
            Some(best) => (best.schedule.makespan < makespan).then(|| best.schedule.clone()),
            None => (walk.best_makespan() < makespan).then(|| walk.best()),
        }
    }

    /// Lets one walk go on from a schedule that was found by other means.
    pub fn adopt(&mut self, schedule: &Schedule) {
        if let Some(walker) = self.walkers.iter_mut().min_by_key(|walker| walker.tabu.best_makespan()) {
            walker.tabu.restart(schedule);
        }
    }

    /// One round of about `work` in all. A walk ends early at `floor`, or when the run is due to end.
    pub fn advance(&mut self, work: u64, floor: Time) -> Result<(), Halt> {
        let (instance, limits, members, epoch) = (self.instance, self.limits, &self.members, &self.epoch);
        let each = work.div_ceil(self.walkers.len() as u64);
        self.walkers.par_iter_mut().with_max_len(1).for_each(|Walker { tabu, rng, finished }| {
            let end = tabu.work() + each;
            while tabu.work() < end && tabu.best_makespan() > floor && limits.check().is_ok() {
                if tabu.idle_steps() >= epoch.patience {
                    finished.push(Member::new(instance, tabu.best()));
                    tabu.restart(&if members.len() < epoch.size {
                        dispatch(instance, Rule::Random, Waits::Never, rng.u64(..), limits)
                    } else {
                        child(instance, members, rng)
                    });
                }
                tabu.walk(end.saturating_sub(tabu.work()), epoch.patience, floor, limits);
            }
        });
        let before = self.members.len();
        self.walkers.iter_mut().for_each(|walker| self.members.append(&mut walker.finished));
        if self.members.len() > before {
            self.select();
        }
        let members = self.members.len() * instance.op_count() * (size_of::<Time>() + size_of::<u32>());
        self.lease.grow_to(self.walkers.len() * Tabu::bytes(instance) + members)
    }

    fn select(&mut self) {
        // Of equal makespans the newer comes first, so that the members drift along plateaus.
        self.members.reverse();
        self.members.sort_by_key(|member| member.schedule.makespan);
        let (done, members) = (self.work() - self.epoch.begin, &mut self.members);
        if done >= self.epoch.length {
            members.truncate(1);
            self.epoch = Epoch::new(self.instance, self.epoch.begin + done, self.epoch.length.saturating_mul(GROWTH));
        } else if members.len() > self.epoch.size {
            let spread = *self.epoch.spread.get_or_insert_with(|| {
                members.windows(2).map(|pair| pair[0].distance(&pair[1])).sum::<u64>() / (members.len() - 1) as u64
            });
            let left = 1.0 - done as f64 / self.epoch.length as f64;
            keep_apart(members, self.epoch.size, 1 + (spread as f64 * left / 2.0) as u64);
        }
    }
}

/// Keeps `size` of the sorted members: each the best that is `distance` from those kept, or else the farthest.
fn keep_apart(members: &mut Vec<Member>, size: usize, distance: u64) {
    let mut others: Vec<_> = members.drain(..).map(|member| (u64::MAX, member)).collect();
    while members.len() < size {
        let apart = others.iter().position(|&(nearest, _)| nearest >= distance);
        let Some(next) = apart.or_else(|| (0..others.len()).max_by_key(|&at| others[at].0)) else { break };
        let (_, kept) = others.remove(next);
        others.iter_mut().for_each(|(nearest, other)| *nearest = kept.distance(other).min(*nearest));
        members.push(kept);
    }
}

/// A schedule on the way from one member to another. Each job goes its own part of the way.
fn child(instance: &Instance, members: &[Member], rng: &mut Rng) -> Schedule {
    let (first, second) = (rng.usize(..members.len()), rng.usize(..members.len() - 1));
    let (from, to) = (&members[first].schedule, &members[second + usize::from(second >= first)].schedule);
    let mut keys = Vec::with_capacity(instance.op_count());
    for job in 0..instance.job_count() {
        let (part, mut moment) = (rng.f64(), 0.0_f64);
        keys.extend(instance.route(job).map(|op| {
            let start = from.starts[op] as f64 * (1.0 - part) + to.starts[op] as f64 * part;
            // Rounding must not take an operation before the last of its job.
            moment = moment.max(start + instance.duration(op) as f64 / 2.0);
            (moment.to_bits(), op)
        }));
    }
    keys.sort_unstable();
    Schedule::from_sequence(instance, keys.into_iter().map(|(_, op)| op))
}
