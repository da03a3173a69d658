//! Dispatching that takes back its choices, for a target that leaves the machines next to no idle time.
//!
//! It builds a non-delay schedule in time order. Once a machine or a job is too late for the target, it takes
//! back the latest choice that has an alternative. Where no machine may idle, a wrong choice soon leaves one without
//! work, so little is taken back. It leaves out schedules with delays, and so proves nothing.

use crate::model::{Instance, LimitCheck, Limits, Schedule, Time};

/// It gives up after so many steps for each machine without getting further than before.
const PATIENCE: usize = 500;

/// How far it looks ahead before a choice, in mean durations.
const LOOKAHEAD: Time = 4;

/// An operation that has started, and what is needed to take that back.
struct Placed {
    op: usize,
    job_free: Time,
    machine_free: Time,
}

pub struct Backtracking<'a> {
    instance: &'a Instance,
    target: Time,
    job_free: Vec<Time>,
    machine_free: Vec<Time>,
    /// By machine: the operations that are next in their jobs, and when the first of them can start.
    queues: Vec<Vec<usize>>,
    next_starts: Vec<Time>,
    /// By machine, the moment from which it would have to work without a pause.
    latest_starts: Vec<Time>,
    /// By machine, the earliest arrival and the duration of what can come soon.
    arrivals: Vec<Vec<(Time, Time)>>,
    lookahead: Time,
    placed: Vec<Placed>,
    work: u64,
}

impl<'a> Backtracking<'a> {
    pub const BYTES_PER_OP: usize = 64;

    pub fn new(instance: &'a Instance, target: Time) -> Self {
        let machines = 0..instance.machine_count();
        let load = |machine| instance.ops_on(machine).map(|op| instance.duration(op)).sum::<Time>();
        let mut search = Self {
            instance,
            target,
            job_free: (0..instance.job_count()).map(|job| instance.release(job)).collect(),
            machine_free: machines.clone().map(|machine| instance.ready(machine)).collect(),
            queues: vec![Vec::new(); machines.len()],
            next_starts: vec![Time::MAX; machines.len()],
            latest_starts: machines.clone().map(|machine| target - load(machine)).collect(),
            arrivals: vec![Vec::new(); machines.len()],
            lookahead: (instance.mean_duration() as Time).saturating_mul(LOOKAHEAD),
            placed: Vec::with_capacity(instance.op_count()),
            work: 0,
        };
        for op in (0..instance.job_count()).filter_map(|job| instance.route(job).next()) {
            search.queues[instance.machine(op)].push(op);
        }
        machines.for_each(|machine| search.review(machine));
        search
    }

    /// The machines and the waiting operations looked at so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// A schedule that meets the target, if it finds one within about `work`.
    pub fn search(&mut self, work: u64, limits: &Limits) -> Option<Schedule> {
        let (mut check, patience) = (LimitCheck::new(limits), PATIENCE * self.queues.len());
        let (mut deepest, mut idle_steps, mut taken_back) = (0, 0, None);
        while self.placed.len() < self.instance.op_count() {
            let before = self.work;
            match self.choose(taken_back.take()) {
                Some(op) => self.place(op),
                None => taken_back = Some(self.take_back()?),
            }
            (deepest, idle_steps) =
                if self.placed.len() > deepest { (deepest + 1, 0) } else { (deepest, idle_steps + 1) };
            if idle_steps > patience || self.work > work || check.advance((self.work - before) as usize).is_err() {
                return None;
            }
        }
        Some(Schedule::from_sequence(self.instance, self.placed.iter().map(|placed| placed.op)))
    }

    /// Of the operations that can start first, the one with the most work left. Those up to `tried` are passed over.
    fn choose(&mut self, tried: Option<usize>) -> Option<usize> {
        let instance = self.instance;
        self.work += self.queues.len() as u64;
        let now = self.next_starts.iter().copied().min()?;
        if self.latest_starts.iter().copied().min()? < now {
            return None;
        }
        let machine = self.next_starts.iter().position(|&start| start == now)?;
        let rank = |op: usize| (instance.duration(op) + instance.work_after(op), op);
        let here =
            self.queues[machine].iter().filter(|&&op| self.job_free[instance.job(op)] <= now).map(|&op| rank(op));
        if here.clone().any(|(work, _)| now + work > self.target) {
            return None;
        }
        let is_new_choice = tried.is_none() && here.clone().count() > 1;
        let (_, op) = here.filter(|&own| tried.is_none_or(|tried| own < rank(tried))).max()?;
        (!is_new_choice || self.can_supply_machines(now)).then_some(op)
    }

