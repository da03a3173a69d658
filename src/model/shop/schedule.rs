//! Schedules of a shop, and how a sequence of modes becomes one.

use super::{Shop, order_of};
use crate::model::Time;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShopSchedule {
    /// The mode of every operation, in an order that every job and machine agrees with.
    pub sequence: Vec<usize>,
    /// By operation, as are the times.
    pub modes: Vec<usize>,
    pub starts: Vec<Time>,
    /// Without the lags.
    pub ends: Vec<Time>,
    /// The latest end of a job, with its last lag.
    pub makespan: Time,
    pub objective: Time,
}

impl ShopSchedule {
    /// Starts each operation as early as those before it allow.
    /// The sequence holds one mode of every operation, each job's in order.
    pub fn from_sequence(shop: &Shop, sequence: impl IntoIterator<Item = usize>) -> Self {
        let (sequence, count): (Vec<_>, _) = (sequence.into_iter().collect(), shop.op_count());
        let (mut modes, mut starts, mut ends) = (vec![0; count], vec![0; count], vec![0; count]);
        let mut frontier = ShopFrontier::new(shop);
        for &mode in &sequence {
            let op = shop.op(mode);
            (modes[op], (starts[op], ends[op])) = (mode, frontier.append(mode));
        }
        let (mut makespan, mut objective) = (0, 0);
        for (job, &end) in frontier.job_free.iter().enumerate().filter(|&(job, _)| !shop.route(job).is_empty()) {
            makespan = end.max(makespan);
            objective = shop.objective().combine(objective, shop.job_cost(job, end));
        }
        Self { sequence, modes, starts, ends, makespan, objective }
    }

    /// A schedule that is given by its starts and modes, without its needless waits. It fails
    /// unless each operation can start when it is said to.
    pub fn left_shifted(shop: &Shop, starts: &[Time], modes: &[usize]) -> Result<Self, String> {
        Self::left_shifted_in_order(shop, starts, modes, &order_of(shop, starts, modes))
    }

    /// Likewise, where the order is known. It holds every operation once, each job's in order.
    pub fn left_shifted_in_order(
        shop: &Shop,
        starts: &[Time],
        modes: &[usize],
        order: &[usize],
    ) -> Result<Self, String> {
        let sequence: Vec<_> = order.iter().map(|&op| modes[op]).collect();
        let mut frontier = ShopFrontier::new(shop);
        for (op, mode) in sequence.iter().map(|&mode| (shop.op(mode), mode)) {
            let (job, start) = (shop.job(op), starts[op]);
            let is_in_order = shop.previous_in_job(op).is_none_or(|before| {
                starts[before] < start || (starts[before] == start && shop.duration(modes[before]) == 0)
            });
            let is_in_range = (0..=Time::MAX - 2 * shop.horizon() - 1).contains(&start);
            frontier.job_free[job] = frontier.job_free[job].max(start);
            if !(is_in_order && is_in_range) || frontier.append(mode).0 != start {
                return Err(format!("job {job}, step {} cannot start at {start}", shop.step(op)));
            }
        }
        Ok(Self::from_sequence(shop, sequence))
    }

    /// Another sequence of the same schedule, in which no start is before the last.
    pub fn by_start(&self, shop: &Shop) -> Vec<usize> {
        let mut sequence = self.sequence.clone();
        sequence.sort_by_key(|&mode| self.starts[shop.op(mode)]);
        sequence
    }
}

/// When each job and machine is free, as operations are appended one by one.
#[derive(Clone, Debug)]
pub struct ShopFrontier<'a> {
    shop: &'a Shop,
    /// With the lag of the job's last operation.
    pub job_free: Vec<Time>,
    pub machine_free: Vec<Time>,
    /// What each machine is set up for.
    pub families: Vec<Option<usize>>,
}

impl<'a> ShopFrontier<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            shop,
            job_free: (0..shop.job_count()).map(|job| shop.release(job)).collect(),
            machine_free: (0..shop.machine_count()).map(|machine| shop.ready(machine)).collect(),
            families: (0..shop.machine_count()).map(|machine| shop.initial_family(machine)).collect(),
        }
    }

    /// The start and end that `mode` would have if it were appended now.
    #[inline]
    pub fn earliest(&self, mode: usize) -> (Time, Time) {
        let (job, machine) = (self.shop.job(self.shop.op(mode)), self.shop.machine(mode));
        self.shop.place(mode, self.job_free[job], self.machine_free[machine], self.families[machine])
    }

    /// Appends `mode` and returns its start and end.
    #[inline]
    pub fn append(&mut self, mode: usize) -> (Time, Time) {
        let (op, machine, (start, end)) = (self.shop.op(mode), self.shop.machine(mode), self.earliest(mode));
        self.job_free[self.shop.job(op)] = end + self.shop.lag(op);
        (self.machine_free[machine], self.families[machine]) = (end, Some(self.shop.family(op)));
        (start, end)
    }
}
