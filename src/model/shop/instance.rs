//! A shop in flat arrays.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::arcs::Arcs;
use super::horizon::horizon;
use super::{Assumption, Calendar, JobData, MachineData, Objective, ShopData, StepData};
use crate::model::{Instance, MAX_HORIZON, Time};

/// The pauses that are written out ahead, for one calendar and for all together. They take 88 bytes each.
const PAUSES_AHEAD: (usize, usize) = (1 << 10, 1 << 15);

/// A *mode* is one way to run an operation: a machine and a duration. Operations are numbered
/// through the jobs, and modes through the operations.
#[derive(Clone, Debug)]
pub struct Shop {
    jobs: Vec<Job>,
    ops: Vec<Op>,
    modes: Vec<Mode>,
    machines: Vec<Machine>,
    arcs: Arcs,
    links: Vec<[usize; 2]>,
    objective: Objective,
    horizon: Time,
    broken: Vec<Assumption>,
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
    changeovers: Arc<[Time]>,
    calendar: Arc<Calendar>,
    modes: Vec<u32>,
}

/// Those with equal hours share a calendar.
fn machines(data: &[MachineData]) -> Vec<Machine> {
    let hours: Vec<_> = data.iter().map(|machine| machine.hours.tidied()).collect();
    let mut calendars: HashMap<_, _> = hours.iter().map(|hours| (hours, None)).collect();
    let ahead = PAUSES_AHEAD.0.min(PAUSES_AHEAD.1 / calendars.len().max(1));
    let machine = |(data, hours): (&MachineData, _)| {
        let has_changeovers = data.changeovers.iter().any(|&time| time > 0);
        let calendar = calendars.entry(hours).or_default();
        Machine {
            ready: data.ready,
            family: data.family.filter(|_| has_changeovers),
            family_count: if has_changeovers { data.family_count() } else { 0 },
            changeovers: if has_changeovers { Arc::clone(&data.changeovers) } else { Arc::default() },
            calendar: Arc::clone(calendar.get_or_insert_with(|| Arc::new(Calendar::new(hours.clone(), ahead)))),
            modes: Vec::new(),
        }
    };
    data.iter().zip(&hours).map(machine).collect()
}

impl Shop {
    pub fn new(data: &ShopData) -> Result<Self, String> {
        data.check()?;
        let mut machines = machines(&data.machines);
        let horizon = horizon(data, &Vec::from_iter(machines.iter().map(|machine| &*machine.calendar)))?;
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
        let routes = (1..ops.len()).filter(|&op| ops[op - 1].job == ops[op].job).map(|op| [op - 1, op]);
        let arcs = Arcs::new(ops.len(), routes.chain(data.links.iter().copied()).collect())
            .map_err(|op| format!("job {}: its links form a circle", ops[op].job))?;
        // Each rule says here which assumptions it breaks.
        let rules = [(!data.links.is_empty(), Assumption::NoLinks)];
        let broken = rules.into_iter().filter_map(|(is_present, broken)| is_present.then_some(broken)).collect();
        let (links, objective) = (data.links.clone(), Objective::Makespan);
        Self { jobs, ops, modes, machines, arcs, links, objective, horizon, broken }.with_objective(data.objective)
    }

    pub fn with_objective(self, objective: Objective) -> Result<Self, String> {
        let shop = Self { objective, ..self };
        let costs = (0..shop.job_count()).map(|job| shop.job_cost(job, shop.horizon).min(MAX_HORIZON + 1));
        if costs.fold(0, |total, cost| objective.combine(total, cost).min(MAX_HORIZON + 1)) > MAX_HORIZON {
            return Err(format!("the objective {:?} could come to more than {MAX_HORIZON}", objective.name()));
        }
        Ok(shop)
    }

    /// Whether none of its rules breaks any of some assumptions.
    #[inline]
    pub fn keeps(&self, assumptions: &[Assumption]) -> bool {
        !self.broken.iter().any(|broken| assumptions.contains(broken))
    }

    /// The same shop, which claims to break one more assumption.
    #[cfg(test)]
    pub fn breaking(mut self, assumption: Assumption) -> Self {
        self.broken.push(assumption);
        self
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
            changeovers: Arc::clone(&machine.changeovers),
            hours: machine.calendar.hours().clone(),
        };
        ShopData {
            jobs: self.jobs.iter().map(job).collect(),
            machines: self.machines.iter().map(machine).collect(),
            links: self.links.clone(),
            objective: self.objective,
        }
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

    /// No schedule without needless waits ends later than this.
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

