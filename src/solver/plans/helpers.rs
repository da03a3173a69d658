//! The other engines as helpers of the stage loop. They run between its stages, at a pace that its work sets.

use crate::model::{Halt, Problem};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::engines::{Formulation, LocalSearch};
use crate::solver::options::{Method, Options};
use crate::solver::work::{self, MILLISECOND, SECOND, Work};

/// The helpers' work in all, for each state that the full beam could keep: about what the state itself costs.
const WORK_PER_STATE: Work = 5000;

/// A shop of more operations counts as one of so many, since its passes never reach a wide beam.
const MOST_SHOP_OPS: usize = 400;

/// The most work of one pass over a whole shop. Wider ones find less than local search does in a fraction of it.
const LONGEST_SHOP_PASS: Work = 60 * SECOND;

/// Up to so many operations, narrow passes find good schedules about as soon as local search.
const SMALL_OPS: usize = 100;

/// The most that they get at once: after the first pass, and when splitting joins. That proves most instances of up to 15×15.
const HEAD_START: Work = 2 * SECOND;

/// While splitting waits, they get this many times the stage loop's work. More proved no 10×10 sooner.
const EARLY_PACE: f64 = 0.2;

/// Then they get this many times the stage loop's work while it runs, and up to the second once it has ended.
/// That leaves it a third at least.
const PACE: f64 = 1.25;
const LAST_PACE: f64 = 1.6;

/// The walks of the short search. Their number is fixed so that the result does not depend on the threads.
const SHORT_WALKS: usize = 2;

/// An exact search begins with one part in this many of its local search.
const FIRST_PART: Work = 16;

/// The rest comes at this many times the stage loop's work.
const TABU_PACE: f64 = 0.2;

/// Under a memory limit of less than this for each operation, all of it is left to the stages.
const LEAST_BYTES_PER_OP: usize = 20_000;

/// Engines that run one after another in short slices.
pub(super) trait Interleaved {
    /// Gives one slice to the engine that is furthest behind.
    fn advance(&mut self) -> Result<(), Halt>;

    fn let_splitting_join(&mut self) {}

    /// Whether a pass of the stage loop may yet be among the slices.
    fn may_make_a_pass(&self) -> bool {
        false
    }
}

/// The local search that gives the stage loop its first target.
struct ShortSearch<'a, F: Formulation> {
    local: LocalSearch<'a, F>,
    slice: Work,
    length: Work,
}

impl<F: Formulation> Interleaved for ShortSearch<'_, F> {
    /// The slices grow, since many instances meet their bound at once.
    fn advance(&mut self) -> Result<(), Halt> {
        let next = self.length.div_ceil(50).clamp(self.slice, 2 * self.slice);
        self.local.advance(std::mem::replace(&mut self.slice, next), None)
    }
}

/// Milliseconds at 10×10, and two seconds at most.
fn short_search_work(context: &Context) -> Work {
    (context.instance.op_count() as Work).saturating_pow(3).saturating_mul(30).min(2 * SECOND)
}

pub(in crate::solver) struct Helpers<'a> {
    context: &'a Context,
    engines: Option<Box<dyn Interleaved + 'a>>,
    /// The work that they have had, and the most that they get.
    work: Work,
    limit: Work,
    are_all_engines: bool,
    /// What they get for each unit of the stage loop's work, and beside that.
    pace: f64,
    bonus: Work,
    splitting_waits: bool,
}

/// Whether the run is a beam search that all engines help.
pub(super) fn are_wanted(context: &Context) -> bool {
    context.options.method == Method::Auto && context.options.beam.is_some() && have_room(context)
}

/// Whether helpers can stay beside the stages. The turns on a cluster are too short for them.
fn have_room(context: &Context) -> bool {
    let Options { resume, memory_limit, .. } = &context.options;
    resume.turn.is_none() && !resume.share && memory_limit / LEAST_BYTES_PER_OP >= context.instance.op_count()
}

/// The widest pass over the whole instance that can pay in a helped run.
pub(super) fn widest_pass(context: &Context) -> usize {
    let per_width = work::of_state(&context.problem).saturating_mul(context.op_count().max(1) as Work);
    if matches!(context.problem, Problem::Shop(..)) { (LONGEST_SHOP_PASS / per_width) as usize } else { usize::MAX }
}

pub(super) fn reaches_the_beam(context: &Context) -> bool {
    context.options.beam.is_some_and(|beam| beam <= widest_pass(context))
}

/// The most work that the engines of `"auto"` get as helpers.
fn allowance(context: &Context, beam: usize) -> Work {
    let most = if matches!(context.problem, Problem::Shop(..)) { MOST_SHOP_OPS } else { usize::MAX };
    let states = (beam as Work).saturating_mul(context.instance.op_count().min(most) as Work);
    let by_width = states.saturating_mul(WORK_PER_STATE).max(short_search_work(context));
    let budget = context.work_budget().filter(|_| reaches_the_beam(context));
    budget.map_or(by_width, |budget| by_width.min((budget as f64 * PACE / (1.0 + PACE)) as Work))
}

/// The work that the engines of `"auto"` can expect, if that is known.
pub(super) fn expected_work(context: &Context) -> Option<Work> {
    context.options.beam.map(|beam| allowance(context, beam)).into_iter().chain(context.work_budget()).min()
}

