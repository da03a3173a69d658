//! What a run has found so far. The engines write to it, and the caller reads it at any time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::agenda::{Agenda, Search};
use super::sweep::Piece;
use crate::dp::{StageStats, Waypoint};
use crate::model::{Halt, Instance, Schedule, Time, verify};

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

/// The makespan and the bound just after one of them improved.
#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub seconds: f64,
    pub makespan: Option<Time>,
    pub lower_bound: Time,
    pub source: &'static str,
}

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

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub schedule: Schedule,
    pub lower_bound: Time,
    pub agenda: Option<Agenda>,
}

/// The states that a pass is at work on, with their beam. They become a piece only if a snapshot is taken.
pub(super) type Live = (Waypoint, Option<usize>);

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub activity: Activity,
    pub stage: usize,
    pub width: usize,
    pub makespan: Option<Time>,
    pub lower_bound: Time,
    pub elapsed: f64,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub schedule: Schedule,
    pub lower_bound: Time,
    pub stop_reason: StopReason,
    pub runtime: f64,
    pub peak_memory: usize,
    pub passes: Vec<PassRecord>,
    pub history: Vec<Improvement>,
    /// By [`Activity::ALL`].
    pub activity_seconds: [f64; Activity::ALL.len()],
}

pub(super) struct Board {
    started: Instant,
    state: Mutex<State>,
}

struct State {
    best: Option<Schedule>,
    reserve: Option<Schedule>,
    lower_bound: Time,
    history: Vec<Improvement>,
    passes: Vec<PassRecord>,
    agenda: Option<(Arc<Agenda>, Option<Live>)>,
    activity: Activity,
    activity_since: f64,
    activity_seconds: [f64; Activity::ALL.len()],
}

impl State {
    fn makespan(&self) -> Option<Time> {
        self.best.as_ref().map(|best| best.makespan)
    }

    /// A bound above a schedule is a fault that must never pass for a proof.
    fn note(&mut self, seconds: f64, source: &'static str) {
        let (makespan, lower_bound) = (self.makespan(), self.lower_bound);
        assert!(makespan.is_none_or(|makespan| lower_bound <= makespan), "the lower bound passed a makespan");
        self.history.push(Improvement { seconds, makespan, lower_bound, source });
    }

    fn book_activity(&mut self, now: f64) {
        self.activity_seconds[self.activity as usize] += now - std::mem::replace(&mut self.activity_since, now);
    }
}

impl Board {
    pub fn new(started: Instant) -> Self {
        let state = State {
            best: None,
            reserve: None,
            lower_bound: 0,
            history: Vec::new(),
            passes: Vec::new(),
            agenda: None,
            activity: Activity::Dispatch,
            activity_since: 0.0,
            activity_seconds: Default::default(),
        };
        Self { started, state: Mutex::new(state) }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// The best makespan, or the largest time while there is no schedule.
    pub fn makespan(&self) -> Time {
        self.lock().makespan().unwrap_or(Time::MAX)
    }

    pub fn best(&self) -> Option<Schedule> {
        self.lock().best.clone()
    }

    pub fn lower_bound(&self) -> Time {
        self.lock().lower_bound
    }

    pub fn is_closed(&self) -> bool {
        self.lower_bound() >= self.makespan()
    }

    pub fn begin(&self, activity: Activity) {
        let mut state = self.lock();
        state.book_activity(self.elapsed());
        state.activity = activity;
    }

    /// Checks and keeps a schedule that is better than the best so far.
    pub fn offer(&self, instance: &Instance, schedule: Schedule, source: &'static str) {
        if schedule.makespan < self.makespan() {
            check(instance, &schedule);
            let mut state = self.lock();
            if state.makespan().is_none_or(|best| schedule.makespan < best) {
                state.best = Some(schedule);
                state.note(self.elapsed(), source);
            }
        }
    }

    /// Keeps a dispatched schedule that counts only if the run ends without any other.
    pub fn keep_in_reserve(&self, instance: &Instance, schedule: Schedule) {
        check(instance, &schedule);
        self.lock().reserve = Some(schedule);
    }

    /// Records a proof that no schedule ends before `bound`.
    pub fn raise_bound(&self, bound: Time, source: Activity) {
        let mut state = self.lock();
        if bound > state.lower_bound {
            state.lower_bound = bound;
            state.note(self.elapsed(), source.name());
        }
    }

    pub fn begin_pass(&self, record: PassRecord) {
        self.begin(Activity::Stages);
        self.lock().passes.push(record);
    }

    pub fn update_pass(&self, update: impl FnOnce(&mut PassRecord)) {
        self.lock().passes.last_mut().map(update);
    }

    pub fn publish(&self, agenda: Arc<Agenda>, live: Option<Live>) {
        // The one before is freed outside the lock.
        let _before = self.lock().agenda.replace((agenda, live));
    }

    pub fn snapshot(&self) -> Option<Snapshot> {
        let state = self.lock();
        let schedule = state.best.as_ref().or(state.reserve.as_ref())?.clone();
        let (lower_bound, published) = (state.lower_bound, state.agenda.clone());
        drop(state);
        let agenda = published.map(|(agenda, live)| {
            let mut agenda = Arc::unwrap_or_clone(agenda);
            if let (Search::Stages(pass), Some((waypoint, beam))) = (&mut agenda.search, live) {
                pass.pieces.push(Piece { states: Arc::new(waypoint.prefixes()), beam });
            }
            agenda
        });
        Some(Snapshot { schedule, lower_bound, agenda })
    }

    pub fn progress(&self) -> Progress {
        let state = self.lock();
        let (stage, width) = state.passes.last().map_or((0, 0), |pass| pass.latest);
        Progress {
            activity: state.activity,
            stage,
            width,
            makespan: state.makespan(),
            lower_bound: state.lower_bound,
            elapsed: self.elapsed(),
        }
    }

    /// The result as it stands, once there is a schedule. `reason` applies unless it is optimal.
    pub fn outcome(&self, reason: StopReason, peak_memory: usize) -> Option<Outcome> {
        let (mut state, runtime) = (self.lock(), self.elapsed());
        if state.best.is_none() {
            state.best = Some(state.reserve.take()?);
            state.note(runtime, Activity::Dispatch.name());
        }
        state.book_activity(runtime);
        let schedule = state.best.clone()?;
        Some(Outcome {
            stop_reason: if schedule.makespan == state.lower_bound { StopReason::Optimal } else { reason },
            schedule,
            lower_bound: state.lower_bound,
            runtime,
            peak_memory,
            passes: state.passes.clone(),
            history: state.history.clone(),
            activity_seconds: state.activity_seconds,
        })
    }
}

fn check(instance: &Instance, schedule: &Schedule) {
    assert_eq!(verify(instance, &schedule.starts), Ok(schedule.makespan), "an engine made a wrong schedule");
}
