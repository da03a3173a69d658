//! What a run has found so far. The engines write to it, and the caller reads it at any time.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::open_work::{OpenWork, Piece, Search};
use super::report::{Activity, Improvement, Outcome, PassRecord, Progress, Snapshot, StopReason};
use crate::dp::StageLinks;
use crate::model::{Instance, Schedule, Time, verify};

/// The states that a pass is at work on, with their beam. They become a piece only if a snapshot is taken.
pub(super) type CurrentStates = (StageLinks, Option<usize>);

pub(super) struct Incumbent {
    started: Instant,
    state: Mutex<State>,
}

struct State {
    best: Option<Schedule>,
    reserve: Option<Schedule>,
    lower_bound: Time,
    history: Vec<Improvement>,
    passes: Vec<PassRecord>,
    open_work: Option<(Arc<OpenWork>, Option<CurrentStates>)>,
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

impl Incumbent {
    pub fn new(started: Instant) -> Self {
        let state = State {
            best: None,
            reserve: None,
            lower_bound: 0,
            history: Vec::new(),
            passes: Vec::new(),
            open_work: None,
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

    /// The objective of the best schedule, or the largest time while there is none.
    pub fn upper_bound(&self) -> Time {
        self.lock().best.as_ref().map_or(Time::MAX, Schedule::objective)
    }

    /// When the best schedule ends, which the windows of any better one lie within.
    pub fn horizon(&self) -> Time {
        self.lock().makespan().unwrap_or(Time::MAX)
    }

    /// The objectives that a better schedule may still have.
    pub fn gap(&self) -> Range<Time> {
        self.lower_bound()..self.upper_bound()
    }

    pub fn best(&self) -> Option<Schedule> {
        self.lock().best.clone()
    }

    pub fn lower_bound(&self) -> Time {
        self.lock().lower_bound
    }

    pub fn is_closed(&self) -> bool {
        self.gap().is_empty()
    }

    pub fn begin(&self, activity: Activity) {
        let mut state = self.lock();
        state.book_activity(self.elapsed());
        state.activity = activity;
    }

    /// Checks and keeps a schedule that is better than the best so far.
    pub fn offer(&self, instance: &Instance, schedule: Schedule, source: &'static str) {
        if schedule.objective() < self.upper_bound() {
            check(instance, &schedule);
            let mut state = self.lock();
            if state.best.as_ref().is_none_or(|best| schedule.objective() < best.objective()) {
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

    pub fn publish(&self, open_work: Arc<OpenWork>, current: Option<CurrentStates>) {
        // The one before is freed outside the lock.
        let _before = self.lock().open_work.replace((open_work, current));
    }

    pub fn snapshot(&self) -> Option<Snapshot> {
        let state = self.lock();
        let schedule = state.best.as_ref().or(state.reserve.as_ref())?.clone();
        let (lower_bound, published) = (state.lower_bound, state.open_work.clone());
        drop(state);
        let open_work = published.map(|(open_work, current)| {
            let mut open_work = Arc::unwrap_or_clone(open_work);
            if let (Search::Stages(pass), Some((stage_links, beam))) = (&mut open_work.search, current) {
                pass.pieces.push(Piece { states: Arc::new(stage_links.prefixes()), beam });
            }
            open_work
        });
        Some(Snapshot { schedule, lower_bound, open_work })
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
            stop_reason: if schedule.objective() == state.lower_bound { StopReason::Optimal } else { reason },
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