    /// Whether each machine can have work from its latest start on, for as far as it looks ahead.
    fn can_supply_machines(&mut self, now: Time) -> bool {
        let (instance, end) = (self.instance, now.saturating_add(self.lookahead).min(self.target));
        self.arrivals.iter_mut().for_each(Vec::clear);
        for &first in self.queues.iter().flatten() {
            let (mut arrival, mut next) = (self.job_free[instance.job(first)].max(now), Some(first));
            while let Some(op) = next.filter(|_| arrival <= end) {
                self.arrivals[instance.machine(op)].push((arrival, instance.duration(op)));
                arrival = arrival.max(self.machine_free[instance.machine(op)]) + instance.duration(op);
                next = instance.next_in_job(op);
                self.work += 10;
            }
        }
        self.arrivals.iter_mut().zip(&self.latest_starts).all(|(arrivals, &start)| {
            arrivals.sort_unstable();
            arrivals
                .iter()
                .fold(start, |busy, &(arrival, duration)| if arrival <= busy { busy + duration } else { busy })
                >= end
        })
    }

    fn place(&mut self, op: usize) {
        let (instance, job, machine) = (self.instance, self.instance.job(op), self.instance.machine(op));
        self.placed.push(Placed { op, job_free: self.job_free[job], machine_free: self.machine_free[machine] });
        let end = self.next_starts[machine] + instance.duration(op);
        (self.job_free[job], self.machine_free[machine]) = (end, end);
        self.latest_starts[machine] += instance.duration(op);
        self.requeue(Some(op), instance.next_in_job(op));
    }

    fn take_back(&mut self) -> Option<usize> {
        let (instance, Placed { op, job_free, machine_free }) = (self.instance, self.placed.pop()?);
        (self.job_free[instance.job(op)], self.machine_free[instance.machine(op)]) = (job_free, machine_free);
        self.latest_starts[instance.machine(op)] -= instance.duration(op);
        self.requeue(instance.next_in_job(op), Some(op));
        Some(op)
    }

    fn requeue(&mut self, leaving: Option<usize>, entering: Option<usize>) {
        if let Some(op) = leaving {
            self.queues[self.instance.machine(op)].retain(|&other| other != op);
            self.review(self.instance.machine(op));
        }
        if let Some(op) = entering {
            self.queues[self.instance.machine(op)].push(op);
            self.review(self.instance.machine(op));
        }
    }

    fn review(&mut self, machine: usize) {
        let arrivals = self.queues[machine].iter().map(|&op| self.job_free[self.instance.job(op)]);
        self.next_starts[machine] = arrivals.min().map_or(Time::MAX, |first| first.max(self.machine_free[machine]));
        self.work += 16 + 4 * self.queues[machine].len() as u64;
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::local::{Rule, Waits, dispatch};
    use crate::model::testing::small_cases;
    use crate::model::verify;

    #[test]
    fn what_it_finds_is_feasible_and_meets_the_target() {
        let mut found = 0;
        for (instance, optimum) in small_cases(1000) {
            assert_eq!(
                Backtracking::new(&instance, optimum - 1).search(u64::MAX, &Limits::none()).filter(|_| optimum > 0),
                None
            );
            if let Some(schedule) = Backtracking::new(&instance, optimum).search(u64::MAX, &Limits::none()) {
                assert_eq!(verify(&instance, &schedule.starts), Ok(optimum), "{instance:?}");
                found += 1;
            }
        }
        assert!(found > 700, "{found}");
    }

    /// Cuts each machine's time into operations, and gives each to the job that has waited longest.
    fn without_idle_time(rng: &mut Rng, machines: usize, length: Time) -> Instance {
        let (mut free, mut jobs) = (vec![0; machines], Vec::<(Time, Vec<(usize, Time)>)>::new());
        while let Some(machine) = (0..machines).filter(|&machine| free[machine] < length).min_by_key(|&at| free[at]) {
            let (start, duration) = (free[machine], rng.i64(1..1000).min(length - free[machine]));
            free[machine] += duration;
            let waiting = jobs.iter_mut().filter(|(end, route)| *end <= start && route[route.len() - 1].0 != machine);
            match waiting.min_by_key(|job| job.0) {
                Some(job) => (job.0, _) = (start + duration, job.1.push((machine, duration))),
                None => jobs.push((start + duration, vec![(machine, duration)])),
            }
        }
        Instance::from_routes(&jobs.into_iter().map(|job| job.1).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn it_fills_every_machine_where_one_pass_of_its_rule_does_not() {
        let (limits, length) = (Limits::none(), 100_000);
        for seed in 0..5 {
            let instance = without_idle_time(&mut Rng::with_seed(seed), 20, length);
            assert!(dispatch(&instance, Rule::MostWork, Waits::Never, 0, &limits).makespan > length);
            let schedule = Backtracking::new(&instance, length).search(u64::MAX, &limits).expect("a schedule");
            assert_eq!(verify(&instance, &schedule.starts), Ok(length));
        }
    }
}
