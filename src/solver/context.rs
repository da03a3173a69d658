//! All that the plan of a method works with, and the steps that the plans share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::best::Found;
use super::incumbent::{CurrentStates, Incumbent};
use super::open_work::{OpenPass, OpenWork, Place, Search};
use super::options::{Initial, Method, Options, Resume};
use super::report::Activity;
use super::tuning::Tuning;
use super::turn::Turn;
use super::work::{self, Work};
use crate::dp::{Pass, PassOptions, Scaled, ShopSpace, Space};
use crate::model::{Halt, Instance, Limits, Problem, Reduction, Schedule, Shop, Time, verify};
use crate::timing::{build, left_shifted, simple_bound, simple_makespan_bound};
use crate::windows::Side;

/// The shortest and the longest slice of work, for each thread.
const SLICE: (Work, Work) = (work::MILLISECOND / 10, 25 * work::MILLISECOND);

/// Four keep more cores busy than two, for about a third more work in splitting.
const BEAM_SEARCHERS: usize = 4;

/// A shop of more operations than the first has only so many. Its walks share one schedule, and four of them end a
/// tenth worse than two for the same work.
const LARGE_SHOP: (usize, usize) = (800, 2);

pub(super) struct Context {
    pub problem: Problem,
    /// That of the problem.
    pub instance: Arc<Instance>,
    pub options: Options,
    pub tuning: &'static Tuning,
    pub limits: Arc<Limits>,
    pub incumbent: Incumbent,
    pub turn: Turn,
    work: AtomicU64,
    work_limit: Option<Work>,
}

pub(super) fn check_stage_loop(problem: &Problem) -> Result<(), String> {
    let cause = "the stage loop cannot take the rules of this shop: use the method \"auto\" without a beam";
    if problem.shop().is_none_or(|shop| ShopSpace::takes(shop)) { Ok(()) } else { Err(cause.into()) }
}

impl Context {
    /// Refuses what the method cannot take. The time limit counts from here.
    pub fn new(problem: Problem, mut options: Options) -> Result<Arc<Self>, String> {
        let started = Instant::now();
        if options.threads == 0 || options.beam == Some(0) || options.expansions == Some(0) {
            return Err("threads, beam and expansions must be at least 1".into());
        }
        if options.method == Method::Ordered {
            if let Some(shop) = problem.shop() {
                let parts = shop.parts().join(", ");
                return Err(format!(
                    "\"ordered\" is the published method for the classic problem, and cannot take {parts}"
                ));
            }
            Scaled::new(problem.instance())?;
        }
        if options.side == Some(Side::Tail) && !Tuning::of(&problem).mirrors {
            return Err("the stage loop builds this shop's schedules forward only, and not mirrored".into());
        }
        if options.method == Method::Dp || (options.method == Method::Auto && options.beam.is_some()) {
            check_stage_loop(&problem)?;
        }
        let incumbent = Incumbent::new(problem.clone(), started);
        if let Some(initial) = options.initial.take() {
            offer_initial(&incumbent, &problem, initial).map_err(|cause| format!("the initial schedule: {cause}"))?;
        }
        take_over(&incumbent, &problem, &options)?;
        let deadline = options.time_limit.and_then(|limit| started.checked_add(limit));
        let limits = Limits::new(deadline, options.memory_limit);
        Ok(Arc::new(Self::assemble(problem, options, limits, incumbent, started)))
    }

    /// A run on another shop within this one, under the same limits. It goes on from the modes and order
    /// of `sequence`, on one thread, for about `work`. The caller books what it [has done](Self::work).
    pub fn nested(&self, shop: Shop, sequence: &[usize], work: Work) -> Self {
        let (started, shop) = (Instant::now(), Arc::new(shop));
        // It stays a shop even if it has no part of one, so that its schedules keep their kind.
        let reduced = Reduction::new(&shop).map(|reduction| Problem::Reduced(Arc::new(reduction)));
        let problem = reduced.unwrap_or_else(|| Problem::unreduced(Arc::clone(&shop)));
        let incumbent = Incumbent::new(problem.clone(), started);
        incumbent.offer(build(&shop, sequence.iter().copied()), "initial");
        let left = self.work_limit.map_or(Work::MAX, |limit| limit.saturating_sub(self.work()));
        let Options { memory_limit, seed, vectors, .. } = self.options;
        let work_limit = Some(work.min(left) as f64 / work::SECOND as f64);
        let options = Options { work_limit, memory_limit, seed, vectors, ..Options::default() };
        Self::assemble(problem, options, Arc::clone(&self.limits), incumbent, started)
    }

