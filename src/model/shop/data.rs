//! A shop as plain data, and what is asked of that data.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Hours, Objective};
use crate::model::instance::MAX_COUNT;
use crate::model::{MAX_HORIZON, Time};

#[derive(Clone, Debug, Default)]
pub struct ShopData {
    pub jobs: Vec<JobData>,
    pub machines: Vec<MachineData>,
    /// Pairs of operations, by their numbers. The second follows the first, as a step follows the one before it.
    pub links: Vec<[usize; 2]>,
    pub objective: Objective,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StepData {
    /// Each machine that can run it, with its duration there.
    pub modes: Vec<(usize, Time)>,
    /// The least time on the clock from its end to the next step's start, or to the job's end.
    pub lag: Time,
    pub family: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MachineData {
    pub ready: Time,
    /// What it is set up for when it is ready. Without one, its first operation needs no changeover.
    pub family: Option<usize>,
    /// Working time between direct neighbours, in a row for each family before. Machines may share one table.
    pub changeovers: Arc<[Time]>,
    pub hours: Hours,
}

impl ShopData {
    /// Names the first place that makes no sense.
    pub(super) fn check(&self) -> Result<(), String> {
        let steps = || self.jobs.iter().flat_map(|job| &job.steps);
        if steps().map(|step| step.modes.len()).sum::<usize>().max(self.jobs.len()).max(self.machines.len()) > MAX_COUNT
        {
            return Err(format!("more than {MAX_COUNT} jobs, machines or ways to run a step"));
        }
        let mut tables = HashSet::new();
        for (number, machine) in self.machines.iter().enumerate() {
            machine
                .check(tables.insert(machine.changeovers.as_ptr()))
                .map_err(|cause| format!("machine {number}: {cause}"))?;
        }
        for (number, job) in self.jobs.iter().enumerate() {
            job.check().map_err(|cause| format!("job {number}: {cause}"))?;
            for (position, step) in job.steps.iter().enumerate() {
                step.check(&self.machines).map_err(|cause| format!("job {number}, step {position}: {cause}"))?;
            }
        }
        let count = steps().count();
        require(self.links.as_flattened().iter().all(|&op| op < count), || "a link names an unknown operation".into())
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
    pub fn family_count(&self) -> usize {
        self.changeovers.len().isqrt()
    }

    fn covers(&self, family: usize) -> bool {
        self.changeovers.is_empty() || family < self.family_count()
    }

    fn check(&self, has_new_table: bool) -> Result<(), String> {
        not_negative("the ready time", self.ready)?;
        let size = self.family_count();
        require(size * size == self.changeovers.len(), || "its table of changeovers is not square".into())?;
        if has_new_table && let Some(at) = self.changeovers.iter().position(|&time| time < 0) {
            return Err(format!("the changeover from family {} to family {} is negative", at / size, at % size));
        }
        if let Some(family) = self.family.filter(|&family| !self.covers(family)) {
            return Err(format!("its initial family {family} is not in its changeovers"));
        }
        self.hours.check()
    }
}
