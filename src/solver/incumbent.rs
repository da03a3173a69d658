//! What a run has found so far. The engines write to it, and the caller reads it at any time.
//!
//! The engines' bounds are [values](super::best). The caller sees the objective of the problem itself.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::best::{Best, Found};
use super::open_work::{OpenWork, Piece, Search};
use super::report::{Activity, Improvement, Outcome, PassRecord, Progress, Snapshot, Solution, Standing, StopReason};
use super::work::{SECOND, Work};
use crate::dp::StageLinks;
use crate::model::{Objective, Problem, Schedule, ShopSchedule, Time};

/// The states that a pass is at work on, with their beam. They become a piece only if a snapshot is taken.
pub(super) type CurrentStates = (StageLinks, Option<usize>);

pub(super) struct Incumbent {
    problem: Problem,
    started: Instant,
    state: Mutex<State>,
}

struct State {
    best: Option<Arc<Best>>,
    reserve: Option<Arc<Best>>,
    upper_bound: Time,
    lower_bound: Time,
    /// It counts only under another objective.
    makespan_bound: Time,
    history: Vec<Improvement>,
    passes: Vec<PassRecord>,
    open_work: Option<(Arc<OpenWork>, Option<CurrentStates>)>,
    activity: Activity,
    activity_since: f64,
    activity_seconds: [f64; Activity::ALL.len()],
    activity_work: [Work; Activity::ALL.len()],
}

impl State {
    fn book_activity(&mut self, now: f64) {
        self.activity_seconds[self.activity as usize] += now - std::mem::replace(&mut self.activity_since, now);
    }
}

