//! Forward-backward scheduling (after Li and Willis, 1992), for instances on which a tabu step is dear.
//!
//! The schedule is built again from its other end, the operations nearest that end first, and then
//! again from the start. What had to wait in one direction is urgent in the other. A round takes
//! about linear time, and can move every operation.

use std::collections::VecDeque;

use super::dispatch::dispatch_by;
use crate::model::{Halt, Instance, LimitCheck, Limits, Schedule, Time};

/// A machine forgets its earliest gap beyond this many, so that an insertion takes bounded time.
const MAX_GAPS: usize = 512;

/// How an order of urgency becomes a schedule.
#[derive(Clone, Copy, Debug)]
pub enum Builder {
    /// No machine idles while an operation waits. It suits shops that the machines limit.
    Dispatch,
    /// One operation after another takes the first gap that holds it. It suits shops that the jobs limit.
    Insert,
}

pub struct ForwardBackward<'a> {
    instance: &'a Instance,
    mirror: Instance,
    limits: &'a Limits,
}

impl<'a> ForwardBackward<'a> {
    /// About how many bytes one builder holds for each operation, with its part of the mirror.
    pub const BYTES_PER_OP: usize = 80;

    pub fn new(instance: &'a Instance, limits: &'a Limits) -> Self {
        Self { instance, mirror: instance.mirrored(), limits }
    }

    /// A first schedule, in which each job keeps the even pace that would end it at `bound`.
    pub fn paced(&self, builder: Builder, bound: Time) -> Result<Schedule, Halt> {
        let instance = self.instance;
        let moment = |op: usize| {
            let (job, left) = (instance.job(op), instance.work_after(op) as f64 + instance.duration(op) as f64 / 2.0);
            let first = instance.route(job).start;
            let length = (instance.duration(first) + instance.work_after(first)).max(1) as f64;
            // The bits of a float that is not negative are in the order of its value.
            -((left / length * (bound - instance.release(job)).max(0) as f64).to_bits() as i64)
        };
        self.build(instance, builder, &(0..instance.op_count()).map(moment).collect::<Vec<_>>())
    }

    /// Backward and forward again. The result need not be better.
    pub fn round(&self, builder: Builder, schedule: &Schedule) -> Result<Schedule, Halt> {
        let backward = self.build(&self.mirror, builder, &reflected(self.instance, schedule))?;
        self.build(self.instance, builder, &reflected(&self.mirror, &backward))
    }

    /// The operation of least key is the most urgent. Keys never fall along a job.
    fn build(&self, instance: &Instance, builder: Builder, keys: &[i64]) -> Result<Schedule, Halt> {
        match builder {
            Builder::Dispatch => Ok(dispatch_by(instance, keys, self.limits)),
            Builder::Insert => insert(instance, keys, self.limits),
        }
    }
}

/// Keys for the other direction, by the middle of each operation.
fn reflected(instance: &Instance, schedule: &Schedule) -> Vec<i64> {
    schedule.starts.iter().enumerate().rev().map(|(op, start)| -2 * start - instance.duration(op)).collect()
}

fn insert(instance: &Instance, keys: &[i64], limits: &Limits) -> Result<Schedule, Halt> {
    let mut order: Vec<_> = keys.iter().copied().zip(0..).collect();
    order.sort_unstable();
    let open = |machine| VecDeque::from([(instance.ready(machine), Time::MAX)]);
    let mut gaps: Vec<_> = (0..instance.machine_count()).map(open).collect();
    let mut job_free: Vec<_> = (0..instance.job_count()).map(|job| instance.release(job)).collect();
    let (mut starts, mut makespan, mut check) = (vec![0; keys.len()], 0, LimitCheck::new(limits));
    for (_, op) in order {
        let (gaps, free) = (&mut gaps[instance.machine(op)], &mut job_free[instance.job(op)]);
        let duration = instance.duration(op);
        let mut at = gaps.partition_point(|&(_, to)| to < *free + duration);
        while gaps[at].0 + duration > gaps[at].1 {
            at += 1;
        }
        let (from, to) = gaps[at];
        starts[op] = from.max(*free);
        *free = starts[op] + duration;
        makespan = makespan.max(*free);
        if *free < to {
            gaps[at].0 = *free;
        } else {
            gaps.remove(at);
        }
        if from < starts[op] {
            gaps.insert(at, (from, starts[op]));
        }
        if gaps.len() > MAX_GAPS {
            gaps.pop_front();
        }
        check.advance(16)?;
    }
    Ok(Schedule { starts, makespan })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::testing::random_instance;
    use crate::model::verify;

    #[test]
    fn its_schedules_are_feasible_and_rounds_shorten_them() {
        let limits = Limits::none();
        for builder in [Builder::Dispatch, Builder::Insert] {
            let (mut before, mut after) = (0, 0);
            for seed in 0..300 {
                let (jobs, machines) = if seed < 3 { (3000, 3) } else { (12, 6) };
                let instance = random_instance(&mut Rng::with_seed(seed), jobs, machines);
                let forward_backward = ForwardBackward::new(&instance, &limits);
                let first = forward_backward.paced(builder, instance.simple_bound()).unwrap();
                let second = forward_backward.round(builder, &first).unwrap();
                for schedule in [&first, &second] {
                    assert_eq!(verify(&instance, &schedule.starts), Ok(schedule.makespan), "{builder:?}, seed {seed}");
                }
                (before, after) = (before + first.makespan, after + second.makespan);
            }
            assert!(after < before, "{builder:?}");
        }
    }
}
