//! The plan of `"dp"`: passes of growing width, each for a makespan below the best so far.
//!
//! A pass costs far less when its target is tight, so narrow passes bring the makespan down first.
//! The first pass that the beam does not cut is a proof.

use std::sync::Arc;

use crate::dp::Space;
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{PassRunner, Root, Windows, first_schedule, largest, room, short_tabu};
use crate::solver::open_work::{OpenPass, PassPlan, PassSummary, Place, WideningState};
use crate::windows::{Lane, Side};

/// The widest beam on the way to an exact pass, in a turn on a cluster. The other workers can help with that pass only.
pub(super) const WIDEST_IN_TURNS: usize = 5000;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed_pass().is_none() {
        open(context)?;
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => Widening::<W>::new(context)?.run())
}

fn open(context: &Context) -> Result<(), Halt> {
    first_schedule(context)?;
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => {
        let root = Root::<W>::new(context)?;
        let mut bisection = root.bisection();
        while root.bisect(&mut bisection)? {}
    });
    if context.options.parts.tabu { short_tabu(context) } else { Ok(()) }
}

struct Widening<'a, W: Lane> {
    context: &'a Context,
    root: Root<'a, W>,
    /// For a makespan below the best, as last narrowed.
    windows: Windows<W>,
    state: WideningState,
}

impl<'a, W: Lane> Widening<'a, W> {
    fn new(context: &'a Context) -> Result<Self, Halt> {
        let (root, state) = (Root::new(context)?, WideningState::first(context.options.beam, context.options.side));
        Ok(Self { context, windows: root.widest(), root, state })
    }

    fn run(&mut self) -> Result<(), Halt> {
        let (incumbent, options) = (&self.context.incumbent, &self.context.options);
        if let Some(open) = self.context.resumed_pass() {
            self.resume(open)?;
        }
        let widest = if options.beam.is_none() { self.widest() } else { usize::MAX };
        while !options.resume.share
            && let Some((plan, width)) = self.state.next(incumbent.gap(), options.beam, widest)
        {
            let windows = self.root.narrow(&self.windows, plan.target, self.shaving(width))?;
            let pass = windows.map(|windows| self.begin(plan, windows, width)).transpose()?;
            self.state.record(incumbent.gap(), pass);
        }
        Ok(())
    }

    /// The widest beam that is likely to fit: two stages, the second before its cut, and the links.
    fn widest(&self) -> usize {
        let windows = Windows { target: self.context.incumbent.upper_bound() - 1, ..self.windows.clone() };
        let row = self.root.space(&windows, Side::Head).shape().len * size_of::<W>();
        let fitting = room(self.context) / (5 * row / 2 + 4 * self.context.instance.op_count());
        if self.context.options.resume.turn.is_some() { fitting.min(WIDEST_IN_TURNS) } else { fitting }
    }

    /// The work that shaving may spend before a pass: about as much as the pass itself.
    fn shaving(&self, width: usize) -> u64 {
        (width as u64).saturating_mul(50 * self.context.instance.op_count() as u64)
    }

    fn begin(&mut self, plan: PassPlan, windows: Windows<W>, width: usize) -> Result<PassSummary, Halt> {
        let saved = if self.context.is_resumable() { self.root.save(&windows) } else { Vec::new() };
        let place = Place::Widening { state: self.state.clone(), windows: Arc::new(saved) };
        if plan.target == self.context.incumbent.upper_bound() - 1 {
            self.windows = windows.clone();
        }
        self.finish_pass(PassRunner::new(self.context, plan, place), plan.side(), windows, self.shaving(width))
    }

    fn resume(&mut self, open: &OpenPass) -> Result<(), Halt> {
        let Place::Widening { state, windows } = &open.place else {
            unreachable!("the context has checked the open work")
        };
        self.state = state.clone();
        let pass = self.finish_pass(
            PassRunner::resume(self.context, open.clone()),
            open.plan.side(),
            self.root.restore(windows),
            0,
        )?;
        self.state.record(self.context.incumbent.gap(), Some(pass));
        Ok(())
    }

    /// Each schedule that a piece finds lowers the target of those after it.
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
