//! A shop in flat arrays, and the one rule for time.

use std::ops::Range;

use super::{Calendar, JobData, MachineData, Objective, ShopData, StepData};
use crate::model::instance::check_sequence;
use crate::model::{Instance, Time};

/// A *mode* is one way to run an operation: a machine and a duration. Operations are numbered
/// through the jobs, and modes through the operations.
#[derive(Clone, Debug)]
pub struct Shop {
    jobs: Vec<Job>,
    ops: Vec<Op>,
    modes: Vec<Mode>,
    machines: Vec<Machine>,
    objective: Objective,
    horizon: Time,
}

#[derive(Clone, Debug)]
struct Job {
    route: Range<usize>,
    release: Time,
    due: Option<Time>,
    weight: Time,
}

#[derive(Clone, Debug)]
struct Op {
    job: u32,
    modes: Range<u32>,
    family: usize,
    lag: Time,
    least_duration: Time,
    time_after: Time,
}

#[derive(Clone, Copy, Debug)]
struct Mode {
    op: u32,
    machine: u32,
    duration: Time,
}

#[derive(Clone, Debug)]
struct Machine {
    ready: Time,
    family: Option<usize>,
    family_count: usize,
    /// Row by row.
    changeovers: Vec<Time>,
    calendar: Calendar,
    modes: Vec<u32>,
}

impl Machine {
    fn new(data: &MachineData) -> Self {
        let has_changeovers = data.changeovers.iter().flatten().any(|&time| time > 0);
        let table = if has_changeovers { &data.changeovers[..] } else { &[] };
        Self {
            ready: data.ready,
            family: data.family.filter(|_| has_changeovers),
            family_count: table.len(),
            changeovers: table.concat(),
            calendar: Calendar::new(&data.downtime),
            modes: Vec::new(),
        }
    }
}

impl Shop {
    pub fn new(data: &ShopData) -> Result<Self, String> {
        let horizon = data.check()?;
        let mut machines: Vec<_> = data.machines.iter().map(Machine::new).collect();
        let (mut jobs, mut ops, mut modes) = (Vec::new(), Vec::new(), Vec::new());
        for job in &data.jobs {
            let route = ops.len()..ops.len() + job.steps.len();
            for step in &job.steps {
                let first = modes.len() as u32;
                for &(machine, duration) in &step.modes {
                    machines[machine].modes.push(modes.len() as u32);
                    modes.push(Mode { op: ops.len() as u32, machine: machine as u32, duration });
                }
                ops.push(Op {
                    job: jobs.len() as u32,
                    modes: first..modes.len() as u32,
                    family: step.family,
                    lag: step.lag,
                    least_duration: step.modes.iter().map(|&(_, duration)| duration).min().unwrap_or(0),
                    time_after: 0,
                });
            }
            let mut later = 0;
            for op in ops[route.clone()].iter_mut().rev() {
                op.time_after = op.lag + later;
                later = op.time_after + op.least_duration;
            }
            jobs.push(Job { route, release: job.release, due: job.due, weight: job.weight });
        }
        Ok(Self { jobs, ops, modes, machines, objective: data.objective, horizon })
    }

    /// The data of an equal shop, with the same numbers for operations and modes.
    pub fn data(&self) -> ShopData {
        let step = |op: usize| StepData {
            modes: self.modes(op).map(|mode| (self.machine(mode), self.duration(mode))).collect(),
            lag: self.lag(op),
            family: self.family(op),
        };
        let job = |job: &Job| JobData {
            release: job.release,
            due: job.due,
            weight: job.weight,
            steps: job.route.clone().map(step).collect(),
        };
        let machine = |machine: &Machine| MachineData {
            ready: machine.ready,
            family: machine.family,
            changeovers: machine.changeovers.chunks(machine.family_count.max(1)).map(<[Time]>::to_vec).collect(),
            downtime: machine.calendar.downtime().collect(),
        };
        ShopData {
            jobs: self.jobs.iter().map(job).collect(),
            machines: self.machines.iter().map(machine).collect(),
            objective: self.objective,
        }
    }

    /// The start and end of a mode that is appended to its machine, whose last operation was of `family`.
    /// The changeover needs only the machine, and the lag before is already in `job_free`.
    #[inline]
    pub fn place(&self, mode: usize, job_free: Time, machine_free: Time, family: Option<usize>) -> (Time, Time) {
        let (machine, duration) = (self.machine(mode), self.duration(mode));
        let (calendar, changeover) =
            (self.calendar(machine), self.changeover(machine, family, self.family(self.op(mode))));
        if calendar.is_always_open() {
            let start = job_free.max(machine_free + changeover);
            return (start, start + duration);
        }
        let worked = if job_free <= machine_free {
            calendar.worked(machine_free) + changeover
        } else if changeover == 0 {
            calendar.worked(job_free)
        } else {
            calendar.worked(job_free).max(calendar.worked(machine_free) + changeover)
        };
        calendar.span_at(worked, duration)
    }

