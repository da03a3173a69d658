//! Which states a beam keeps: those from which a dispatching rule does best.
//!
//! A bound ranks badly, since it does not see the queues to come. So each state is completed by a
//! quick rule, within the modes that its windows leave open, and ranked by what that costs.
//!
//! The constants were chosen one at a time, for a beam of 8 on ten cases of weighted tardiness and
//! eight with a choice of machines.

use super::ShopSpace;
use crate::model::{Objective, Time};
use crate::timing::{MachineState, place};
use crate::windows::Lane;

/// The most operations that the rule places. Each job then goes on as if it had the shop to itself.
const LOOKAHEAD: usize = 400;

/// How long a machine waits for a job, for each unit of work or slack that it has less than another.
const PATIENCE: f64 = 0.15;

/// A job's slack allows this many times the least time for what is left of it.
const ALLOWANCE: f64 = 1.3;

/// How much a job's later steps count beside its next.
const LATER_WORK: f64 = 0.1;

/// What the jobs' ends add to a rank: beside a sum each with the mean weight, and else their mean.
const ENDS_IN_SUM: f64 = 0.01;
const ENDS_IN_LARGEST: f64 = 0.3;

/// In place of the machine of an operation that follows one that is yet to be placed.
const HELD: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Urgency {
    /// The latest end that costs nothing or, if only the largest cost counts, that meets the target.
    due: f64,
    /// The mean weight over its own.
    lightness: f64,
}

/// What the rule knows of a shop, and one thread's buffers for completing states.
#[derive(Default)]
pub(super) struct Rollout {
    jobs: Vec<Urgency>,
    /// What a unit of any job's end adds to a rank.
    price_of_time: f64,
    machines: Vec<MachineState>,
    waiting: Vec<Waiting>,
    /// By job.
    ends: Vec<Time>,
    /// By operation, if there are links: when it lets those that follow it start, once it is placed.
    frees: Vec<Option<Time>>,
    /// The modes placed on trial so far, or the like of it.
    pub trials: u64,
}

/// An unfinished job, and the mode in which its next operation would end first.
#[derive(Clone, Copy, Default)]
struct Waiting {
    op: usize,
    free: Time,
    /// Or [`HELD`].
    machine: usize,
    end: Time,
    /// The least goes first.
    priority: f64,
}

impl Rollout {
    pub fn new<W: Lane>(space: &ShopSpace<W>) -> Self {
        let (shop, target) = (space.shop, space.propagator.target());
        let (jobs, is_sum) = (0..shop.job_count(), shop.objective().is_sum());
        let count = jobs.len().max(1) as f64;
        let mean_weight = jobs.clone().map(|job| shop.weight(job) as f64).sum::<f64>().max(1.0) / count;
        let urgency = |job: usize| Urgency {
            due: shop.latest_end(job, if is_sum { 0 } else { target }).unwrap_or(0) as f64,
            lightness: if is_sum { (mean_weight / shop.weight(job) as f64).min(100.0) } else { 1.0 },
        };
        let price_of_time = match shop.objective() {
            Objective::Makespan | Objective::MaxTardiness => ENDS_IN_LARGEST / count,
            Objective::Tardiness | Objective::FlowTime => ENDS_IN_SUM * mean_weight,
            Objective::LateJobs => mean_weight / shop.horizon().max(1) as f64,
        };
        Self { jobs: jobs.map(urgency).collect(), price_of_time, ..Self::default() }
    }

    /// The less, the better.
    pub fn rank<W: Lane>(&mut self, space: &ShopSpace<W>, windows: &[W], header: &[W]) -> i64 {
        self.complete(space, windows, header);
        let (shop, ends) = (space.shop, self.ends.iter().copied().enumerate());
        let cost = if shop.objective().is_sum() {
            ends.map(|(job, end)| shop.job_cost(job, end) as f64).sum()
        } else {
            let lateness = ends.map(|(job, end)| end as f64 - self.jobs[job].due).fold(f64::MIN, f64::max);
            lateness + space.layout.top() as f64
        };
        let value = cost + self.price_of_time * self.ends.iter().map(|&end| end as f64).sum::<f64>();
        // The bits of a float that is not negative are in the order of its value.
        value.max(0.0).abs().to_bits() as i64
    }

