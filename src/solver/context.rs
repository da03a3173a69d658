//! All that the plan of a method works with, and the steps that the plans share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::board::Board;
use super::work::{self, Work};
use super::{Activity, Method, Options, PassRecord};
use crate::dp::{Pass, PassOptions, Scaled, Space, StageStats};
use crate::model::{Halt, Instance, Limits, Schedule, Time, verify};
use crate::windows::Side;

pub(super) struct Context {
    pub instance: Arc<Instance>,
    pub options: Options,
    pub limits: Arc<Limits>,
    pub board: Board,
    work: AtomicU64,
    work_limit: Option<Work>,
}

/// One pass that a plan asks for.
#[derive(Clone, Copy)]
pub(super) struct PassPlan {
    pub target: Time,
    pub beam: Option<usize>,
    pub mirrored: bool,
    /// The pass is only after a proof, so it ends at its first cut.
    pub proof_only: bool,
    /// It gives up after this much work.
    pub budget: Work,
}

impl PassPlan {
    pub fn new(target: Time, beam: Option<usize>, side: Side) -> Self {
        Self { target, beam, mirrored: side == Side::Tail, proof_only: false, budget: Work::MAX }
    }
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
        let mut work_limit = options.work_limit.map(|limit| (limit * work::SECOND as f64) as Work);
        if options.method == Method::Tabu && options.time_limit.is_none() {
            // Local search alone may never meet its bound.
            let count = instance.op_count() as Work;
            work_limit.get_or_insert(count.saturating_pow(3).saturating_mul(200).min(4 * work::SECOND));
        }
        Ok(Arc::new(Self { instance, options, limits, board, work: 0.into(), work_limit }))
    }

    pub fn work(&self) -> Work {
        self.work.load(Relaxed)
    }

    /// Books work that is done. Fails once the run is due to end, for that or any other reason.
    pub fn spend(&self, work: Work) -> Result<(), Halt> {
        self.work.fetch_add(work, Relaxed);
        self.limits.check()?;
        if self.work_limit.is_some_and(|limit| self.work() >= limit) { Err(Halt::Work) } else { Ok(()) }
    }

    /// The work that the limits allow, if there are any. It is an estimate that never reads the clock.
    pub fn horizon(&self) -> Option<Work> {
        let in_time =
            |limit: Duration| (limit.as_secs_f64() * (self.options.threads as Work * work::SECOND) as f64) as Work;
        self.options.time_limit.map(in_time).into_iter().chain(self.work_limit).min()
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
        let (started, PassPlan { target, beam, mirrored, proof_only, budget }) = (Instant::now(), plan);
        self.board.begin_pass(PassRecord { target, beam, mirrored, ..PassRecord::default() });
        let mut pass = self.new_pass(space, beam)?;
        let mut done = 0;
        while !(pass.is_over() || (proof_only && pass.was_cut()) || done >= budget) {
            let stage = pass.step()?;
            self.board.update_pass(|record| {
                record.stages.push(stage);
                (record.cut, record.seconds) = (pass.was_cut(), started.elapsed().as_secs_f64());
            });
            self.board.raise_bound(pass.proven().min(target + 1), Activity::Stages);
            let before = std::mem::replace(&mut done, work::of_pass(&pass));
            let spent = self.spend(done - before);
            if !pass.is_over() {
                spent?;
            }
        }
        let best = pass.best().map(schedule);
        let makespan = best.as_ref().map(|best| best.makespan);
        self.board
            .update_pass(|record| (record.finished, record.makespan) = (pass.is_over() || pass.was_cut(), makespan));
        best.into_iter().for_each(|best| self.offer(best, Activity::Stages));
        Ok(PassResult { found: makespan.is_some(), cut: pass.was_cut(), stages: pass.stats().to_vec() })
    }
}
