//! A population of schedules, joined by path relinking (after Peng, Lü and Cheng, 2015).
//!
//! Each walk starts between two members and ends as a candidate. Each [`Epoch`] has more members and longer
//! walks than the last. One that is too short for that, on a problem of this size, is one *long walk* instead.

use std::borrow::Borrow;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::epoch::{Epoch, GROWTH, MIN_MEMBERS, Member, parents};
use super::walk::{Landscape, Origin, Walk};
use crate::model::{Halt, Lease, Limits, Time};

/// The work of a walker between two divisions of a long walk, for each operation.
pub(super) const ROUND_WORK: u64 = 1000;

/// A long walk is divided into stretches of about this many operations or more.
const SHORTEST_STRETCH: usize = 400;

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct Walker<'a, L: Landscape<'a>> {
    walk: Box<dyn Walk + 'a>,
    rng: Rng,
    /// The work between its walks.
    own_work: u64,
    /// Where its next walk starts.
    adopted: Option<Vec<usize>>,
    finished: Vec<L::Member>,
}

impl<'a, L: Landscape<'a>> Walker<'a, L> {
    fn work(&self) -> u64 {
        self.walk.work() + self.own_work
    }

    fn restart(&mut self, landscape: &L, sequence: &[usize], length: u64, origin: Origin) {
        self.walk.restart(sequence, length, origin, &mut self.rng);
        self.own_work += landscape.start_work(origin);
    }

    fn finish(&mut self, landscape: &L) {
        self.finished.push(landscape.member(landscape.schedule(self.walk.best_sequence())));
    }
}

/// How the walkers share a long walk.
struct Division {
    /// Where the stretches begin, and where the last one ends.
    borders: Vec<usize>,
    /// The work at which they are put together and divided anew.
    due: u64,
}

/// The walks run side by side in rounds of fixed work, so a seed and their number fix the result.
pub struct Population<'a, L: Landscape<'a>> {
    landscape: L,
    limits: &'a Limits,
    walkers: Vec<Walker<'a, L>>,
    /// Best first.
    members: Vec<L::Member>,
    epoch: Epoch,
    walk_length: u64,
    long_walk: Option<Division>,
    work_budget: Option<u64>,
    lease: Lease,
}