/// About the work of a whole beam search on time windows, if no proof and no limit ends it.
pub(in crate::solver) fn forecast(context: &Context) -> Option<Work> {
    let beam = context.options.beam.filter(|_| matches!(context.options.method, Method::Auto | Method::Dp))?;
    let (width, help) =
        if are_wanted(context) { (beam.min(widest_pass(context)), allowance(context, beam)) } else { (beam, 0) };
    let states = (width as Work).saturating_mul(context.op_count() as Work);
    Some(states.saturating_mul(work::of_state(&context.problem)).saturating_add(help))
}

impl<'a> Helpers<'a> {
    pub fn none(context: &'a Context) -> Self {
        Self {
            context,
            engines: None,
            work: 0,
            limit: 0,
            are_all_engines: false,
            pace: TABU_PACE,
            bonus: 0,
            splitting_waits: false,
        }
    }

    /// Gives the engines of `"auto"` their early work, unless the run is a resumed one.
    pub(super) fn start(context: &'a Context, engines: impl Interleaved + 'a) -> Result<Self, Halt> {
        let limit = context.options.beam.map_or(Work::MAX, |beam| allowance(context, beam));
        let splitting_waits = context.tuning.splitting_waits;
        let pace = if splitting_waits { EARLY_PACE } else { PACE };
        let engines = Some(Box::new(engines) as _);
        let mut helpers = Self { engines, limit, are_all_engines: true, pace, splitting_waits, ..Self::none(context) };
        if context.resumed().is_none() {
            let early = context.op_count().saturating_sub(SMALL_OPS) as Work * context.tuning.early_help;
            helpers.bonus = early.min(HEAD_START).min(expected_work(context).unwrap_or(limit) / 2);
            helpers.run_until(helpers.bonus)?;
            while helpers.engines.as_ref().is_some_and(|engines| engines.may_make_a_pass())
                && !context.incumbent.is_closed()
            {
                helpers.advance()?;
            }
        }
        Ok(helpers)
    }

    /// The short local search of `"dp"`, if it fits in memory. An exact search may have only its beginning now, since a proof may
    /// well come before the rest is due.
    pub fn short_search<F: Formulation>(context: &'a Context) -> Result<Self, Halt> {
        if !context.options.parts.tabu || context.incumbent.is_closed() {
            return Ok(Self::none(context));
        }
        let (work, length) = (context.work(), short_search_work(context));
        let local = if_it_fits(LocalSearch::<F>::new(context, SHORT_WALKS, Some(length)))?;
        let engines = local.map(|local| Box::new(ShortSearch { local, slice: MILLISECOND / 5, length }) as _);
        let mut helpers = Self { context, engines, work, limit: work + length, ..Self::none(context) };
        let may_wait = context.tuning.short_search_may_wait && context.options.beam.is_none() && have_room(context);
        helpers.run_until(work + if may_wait { length / FIRST_PART } else { length })?;
        Ok(helpers)
    }

    /// Whether they look for schedules and bounds throughout, so that the stage loop need not.
    pub fn are_all_engines(&self) -> bool {
        self.are_all_engines
    }

    /// Whether splitting is kept out until a pass at the full width has been cut.
    pub fn splitting_waits(&self) -> bool {
        self.splitting_waits
    }

    /// It has a head start, unless an earlier run has given it that.
    pub fn let_splitting_join(&mut self, is_new: bool) -> Result<(), Halt> {
        self.engines.iter_mut().for_each(|engines| engines.let_splitting_join());
        (self.splitting_waits, self.pace, self.bonus) = (false, PACE, 0);
        self.run_until(if is_new { self.work + HEAD_START } else { 0 })
    }

    /// Gives them what they are owed for the stages so far.
    pub fn catch_up(&mut self) -> Result<(), Halt> {
        self.run_until(self.bonus + (self.pace * (self.context.work() - self.work) as f64) as Work)
    }

    /// Lets them use up their work after the last pass: local search gains most at the end that it has planned for.
    pub fn finish(&mut self) -> Result<(), Halt> {
        self.run_until((LAST_PACE * (self.context.work() - self.work) as f64) as Work)
    }

    /// Gives them all their work now.
    pub fn use_up(mut self) -> Result<(), Halt> {
        self.run_until(Work::MAX)
    }

    /// The same in place of passes, less what earlier runs have done. It calls `between` after each slice.
    pub fn take_over(&mut self, between: impl Fn()) -> Result<(), Halt> {
        let limit = self.limit.saturating_sub(self.context.total_work() - self.context.work());
        while self.engines.is_some() && self.work < limit && !self.context.incumbent.is_closed() {
            self.advance().inspect_err(|_| between())?;
            between();
        }
        Ok(())
    }

    fn run_until(&mut self, work: Work) -> Result<(), Halt> {
        while self.engines.is_some() && self.work < work.min(self.limit) && !self.context.incumbent.is_closed() {
            self.advance()?;
        }
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Halt> {
        let before = self.context.work();
        match self.engines.as_mut().map_or(Ok(()), |engines| engines.advance()) {
            Err(Halt::Memory) if self.are_all_engines => self.engines = None,
            other => other?,
        }
        self.work += self.context.work() - before;
        self.engines.take_if(|engines| self.work >= self.limit && !engines.may_make_a_pass());
        Ok(())
    }
}
