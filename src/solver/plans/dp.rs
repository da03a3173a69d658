//! The plan of `"dp"`: passes of growing width, each for a value below the best so far.
//!
//! A pass costs far less when its target is tight, so narrow passes bring the best value down first.
//! The first pass that the beam does not cut is a proof. In a beam search that has no helpers, each new width
//! begins with a search in corridors.

use std::sync::Arc;

use super::helpers::Helpers;
use crate::dp::Space;
use crate::model::{Halt, Time, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{Formulation, PassRunner, Root, Windows, room};
use crate::solver::open_work::{OpenPass, PassPlan, PassSummary, Place, WideningState};
use crate::solver::work::Work;
use crate::windows::Side;

/// The widest beam on the way to an exact pass, in a turn on a cluster. The other workers can help with that pass only.
const WIDEST_IN_TURNS: usize = 5000;

/// The work in corridors before the passes of a width, for each state that such a pass could keep: about
/// a quarter of what the state would cost. Where the passes are far from full, it is twice all work so far.
const CORRIDOR_WORK_PER_STATE: Work = 1500;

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
    helpers.finish()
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
            if std::mem::replace(&mut searched, self.state.width()) < self.state.width() && !helpers.are_all_engines() {
                self.search_corridors(width)?;
                continue;
            }
            let windows = self.root.narrow(&self.windows, plan.target, self.shaving(width))?;
            let pass = windows.map(|windows| self.begin(plan, windows, width, helpers)).transpose()?;
            self.state.record(incumbent.gap(), pass);
        }
        Ok(())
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
        width: usize,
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
            self.shaving(width),
        )
    }

    fn resume(&mut self, open: &OpenPass, helpers: &mut Helpers) -> Result<(), Halt> {
        let (state, windows) = match &open.place {
            Place::Widening { state, windows } => (state, self.root.restore(windows)),
            Place::ShopWidening { state } => (state, self.root.widest()),
            _ => unreachable!("the context has checked the open work"),
        };
        self.state = state.clone();
        let pass = self.finish_pass(
            PassRunner::resume(self.context, open.clone()).between_stages(|| helpers.catch_up()),
            open.plan.side(),
            windows,
            0,
        )?;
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