impl<'a, L: Landscape<'a>> Population<'a, L> {
    /// The memory that it cannot do without.
    pub fn least_bytes(landscape: &L, walks: usize) -> usize {
        landscape.bytes(walks, MIN_MEMBERS)
    }

    /// `work_budget` is the work that the search can expect to be given, if that is known: an epoch ends there.
    pub fn new(
        landscape: L,
        start: &L::Schedule,
        (walks, seed): (usize, u64),
        work_budget: Option<u64>,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let lease = limits.lease(Self::least_bytes(&landscape, walks))?;
        let mut rng = Rng::with_seed(seed);
        let rngs: Vec<_> = (0..walks).map(|_| rng.fork()).collect();
        let walker = |mut rng: Rng| {
            let walk = landscape.walk(rng.u64(..));
            Walker { walk, rng, own_work: 0, adopted: None, finished: Vec::new() }
        };
        let length = Epoch::first_length(landscape.shortest_epoch(walks).max(1 << 16), work_budget);
        let mut population = Self {
            walkers: rngs.into_par_iter().map(walker).collect(),
            landscape,
            limits,
            members: Vec::new(),
            epoch: Epoch::new(0, 0, 0),
            walk_length: 0,
            long_walk: None,
            work_budget,
            lease,
        };
        let origin = population.plan_epoch(length, None);
        population.restart_all(start, origin);
        Ok(population)
    }

    /// Returns what a walk of this epoch takes the best schedule for.
    fn plan_epoch(&mut self, length: u64, left: Option<u64>) -> Origin {
        let work = self.work();
        let plans: Vec<_> = self.walkers.iter_mut().map(|walker| walker.walk.plan(length)).collect();
        // A long walk is at its best only near its end, so that must come well before the run's.
        let room = self.work_budget.map_or(length, |all| (all.saturating_sub(work) / 5 * 4).max(all / 20));
        let room = left.map_or(room, |left| room.min(left));
        let (size, walk_length) = plans[0].unwrap_or((1, length.min(room) / plans.len() as u64));
        (self.epoch, self.walk_length) = (Epoch::new(work, length, size), walk_length);
        self.long_walk = plans[0].is_none().then(|| Division { borders: Vec::new(), due: work });
        if self.long_walk.is_some() && room > length / 2 { Origin::Rough } else { Origin::Refined }
    }

    fn restart_all(&mut self, start: &L::Schedule, origin: Origin) {
        let sequence = self.landscape.sequence(start);
        self.long_walk.iter_mut().for_each(|division| division.borders = vec![0, sequence.len()]);
        self.walkers.par_iter_mut().for_each(|walker| {
            walker.adopted = None;
            walker.restart(&self.landscape, &sequence, self.walk_length, origin);
        });
    }

    /// The work of all walks so far.
    pub fn work(&self) -> u64 {
        self.walkers.iter().map(Walker::work).sum()
    }

    /// The best schedule, if it is better than `objective`.
    pub fn best_below(&self, objective: Time) -> Option<L::Schedule> {
        let walk = self.walkers.iter().map(|walker| &walker.walk).min_by_key(|walk| walk.best_objective())?;
        match self.members.first().filter(|best| best.objective() <= walk.best_objective()) {
            Some(best) => (best.objective() < objective).then(|| best.borrow().clone()),
            None => (walk.best_objective() < objective).then(|| self.landscape.schedule(walk.best_sequence())),
        }
    }

    /// Lets a walk go on from a better schedule that was found by other means, now or once it has ended.
    pub fn adopt(&mut self, schedule: L::Schedule) {
        let Some(walker) = self.walkers.iter_mut().min_by_key(|walker| walker.walk.best_objective()) else { return };
        let sequence = self.landscape.sequence(&schedule);
        if walker.walk.gives_way() {
            return walker.restart(&self.landscape, &sequence, self.walk_length, Origin::Refined);
        }
        self.walkers[0].adopted = Some(sequence);
        self.members.splice(..self.members.len().min(1), [self.landscape.member(schedule)]);
    }

    /// One round of about `work` in all. A walk ends early at `floor`, or when the run is due to end.
    /// `left` is the work that it can still expect, if that is known.
    pub fn advance(&mut self, work: u64, left: Option<u64>, floor: Time) {
        if let Some(left) = left {
            self.fit(left);
        }
        self.walk(work.div_ceil(self.walkers.len() as u64), floor);
        let ends_long_walk = self.long_walk.is_some() && self.walkers.iter().any(|walker| walker.walk.is_finished());
        if ends_long_walk {
            self.walkers.iter_mut().for_each(|walker| walker.finish(&self.landscape));
        }
        let (before, work) = (self.members.len(), self.work());
        self.walkers.iter_mut().for_each(|walker| self.members.append(&mut walker.finished));
        if self.members.len() > before && (self.epoch.select(&mut self.members, work) || ends_long_walk) {
            let length = self.epoch.length.saturating_mul(GROWTH).min(left.unwrap_or(u64::MAX)).max(self.epoch.length);
            let origin = self.plan_epoch(length, left);
            if (ends_long_walk || self.long_walk.is_some())
                && let Some(best) = self.best_below(Time::MAX)
            {
                self.restart_all(&best, origin);
            }
        } else if self.walkers.len() > 1 {
            self.divide();
        }
        // Where memory is short, the epoch does with fewer members.
        while self.lease.grow_to(self.landscape.bytes(self.walkers.len(), self.members.len())).is_err() {
            self.members.pop();
            self.epoch.size = self.epoch.size.min(self.members.len());
        }
    }

    /// Lets the epoch and its walks end with the work that is left.
    fn fit(&mut self, left: u64) {
        if self.long_walk.is_none() {
            self.epoch.fit(self.work(), left);
        }
        let each = left / self.walkers.len() as u64;
        self.walkers.iter_mut().for_each(|walker| walker.walk.finish_within(each));
    }

    /// Gives each walker `work`, for one walk after another or for its part of the long one.
    fn walk(&mut self, work: u64, floor: Time) {
        let (landscape, limits, members) = (&self.landscape, self.limits, &self.members);
        self.walkers.par_iter_mut().with_max_len(1).for_each(|walker| {
            let end = walker.work() + work;
            while walker.work() < end && walker.walk.best_objective() > floor && limits.check().is_ok() {
                if walker.walk.is_finished() {
                    if self.long_walk.is_some() {
                        break;
                    }
                    walker.finish(landscape);
                    let (sequence, origin) = if let Some(adopted) = walker.adopted.take() {
                        (adopted, Origin::Refined)
                    } else if members.len() < self.epoch.size {
                        (landscape.random_start(&mut walker.rng, limits), Origin::Rough)
                    } else {
                        let (from, to) = parents(members, &mut walker.rng);
                        (landscape.child(from.borrow(), to.borrow(), &mut walker.rng), Origin::Refined)
                    };
                    walker.restart(landscape, &sequence, self.walk_length, origin);
                }
                walker.walk.advance(end.saturating_sub(walker.work()), floor, limits);
            }
        });
    }

    /// Lets the walkers share a long walk. Each changes only its own stretch of a common sequence, so
    /// their stretches fit together. Where several have the same stretch, the best of them counts.
    fn divide(&mut self) {
        let (work, walkers) = (self.work(), self.walkers.len());
        let Some(Division { borders, due }) = self.long_walk.as_mut().filter(|division| work >= division.due) else {
            return;
        };
        let count = borders[borders.len() - 1];
        *due = work + ROUND_WORK * (count * walkers) as u64;
        let positions: Option<Vec<_>> = self.walkers.iter().map(|walker| walker.walk.position()).collect();
        let Some(positions) = positions else { return };
        let stretches = borders.windows(2).enumerate().flat_map(|(stretch, ends)| {
            let rivals = positions.iter().skip(stretch).step_by(borders.len() - 1);
            rivals.min_by_key(|(_, objective)| objective).map_or(&[][..], |(sequence, _)| &sequence[ends[0]..ends[1]])
        });
        let sequence = self.landscape.sequence(&self.landscape.schedule(stretches.copied().collect()));

        // The borders move, so that no operation is at one for long.
        let stretches = (count / SHORTEST_STRETCH).clamp(1, walkers);
        let (length, first) = (count / stretches, &mut self.walkers[0]);
        let shift = first.rng.usize(..=length / 2);
        first.own_work += self.landscape.start_work(Origin::Refined) * walkers as u64;
        let inner = (1..stretches).map(|at| at * length - length / 4 + shift);
        *borders = [0].into_iter().chain(inner).chain([count]).collect();
        self.walkers.par_iter_mut().enumerate().for_each(|(at, walker)| {
            walker.walk.confine(&sequence, borders[at % stretches]..borders[at % stretches + 1]);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::local::shop::ShopLandscape;
    use crate::model::shop_testing::{random_data, random_schedule};
    use crate::model::{Objective, Shop, ShopData};

    /// A quarter of the work comes, as on a machine far slower than the estimate. A walk that ends leaves a member.
    #[test]
    fn a_long_anneal_ends_with_the_work_that_is_left() {
        let (mut rng, limits) = (Rng::with_seed(0), Limits::none());
        let shop =
            |_| Shop::new(&ShopData { objective: Objective::FlowTime, ..random_data(&mut rng, 600, 6) }).unwrap();
        let shop = (0..).map(shop).find(|shop| shop.op_count() >= 800).unwrap();
        let (start, end) = (random_schedule(&mut rng, &shop), 2500 * shop.op_count() as u64);
        for is_told in [false, true] {
            let mut population =
                Population::new(ShopLandscape::new(&shop), &start, (2, 0), Some(4 * end), &limits).unwrap();
            while population.work() < end + end / 50 {
                assert!(population.members.is_empty() || population.work() > end - end / 10);
                population.advance(end / 50, is_told.then(|| end.saturating_sub(population.work())), 0);
            }
            assert_eq!(population.members.is_empty(), !is_told);
        }
    }
}
