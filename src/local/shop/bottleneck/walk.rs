//! A walk that a planner may prepare. The planner's share of the work follows what it achieves.

use std::ops::Range;

use fastrand::Rng;

use super::acceptance::{Acceptance, table_size};
use super::group::Group;
use super::planner::{DISPATCH_WORK, Planner};
use super::sequencing::Sequencing;
use crate::local::shop::{ShopRule, dispatch};
use crate::local::walk::{Origin, Walk};
use crate::model::{Limits, Objective, Shop, ShopSchedule, Time};
use crate::timing::build;

/// The planner's work against that of the walks: where it pays, and elsewhere.
const SHARES: (f64, f64) = (1.0, 0.02);

/// It pays while its schedules have this part of all that has been gained over dispatching.
/// If they have as much of what the bottleneck alone promises, the walk only mends them.
const PAYING: f64 = 0.7;

/// Under tardiness and flow time dispatching is easy to beat, so it takes this part to pay. Otherwise planners could
/// get half of the work in a shop that no bottleneck decides.
const PAYING_IN_SUMS: f64 = 0.95;

/// The work of the first planning: for each operation, and at most. The later ones grow with the work so far.
const SHORTEST: (u64, u64) = (1000, 1 << 21);

/// The work of taking up a schedule, for each operation.
const LOAD_WORK: u64 = 16;

/// Whether a shop can have a planner.
pub(in crate::local::shop) fn is_planned(shop: &Shop) -> bool {
    match shop.objective() {
        Objective::LateJobs => true,
        Objective::Makespan | Objective::MaxTardiness => shop.has_changeovers() || shop.has_choice(),
        Objective::Tardiness | Objective::FlowTime => shop.has_changeovers(),
    }
}

/// About what a planner holds.
pub(in crate::local::shop) fn planner_bytes(shop: &Shop) -> usize {
    let table = if shop.objective() == Objective::LateJobs { table_size(shop.job_count()) } else { 0 };
    usize::from(is_planned(shop)) * (table + 200 * shop.op_count() + 16 * shop.mode_count())
}

/// One for the busiest group of a schedule, if there is anything to decide there.
pub(super) fn planner<'a>(shop: &'a Shop, schedule: &ShopSchedule, rng: Rng) -> Option<Box<dyn Planner + 'a>> {
    let group = Group::busiest(shop, schedule)?;
    Some(match shop.objective() {
        Objective::LateJobs => Box::new(Acceptance::new(shop, &group, schedule.objective, rng)),
        _ => Box::new(Sequencing::new(shop, group, schedule, rng)?),
    })
}

struct Planning<'a> {
    planner: Box<dyn Planner + 'a>,
    length: u64,
    /// Those of the walk that follows.
    walk_length: u64,
    origin: Origin,
}

pub(in crate::local::shop) struct PlannedWalk<'a> {
    shop: &'a Shop,
    walk: Box<dyn Walk + 'a>,
    planning: Option<Planning<'a>>,
    rng: Rng,
    /// All that is not the walk's.
    work: u64,
    /// The objective of a dispatching rule, the least of the planners, and the least of all.
    dispatched: Option<Time>,
    planned: Time,
    least: Time,
}

impl<'a> PlannedWalk<'a> {
    pub fn new(shop: &'a Shop, walk: Box<dyn Walk + 'a>, seed: u64) -> Self {
        let (planned, least) = (Time::MAX, Time::MAX);
        Self { shop, walk, planning: None, rng: Rng::with_seed(!seed), work: 0, dispatched: None, planned, least }
    }

    /// Whether the planners have come that part of the way from dispatching to an objective.
    fn is_near(&self, objective: Time, part: f64) -> bool {
        let gain = |objective: Time| self.dispatched.map_or(0.0, |first| first as f64 - objective as f64);
        gain(self.planned) > part * gain(objective).max(0.0)
    }