    fn assemble(
        problem: Problem,
        options: Options,
        limits: Arc<Limits>,
        incumbent: Incumbent,
        started: Instant,
    ) -> Self {
        let mut work_limit = options.work_limit.map(|limit| (limit * work::SECOND as f64) as Work);
        if options.method == Method::Tabu && options.time_limit.is_none() {
            work_limit.get_or_insert(work::of_unlimited_search(problem.instance().op_count()));
        }
        let (instance, turn) = (Arc::clone(problem.instance()), Turn::new(started, &options.resume));
        Self {
            tuning: Tuning::of(&problem),
            problem,
            instance,
            options,
            limits,
            incumbent,
            turn,
            work: 0.into(),
            work_limit,
        }
    }

    pub fn shop(&self) -> &Shop {
        self.problem.shop().expect("only a shop's plans and engines ask for it")
    }

    /// The operations that the engines schedule, with the waits of a reduced shop.
    pub fn op_count(&self) -> usize {
        if let Problem::Shop(shop, _) = &self.problem { shop.op_count() } else { self.instance.op_count() }
    }

    /// The target whose refutation would prove the best schedule optimal.
    pub fn top_target(&self) -> Time {
        self.incumbent.upper_bound() - 1
    }

    pub fn free_memory(&self) -> usize {
        self.options.memory_limit.saturating_sub(self.limits.memory_used())
    }

    pub fn work(&self) -> Work {
        self.work.load(Relaxed)
    }

    /// The work of this run and of those that it goes on from.
    pub fn total_work(&self) -> Work {
        self.options.resume.open_work.as_ref().map_or(0, |open_work| open_work.total_work).saturating_add(self.work())
    }

    /// The search that this run goes on from.
    pub fn resumed(&self) -> Option<&Search> {
        Some(&self.options.resume.open_work.as_ref()?.search)
    }

    pub fn resumes_splitting(&self) -> bool {
        matches!(self.resumed(), Some(Search::Splitting { .. }))
    }

    pub fn resumed_pass(&self) -> Option<&OpenPass> {
        if let Search::Stages(pass) = self.resumed()? { Some(pass) } else { None }
    }

    pub fn is_resumable(&self) -> bool {
        let Resume { resumable, open_work, turn, .. } = &self.options.resume;
        *resumable || open_work.is_some() || turn.is_some()
    }

    /// Brings the open work up to date, if anyone may ask for it.
    pub fn publish(&self, search: impl FnOnce() -> Search, current: Option<CurrentStates>) {
        if self.is_resumable() {
            self.incumbent.publish(Arc::new(OpenWork { total_work: self.total_work(), search: search() }), current);
        }
    }

    /// Books work that is done. Fails once the run is due to end, for that or any other reason.
    pub fn spend(&self, work: Work) -> Result<(), Halt> {
        self.work.fetch_add(work, Relaxed);
        self.incumbent.book_work(work);
        self.limits.check()?;
        if self.work_limit.is_some_and(|limit| self.work() >= limit) { Err(Halt::Work) } else { Ok(()) }
    }

    /// The walks and subtrees that are searched side by side. Under a beam they are fixed, so that its
    /// schedule does not depend on the threads.
    pub fn searchers(&self) -> usize {
        match (&self.options.beam, &self.problem) {
            (None, _) => self.options.threads,
            (_, Problem::Shop(..)) if self.op_count() > LARGE_SHOP.0 => LARGE_SHOP.1,
            _ => BEAM_SEARCHERS,
        }
    }

    /// The work that the limits allow, if there are any. It is an estimate that never reads the clock.
    pub fn work_budget(&self) -> Option<Work> {
        let in_time = |limit: Duration| {
            (limit.as_secs_f64() * (self.searchers().min(self.options.threads) as Work * work::SECOND) as f64) as Work
        };
        self.options.time_limit.map(in_time).into_iter().chain(self.work_limit).min()
    }

    /// The work that the limits still allow, if there are any. Without a work limit, it follows the clock in the
    /// second half of a time limit.
    pub fn work_left(&self) -> Option<Work> {
        let (work, budget) = (self.work(), self.work_budget()?);
        // The budget for a time limit is an estimate, which a fast machine passes.
        let planned = budget.saturating_sub(work).max(work);
        if let Some(limit) = self.work_limit {
            return Some(planned.min(limit.saturating_sub(work)));
        }
        let (limit, left) =
            (self.options.time_limit?, self.limits.deadline()?.saturating_duration_since(Instant::now()));
        Some(if left >= limit / 2 { planned } else { (work as f64 * left.div_duration_f64(limit - left)) as Work })
    }

