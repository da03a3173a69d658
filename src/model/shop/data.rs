//! A shop as plain data, and what is asked of that data.

use super::Objective;
use crate::model::instance::MAX_COUNT;
use crate::model::{MAX_HORIZON, Time};

#[derive(Clone, Debug, Default)]
pub struct ShopData {
    pub jobs: Vec<JobData>,
    pub machines: Vec<MachineData>,
    pub objective: Objective,
}

#[derive(Clone, Debug)]
pub struct JobData {
    pub release: Time,
    /// Negative for a job that is overdue from the outset. A job without one is never late.
    pub due: Option<Time>,
    pub weight: Time,
    pub steps: Vec<StepData>,
}

impl Default for JobData {
    fn default() -> Self {
        Self { release: 0, due: None, weight: 1, steps: Vec::new() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct StepData {
    /// Each machine that can run it, with its duration there.
    pub modes: Vec<(usize, Time)>,
    /// The least time on the clock from its end to the next step's start, or to the job's end.
    pub lag: Time,
    pub family: usize,
}

#[derive(Clone, Debug, Default)]
pub struct MachineData {
    pub ready: Time,
    /// What it is set up for when it is ready. Without one, its first operation needs no changeover.
    pub family: Option<usize>,
    /// Working time between direct neighbours, by the family before and the family after. Empty for none.
    pub changeovers: Vec<Vec<Time>>,
    /// From, and up to but not including.
    pub downtime: Vec<(Time, Time)>,
}

impl ShopData {
    /// Names the first place that makes no sense, or returns the horizon.
    pub(super) fn check(&self) -> Result<Time, String> {
        let steps = || self.jobs.iter().flat_map(|job| &job.steps);
        if steps().map(|step| step.modes.len()).sum::<usize>().max(self.jobs.len()).max(self.machines.len()) > MAX_COUNT
        {
            return Err(format!("more than {MAX_COUNT} jobs, machines or ways to run a step"));
        }
        for (number, machine) in self.machines.iter().enumerate() {
            machine.check().map_err(|cause| format!("machine {number}: {cause}"))?;
        }
        for (number, job) in self.jobs.iter().enumerate() {
            job.check().map_err(|cause| format!("job {number}: {cause}"))?;
            for (position, step) in job.steps.iter().enumerate() {
                step.check(&self.machines).map_err(|cause| format!("job {number}, step {position}: {cause}"))?;
            }
        }
        let horizon = self.horizon();
        if horizon > MAX_HORIZON {
            return Err(format!(
                "the durations, changeovers, lags and the latest release or downtime add up to more than {MAX_HORIZON}"
            ));
        }
        if self.worst_objective(horizon) > MAX_HORIZON {
            return Err(format!("the objective {:?} could come to more than {MAX_HORIZON}", self.objective.name()));
        }
        Ok(horizon)
    }

    /// When all is done if the operations run one at a time, each in its slowest way, after the last downtime.
    fn horizon(&self) -> Time {
        let longest_changeovers = |machine: &MachineData| -> Vec<Time> {
            let table = &machine.changeovers;
            (0..table.len()).map(|to| table.iter().map(|row| row[to]).max().unwrap_or(0)).collect()
        };
        let changeovers: Vec<_> = self.machines.iter().map(longest_changeovers).collect();
        let longest = |step: &StepData| {
            let time = |&(machine, duration): &(usize, Time)| {
                duration.saturating_add(changeovers[machine].get(step.family).copied().unwrap_or(0))
            };
            step.modes.iter().map(time).max().unwrap_or(0).saturating_add(step.lag)
        };
        let downtime = self.machines.iter().flat_map(|machine| &machine.downtime).filter(|(from, to)| from < to);
        let moments = (self.jobs.iter().map(|job| job.release))
            .chain(self.machines.iter().map(|machine| machine.ready))
            .chain(downtime.map(|&(_, to)| to));
        self.jobs.iter().flat_map(|job| &job.steps).map(longest).fold(moments.fold(0, Time::max), Time::saturating_add)
    }

    fn worst_objective(&self, horizon: Time) -> Time {
        let jobs = self.jobs.iter().filter(|job| !job.steps.is_empty());
        let tardiness = |job: &JobData| job.due.map_or(0, |due| (horizon - due).max(0));
        let sum = |cost: &dyn Fn(&JobData) -> Time| {
            jobs.clone().map(|job| job.weight.saturating_mul(cost(job))).fold(0, Time::saturating_add)
        };
        match self.objective {
            Objective::Makespan => horizon,
            Objective::Tardiness => sum(&tardiness),
            Objective::LateJobs => sum(&|_| 1),
            Objective::MaxTardiness => jobs.clone().map(tardiness).max().unwrap_or(0),
            Objective::FlowTime => sum(&|job| horizon - job.release),
        }
    }
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

fn not_negative(what: &str, value: Time) -> Result<(), String> {
    require(value >= 0, || format!("{what} is negative ({value})"))
}

impl JobData {
    fn check(&self) -> Result<(), String> {
        not_negative("the release time", self.release)?;
        not_negative("the weight", self.weight)?;
        let due_fits = self.due.is_none_or(|due| (-MAX_HORIZON..=MAX_HORIZON).contains(&due));
        require(due_fits, || format!("the due date is more than {MAX_HORIZON} from the start"))
    }
}

impl StepData {
    fn check(&self, machines: &[MachineData]) -> Result<(), String> {
        require(!self.modes.is_empty(), || "there is no machine to choose from".into())?;
        not_negative("the lag", self.lag)?;
        for &(number, duration) in &self.modes {
            not_negative("a duration", duration)?;
            let unknown = || format!("machine {number} is not among the {} machines", machines.len());
            let covered = machines.get(number).ok_or_else(unknown)?.covers(self.family);
            require(covered, || format!("family {} is not in the changeovers of machine {number}", self.family))?;
        }
        let mut numbers: Vec<_> = self.modes.iter().map(|&(number, _)| number).collect();
        numbers.sort_unstable();
        let twice = numbers.windows(2).find(|pair| pair[0] == pair[1]);
        twice.map_or(Ok(()), |pair| Err(format!("machine {} is in the choice twice", pair[0])))
    }
}

impl MachineData {
    fn covers(&self, family: usize) -> bool {
        self.changeovers.is_empty() || family < self.changeovers.len()
    }

    fn check(&self) -> Result<(), String> {
        not_negative("the ready time", self.ready)?;
        let size = self.changeovers.len();
        for (from, row) in self.changeovers.iter().enumerate() {
            require(row.len() == size, || {
                format!("row {from} of {size} rows of changeovers has {} entries", row.len())
            })?;
            if let Some(to) = row.iter().position(|&time| time < 0) {
                return Err(format!("the changeover from family {from} to family {to} is negative"));
            }
        }
        if let Some(family) = self.family.filter(|&family| !self.covers(family)) {
            return Err(format!("its initial family {family} is not in its changeovers"));
        }
        let reversed = self.downtime.iter().find(|(from, to)| from > to);
        reversed.map_or(Ok(()), |(from, to)| Err(format!("the downtime from {from} to {to} ends before it begins")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sound() -> ShopData {
        let step = StepData { modes: vec![(0, 3), (1, 4)], lag: 1, family: 1 };
        let machine = MachineData { changeovers: vec![vec![0, 5], vec![3, 0]], ..MachineData::default() };
        ShopData {
            jobs: vec![JobData { due: Some(2), steps: vec![step], ..JobData::default() }],
            machines: vec![machine, MachineData { downtime: vec![(2, 10)], ..MachineData::default() }],
            objective: Objective::Tardiness,
        }
    }

    #[test]
    fn each_fault_is_named_with_its_place() {
        assert_eq!(sound().check(), Ok(10 + 3 + 5 + 1));
        type Fault = fn(&mut ShopData);
        let faults: [(Fault, &str); 13] = [
            (|data| data.jobs[0].steps[0].modes.clear(), "job 0, step 0: there is no machine"),
            (|data| data.jobs[0].steps[0].modes[1].0 = 0, "job 0, step 0: machine 0 is in the choice twice"),
            (|data| data.jobs[0].steps[0].modes[1].0 = 2, "job 0, step 0: machine 2 is not among"),
            (|data| data.jobs[0].steps[0].family = 2, "job 0, step 0: family 2 is not in"),
            (|data| data.jobs[0].steps[0].lag = -1, "job 0, step 0: the lag is negative"),
            (|data| data.jobs[0].weight = -1, "job 0: the weight is negative"),
            (|data| data.jobs[0].due = Some(Time::MIN), "job 0: the due date"),
            (|data| data.machines[0].changeovers[1].push(0), "machine 0: row 1"),
            (|data| data.machines[0].changeovers[1][0] = -1, "machine 0: the changeover from family 1 to family 0"),
            (|data| data.machines[0].family = Some(2), "machine 0: its initial family 2"),
            (|data| data.machines[1].downtime.push((4, 3)), "machine 1: the downtime from 4 to 3"),
            (|data| data.machines[0].changeovers[0][1] = Time::MAX, "the durations, changeovers"),
            (|data| data.jobs[0].weight = MAX_HORIZON / 10, "the objective \"tardiness\" could"),
        ];
        for (fault, message) in faults {
            let mut data = sound();
            fault(&mut data);
            let error = data.check().unwrap_err();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