    #[inline]
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// A job's term of the objective, if it ends at `end`. A job without steps has no end and no cost.
    /// Beyond the horizon the cost may saturate.
    #[inline]
    pub fn job_cost(&self, job: usize, end: Time) -> Time {
        let Job { route, release, due, weight } = &self.jobs[job];
        let tardiness = due.map_or(0, |due| (end - due).max(0));
        match self.objective {
            _ if route.is_empty() => 0,
            Objective::Makespan => end,
            Objective::Tardiness => weight.saturating_mul(tardiness),
            Objective::LateJobs => weight * Time::from(tardiness > 0),
            Objective::MaxTardiness => tardiness,
            Objective::FlowTime => weight.saturating_mul(end - release),
        }
    }

    /// The latest end, up to the horizon, at which a job costs no more than `cost`.
    #[inline]
    pub fn latest_end(&self, job: usize, cost: Time) -> Option<Time> {
        let Job { route, release, due, weight } = &self.jobs[job];
        let latest = match self.objective {
            _ if cost < 0 => return None,
            _ if route.is_empty() => None,
            Objective::Makespan => Some(cost),
            Objective::Tardiness => due.and_then(|due| Some(due.saturating_add(cost.checked_div(*weight)?))),
            Objective::LateJobs => due.filter(|_| cost < *weight),
            Objective::MaxTardiness => due.map(|due| due.saturating_add(cost)),
            Objective::FlowTime => cost.checked_div(*weight).map(|time| release.saturating_add(time)),
        };
        Some(latest.map_or(self.horizon, |latest| latest.min(self.horizon)))
    }

    /// No schedule that [`place`](Self::place) builds ends later than this.
    #[inline]
    pub fn horizon(&self) -> Time {
        self.horizon
    }

    #[inline]
    pub fn op_count(&self) -> usize {
        self.ops.len()
    }

    #[inline]
    pub fn job_count(&self) -> usize {
        self.jobs.len()
    }

    #[inline]
    pub fn machine_count(&self) -> usize {
        self.machines.len()
    }

    #[inline]
    pub fn mode_count(&self) -> usize {
        self.modes.len()
    }

    /// The operations of a job, in order.
    #[inline]
    pub fn route(&self, job: usize) -> Range<usize> {
        self.jobs[job].route.clone()
    }

    #[inline]
    pub fn release(&self, job: usize) -> Time {
        self.jobs[job].release
    }

    #[inline]
    pub fn due(&self, job: usize) -> Option<Time> {
        self.jobs[job].due
    }

    #[inline]
    pub fn weight(&self, job: usize) -> Time {
        self.jobs[job].weight
    }

    #[inline]
    pub fn job(&self, op: usize) -> usize {
        self.ops[op].job as usize
    }

    /// The position of an operation in its job, from 0.
    #[inline]
    pub fn step(&self, op: usize) -> usize {
        op - self.route(self.job(op)).start
    }

    #[inline]
    pub fn next_in_job(&self, op: usize) -> Option<usize> {
        (op + 1 < self.route(self.job(op)).end).then_some(op + 1)
    }

    #[inline]
    pub fn previous_in_job(&self, op: usize) -> Option<usize> {
        (self.step(op) > 0).then(|| op - 1)
    }

    #[inline]
    pub fn modes(&self, op: usize) -> Range<usize> {
        self.ops[op].modes.start as usize..self.ops[op].modes.end as usize
    }

    pub fn mode_on(&self, op: usize, machine: usize) -> Option<usize> {
        self.modes(op).find(|&mode| self.machine(mode) == machine)
    }

    /// Checks that a sequence takes the operations of each job in order, from its first.
    pub fn check_sequence(&self, sequence: &[usize]) -> Result<(), String> {
        check_sequence(sequence, self.job_count(), |op| (op < self.op_count()).then(|| (self.job(op), self.step(op))))
    }

    /// The mode of each operation, given its machine. Without a choice, the machines may be left out.
    pub fn modes_for(&self, ops: &[usize], machines: Option<&[usize]>) -> Result<Vec<usize>, String> {
        let Some(machines) = machines else {
            return if self.has_choice() { Err("there is a choice, but no machines".into()) } else { Ok(ops.to_vec()) };
        };
        if machines.len() != ops.len() {
            return Err(format!("{} machines for {} operations", machines.len(), ops.len()));
        }
        let mode = |(&op, &machine): (&usize, &usize)| {
            let fault = || format!("job {}, step {} cannot run on machine {machine}", self.job(op), self.step(op));
            self.mode_on(op, machine).ok_or_else(fault)
        };
        ops.iter().zip(machines).map(mode).collect()
    }

