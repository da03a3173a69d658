//! A solve on background threads, which the caller waits for in slices.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::context::Context;
use super::options::Options;
use super::plans;
use super::report::{Outcome, Progress, Snapshot, StopReason};
use crate::model::Problem;

/// How long the engines get to hand in their last results once the run is due to end. After that
/// the caller has its answer from the incumbent, while they finish freeing their memory.
const GRACE: Duration = Duration::from_millis(30);

/// It starts at once, and stops when dropped.
pub struct Run {
    context: Arc<Context>,
    ending: Arc<Ending>,
}

/// The first answer stands.
#[derive(Default)]
struct Ending {
    answer: Mutex<Option<Result<Arc<Outcome>, String>>>,
    ready: Condvar,
}

impl Run {
    pub fn start(problem: impl Into<Problem>, options: Options) -> Result<Self, String> {
        let (context, ending) = (Context::new(problem.into(), options)?, Arc::<Ending>::default());
        let shared = Arc::clone(&ending);
        let work = |context: &Context| {
            let reason = plans::solve(context).map_or_else(StopReason::Halted, |()| StopReason::BeamFinished);
            context
                .incumbent
                .outcome(reason, context.limits.memory_peak())
                .expect("every method begins with a schedule")
        };
        context.spawn(work, move |_, outcome| {
            shared.answer.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(outcome.map(Arc::new));
            shared.ready.notify_all();
        })?;
        Ok(Self { context, ending })
    }

    /// Waits for at most `time`. An error is a fault in the solver.
    pub fn wait(&self, time: Duration) -> Option<Result<Arc<Outcome>, String>> {
        let (started, limits) = (Instant::now(), &self.context.limits);
        let mut answer = self.ending.answer.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            if answer.is_none()
                && let Some((halt, _)) = limits.halted().filter(|(_, since)| since.elapsed() >= GRACE)
            {
                let outcome = self.context.incumbent.outcome(StopReason::Halted(halt), limits.memory_peak());
                *answer = outcome.map(|outcome| Ok(Arc::new(outcome)));
            }
            let left = time.saturating_sub(started.elapsed());
            if answer.is_some() || left.is_zero() {
                return answer.clone();
            }
            answer =
                self.ending.ready.wait_timeout(answer, left.min(GRACE / 2)).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    pub fn stop(&self) {
        self.context.limits.stop();
    }

    pub fn progress(&self) -> Progress {
        self.context.incumbent.progress()
    }

    /// About the part of a beam search that this run has done, if no proof and no limit ends it.
    pub fn part_done(&self) -> Option<f64> {
        let (context, all) = (&self.context, plans::helpers::forecast(&self.context)?);
        let left = all.saturating_sub(context.total_work());
        Some(context.work() as f64 / context.work().saturating_add(left).max(1) as f64)
    }

    /// What a later run needs to go on from here, once there is a schedule.
    pub fn snapshot(&self) -> Option<Snapshot> {
        self.context.incumbent.snapshot()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Starts a run and waits for it.
pub fn solve(problem: &(impl Clone + Into<Problem>), options: Options) -> Result<Arc<Outcome>, String> {
    let run = Run::start(problem.clone(), options)?;
    loop {
        if let Some(outcome) = run.wait(Duration::MAX) {
            return outcome;
        }
    }
}
