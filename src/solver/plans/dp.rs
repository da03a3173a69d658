//! The plan of `"dp"`: passes of growing width, each for a value below the best so far.
//!
//! A pass costs far less when its target is tight, so narrow passes bring the best value down first.
//! The first pass that the beam does not cut is a proof. In a beam search that has no helpers, each new width
//! begins with a search in corridors. In one that has, an early pass at the full width tries for the proof, and
//! its first cut lets splitting join.

use std::sync::Arc;

use super::helpers::{Helpers, reaches_the_beam, widest_pass};
use crate::dp::Space;
use crate::model::{Halt, Problem, Time, with_word};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::engines::{Formulation, Lns, PassRunner, Root, Windows, room};
use crate::solver::open_work::{OpenPass, PassPlan, PassSummary, Place, Search, WideningState};
use crate::solver::work::{self, MILLISECOND, Work};
use crate::windows::Side;

/// The widest beam on the way to an exact pass, in a turn on a cluster. The other workers can help with that pass only.
const WIDEST_IN_TURNS: usize = 5000;

/// The work in corridors before the passes of a width, for each state that such a pass could keep: about
/// a quarter of what the state would cost. Where the passes are far from full, it is twice all work so far.
const CORRIDOR_WORK_PER_STATE: Work = 1500;

/// The work after which a helped run's first pass gives up. It is enough for about a thousand operations.
const FIRST_PASS_WORK: Work = 100 * MILLISECOND;

/// The narrow passes before the one at the full width get this many times less shaving, since their target falls often.
const EARLY_SHAVING: u64 = 32;

/// The pass that a helped run begins with, unless propagation shows that its first schedule is optimal. It keeps one
/// state, since its target is too loose for more to pay. Where one over a whole shop would not get far,
/// it goes from stretch to stretch.
pub(super) fn first_pass<F: Formulation>(context: &Context) -> Result<(), Halt> {
    let (target, budget) =
        (context.top_target(), FIRST_PASS_WORK.min(context.work_budget().map_or(Work::MAX, |all| all / 4)));
    let whole = work::of_state(&context.problem).saturating_mul(context.op_count() as Work);
    let pass = || {
        with_word!(F::largest_in_stages(context, target), W => {
            let root = F::root::<W>(context, target)?;
            let Some(windows) = root.better()? else { return Ok(()) };
            if matches!(context.problem, Problem::Shop(..)) && whole > budget {
                return Lns::new(context).pass_over_shop(budget);
            }
            let plan = PassPlan { budget, ..PassPlan::new(target, Some(1), Side::Head) };
            PassRunner::new(context, plan, Place::Unsaved).run(&root, &windows).map(drop)
        })
    };
    if_it_fits(pass()).map(drop)
}

pub(super) fn solve<F: Formulation>(context: &Context) -> Result<(), Halt> {
    let mut helpers = Helpers::none(context);
    if context.resumed().is_none() {
        F::bound_at_the_root(context)?;
        helpers = Helpers::short_search::<F>(context)?;
    }
    widen::<F>(context, F::largest_in_stages(context, context.top_target()), helpers)
}

/// `largest` is the largest value in the stages, for the best schedule or an earlier one.
pub(super) fn widen<F: Formulation>(context: &Context, largest: Time, mut helpers: Helpers) -> Result<(), Halt> {
    if context.incumbent.is_closed() {
        return Ok(());
    }
    let side = if context.tuning.mirrors { context.options.side } else { Some(Side::Head) };
    let state = WideningState::first(context.options.beam, side);
    with_word!(largest, W => {
        let root = F::root::<W>(context, context.top_target())?;
        Widening { context, root: &root, windows: root.widest(), state }.run(&mut helpers)?;
    });
    if reaches_the_beam(context) || !helpers.are_all_engines() { helpers.finish() } else { Ok(()) }
}

struct Widening<'a, R: Root> {
    context: &'a Context,
    root: &'a R,
    /// For a value below the best, as last narrowed.
    windows: Windows<R::Word>,
    state: WideningState,
}