impl Incumbent {
    pub fn new(problem: Problem, started: Instant) -> Self {
        let state = State {
            best: None,
            reserve: None,
            upper_bound: Time::MAX,
            lower_bound: 0,
            makespan_bound: 0,
            history: Vec::new(),
            passes: Vec::new(),
            open_work: None,
            activity: Activity::Dispatch,
            activity_since: 0.0,
            activity_seconds: Default::default(),
            activity_work: Default::default(),
        };
        Self { problem, started, state: Mutex::new(state) }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// The value of the best schedule, or the largest time while there is none.
    pub fn upper_bound(&self) -> Time {
        self.lock().upper_bound
    }

    /// The values that a better schedule may still have.
    pub fn gap(&self) -> Range<Time> {
        self.lower_bound()..self.upper_bound()
    }

    pub fn best<S: Found>(&self) -> S {
        let best = self.lock().best.clone();
        S::from_best(&best.expect("there is a first schedule"), &self.problem)
    }

    pub fn lower_bound(&self) -> Time {
        self.lock().lower_bound
    }

    pub fn is_closed(&self) -> bool {
        self.gap().is_empty()
    }

    /// Counts work for the activity that was begun last.
    pub fn book_work(&self, work: Work) {
        let state = &mut *self.lock();
        let total = &mut state.activity_work[state.activity as usize];
        *total = total.saturating_add(work);
    }

    pub fn begin(&self, activity: Activity) {
        let mut state = self.lock();
        state.book_activity(self.elapsed());
        state.activity = activity;
    }

    fn standing(&self, state: &State) -> Standing {
        let (objective, makespan) = state.best.as_ref().map(|best| best.rank()).unzip();
        let objective_bound = self.problem.to_objective(state.lower_bound);
        let is_makespan = self.problem.objective() == Objective::Makespan;
        let lower_bound = if is_makespan { objective_bound } else { state.makespan_bound };
        Standing { makespan, lower_bound, objective, objective_bound }
    }

    /// A bound above a schedule is a fault that must never pass for a proof.
    fn note(&self, state: &mut State, source: &'static str) {
        let standing = self.standing(state);
        let pairs = [(standing.lower_bound, standing.makespan), (standing.objective_bound, standing.objective)];
        assert!(pairs.iter().all(|&(bound, best)| best.is_none_or(|best| bound <= best)), "a bound passed a schedule");
        if state.history.last().is_none_or(|last| last.standing != standing) {
            state.history.push(Improvement { seconds: self.elapsed(), standing, source });
        }
    }

    /// Checks and keeps a schedule that has a better objective than the best so far, or the same and a better makespan.
    pub fn offer(&self, schedule: impl Found, source: &'static str) {
        if schedule.value(&self.problem) <= self.upper_bound() {
            let (offered, mut state) = (schedule.into_best(&self.problem), self.lock());
            if state.best.as_ref().is_none_or(|best| offered.rank() < best.rank()) {
                (state.upper_bound, state.best) = (self.problem.to_value(offered.rank().0), Some(offered.into()));
                self.note(&mut state, source);
            }
        }
    }

    /// Keeps a dispatched schedule that counts only if the run ends without any other.
    pub fn keep_in_reserve(&self, schedule: impl Found) {
        self.lock().reserve = Some(schedule.into_best(&self.problem).into());
    }

    /// Records a proof that no schedule has a value below `bound`.
    pub fn raise_bound(&self, bound: Time, source: Activity) {
        let mut state = self.lock();
        if bound > state.lower_bound {
            state.lower_bound = bound;
            self.note(&mut state, source.name());
        }
    }

    /// Records a proof that no schedule ends before `bound`, whatever the objective is.
    pub fn raise_makespan_bound(&self, bound: Time, source: Activity) {
        if self.problem.objective() == Objective::Makespan {
            return self.raise_bound(self.problem.to_value(bound), source);
        }
        let mut state = self.lock();
        if bound > state.makespan_bound {
            state.makespan_bound = bound;
            self.note(&mut state, source.name());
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
        let (best, published) = (self.solution(&state)?, state.open_work.clone());
        drop(state);
        let open_work = published.map(|(open_work, current)| {
            let mut open_work = Arc::unwrap_or_clone(open_work);
            if let (Search::Stages(pass), Some((stage_links, beam))) = (&mut open_work.search, current) {
                pass.pieces.push(Piece { states: Arc::new(stage_links.prefixes()), beam });
            }
            open_work
        });
        Some(Snapshot { best, open_work })
    }

    pub fn progress(&self) -> Progress {
        let state = self.lock();
        let (stage, width) = state.passes.last().map_or((0, 0), |pass| pass.latest);
        // A reduced shop has stages for its waits too.
        let stage = match &self.problem {
            Problem::Reduced(reduction) => stage * reduction.shop.op_count() / reduction.instance.op_count().max(1),
            _ => stage,
        };
        Progress { activity: state.activity, stage, width, standing: self.standing(&state), elapsed: self.elapsed() }
    }

    /// The result as it stands, once there is a schedule. `reason` applies unless it is optimal.
    pub fn outcome(&self, reason: StopReason, peak_memory: usize) -> Option<Outcome> {
        let mut state = self.lock();
        if state.best.is_none() {
            state.best = Some(state.reserve.take()?);
            self.note(&mut state, Activity::Dispatch.name());
        }
        let runtime = self.elapsed();
        state.book_activity(runtime);
        let best = self.solution(&state)?;
        let in_objectives = |pass: &PassRecord| PassRecord {
            target: self.problem.to_objective(pass.target),
            makespan: pass.makespan.map(|value| self.problem.to_objective(value)),
            ..pass.clone()
        };
        Some(Outcome {
            stop_reason: if best.objective == best.objective_bound { StopReason::Optimal } else { reason },
            best,
            runtime,
            peak_memory,
            passes: state.passes.iter().map(in_objectives).collect(),
            history: state.history.clone(),
            activity_seconds: state.activity_seconds,
            activity_work: state.activity_work.map(|work| work as f64 / SECOND as f64),
        })
    }

    fn solution(&self, state: &State) -> Option<Solution> {
        let best = state.best.as_ref().or(state.reserve.as_ref())?;
        let (starts, machines, sequence) = match (&**best, self.problem.shop()) {
            (Best::Shop(best), Some(shop)) => {
                let machines = best.modes.iter().map(|&mode| shop.machine(mode)).collect();
                (best.starts.clone(), machines, Some(best.sequence.iter().map(|&mode| shop.op(mode)).collect()))
            }
            (Best::Classic(Schedule { starts, .. }) | Best::Shop(ShopSchedule { starts, .. }), _) => {
                (starts.clone(), (0..starts.len()).map(|op| self.problem.instance().machine(op)).collect(), None)
            }
        };
        let (objective, makespan) = best.rank();
        let Standing { lower_bound, objective_bound, .. } = self.standing(state);
        Some(Solution { starts, machines, sequence, makespan, lower_bound, objective, objective_bound })
    }
}
