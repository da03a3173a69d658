//! A population of schedules, joined by path relinking (after Peng, Lü and Cheng, 2015).
//!
//! Each walk of tabu search starts between two members and ends as a candidate. Each [`Epoch`] has more
//! members and more patient walks than the last.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::epoch::{self, Epoch, GROWTH, MAX_MEMBERS, parents};
use super::{Annealing, LARGE, Rule, Slopes, Tabu, Waits, dispatch};
use crate::model::{Halt, Instance, Lease, Limits, Schedule, Time};

/// From this many operations and this patience on, a walk from a random schedule begins with annealing.
const ANNEALED: (usize, u64) = (400, 2000);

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
}

impl epoch::Member for Member {
    fn objective(&self) -> Time {
        self.schedule.makespan
    }

    fn distance(&self, other: &Self) -> u64 {
        self.positions.iter().zip(&other.positions).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
    }
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Walker<'a> {
    tabu: Tabu<'a>,
    /// What prepares the next walk, with the steps that it has taken and will take.
    annealing: Option<(Annealing<'a>, u64, u64)>,
    annealing_work: u64,
    rng: Rng,
    finished: Vec<Member>,
}

impl<'a> Walker<'a> {
    fn work(&self) -> u64 {
        self.tabu.work() + self.annealing_work
    }

    fn begin_at_random(&mut self, instance: &'a Instance, slopes: Option<&Slopes>, patience: u64, limits: &Limits) {
        let start = match slopes.filter(|slopes| self.rng.f64() < slopes.flow()) {
            Some(slopes) => slopes.random_schedule(&mut self.rng, limits),
            None => dispatch(instance, Rule::Random, Waits::Never, self.rng.u64(..), limits),
        };
        self.tabu.restart(&start);
        if is_annealed(instance) && patience >= ANNEALED.1 {
            self.annealing = Some((Annealing::new(instance, &start, self.rng.u64(..)), 0, patience / 32));
        }
    }

    /// Returns whether there was a step of annealing to take.
    fn anneal(&mut self, instance: &Instance, limits: &Limits) -> bool {
        let Some((annealing, done, steps)) = &mut self.annealing else { return false };
        *done += 1;
        annealing.advance(*done as f32 / *steps as f32, 1, limits);
        self.annealing_work += Annealing::step_work(instance);
        if done == steps {
            self.tabu.restart(&annealing.best());
            self.annealing = None;
        }
        true
    }
}

fn is_annealed(instance: &Instance) -> bool {
    (ANNEALED.0..=LARGE).contains(&instance.op_count())
}

fn walker_bytes(instance: &Instance) -> usize {
    Tabu::bytes(instance) + if is_annealed(instance) { Annealing::bytes(instance) } else { 0 }
}

/// An epoch, and the patience of its walks.
fn plan(instance: &Instance, begin: u64, length: u64) -> (Epoch, u64) {
    let steps = length as f64 / (2 * instance.op_count() + 100) as f64;
    let size = ((steps.cbrt() * 0.07) as usize).clamp(3, MAX_MEMBERS);
    let patience = (steps / (8 * size * size) as f64) as u64;
    let least = if instance.op_count() > LARGE { instance.op_count() as u64 } else { 200 };
    (Epoch::new(begin, length, size), patience.max(least))
}

/// The walks run side by side in rounds of fixed work, so a seed and their number fix the result.
pub struct Population<'a> {
    instance: &'a Instance,
    limits: &'a Limits,
    slopes: Option<Slopes<'a>>,
    walkers: Vec<Walker<'a>>,
    /// Best first.
    members: Vec<Member>,
    epoch: Epoch,
    patience: u64,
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
        let lease = limits.lease(walks * walker_bytes(instance))?;
        let mut rng = Rng::with_seed(seed);
        let rngs: Vec<_> = (0..walks).map(|_| rng.fork()).collect();
        let walker = |mut rng: Rng| Walker {
            tabu: Tabu::new(instance, start, rng.u64(..)),
            annealing: None,
            annealing_work: 0,
            rng,
            finished: Vec::new(),
        };
        let shortest = (instance.op_count() as u64).saturating_pow(3).saturating_mul(4).max(1 << 16);
        let (epoch, patience) = plan(instance, 0, Epoch::first_length(shortest, work_budget));
        Ok(Self {
            instance,
            limits,
            slopes: Slopes::of(instance),
            walkers: rngs.into_par_iter().map(walker).collect(),
            members: Vec::new(),
            epoch,
            patience,
            lease,
        })
    }

    /// The work of all walks so far.
    pub fn work(&self) -> u64 {
        self.walkers.iter().map(Walker::work).sum()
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
            walker.annealing = None;
        }
    }

    /// One round of about `work` in all. A walk ends early at `floor`, or when the run is due to end.
    /// `left` is the work that it can still expect, if that is known.
    pub fn advance(&mut self, work: u64, left: Option<u64>, floor: Time) -> Result<(), Halt> {
        if let Some(left) = left {
            self.epoch.fit(self.work(), left);
        }
        let (instance, limits, members, epoch) = (self.instance, self.limits, &self.members, &self.epoch);
        let each = work.div_ceil(self.walkers.len() as u64);
        self.walkers.par_iter_mut().with_max_len(1).for_each(|walker| {
            let end = walker.work() + each;
            while walker.work() < end && walker.tabu.best_makespan() > floor && limits.check().is_ok() {
                if walker.tabu.idle_steps() >= self.patience && walker.annealing.is_none() {
                    walker.finished.push(Member::new(instance, walker.tabu.best()));
                    if members.len() < epoch.size {
                        walker.begin_at_random(instance, self.slopes.as_ref(), self.patience, limits);
                    } else {
                        walker.tabu.restart(&child(instance, members, &mut walker.rng));
                    }
                }
                if !walker.anneal(instance, limits) {
                    walker.tabu.walk(end.saturating_sub(walker.work()), self.patience, floor, limits);
                }
            }
        });
        let before = self.members.len();
        self.walkers.iter_mut().for_each(|walker| self.members.append(&mut walker.finished));
        let work = self.work();
        if self.members.len() > before && self.epoch.select(&mut self.members, work) {
            (self.epoch, self.patience) = plan(
                instance,
                work,
                self.epoch.length.saturating_mul(GROWTH).min(left.unwrap_or(u64::MAX)).max(self.epoch.length),
            );
        }
        let members = self.members.len() * instance.op_count() * (size_of::<Time>() + size_of::<u32>());
        self.lease.grow_to(self.walkers.len() * walker_bytes(instance) + members)
    }
}

/// A schedule on the way from one member to another. Each job goes its own part of the way.
fn child(instance: &Instance, members: &[Member], rng: &mut Rng) -> Schedule {
    let (Member { schedule: from, .. }, Member { schedule: to, .. }) = parents(members, rng);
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