    #[inline]
    pub fn least_duration(&self, op: usize) -> Time {
        self.ops[op].least_duration
    }

    /// The mean of the operations' least durations, rounded down.
    pub fn mean_duration(&self) -> Time {
        self.ops.iter().map(|op| op.least_duration).sum::<Time>() / self.ops.len().max(1) as Time
    }

    #[inline]
    pub fn lag(&self, op: usize) -> Time {
        self.ops[op].lag
    }

    #[inline]
    pub fn family(&self, op: usize) -> usize {
        self.ops[op].family
    }

    /// The least time from an operation's end to its job's: its lag, and the later durations and lags.
    #[inline]
    pub fn time_after(&self, op: usize) -> Time {
        self.ops[op].time_after
    }

    #[inline]
    pub fn op(&self, mode: usize) -> usize {
        self.modes[mode].op as usize
    }

    #[inline]
    pub fn machine(&self, mode: usize) -> usize {
        self.modes[mode].machine as usize
    }

    #[inline]
    pub fn duration(&self, mode: usize) -> Time {
        self.modes[mode].duration
    }

    /// The modes that use a machine, by number.
    pub fn modes_on(&self, machine: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.machines[machine].modes.iter().map(|&mode| mode as usize)
    }

    #[inline]
    pub fn ready(&self, machine: usize) -> Time {
        self.machines[machine].ready
    }

    #[inline]
    pub fn initial_family(&self, machine: usize) -> Option<usize> {
        self.machines[machine].family
    }

    /// The size of a machine's table of changeovers, or 0 if none of them takes time.
    #[inline]
    pub fn family_count(&self, machine: usize) -> usize {
        self.machines[machine].family_count
    }

    /// The working time between two families on a machine.
    #[inline]
    pub fn changeover(&self, machine: usize, from: Option<usize>, to: usize) -> Time {
        let Machine { family_count, changeovers, .. } = &self.machines[machine];
        from.filter(|_| *family_count > 0).map_or(0, |from| changeovers[from * family_count + to])
    }

    #[inline]
    pub fn calendar(&self, machine: usize) -> &Calendar {
        &self.machines[machine].calendar
    }

    pub fn has_choice(&self) -> bool {
        self.modes.len() > self.ops.len()
    }

    pub fn has_changeovers(&self) -> bool {
        self.machines.iter().any(|machine| machine.family_count > 0)
    }

    pub fn has_downtime(&self) -> bool {
        self.machines.iter().any(|machine| !machine.calendar.is_always_open())
    }

    pub fn has_lags(&self) -> bool {
        self.ops.iter().any(|op| op.lag > 0)
    }

    /// What sets it apart from a classic instance, in words.
    pub fn parts(&self) -> Vec<String> {
        let parts = [
            (self.has_choice(), "a choice of machines".into()),
            (self.has_changeovers(), "changeovers".into()),
            (self.has_lags(), "lags".into()),
            (self.has_downtime(), "downtime".into()),
            (self.objective != Objective::Makespan, format!("the objective {:?}", self.objective.name())),
        ];
        parts.into_iter().filter_map(|(present, name)| present.then_some(name)).collect()
    }

    /// An instance with one operation of no duration for each mode, in the same job and on the same
    /// machine. It tells the stage loop which job a move advances.
    pub fn modes_as_instance(&self) -> Instance {
        let first_mode = |op: usize| self.ops.get(op).map_or(self.mode_count(), |op| op.modes.start as usize);
        let offsets = self.jobs.iter().map(|job| job.route.start).chain([self.op_count()]).map(first_mode).collect();
        let machines = (0..self.mode_count()).map(|mode| self.machine(mode)).collect();
        let [durations, releases, ready] =
            [self.mode_count(), self.job_count(), self.machine_count()].map(|count| vec![0; count]);
        Instance::new(offsets, machines, durations, releases, ready).expect("the shop has passed a stricter check")
    }
}

#[cfg(test)]
mod tests {
    use crate::model::shop_testing::small_shop;

    #[test]
    fn the_latest_end_is_the_last_within_a_cost() {
        for shop in (0..200).map(small_shop) {
            for (job, cost) in (0..shop.job_count()).flat_map(|job| (0..12).map(move |cost| (job, cost))) {
                let end = shop.latest_end(job, cost).unwrap();
                assert!(shop.job_cost(job, end) <= cost, "{shop:?}");
                assert!(end == shop.horizon() || shop.job_cost(job, end + 1) > cost, "{shop:?}");
            }
        }
    }
}
