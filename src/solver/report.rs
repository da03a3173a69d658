//! What a run tells its caller: progress, snapshots and the outcome.

use super::open_work::OpenWork;
use crate::dp::StageStats;
use crate::model::{Halt, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Dispatch,
    Tabu,
    Bound,
    Shaving,
    Stages,
    Splitting,
}

impl Activity {
    pub const ALL: [Self; 6] = [Self::Dispatch, Self::Tabu, Self::Bound, Self::Shaving, Self::Stages, Self::Splitting];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dispatch => "dispatch",
            Self::Tabu => "tabu",
            Self::Bound => "bound",
            Self::Shaving => "shaving",
            Self::Stages => "stages",
            Self::Splitting => "splitting",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopReason {
    Optimal,
    BeamFinished,
    Halted(Halt),
}

impl StopReason {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::BeamFinished => "beam_finished",
            Self::Halted(Halt::Work) => "work_limit",
            Self::Halted(Halt::Time) => "time_limit",
            Self::Halted(Halt::Memory) => "memory_limit",
            Self::Halted(Halt::Stopped) => "stopped",
        }
    }
}

/// What the best schedule achieves, once there is one, and what no schedule can beat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standing {
    pub makespan: Option<Time>,
    /// On the makespan, whatever the objective is.
    pub lower_bound: Time,
    pub objective: Option<Time>,
    pub objective_bound: Time,
}

/// The standing just after it improved.
#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub seconds: f64,
    pub standing: Standing,
    pub source: &'static str,
}

/// Its target and its makespan are values of the objective.
#[derive(Clone, Debug, Default)]
pub struct PassRecord {
    pub target: Time,
    pub beam: Option<usize>,
    pub mirrored: bool,
    pub finished: bool,
    pub cut: bool,
    pub makespan: Option<Time>,
    pub seconds: f64,
    /// Summed over its pieces.
    pub stages: Vec<StageStats>,
    pub pieces: usize,
    /// The number and the width of the stage built last.
    pub latest: (usize, usize),
}

impl PassRecord {
    pub(super) fn add(&mut self, depth: usize, stage: StageStats) {
        self.stages.resize(self.stages.len().max(depth), StageStats::default());
        self.stages[depth - 1] += stage;
        self.latest = (depth, stage.counts.kept);
    }
}

/// The best schedule in the terms of the problem itself, and what no schedule can beat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// By operation, as are the machines.
    pub starts: Vec<Time>,
    pub machines: Vec<usize>,
    /// For a shop, all operations in an order that follows each route and each machine.
    pub sequence: Option<Vec<usize>>,
    pub makespan: Time,
    /// On the makespan, whatever the objective is.
    pub lower_bound: Time,
    pub objective: Time,
    pub objective_bound: Time,
}

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub best: Solution,
    pub open_work: Option<OpenWork>,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub activity: Activity,
    pub stage: usize,
    pub width: usize,
    pub standing: Standing,
    pub elapsed: f64,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub best: Solution,
    pub stop_reason: StopReason,
    pub runtime: f64,
    pub peak_memory: usize,
    pub passes: Vec<PassRecord>,
    pub history: Vec<Improvement>,
    /// By [`Activity::ALL`].
    pub activity_seconds: [f64; Activity::ALL.len()],
    /// Likewise, in the unit of the work limit.
    pub activity_work: [f64; Activity::ALL.len()],
}
