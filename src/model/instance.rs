//! A job-shop instance, in flat arrays.

use std::ops::Range;

use super::Time;

/// The most that [`Instance::horizon`] may be: the engines add up to four such times in 64 bits.
pub const MAX_HORIZON: Time = 2_000_000_000_000_000_000;

/// The most operations, jobs or machines: the engines index a few of each in 32 bits.
pub(super) const MAX_COUNT: usize = 1 << 29;

/// Jobs and their routes. Operations are numbered through the jobs, job 0's first.
#[derive(Clone, Debug)]
pub struct Instance {
    offsets: Vec<usize>,
    jobs: Vec<u32>,
    machines: Vec<u32>,
    durations: Vec<Time>,
    releases: Vec<Time>,
    ready: Vec<Time>,
    work_after: Vec<Time>,
    machine_offsets: Vec<usize>,
    by_machine: Vec<u32>,
    horizon: Time,
}

impl Instance {
    /// Job `j` owns the operations `offsets[j]..offsets[j + 1]`. There is one release time for
    /// each job and one ready time for each machine.
    pub fn new(
        offsets: Vec<usize>,
        machines: Vec<usize>,
        durations: Vec<Time>,
        releases: Vec<Time>,
        ready: Vec<Time>,
    ) -> Result<Self, String> {
        let count = durations.len();
        if count.max(releases.len()).max(ready.len()) > MAX_COUNT {
            return Err(format!("more than {MAX_COUNT} operations, jobs or machines"));
        }
        let spans_all = offsets.first() == Some(&0) && offsets.last() == Some(&count);
        if !spans_all || !offsets.is_sorted() || offsets.len() != releases.len() + 1 || machines.len() != count {
            return Err("the arrays of the instance do not fit each other".into());
        }
        if let Some(machine) = machines.iter().find(|&&machine| machine >= ready.len()) {
            return Err(format!("machine {machine} is not among the {} machines", ready.len()));
        }
        if durations.iter().chain(&releases).chain(&ready).any(|&time| time < 0) {
            return Err("a duration, release time or ready time is negative".into());
        }
        let latest = releases.iter().chain(&ready).copied().max().unwrap_or(0);
        let horizon = durations.iter().chain([&latest]).copied().map(i128::from).sum();
        let horizon = checked_horizon(horizon, "the durations and the latest release or ready time")?;

        let mut jobs = vec![0; count];
        let mut work_after = vec![0; count];
        for (job, span) in offsets.windows(2).enumerate() {
            let mut work = 0;
            for op in (span[0]..span[1]).rev() {
                (jobs[op], work_after[op]) = (job as u32, work);
                work += durations[op];
            }
        }
        let mut machine_offsets = vec![0; ready.len() + 1];
        for &machine in &machines {
            machine_offsets[machine + 1] += 1;
        }
        for machine in 0..ready.len() {
            machine_offsets[machine + 1] += machine_offsets[machine];
        }
        let mut by_machine = vec![0; count];
        let mut free = machine_offsets.clone();
        for (op, &machine) in machines.iter().enumerate() {
            by_machine[free[machine]] = op as u32;
            free[machine] += 1;
        }
        let machines = machines.into_iter().map(|machine| machine as u32).collect();
        Ok(Self {
            offsets,
            jobs,
            machines,
            durations,
            releases,
            ready,
            work_after,
            machine_offsets,
            by_machine,
            horizon,
        })
    }

    /// An instance from routes of (machine, duration), with everything free from time 0.
    ///
    /// ```
    /// let instance = jssp_rs::model::Instance::from_routes(&[vec![(0, 2), (1, 4)], vec![(1, 3)]])?;
    /// assert_eq!(instance.simple_bound(), 7);
    /// # Ok::<(), String>(())
    /// ```
    pub fn from_routes(routes: &[Vec<(usize, Time)>]) -> Result<Self, String> {
        let mut offsets = vec![0];
        for route in routes {
            offsets.push(offsets[offsets.len() - 1] + route.len());
        }
        let (machines, durations): (Vec<_>, Vec<_>) = routes.iter().flatten().copied().unzip();
        let ready = vec![0; machines.iter().max().map_or(0, |last| last + 1)];
        Self::new(offsets, machines, durations, vec![0; routes.len()], ready)
    }

    /// The same routes with other durations, and other release and ready times.
    pub fn retimed(&self, duration: impl Fn(Time) -> Time, moment: impl Fn(Time) -> Time) -> Result<Self, String> {
        Self::new(
            self.offsets.clone(),
            self.machines.iter().map(|&machine| machine as usize).collect(),
            self.durations.iter().map(|&time| duration(time)).collect(),
            self.releases.iter().map(|&time| moment(time)).collect(),
            self.ready.iter().map(|&time| moment(time)).collect(),
        )
    }

    /// All operations in reverse, and without release and ready times.
    pub fn mirrored(&self) -> Self {
        let (count, jobs) = (self.op_count(), self.job_count());
        let offsets = (0..jobs).rev().map(|job| count - self.route(job).end).chain([count]).collect();
        let (machines, durations) = (0..count).rev().map(|op| (self.machine(op), self.duration(op))).unzip();
        let mirror = Self::new(offsets, machines, durations, vec![0; jobs], vec![0; self.machine_count()]);
        mirror.expect("the mirror is no longer than the instance")
    }

