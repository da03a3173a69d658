//! All that the plan of a method works with, and the steps that the plans share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use super::board::Board;
use super::{Activity, Method, Options, PassRecord};
use crate::dp::{Pass, PassOptions, Scaled, Space, StageStats};
use crate::model::{Halt, Instance, Limits, Schedule, Time, verify};

pub(super) struct Context {
    pub instance: Arc<Instance>,
    pub options: Options,
    pub limits: Arc<Limits>,
    pub board: Board,
}

/// One pass that a plan asks for.
#[derive(Clone, Copy)]
pub(super) struct PassPlan {
    pub target: Time,
    pub beam: Option<usize>,
    pub mirrored: bool,
    /// The pass is only after a proof, so it ends at its first cut.
    pub proof_only: bool,
}

pub(super) struct PassResult {
    pub found: bool,
    pub cut: bool,
    pub stages: Vec<StageStats>,
}

impl Context {
    /// Refuses what the method cannot take. The time limit counts from here.
    pub fn new(instance: Arc<Instance>, mut options: Options) -> Result<Arc<Self>, String> {
        let started = Instant::now();
        if options.threads == 0 || options.beam == Some(0) || options.expansions == Some(0) {
            return Err("threads, beam and expansions must be at least 1".into());
        }
        if options.method == Method::Ordered {
            Scaled::new(&instance)?;
        }
        let board = Board::new(started);
        if let Some(starts) = options.initial.take() {
            let makespan = verify(&instance, &starts).map_err(|cause| format!("the initial schedule: {cause}"))?;
            // Without its needless waits the schedule is no worse, and ends within the horizon.
            let sequence = Schedule { starts, makespan }.sequence(&instance);
            board.offer(&instance, Schedule::from_sequence(&instance, sequence), "initial");
        }
        let deadline = options.time_limit.and_then(|limit| started.checked_add(limit));
        let limits = Limits::new(deadline, options.memory_limit);
        Ok(Arc::new(Self { instance, options, limits, board }))
    }

    /// Starts `work` on threads of its own, which end with it. `then` gets its result, or the message of its panic.
    pub fn spawn<T>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> T + Send + 'static,
        then: impl FnOnce(&Self, Result<T, String>) + Send + 'static,
    ) -> Result<(), String> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.options.threads).build();
        let pool = pool.map_err(|cause| format!("cannot start {} threads: {cause}", self.options.threads))?;
        let context = Arc::clone(self);
        pool.spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&context))).map_err(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                format!("a fault in jssp-rs, please report it: {}", text.unwrap_or("no message"))
            });
            then(&context, result);
        });
        Ok(())
    }

    pub fn offer(&self, schedule: Schedule, source: Activity) {
        self.board.offer(&self.instance, schedule, source.name());
    }

    pub fn new_pass<'a, S: Space>(&'a self, space: &'a S, beam: Option<usize>) -> Result<Pass<'a, S>, Halt> {
        Pass::new(space, PassOptions { beam, dominance: self.options.parts.dominance }, &self.limits)
    }

    /// Runs a pass, and puts its stages, its bound and its best schedule on the board.
    pub fn pass<S: Space>(
        &self,
        space: &S,
        plan: PassPlan,
        schedule: impl FnOnce(Vec<usize>) -> Schedule,
    ) -> Result<PassResult, Halt> {
        let (started, PassPlan { target, beam, mirrored, proof_only }) = (Instant::now(), plan);
        self.board.begin_pass(PassRecord { target, beam, mirrored, ..PassRecord::default() });
        let mut pass = self.new_pass(space, beam)?;
        while !(pass.is_over() || (proof_only && pass.was_cut())) {
            let stage = pass.step()?;
            self.board.update_pass(|record| {
                record.stages.push(stage);
                (record.cut, record.seconds) = (pass.was_cut(), started.elapsed().as_secs_f64());
            });
            self.board.raise_bound(pass.proven().min(target + 1), Activity::Stages);
        }
        let best = pass.best().map(schedule);
        let makespan = best.as_ref().map(|best| best.makespan);
        self.board.update_pass(|record| (record.finished, record.makespan) = (true, makespan));
        best.into_iter().for_each(|best| self.offer(best, Activity::Stages));
        Ok(PassResult { found: makespan.is_some(), cut: pass.was_cut(), stages: pass.stats().to_vec() })
    }
}
