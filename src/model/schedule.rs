//! Schedules, and how a sequence of operations becomes one.

use super::{Instance, Time};

/// A start time for each operation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    pub starts: Vec<Time>,
    pub makespan: Time,
}

impl Schedule {
    /// Starts each operation as early as those before it allow.
    /// The sequence holds every operation once, each job's in order.
    pub fn from_sequence(instance: &Instance, sequence: impl IntoIterator<Item = usize>) -> Self {
        let mut frontier = Frontier::new(instance);
        let mut starts = vec![0; instance.op_count()];
        for op in sequence {
            starts[op] = frontier.append(op);
        }
        Self { starts, makespan: frontier.makespan }
    }

    /// Feasible start times without their needless waits. That is no worse, and ends within the horizon.
    pub fn left_shifted(instance: &Instance, starts: Vec<Time>) -> Self {
        Self::from_sequence(instance, Self { starts, makespan: 0 }.sequence(instance))
    }

    /// For each operation, the longest path that follows it.
    pub fn tails(&self, instance: &Instance) -> Vec<Time> {
        let (mut of_job, mut of_machine) = (vec![0; instance.job_count()], vec![0; instance.machine_count()]);
        let mut tails = vec![0; instance.op_count()];
        for op in self.sequence(instance).into_iter().rev() {
            let (job, machine) = (&mut of_job[instance.job(op)], &mut of_machine[instance.machine(op)]);
            tails[op] = (*job).max(*machine);
            (*job, *machine) = (tails[op] + instance.duration(op), tails[op] + instance.duration(op));
        }
        tails
    }

    /// The operations in an order that every job and machine agrees with.
    pub fn sequence(&self, instance: &Instance) -> Vec<usize> {
        let mut keys: Vec<_> =
            self.starts.iter().enumerate().map(|(op, &start)| (start, instance.duration(op) > 0, op as u32)).collect();
        keys.sort_unstable();
        keys.into_iter().map(|(_, _, op)| op as usize).collect()
    }
}

/// When each job and machine is free, as operations are appended one by one.
#[derive(Clone, Debug)]
pub struct Frontier<'a> {
    instance: &'a Instance,
    pub job_free: Vec<Time>,
    pub machine_free: Vec<Time>,
    pub makespan: Time,
}

impl<'a> Frontier<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            job_free: (0..instance.job_count()).map(|job| instance.release(job)).collect(),
            machine_free: (0..instance.machine_count()).map(|machine| instance.ready(machine)).collect(),
            makespan: 0,
        }
    }

    /// When `op` would start if it were appended now.
    pub fn earliest(&self, op: usize) -> Time {
        self.job_free[self.instance.job(op)].max(self.machine_free[self.instance.machine(op)])
    }

    /// Appends `op` and returns its start.
    pub fn append(&mut self, op: usize) -> Time {
        let start = self.earliest(op);
        let end = start + self.instance.duration(op);
        self.job_free[self.instance.job(op)] = end;
        self.machine_free[self.instance.machine(op)] = end;
        self.makespan = self.makespan.max(end);
        start
    }
}