    fn complete<W: Lane>(&mut self, space: &ShopSpace<W>, windows: &[W], header: &[W]) {
        let shop = space.shop;
        self.machines.clear();
        self.machines.extend((0..shop.machine_count()).map(|machine| space.machine(header, machine)));
        self.ends.clear();
        self.ends.extend((0..shop.job_count()).map(|job| windows[space.layout.job_end(job)].time()));
        self.frees.clear();
        if shop.has_links() {
            let free = |op: usize| space.layout.earliest_end(windows, op) + shop.lag(op);
            self.frees.extend((0..shop.op_count()).map(|op| space.is_placed(header, op).then(|| free(op))));
        }
        self.waiting.clear();
        for (job, op) in (0..shop.job_count()).filter_map(|job| Some((job, space.next_op(header, job)?))) {
            let waiting = self.weigh(space, windows, op, header[space.shape.need.start + job].time());
            self.waiting.push(waiting);
        }
        for _ in 0..LOOKAHEAD {
            let first = self.waiting.iter().enumerate().min_by(|a, b| a.1.priority.total_cmp(&b.1.priority));
            let Some((at, &Waiting { op, machine, end, .. })) = first else { break };
            self.machines[machine] = MachineState::after(shop, op, end);
            if let Some(free) = self.frees.get_mut(op) {
                *free = Some(end + shop.lag(op));
            }
            if let Some(next) = shop.next_in_job(op) {
                self.waiting[at] = self.weigh(space, windows, next, end + shop.lag(op));
            } else {
                self.ends[shop.job(op)] = end + shop.lag(op);
                self.waiting.swap_remove(at);
            }
            for other in 0..self.waiting.len() {
                let Waiting { op, free, machine: own, .. } = self.waiting[other];
                if own == machine || own == HELD {
                    self.waiting[other] = self.weigh(space, windows, op, free);
                }
            }
            self.trials += self.waiting.len() as u64 / 8;
        }
        for job in &self.waiting {
            self.ends[shop.job(job.op)] = job.end + shop.time_after(job.op);
        }
    }

    /// What can start soon goes first, and of that, the job with the least work and slack for its weight.
    #[inline]
    fn weigh<W: Lane>(&mut self, space: &ShopSpace<W>, windows: &[W], op: usize, mut free: Time) -> Waiting {
        let (shop, modes) = (space.shop, space.shop.modes(op));
        self.trials += modes.len() as u64;
        if !self.frees.is_empty() {
            match shop.predecessors(op).try_fold(free, |free, before| Some(free.max(self.frees[before]?))) {
                Some(arrival) => free = arrival,
                None => return Waiting { op, free, machine: HELD, end: free, priority: f64::INFINITY },
            }
        }
        let ends = modes
            .filter(|&mode| space.layout.is_open(windows, mode))
            .map(|mode| (place(shop, mode, free, self.machines[shop.machine(mode)]).1, shop.machine(mode)));
        // Propagation that was stopped short may have left an operation without any mode.
        let (end, machine) = ends.min().unwrap_or((free, 0));
        let (Urgency { due, lightness }, duration) = (self.jobs[shop.job(op)], shop.least_duration(op) as f64);
        let (start, later) = (end as f64 - duration, shop.time_after(op) as f64);
        let slack = due - start - ALLOWANCE * (duration + later);
        let slack = match shop.objective() {
            Objective::Makespan | Objective::MaxTardiness => slack,
            // A job that is late anyway can wait for all others.
            Objective::LateJobs if end as f64 + later > due => 1000.0 * shop.horizon() as f64,
            _ => slack.max(0.0),
        };
        let priority = start + PATIENCE * lightness * (duration + LATER_WORK * later + slack);
        Waiting { op, free, machine, end, priority }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dp::Space;
    use crate::model::Limits;
    use crate::model::shop_testing::small_shops;
    use crate::windows::{ShopLayout, ShopPropagator, Vectors};

    #[test]
    fn the_rule_completes_a_state_to_a_schedule_that_exists() {
        for (shop, optimum) in small_shops(600) {
            let (limits, modes, target) = (Limits::none(), shop.modes_as_instance(), optimum + 1000);
            let layout = ShopLayout::<i32>::new(&shop, target);
            let mut propagator = ShopPropagator::new(&layout, target, Vectors::widest(), &limits);
            let mut windows = layout.initial().to_vec();
            assert!(propagator.settle(&mut windows));
            let space = ShopSpace::new(&modes, &windows, 0, propagator);
            let (root, mut rollout) = (space.root(), Rollout::new(&space));
            rollout.complete(&space, &windows, &root[space.shape.header..]);
            let costs = rollout.ends.iter().enumerate().map(|(job, &end)| shop.job_cost(job, end));
            assert!(costs.fold(0, |total, cost| shop.objective().combine(total, cost)) >= optimum, "{shop:?}");
        }
    }
}