    /// Starts a planner from the walk's schedule, unless the planners have had their share.
    fn begin_planning(&mut self, walk_length: u64, origin: Origin) {
        let is_sum = matches!(self.shop.objective(), Objective::Tardiness | Objective::FlowTime);
        let pays = self.is_near(self.least, if is_sum { PAYING_IN_SUMS } else { PAYING });
        let (shop, share) = (self.shop, if pays { SHARES.0 } else { SHARES.1 });
        let owed = share * self.walk.work().saturating_add(walk_length) as f64 - self.work as f64;
        if owed < 0.0 {
            return;
        }
        self.work += LOAD_WORK * (shop.mode_count() + shop.machine_count()) as u64;
        if let Some(planner) = planner(shop, &build(shop, self.walk.best_sequence()), self.rng.fork()) {
            let shortest = (SHORTEST.0 * shop.op_count() as u64).min(SHORTEST.1);
            let length = shortest.max(self.work / 4).max(owed as u64 / 2);
            self.work += planner.work();
            self.planning = Some(Planning { planner, length, walk_length, origin });
        }
    }

    /// Takes one step of the planner. The walk always stands at the best schedule.
    fn plan_on(&mut self, mut planning: Planning<'a>, limits: &Limits) {
        let (shop, before) = (self.shop, planning.planner.work());
        if self.dispatched.is_none() {
            self.dispatched = Some(dispatch(shop, ShopRule::suited_to(shop.objective())[0], 0, limits).objective);
            self.work += DISPATCH_WORK * shop.mode_count() as u64;
        }
        let progress = (before as f64 / planning.length as f64).min(1.0);
        if let Some(schedule) = planning.planner.step(progress, limits) {
            self.planned = self.planned.min(schedule.objective);
            if schedule.objective < self.walk.best_objective() {
                if self.is_near(planning.planner.promise(), PAYING) {
                    planning.origin = Origin::Planned;
                }
                self.walk.restart(&schedule.by_start(shop), planning.walk_length, planning.origin, &mut self.rng);
                self.work += LOAD_WORK * shop.op_count() as u64;
            }
        }
        self.work += planning.planner.work() - before;
        if progress < 1.0 {
            self.planning = Some(planning);
        } else if planning.origin == Origin::Planned {
            self.begin_planning(planning.walk_length, planning.origin);
        }
    }
}

impl Walk for PlannedWalk<'_> {
    fn plan(&mut self, length: u64) -> Option<(usize, u64)> {
        self.walk.plan(length)
    }

    fn restart(&mut self, sequence: &[usize], length: u64, origin: Origin, rng: &mut Rng) {
        (self.least, self.planning) = (self.least.min(self.walk.best_objective()), None);
        self.walk.restart(sequence, length, origin, rng);
        self.begin_planning(length, origin);
    }

    fn advance(&mut self, work: u64, floor: Time, limits: &Limits) {
        let end = self.work().saturating_add(work);
        while self.work() < end
            && self.best_objective() > floor
            && limits.check().is_ok()
            && let Some(planning) = self.planning.take()
        {
            self.plan_on(planning, limits);
        }
        if self.planning.is_none() {
            self.walk.advance(end.saturating_sub(self.work()), floor, limits);
        }
    }

    /// The planner leaves the walk half of it, unless it is further on.
    fn finish_within(&mut self, work: u64) {
        match &mut self.planning {
            Some(planning) => {
                planning.length = planning.length.min(planning.planner.work() + work / 2 + 1);
                planning.walk_length = planning.walk_length.min(work);
            }
            None => self.walk.finish_within(work),
        }
    }

    fn position(&self) -> Option<(Vec<usize>, Time)> {
        self.planning.is_none().then(|| self.walk.position())?
    }

    fn confine(&mut self, sequence: &[usize], stretch: Range<usize>) {
        self.walk.confine(sequence, stretch);
    }

    fn is_finished(&self) -> bool {
        self.planning.is_none() && self.walk.is_finished()
    }

    fn best_objective(&self) -> Time {
        self.walk.best_objective()
    }

    fn best_sequence(&self) -> Vec<usize> {
        self.walk.best_sequence()
    }

    fn work(&self) -> u64 {
        self.work + self.walk.work()
    }
}