    /// Each job that has steps, with its last.
    pub fn last_ops(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.job_count()).filter_map(|job| Some((job, self.route(job).next_back()?)))
    }

    /// The operations that one follows, by route or by link. It starts no sooner than the end and the lag of each.
    #[inline]
    pub fn predecessors(&self, op: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        self.arcs.neighbours(op, 0)
    }

    #[inline]
    pub fn successors(&self, op: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        self.arcs.neighbours(op, 1)
    }

    /// Its predecessors if `way` is 0, and its successors if it is 1.
    #[inline]
    pub fn neighbours(&self, op: usize, way: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        self.arcs.neighbours(op, way)
    }

    /// All operations, each after those that it follows. Without links they are by number.
    pub fn ops_in_order(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.arcs.order.iter().copied()
    }

    /// All operations by `key`, as far as their arcs and some `more` allow. There is no such order if these form a circle.
    pub fn ops_by<K: Ord>(&self, more: Vec<[usize; 2]>, key: impl Fn(usize) -> K) -> Option<Vec<usize>> {
        self.arcs.sorted(more, key).ok()
    }

    #[inline]
    pub fn modes(&self, op: usize) -> Range<usize> {
        self.ops[op].modes.start as usize..self.ops[op].modes.end as usize
    }

    pub fn mode_on(&self, op: usize, machine: usize) -> Option<usize> {
        self.modes(op).find(|&mode| self.machine(mode) == machine)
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

    /// The same, or 0 if its table lacks a family, as for an operation on a machine that cannot do it.
    pub fn changeover_if_known(&self, machine: usize, from: Option<usize>, to: usize) -> Time {
        self.changeover(machine, from.filter(|&from| from.max(to) < self.family_count(machine)), to)
    }

    /// By machine, what `derive` gives for the first machine that shares its table of changeovers.
    pub fn by_table<T: Clone>(&self, derive: impl Fn(usize) -> T) -> Vec<T> {
        let mut known = HashMap::new();
        let tables = self.machines.iter().map(|machine| machine.changeovers.as_ptr()).enumerate();
        tables.map(|(machine, table)| known.entry(table).or_insert_with(|| derive(machine)).clone()).collect()
    }

    #[inline]
    pub fn calendar(&self, machine: usize) -> &Arc<Calendar> {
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

    pub fn has_links(&self) -> bool {
        !self.links.is_empty()
    }

    /// Whether an operation waits for nothing but the end of its job's last step and of its machine's last operation.
    pub fn is_plain(&self) -> bool {
        !(self.has_changeovers() || self.has_downtime() || self.has_links())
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
            (self.has_links(), "links".into()),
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
    use super::*;
    use crate::model::Hours;
    use crate::model::shop_testing::small_shop;

    fn sound() -> ShopData {
        let step = StepData { modes: vec![(0, 3), (1, 4)], lag: 1, family: 1 };
        let hours = Hours { downtime: vec![(2, 10)], ..Hours::default() };
        let machine = MachineData { changeovers: [0, 5, 3, 0].into(), ..MachineData::default() };
        ShopData {
            jobs: vec![JobData { due: Some(2), steps: vec![step], ..JobData::default() }],
            machines: vec![machine, MachineData { hours, ..MachineData::default() }],
            links: Vec::new(),
            objective: Objective::Tardiness,
        }
    }

    #[test]
    fn each_fault_is_named_with_its_place() {
        assert_eq!(Shop::new(&sound()).unwrap().horizon(), 10 + 3 + 5 + 1);
        type Fault = fn(&mut ShopData);
        let faults: [(Fault, &str); 16] = [
            (|data| data.jobs[0].steps[0].modes.clear(), "job 0, step 0: there is no machine"),
            (|data| data.jobs[0].steps[0].modes[1].0 = 0, "job 0, step 0: machine 0 is in the choice twice"),
            (|data| data.jobs[0].steps[0].modes[1].0 = 2, "job 0, step 0: machine 2 is not among"),
            (|data| data.jobs[0].steps[0].family = 2, "job 0, step 0: family 2 is not in"),
            (|data| data.jobs[0].steps[0].lag = -1, "job 0, step 0: the lag is negative"),
            (|data| data.jobs[0].weight = -1, "job 0: the weight is negative"),
            (|data| data.jobs[0].due = Some(Time::MIN), "job 0: the due date"),
            (|data| data.links.push([0, 1]), "a link names an unknown"),
            (|data| data.links.push([0, 0]), "job 0: its links form a circle"),
            (|data| data.machines[0].changeovers = [0, 5, 3].into(), "machine 0: its table"),
            (|data| data.machines[0].changeovers = [0, 5, -1, 0].into(), "machine 0: the changeover from family 1 to"),
            (|data| data.machines[0].family = Some(2), "machine 0: its initial family 2"),
            (|data| data.machines[1].hours.downtime.push((4, 3)), "machine 1: the downtime from 4 to 3"),
            (|data| data.machines[1].hours.shifts.push((0, 3)), "machine 1: its shifts"),
            (|data| data.machines[0].changeovers = [0, Time::MAX, 0, 0].into(), "the durations, changeovers"),
            (|data| data.jobs[0].weight = MAX_HORIZON / 10, "the objective \"tardiness\" could"),
        ];
        for (fault, message) in faults {
            let mut data = sound();
            fault(&mut data);
            let error = Shop::new(&data).unwrap_err();
            assert!(error.starts_with(message), "{error}");
        }
    }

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
