//! Shops that are classic instances in disguise, so that the classic engines can solve them.
//!
//! - A lag is one more operation, on a machine that only its job uses.
//! - Under the largest tardiness, a job's last lag also covers the time from its due date to a
//!   common latest date. One more job lasts until that date, since no tardiness is below zero.
//! - With one calendar for all machines and no lags, time is counted on the machines' own clock.

use std::sync::Arc;

use super::{Assumption, Calendar, Objective, Shop, ShopSchedule};
use crate::model::{Instance, Schedule, Time};

/// A classic instance whose makespans are in the order of the shop's objectives, schedule for schedule.
#[derive(Debug)]
pub struct Reduction {
    pub shop: Arc<Shop>,
    pub instance: Arc<Instance>,
    /// For each operation of the instance, the shop's that it stands for, unless it is a wait.
    ops: Vec<Option<usize>>,
    calendar: Arc<Calendar>,
    /// The makespan that stands for an objective of zero.
    offset: Time,
}

impl Reduction {
    pub fn new(shop: &Arc<Shop>) -> Option<Self> {
        // The classic engines rest on every assumption.
        if !shop.keeps(&Assumption::ALL) || shop.has_choice() || shop.has_changeovers() || shop.objective().is_sum() {
            return None;
        }
        let calendar = shared_calendar(shop)?;
        let is_by_due_dates = shop.objective() == Objective::MaxTardiness;
        let date = |job: usize| shop.due(job).map_or(shop.horizon(), |due| due.min(shop.horizon()));
        let offset = if is_by_due_dates { (0..shop.job_count()).map(date).fold(0, Time::max) } else { 0 };

        let mut ready: Vec<_> = (0..shop.machine_count()).map(|machine| calendar.worked(shop.ready(machine))).collect();
        let mut releases: Vec<_> = (0..shop.job_count()).map(|job| calendar.worked(shop.release(job))).collect();
        let (mut offsets, mut steps) = (vec![0], Vec::new());
        for job in 0..shop.job_count() {
            let own_machine = ready.len();
            for op in shop.route(job) {
                steps.push((Some(op), (shop.machine(op), shop.duration(op))));
                let is_last = shop.next_in_job(op).is_none();
                let wait = shop.lag(op) + if is_by_due_dates && is_last { offset - date(job) } else { 0 };
                if wait > 0 {
                    steps.push((None, (own_machine, wait)));
                    ready.resize(own_machine + 1, 0);
                }
            }
            offsets.push(steps.len());
        }
        if offset > 0 {
            steps.push((None, (ready.len(), offset)));
            ready.push(0);
            releases.push(0);
            offsets.push(steps.len());
        }
        let (ops, (machines, durations)) = steps.into_iter().unzip();
        let instance = Arc::new(Instance::new(offsets, machines, durations, releases, ready).ok()?);
        Some(Self { shop: Arc::clone(shop), instance, ops, calendar, offset })
    }

    /// The least objective of any schedule whose makespan in the instance is at least `makespan`.
    pub fn objective(&self, makespan: Time) -> Time {
        self.calendar.end_at(makespan - self.offset).max(0)
    }

    /// The least makespan in the instance of any schedule whose objective is at least `objective`.
    pub fn makespan(&self, objective: Time) -> Time {
        self.calendar.worked(objective - 1) + 1 + self.offset
    }

    /// The shop's modes in the order of a schedule of the instance.
    pub fn sequence(&self, schedule: &Schedule) -> impl Iterator<Item = usize> {
        schedule.sequence(&self.instance).into_iter().filter_map(|op| self.ops[op])
    }

    pub fn to_instance(&self, schedule: &ShopSchedule) -> Schedule {
        let own: Vec<_> = (0..self.ops.len()).filter(|&op| self.ops[op].is_some()).collect();
        let wait_after = |op: usize| self.instance.next_in_job(op).filter(|&next| self.ops[next].is_none());
        let sequence = schedule.sequence.iter().flat_map(|&op| [Some(own[op]), wait_after(own[op])]).flatten();
        Schedule::from_sequence(&self.instance, sequence.chain((self.offset > 0).then(|| self.ops.len() - 1)))
    }
}

/// The calendar of all machines in use, if a change of clock takes it away.
fn shared_calendar(shop: &Shop) -> Option<Arc<Calendar>> {
    let mut machines = (0..shop.mode_count()).map(|mode| shop.machine(mode)).collect::<Vec<_>>();
    machines.sort_unstable();
    machines.dedup();
    let Some(&first) = machines.first() else { return Some(Arc::default()) };
    let calendar = shop.calendar(first);
    // Lags and tardiness run on during downtime, and an operation of no duration waits for its end.
    let stands_still = shop.objective() == Objective::Makespan
        && (0..shop.op_count()).all(|op| shop.lag(op) == 0 && shop.least_duration(op) > 0);
    let is_shared = machines.iter().all(|&machine| Arc::ptr_eq(shop.calendar(machine), calendar));
    (is_shared && (calendar.is_always_open() || stands_still)).then(|| Arc::clone(calendar))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{random_schedule, random_shop};
    use crate::model::verify;
    use crate::timing::build;

    #[test]
    fn every_schedule_has_its_twin() {
        let mut seen = [0; 3];
        for seed in 0..10_000 {
            let mut rng = Rng::with_seed(seed);
            let shop = Arc::new(random_shop(&mut rng, 4, 3));
            let Some(reduction) = Reduction::new(&shop) else { continue };
            let schedule = random_schedule(&mut rng, &shop);
            let twin = reduction.to_instance(&schedule);
            assert_eq!(verify(&reduction.instance, &twin.starts), Ok(twin.makespan), "{seed}");
            assert_eq!(reduction.objective(twin.makespan), schedule.objective, "{seed}");
            assert_eq!(reduction.makespan(schedule.objective), twin.makespan, "{seed}");
            assert!(build(&shop, reduction.sequence(&twin)).objective <= schedule.objective, "{seed}");
            let parts = [shop.has_lags(), shop.has_downtime(), reduction.offset > 0];
            seen.iter_mut().zip(parts).for_each(|(seen, part)| *seen += usize::from(part));
        }
        assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
    }
}