    pub fn op_count(&self) -> usize {
        self.durations.len()
    }

    pub fn job_count(&self) -> usize {
        self.releases.len()
    }

    pub fn machine_count(&self) -> usize {
        self.ready.len()
    }

    /// The operations of a job, in order.
    pub fn route(&self, job: usize) -> Range<usize> {
        self.offsets[job]..self.offsets[job + 1]
    }

    /// The operations of a machine, by number.
    pub fn ops_on(&self, machine: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let span = self.machine_offsets[machine]..self.machine_offsets[machine + 1];
        self.by_machine[span].iter().map(|&op| op as usize)
    }

    pub fn job(&self, op: usize) -> usize {
        self.jobs[op] as usize
    }

    /// The position of an operation in its job, from 0.
    pub fn step(&self, op: usize) -> usize {
        op - self.offsets[self.job(op)]
    }

    pub fn machine(&self, op: usize) -> usize {
        self.machines[op] as usize
    }

    pub fn duration(&self, op: usize) -> Time {
        self.durations[op]
    }

    /// It is 0 without operations.
    pub fn mean_duration(&self) -> f64 {
        (0..self.op_count()).map(|op| self.duration(op)).sum::<Time>() as f64 / self.op_count().max(1) as f64
    }

    pub fn release(&self, job: usize) -> Time {
        self.releases[job]
    }

    pub fn ready(&self, machine: usize) -> Time {
        self.ready[machine]
    }

    /// The operation that follows in the same job.
    pub fn next_in_job(&self, op: usize) -> Option<usize> {
        (op + 1 < self.offsets[self.job(op) + 1]).then_some(op + 1)
    }

    /// The operation that precedes in the same job.
    pub fn previous_in_job(&self, op: usize) -> Option<usize> {
        (self.step(op) > 0).then(|| op - 1)
    }

    /// The work that follows an operation in its job.
    pub fn work_after(&self, op: usize) -> Time {
        self.work_after[op]
    }

    /// The time from which both the job and the machine of an operation exist.
    pub fn available(&self, op: usize) -> Time {
        self.release(self.job(op)).max(self.ready(self.machine(op)))
    }

    /// No schedule without needless waits ends later than this.
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    /// The number of operations in the longest job.
    pub fn longest_route(&self) -> usize {
        self.offsets.windows(2).map(|span| span[1] - span[0]).max().unwrap_or(0)
    }

    /// Checks that a sequence takes the operations of each job in order, from its first.
    pub fn check_sequence(&self, sequence: &[usize]) -> Result<(), String> {
        let mut next = vec![0; self.job_count()];
        for (position, &op) in sequence.iter().enumerate() {
            if op >= self.op_count() {
                return Err(format!("position {position}: there is no operation {op}"));
            }
            let (job, step) = (self.job(op), self.step(op));
            if std::mem::replace(&mut next[job], step + 1) != step {
                return Err(format!("position {position}: step {step} is not the next of job {job}"));
            }
        }
        Ok(())
    }

    /// Each operation's earliest start if its job had the shop to itself.
    pub fn job_heads(&self) -> Vec<Time> {
        let mut heads = Vec::with_capacity(self.op_count());
        for job in 0..self.job_count() {
            let mut free = 0;
            for op in self.route(job) {
                heads.push(self.available(op).max(free));
                free = heads[op] + self.duration(op);
            }
        }
        heads
    }

    /// A lower bound in linear time: the longest job, or a machine's least head, work and least tail.
    pub fn simple_bound(&self) -> Time {
        let heads = self.job_heads();
        let by_job = (0..self.op_count()).map(|op| heads[op] + self.duration(op));
        let by_machine = (0..self.machine_count()).filter_map(|machine| {
            let ops = self.ops_on(machine);
            let head = ops.clone().map(|op| heads[op]).min()?;
            let tail = ops.clone().map(|op| self.work_after(op)).min()?;
            Some(head + ops.map(|op| self.duration(op)).sum::<Time>() + tail)
        });
        by_job.chain(by_machine).max().unwrap_or(0)
    }
}

/// `terms` says what it is the sum of.
pub(super) fn checked_horizon(horizon: i128, terms: &str) -> Result<Time, String> {
    let fault = || format!("{terms} add up to {horizon}, over the limit of {MAX_HORIZON}");
    Time::try_from(horizon).ok().filter(|&horizon| horizon <= MAX_HORIZON).ok_or_else(fault)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::small_cases;

    #[test]
    fn the_simple_bound_never_passes_the_optimum() {
        for (instance, optimum) in small_cases(500) {
            assert!(instance.simple_bound() <= optimum, "{instance:?}");
        }
    }

    #[test]
    fn times_that_would_overflow_are_refused() {
        assert!(Instance::from_routes(&[vec![(0, Time::MAX), (0, Time::MAX)]]).is_err());
        assert!(Instance::from_routes(&[vec![(0, MAX_HORIZON), (1, 1)]]).is_err());
        assert!(Instance::from_routes(&[vec![(0, MAX_HORIZON)]]).is_ok());
    }
}
