//! The plan of `"dp"`: passes of growing width, each for a makespan below the best so far.
//!
//! A pass costs far less when its target is tight, so narrow passes bring the makespan down first.
//! The first pass that the beam does not cut is a proof. In a beam search that has no helpers, each new width
//! begins with a search in corridors.

use std::sync::Arc;

use super::helpers::Helpers;
use crate::dp::Space;
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{PassRunner, Root, Windows, first_schedule, largest, room, search_corridors};
use crate::solver::open_work::{OpenPass, PassPlan, PassSummary, Place, WideningState};
use crate::solver::work::Work;
use crate::windows::{Lane, Side};

/// The widest beam on the way to an exact pass, in a turn on a cluster. The other workers can help with that pass only.
pub(super) const WIDEST_IN_TURNS: usize = 5000;

/// The work in corridors before the passes of a width, for each state that such a pass could keep: about
/// a quarter of what the state would cost. Where the passes are far from full, it is twice all work so far.
const CORRIDOR_WORK_PER_STATE: Work = 1500;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    let helpers = if context.resumed_pass().is_none() { open(context)? } else { Helpers::none(context) };
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => widen(context, &Root::<W>::new(context)?, helpers))
}

pub(super) fn widen<W: Lane>(context: &Context, root: &Root<W>, mut helpers: Helpers) -> Result<(), Halt> {
    if context.incumbent.is_closed() {
        return Ok(());
    }
    let state = WideningState::first(context.options.beam, context.options.side);
    Widening { context, root, windows: root.widest(), state }.run(&mut helpers)?;
    helpers.finish()
}

fn open(context: &Context) -> Result<Helpers<'_>, Halt> {
    first_schedule(context)?;
    if context.incumbent.is_closed() {
        return Ok(Helpers::none(context));
    }
    with_word!(largest(context, 0), W => {
        let root = Root::<W>::new(context)?;
        let mut bisection = root.bisection();
        while root.bisect(&mut bisection)? {}
    });
    Helpers::short_tabu(context)
}

struct Widening<'a, W: Lane> {
    context: &'a Context,
    root: &'a Root<'a, W>,
    /// For a makespan below the best, as last narrowed.
    windows: Windows<W>,
    state: WideningState,
}

impl<W: Lane> Widening<'_, W> {
    fn run(&mut self, helpers: &mut Helpers) -> Result<(), Halt> {
        let (incumbent, options) = (&self.context.incumbent, &self.context.options);
        // The widths up to this have had their corridors. Those are not saved, so a run that was stopped
        // in them leaves them out: else a chain of short runs might never get past.
        let mut searched = self.state.width();
        if let Some(open) = self.context.resumed_pass() {
            self.resume(open, helpers)?;
            searched = if open.pieces.is_empty() { usize::MAX } else { self.state.width() };
        }
        let widest = if options.beam.is_none() { self.widest() } else { usize::MAX };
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
        search_corridors(
            self.context,
            self.root,
            states.saturating_mul(CORRIDOR_WORK_PER_STATE).min(self.context.total_work().saturating_mul(2)),
        )
    }

    /// The widest beam that is likely to fit: two stages, the second before its cut, and the links.
    fn widest(&self) -> usize {
        let windows = Windows { target: self.context.incumbent.upper_bound() - 1, ..self.windows.clone() };
        let row = self.root.space(&windows, Side::Head).shape().len * size_of::<W>();
        let fitting = room(self.context) / (5 * row / 2 + 4 * self.context.instance.op_count());
        if self.context.options.resume.turn.is_some() { fitting.min(WIDEST_IN_TURNS) } else { fitting }
    }

    /// The work that shaving may spend before a pass: about a quarter of the pass itself.
    fn shaving(&self, width: usize) -> u64 {
        (width as u64).saturating_mul(50 * self.context.instance.op_count() as u64)
    }

    fn begin(
        &mut self,
        plan: PassPlan,
        windows: Windows<W>,
        width: usize,
        helpers: &mut Helpers,
    ) -> Result<PassSummary, Halt> {
        let saved = if self.context.is_resumable() { self.root.save(&windows) } else { Vec::new() };
        let place = Place::Widening { state: self.state.clone(), windows: Arc::new(saved) };
        if plan.target == self.context.incumbent.upper_bound() - 1 {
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
        let Place::Widening { state, windows } = &open.place else {
            unreachable!("the context has checked the open work")
        };
        self.state = state.clone();
        let pass = self.finish_pass(
            PassRunner::resume(self.context, open.clone()).between_stages(|| helpers.catch_up()),
            open.plan.side(),
            self.root.restore(windows),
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
        mut windows: Windows<W>,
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
                runner.advance(&space, |sequence| space.schedule(sequence))?;
            }
        }
        Ok(runner.finish())
    }
}
