//! What a schedule is judged by.

use std::str::FromStr;

use crate::model::Time;

/// Each is the sum or the largest of one cost for each job, which never falls as the job ends later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    #[default]
    Makespan,
    /// Weighted, and summed over the jobs.
    Tardiness,
    /// The sum of their weights.
    LateJobs,
    MaxTardiness,
    /// From release to end, weighted, and summed over the jobs.
    FlowTime,
}

impl Objective {
    pub const ALL: [Self; 5] = [Self::Makespan, Self::Tardiness, Self::LateJobs, Self::MaxTardiness, Self::FlowTime];

    pub fn name(self) -> &'static str {
        match self {
            Self::Makespan => "makespan",
            Self::Tardiness => "tardiness",
            Self::LateJobs => "late_jobs",
            Self::MaxTardiness => "max_tardiness",
            Self::FlowTime => "flow_time",
        }
    }

    #[inline]
    pub fn is_sum(self) -> bool {
        !matches!(self, Self::Makespan | Self::MaxTardiness)
    }

    /// Adds a job's cost to that of other jobs. No jobs cost 0.
    #[inline]
    pub fn combine(self, total: Time, cost: Time) -> Time {
        if self.is_sum() { total + cost } else { total.max(cost) }
    }
}

impl FromStr for Objective {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|objective| objective.name() == name);
        known.ok_or_else(|| format!("there is no objective {name:?}"))
    }
}
