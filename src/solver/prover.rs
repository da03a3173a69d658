//! Raises the lower bound step by step: by propagation while that is enough, then by splitting.
//!
//! The cost of refuting a target grows about exponentially with it. Each step is chosen to cost a
//! few times the last, so that a stopped run has a strong bound and a finished one has wasted little.

use super::Activity;
use super::agenda::{Place, Search};
use super::context::Context;
use super::root::{Bisection, Root, Windows};
use super::sweep::{PassPlan, Sweep};
use super::trend::Trend;
use super::work::{self, Work};
use crate::model::Halt;
use crate::split::{Answer, Splitter};
use crate::windows::{Lane, Side};

/// Splitting holds a row of windows for each level of its tree, and beyond this it reaches no leaf.
const MAX_SPLIT_OPS: usize = 2500;

pub(super) struct Prover<'a, W: Lane> {
    context: &'a Context,
    root: &'a Root<'a, W>,
    phase: Phase<'a, W>,
}

enum Phase<'a, W: Lane> {
    Bisecting(Bisection<W>),
    Splitting(Box<Climb<'a, W>>),
    Spent,
}

struct Climb<'a, W: Lane> {
    splitter: Splitter<'a, W>,
    /// For the highest target that is ever asked.
    windows: Windows<W>,
    trend: Trend,
}

impl<'a, W: Lane> Prover<'a, W> {
    pub fn new(context: &'a Context, root: &'a Root<'a, W>) -> Self {
        Self { context, root, phase: Phase::Bisecting(root.bisection()) }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn share(&self) -> f64 {
        match &self.phase {
            Phase::Bisecting(_) => 0.3,
            Phase::Splitting(climb) => climb.share(self.context),
            Phase::Spent => 0.0,
        }
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        match self.try_advance(work) {
            // The other engines may still fit, but without a proof only a limit can end them.
            Err(Halt::Memory) if self.context.horizon().is_some() && !self.context.options.resume.share => {
                self.phase = Phase::Spent
            }
            other => return other,
        }
        Ok(())
    }

    fn try_advance(&mut self, work: Work) -> Result<(), Halt> {
        match &mut self.phase {
            Phase::Bisecting(bisection) => {
                let is_resumed = self.context.resumed().is_some();
                if (!is_resumed && self.root.bisect(bisection)?) || self.context.board.is_closed() {
                    return Ok(());
                }
                if is_resumed || self.context.instance.op_count() <= MAX_SPLIT_OPS {
                    self.phase = Climb::new(self.context, self.root)?.map_or(Phase::Spent, Phase::Splitting);
                } else {
                    try_the_bound(self.context, self.root, &bisection.windows)?;
                    self.phase = Phase::Spent;
                }
                Ok(())
            }
            Phase::Splitting(climb) => {
                if !climb.advance(self.context, work)? {
                    self.phase = Phase::Spent;
                }
                Ok(())
            }
            Phase::Spent => Ok(()),
        }
    }
}

/// A large instance often meets its bound, and where that leaves no slack, propagation all but dictates how.
fn try_the_bound<W: Lane>(context: &Context, root: &Root<W>, windows: &Windows<W>) -> Result<(), Halt> {
    // Each stage copies a row of windows, so a pass takes quadratic time.
    let budget = context.horizon().map_or(5 * work::SECOND, |work| (work / 4).min(5 * work::SECOND));
    if windows.target < context.board.makespan() && 4 * (context.instance.op_count() as Work).pow(2) < budget {
        let space = root.space(windows, Side::Head);
        let plan = PassPlan { budget, ..PassPlan::new(windows.target, Some(2), Side::Head) };
        let mut sweep = Sweep::new(context, plan, Place::Aside);
        while sweep.next_target().is_some() {
            sweep.advance(&space, |sequence| space.schedule(sequence))?;
        }
        sweep.finish();
    }
    Ok(())
}

impl<'a, W: Lane> Climb<'a, W> {
    fn new(context: &'a Context, root: &'a Root<'a, W>) -> Result<Option<Box<Self>>, Halt> {
        let (instance, board, options) = (&*context.instance, &context.board, &context.options);
        let Some(windows) = root.narrow(&root.widest(), board.makespan() - 1, 0)? else { return Ok(None) };
        let top = (&windows.cells[..], windows.target);
        let splitter = Splitter::new(instance, root.layout(), top, options.vectors, &context.limits)?;
        // A guess to begin with: the cost triples with each hundredth of the makespan.
        let cost = (100 * instance.op_count() as Work * work::FILTER) as f64;
        let trend = Trend { target: board.lower_bound() - 1, cost, slope: 110.0 / board.makespan() as f64 };
        let mut climb = Box::new(Self { splitter, windows, trend });
        if let Some(Search::Splitting { tree, trend, .. }) = context.resumed() {
            climb.trend = *trend;
            climb.splitter.restore(&climb.windows.cells, tree, tree.target.min(climb.windows.target))?;
            context.turn.begin();
        } else {
            climb.aim(context);
        }
        Ok(Some(climb))
    }

    /// The work spent on the present target.
    fn cost(&self) -> f64 {
        self.splitter.cost().max(1000) as f64 * work::FILTER as f64
    }

    fn share(&self, context: &Context) -> f64 {
        // A target that takes longer than expected makes all above it look dearer too.
        let (trend, top) = (&self.trend, context.board.makespan() - 1);
        let overrun = self.cost() / trend.cost_of(self.splitter.target());
        let distance = trend.cost_of(top) * overrun.max(1.0) / context.age() as f64;
        (0.7 - 0.25 * distance.max(1.0).log10()).max(0.1)
    }

    fn aim(&mut self, context: &Context) {
        let target = self.trend.next(context.board.makespan() - 1, context.age() as f64);
        self.splitter.aim(&self.windows.cells, target.max(context.board.lower_bound()));
    }

    /// Returns whether there is more to do.
    fn advance(&mut self, context: &Context, work: Work) -> Result<bool, Halt> {
        let (board, before, is_share) = (&context.board, self.splitter.work(), context.options.resume.share);
        board.begin(Activity::Splitting);
        if self.splitter.target() >= board.makespan() {
            self.splitter.lower_target(board.makespan() - 1)?;
        }
        let answer = self.splitter.search(work / work::FILTER)?;
        let is_done = is_share && matches!(answer, Some(Answer::Refuted));
        match answer {
            Some(Answer::Found(schedule)) => context.offer(schedule, Activity::Splitting),
            Some(Answer::Refuted) if !is_share => {
                board.raise_bound(self.splitter.target() + 1, Activity::Splitting);
                self.trend.record(self.splitter.target(), self.cost());
                if !board.is_closed() {
                    self.aim(context);
                }
            }
            _ => {}
        }
        let spent = context.spend((self.splitter.work() - before + 1) * work::FILTER);
        let search = || Search::Splitting { tree: self.splitter.save(), trend: self.trend, share: self.share(context) };
        context.publish(search, None);
        if is_done { Ok(false) } else { spent.and(context.turn.check()).map(|()| true) }
    }
}
