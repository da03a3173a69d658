//! Raises the lower bound step by step: by propagation while that is enough, then by splitting.
//!
//! The cost of refuting a target grows about exponentially with it. Each step is chosen to cost a
//! few times the last, so that a stopped run has a strong bound and a finished one has wasted little.

use super::pass_runner::PassRunner;
use super::root::{Bisection, Root, Windows};
use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::open_work::{CostTrend, PassPlan, Place, Search};
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{Answer, Splitter};
use crate::windows::{Lane, Side};

/// Splitting holds a row of windows for each level of its tree, and beyond this it reaches no leaf.
const MAX_SPLIT_OPS: usize = 2500;

pub(in crate::solver) struct Prover<'a, W: Lane> {
    context: &'a Context,
    root: &'a Root<'a, W>,
    phase: Phase<'a, W>,
}

enum Phase<'a, W: Lane> {
    Bisecting(Bisection<W>),
    Splitting(Box<TargetSearch<'a, W>>),
    Done,
}

struct TargetSearch<'a, W: Lane> {
    splitter: Splitter<'a, W>,
    /// For the highest target that is ever asked.
    windows: Windows<W>,
    trend: CostTrend,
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
                let is_resumed = self.context.resumed().is_some();
                if (!is_resumed && self.root.bisect(bisection)?) || self.context.incumbent.is_closed() {
                    return Ok(());
                }
                if is_resumed || self.context.instance.op_count() <= MAX_SPLIT_OPS {
                    self.phase = TargetSearch::new(self.context, self.root)?.map_or(Phase::Done, Phase::Splitting);
                } else {
                    try_the_bound(self.context, self.root, &bisection.windows)?;
                    self.phase = Phase::Done;
                }
                Ok(())
            }
            Phase::Splitting(search) => {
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

impl<'a, W: Lane> TargetSearch<'a, W> {
    fn new(context: &'a Context, root: &'a Root<'a, W>) -> Result<Option<Box<Self>>, Halt> {
        let (instance, incumbent, options) = (&*context.instance, &context.incumbent, &context.options);
        let Some(windows) = root.narrow(&root.widest(), incumbent.upper_bound() - 1, 0)? else { return Ok(None) };
        let top = (&windows.cells[..], windows.target);
        let splitter = Splitter::new(instance, root.layout(), top, options.vectors, &context.limits)?;
        // A guess to begin with: the cost triples with each hundredth of the makespan.
        let cost = (100 * instance.op_count() as Work * work::FILTER) as f64;
        let trend =
            CostTrend { target: incumbent.lower_bound() - 1, cost, slope: 110.0 / incumbent.upper_bound() as f64 };
        let mut search = Box::new(Self { splitter, windows, trend });
        if let Some(Search::Splitting { tree, trend, .. }) = context.resumed() {
            search.trend = *trend;
            search.splitter.restore(&search.windows.cells, tree, tree.target.min(search.windows.target))?;
            context.turn.begin();
        } else {
            search.start_target(context);
        }
        Ok(Some(search))
    }

    /// The work spent on the present target.
    fn cost(&self) -> f64 {
        self.splitter.cost().max(1000) as f64 * work::FILTER as f64
    }

    fn fraction(&self, context: &Context) -> f64 {
        // A target that takes longer than expected makes all above it look dearer too.
        let (trend, top) = (&self.trend, context.incumbent.upper_bound() - 1);
        let overrun = self.cost() / trend.cost_of(self.splitter.target());
        let distance = trend.cost_of(top) * overrun.max(1.0) / context.total_work() as f64;
        (0.7 - 0.25 * distance.max(1.0).log10()).max(0.1)
    }

    fn start_target(&mut self, context: &Context) {
        let target = self.trend.next(context.incumbent.upper_bound() - 1, context.total_work() as f64);
        self.splitter.start_target(&self.windows.cells, target.max(context.incumbent.lower_bound()));
    }

    /// Returns whether there is more to do.
    fn advance(&mut self, context: &Context, work: Work) -> Result<bool, Halt> {
        let (incumbent, before, is_share) = (&context.incumbent, self.splitter.work(), context.options.resume.share);
        incumbent.begin(Activity::Splitting);
        if self.splitter.target() >= incumbent.upper_bound() {
            self.splitter.lower_target(incumbent.upper_bound() - 1)?;
        }
        let answer = self.splitter.search(work / work::FILTER)?;
        let is_done = is_share && matches!(answer, Some(Answer::Refuted));
        match answer {
            Some(Answer::Found(schedule)) => context.offer(schedule, Activity::Splitting),
            Some(Answer::Refuted) if !is_share => {
                incumbent.raise_bound(self.splitter.target() + 1, Activity::Splitting);
                self.trend.record(self.splitter.target(), self.cost());
                if !incumbent.is_closed() {
                    self.start_target(context);
                }
            }
            _ => {}
        }
        let spent = context.spend((self.splitter.work() - before + 1) * work::FILTER);
        let search =
            || Search::Splitting { tree: self.splitter.save(), trend: self.trend, fraction: self.fraction(context) };
        context.publish(search, None);
        if is_done { Ok(false) } else { spent.and(context.turn.check()).map(|()| true) }
    }
}