    /// Whether what is not in the open work lasts. Each of a chain of short runs would have to begin it again.
    pub fn keeps_its_state(&self) -> bool {
        self.options.resume.turn.is_none() && !self.options.resume.share
    }

    /// The work that an engine gets at a time. Slices grow with the run, so that a short run wastes
    /// little and a long one changes engines rarely.
    pub fn slice(&self) -> Work {
        let threads = self.searchers() as Work;
        (self.work() / 16).clamp(SLICE.0 * threads, SLICE.1 * threads)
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

    pub fn offer(&self, schedule: impl Found, source: Activity) {
        self.incumbent.offer(schedule, source.name());
    }

    pub fn new_pass<'a, S: Space>(&'a self, space: &'a S, beam: Option<usize>) -> Result<Pass<'a, S>, Halt> {
        Pass::new(space, PassOptions { beam, dominance: self.options.parts.dominance }, &self.limits)
    }
}

/// For what a run can do without, if it does not fit in memory.
pub(super) fn if_it_fits<T>(made: Result<T, Halt>) -> Result<Option<T>, Halt> {
    if matches!(made, Err(Halt::Memory)) { Ok(None) } else { made.map(Some) }
}

fn offer_initial(incumbent: &Incumbent, problem: &Problem, initial: Initial) -> Result<(), String> {
    let (Initial { starts, machines, sequence }, count) = (initial, problem.op_count());
    if starts.len() != count {
        return Err(format!("{} start times for {count} operations", starts.len()));
    }
    let Some(shop) = problem.shop() else {
        let instance = problem.instance();
        verify(instance, &starts)?;
        if machines.is_some_and(|machines| !machines.into_iter().eq((0..count).map(|op| instance.machine(op)))) {
            return Err("its machines are not those of the routes".into());
        }
        if let Some(sequence) = sequence {
            instance.check_sequence(&sequence).map_err(|cause| format!("its sequence, {cause}"))?;
            if sequence.len() < count {
                return Err(format!("its sequence has {} of {count} operations", sequence.len()));
            }
            let placed = Schedule::from_sequence(instance, sequence);
            if placed.starts.iter().zip(&starts).any(|(earliest, start)| earliest > start) {
                return Err("its sequence does not allow its start times".into());
            }
        }
        incumbent.offer(Schedule::left_shifted(instance, starts), "initial");
        return Ok(());
    };
    let modes = shop.modes_for(&Vec::from_iter(0..count), machines.as_deref())?;
    incumbent.offer(left_shifted(shop, &starts, &modes, sequence)?, "initial");
    Ok(())
}

/// Puts what earlier runs have found into the incumbent.
fn take_over(incumbent: &Incumbent, problem: &Problem, options: &Options) -> Result<(), String> {
    let Resume { lower_bound, objective_bound, open_work, share, .. } = &options.resume;
    let best = incumbent.progress().standing;
    let bounds_fit = *lower_bound <= best.makespan.unwrap_or(0) && *objective_bound <= best.objective.unwrap_or(0);
    if !bounds_fit || (best.makespan.is_none() && open_work.is_some()) {
        return Err("a run goes on from a schedule, and from a bound no higher than its makespan or objective".into());
    }
    let (mut lower_bound, mut bound) = ((*lower_bound).max(0), problem.to_value((*objective_bound).max(0)));
    if let Some(shop) = problem.shop() {
        lower_bound = lower_bound.max(simple_makespan_bound(shop));
        bound = bound.max(problem.to_value(simple_bound(shop)));
    }
    if let Some(open_work) = open_work {
        let is_own = match (&open_work.search, options.method) {
            (Search::Splitting { .. }, method) => method == Method::Auto && options.beam.is_none(),
            (Search::Stages(OpenPass { place: Place::Ordered { .. }, .. }), method) => method == Method::Ordered,
            (Search::Stages(_), Method::Auto) => options.beam.is_some(),
            (Search::Stages(_), method) => method == Method::Dp,
        };
        if !is_own {
            return Err("the open pieces are those of another method".into());
        }
        bound = bound.max(problem.instance().simple_bound());
        incumbent.publish(Arc::clone(open_work), None);
    } else if *share {
        return Err("a share needs open work".into());
    }
    incumbent.raise_makespan_bound(lower_bound, Activity::Bound);
    incumbent.raise_bound(bound, Activity::Bound);
    Ok(())
}
