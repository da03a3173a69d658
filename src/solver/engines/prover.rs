//! Raises the lower bound step by step: by propagation while that is enough, then by splitting.

use super::pass_runner::PassRunner;
use super::root::{Bisection, Root, Windows};
use super::target_search::{Exchange, MAX_SPLIT_OPS, TargetSearch};
use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::incumbent::Incumbent;
use crate::solver::open_work::{PassPlan, Place};
use crate::solver::work::{self, Work};
use crate::split::{Splitter, Starts};
use crate::windows::{Lane, Side};

pub(in crate::solver) struct Prover<'a, W: Lane> {
    context: &'a Context,
    root: &'a Root<'a, W>,
    phase: Phase<'a, W>,
}

enum Phase<'a, W: Lane> {
    Bisecting(Bisection<W>),
    Splitting(Box<TargetSearch<'a, Starts<'a, W>>>),
    Done,
}

impl<'a, W: Lane> Prover<'a, W> {
    pub fn new(context: &'a Context, root: &'a Root<'a, W>) -> Self {
        Self { context, root, phase: Phase::Bisecting(root.bisection()) }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self) -> f64 {
        match &self.phase {
            Phase::Bisecting(_) => 0.3,
            Phase::Splitting(search) => search.fraction(self.context),
            Phase::Done => 0.0,
        }
    }

    /// Its search, while that works below the target of a proof.
    pub fn search_for_a_bound(&self) -> Option<&Splitter<'a, W>> {
        let Phase::Splitting(search) = &self.phase else { return None };
        (search.target() < self.context.incumbent.upper_bound() - 1).then(|| search.splitter())
    }

    pub fn is_bisecting(&self) -> bool {
        matches!(self.phase, Phase::Bisecting(_))
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        match self.try_advance(work) {
            // The other engines may still fit, but without a proof only a limit can end them.
            Err(Halt::Memory) if self.context.work_budget().is_some() && !self.context.options.resume.share => {
                self.phase = Phase::Done
            }
            other => return other,
        }
        Ok(())
    }

    fn try_advance(&mut self, work: Work) -> Result<(), Halt> {
        match &mut self.phase {
            Phase::Bisecting(bisection) => {
                let is_resumed = self.context.resumes_splitting();
                if (!is_resumed && self.root.bisect(bisection)?) || self.context.incumbent.is_closed() {
                    return Ok(());
                }
                if is_resumed || self.context.instance.op_count() <= MAX_SPLIT_OPS {
                    self.phase = start_splitting(self.context, self.root)?;
                } else {
                    if self.context.resumed().is_none() {
                        try_the_bound(self.context, self.root, &bisection.windows)?;
                    }
                    self.phase = Phase::Done;
                }
                Ok(())
            }
            Phase::Splitting(search) => {
                search.catch_up(self.context)?;
                if !search.advance(self.context, work)? {
                    self.phase = Phase::Done;
                }
                Ok(())
            }
            Phase::Done => Ok(()),
        }
    }
}

/// A large instance often meets its bound, and where that leaves no slack, propagation all but dictates how.
fn try_the_bound<W: Lane>(context: &Context, root: &Root<W>, windows: &Windows<W>) -> Result<(), Halt> {
    // Each stage copies a row of windows, so a pass takes quadratic time.
    let budget = context.work_budget().map_or(5 * work::SECOND, |work| (work / 4).min(5 * work::SECOND));
    if windows.target < context.incumbent.upper_bound() && 4 * (context.instance.op_count() as Work).pow(2) < budget {
        let space = root.space(windows, Side::Head);
        let plan = PassPlan { budget, ..PassPlan::new(windows.target, Some(2), Side::Head) };
        let mut runner = PassRunner::new(context, plan, Place::Unsaved);
        while runner.next_target().is_some() {
            runner.advance(&space, |sequence| space.schedule(sequence))?;
        }
        runner.finish();
    }
    Ok(())
}

fn start_splitting<'a, W: Lane>(context: &'a Context, root: &'a Root<'a, W>) -> Result<Phase<'a, W>, Halt> {
    let Some((splitter, windows)) = root.splitter()? else { return Ok(Phase::Done) };
    let exchange = Exchange { best: Incumbent::best, offer: Context::offer };
    TargetSearch::new(context, splitter, windows, exchange).map(Phase::Splitting)
}