impl<R: Root> Widening<'_, R> {
    fn run(&mut self, helpers: &mut Helpers) -> Result<(), Halt> {
        let (incumbent, options) = (&self.context.incumbent, &self.context.options);
        // The widths up to this have had their corridors. Those are not saved, so a run that was stopped
        // in them leaves them out: else a chain of short runs might never get past.
        let mut searched = self.state.width();
        if let Some(open) = self.context.resumed_pass() {
            self.resume(open, helpers)?;
            searched = if open.pieces.is_empty() { usize::MAX } else { self.state.width() };
        }
        let widest = if options.beam.is_none() && !incumbent.is_closed() { self.widest() } else { usize::MAX };
        while !options.resume.share
            && let Some((plan, width)) =
                self.state.next(incumbent.gap(), options.beam, widest, !helpers.are_all_engines())
        {
            if helpers.are_all_engines() && width > widest_pass(self.context) {
                return self.leave_to_stretches(plan, helpers);
            }
            if helpers.splitting_waits() && self.is_time_for_the_full_width() {
                self.try_the_full_width(plan.side(), helpers)?;
                continue;
            }
            if std::mem::replace(&mut searched, self.state.width()) < self.state.width() && !helpers.are_all_engines() {
                self.search_corridors(width)?;
                continue;
            }
            let shaving = self.shaving(width) / if helpers.splitting_waits() { EARLY_SHAVING } else { 1 };
            let windows = self.root.narrow(&self.windows, plan.target, shaving)?;
            let pass = windows.map(|windows| self.begin(plan, windows, shaving, helpers)).transpose()?;
            self.state.record(incumbent.gap(), pass);
        }
        Ok(())
    }

    /// Whether a pass at the present width could hold more states than one stage at the full width. It would then
    /// cost about as much as it does to find out whether the full width is enough.
    fn is_time_for_the_full_width(&self) -> bool {
        let states = self.state.width().saturating_mul(self.context.op_count());
        self.context.options.beam.is_some_and(|beam| states >= beam)
    }

    /// This pass ends with a proof or at its first cut. It is no part of the widening.
    fn try_the_full_width(&mut self, side: Side, helpers: &mut Helpers) -> Result<(), Halt> {
        let (target, beam) = (self.context.top_target(), self.context.options.beam);
        if let Some(width) = beam.filter(|_| self.root.is_splittable())
            && let Some(windows) = self.root.narrow(&self.windows, target, self.shaving(width))?
        {
            self.begin(
                PassPlan { proof_only: true, ..PassPlan::new(target, beam, side) },
                windows,
                self.shaving(width),
                helpers,
            )?;
        }
        helpers.let_splitting_join(true)
    }

    /// The stage loop goes on among the helpers. The open work is a pass that was cut to nothing, which tells
    /// a later run how far this one has come.
    fn leave_to_stretches(&self, plan: PassPlan, helpers: &mut Helpers) -> Result<(), Halt> {
        let (place, mut summary) = (Place::ShopWidening { state: self.state.clone() }, PassSummary::default());
        summary.cut = true;
        let open = OpenPass { place, plan, summary, pieces: Vec::new() };
        helpers.take_over(|| self.context.publish(|| Search::Stages(open.clone()), None))
    }

    fn search_corridors(&self, width: usize) -> Result<(), Halt> {
        let options = &self.context.options;
        if options.resume.turn.is_some() || options.beam.is_none() {
            return Ok(());
        }
        let states = (width as Work).saturating_mul(self.context.instance.op_count() as Work);
        let work = states.saturating_mul(CORRIDOR_WORK_PER_STATE).min(self.context.total_work().saturating_mul(2));
        self.root.search_corridors(work)
    }

    /// The widest beam that is likely to fit, with its links.
    fn widest(&self) -> usize {
        let windows = Windows { target: self.context.top_target(), ..self.windows.clone() };
        let row = self.root.space(&windows, Side::Head).shape().len * size_of::<R::Word>();
        let rows = (self.context.tuning.rows_per_state * row as f64) as usize;
        let fitting = room(self.context) / (rows + 4 * self.context.op_count());
        if self.context.options.resume.turn.is_some() { fitting.min(WIDEST_IN_TURNS) } else { fitting }
    }

    /// The work that shaving may spend before a pass: about a quarter of the pass itself.
    fn shaving(&self, width: usize) -> u64 {
        (width as u64).saturating_mul(50 * self.context.instance.op_count() as u64)
    }

    fn begin(
        &mut self,
        plan: PassPlan,
        windows: Windows<R::Word>,
        shaving: u64,
        helpers: &mut Helpers,
    ) -> Result<PassSummary, Halt> {
        let state = self.state.clone();
        let place = match self.root.save(&windows) {
            Some(saved) => Place::Widening { state, windows: Arc::new(saved) },
            None => Place::ShopWidening { state },
        };
        if plan.target == self.context.top_target() {
            self.windows = windows.clone();
        }
        self.finish_pass(
            PassRunner::new(self.context, plan, place).between_stages(|| helpers.catch_up()),
            plan.side(),
            windows,
            shaving,
        )
    }

    fn resume(&mut self, open: &OpenPass, helpers: &mut Helpers) -> Result<(), Halt> {
        let (state, windows) = match &open.place {
            Place::Widening { state, windows } => (state, self.root.restore(windows)),
            Place::ShopWidening { state } => (state, self.root.widest()),
            _ => unreachable!("the context has checked the open work"),
        };
        self.state = state.clone();
        let is_trial = helpers.splitting_waits() && open.plan.proof_only;
        if helpers.splitting_waits() && !is_trial && self.is_time_for_the_full_width() {
            helpers.let_splitting_join(false)?;
        }
        if helpers.are_all_engines()
            && open.pieces.is_empty()
            && open.plan.beam > Some(widest_pass(self.context))
            && open.summary.cut
        {
            return Ok(());
        }
        let pass = self.finish_pass(
            PassRunner::resume(self.context, open.clone()).between_stages(|| helpers.catch_up()),
            open.plan.side(),
            windows,
            0,
        )?;
        if is_trial {
            return helpers.let_splitting_join(false);
        }
        self.state.record(self.context.incumbent.gap(), Some(pass));
        Ok(())
    }

    /// Each schedule that a piece or a helper finds lowers the target of those after it.
    fn finish_pass(
        &self,
        mut runner: PassRunner,
        side: Side,
        mut windows: Windows<R::Word>,
        shaving: u64,
    ) -> Result<PassSummary, Halt> {
        while let Some(target) = runner.next_target() {
            if target >= self.context.incumbent.lower_bound() && target < windows.target {
                windows = self.root.narrow(&windows, target, shaving)?.unwrap_or(windows);
            }
            if target < self.context.incumbent.lower_bound() {
                runner.discard();
            } else {
                let space = self.root.space(&windows, side);
                runner.advance(&space, |moves| self.root.schedule(moves, side))?;
            }
        }
        Ok(runner.finish())
    }
}
