//! Raises the lower bound step by step, by splitting.
//!
//! The cost of refuting a target grows about exponentially with it. Each step is chosen to cost a
//! few times the last, so that a stopped run has a strong bound and a finished one has wasted little.

use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::open_work::{CostTrend, Search};
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{Answer, Domain, TreeSearch};

/// Splitting holds a row of windows for each level of its tree, and beyond this it reaches no leaf.
pub(super) const MAX_SPLIT_OPS: usize = 2500;

pub(super) struct TargetSearch<'a, D: Domain> {
    splitter: TreeSearch<'a, D>,
    /// For the highest target that is ever asked.
    windows: Vec<D::Word>,
    trend: CostTrend,
    offer: fn(&Context, D::Schedule, Activity),
}

impl<'a, D: Domain> TargetSearch<'a, D> {
    /// Takes up the run's open work, if it has any. The splitter and the windows are for the highest target.
    pub fn new(
        context: &Context,
        mut splitter: TreeSearch<'a, D>,
        windows: Vec<D::Word>,
        offer: fn(&Context, D::Schedule, Activity),
    ) -> Result<Box<Self>, Halt> {
        if let Some(&Search::Splitting { ref tree, trend, .. }) = context.resumed() {
            splitter.restore(&windows, tree, tree.target.min(splitter.target()))?;
            context.turn.begin();
            return Ok(Box::new(Self { splitter, windows, trend, offer }));
        }
        // A guess to begin with: the cost triples with each hundredth of a makespan. Over a sum's gap, it doubles for each job.
        let gap = context.incumbent.gap();
        let slope = if context.problem.objective().is_sum() {
            std::f64::consts::LN_2 * context.shop().job_count() as f64 / (gap.end - gap.start) as f64
        } else {
            110.0 / gap.end as f64
        };
        let cost = (100 * context.instance.op_count() as Work * work::FILTER) as f64;
        let trend = CostTrend { target: gap.start - 1, cost, slope };
        let mut search = Box::new(Self { splitter, windows, trend, offer });
        search.start_target(context);
        Ok(search)
    }

    pub fn target(&self) -> Time {
        self.splitter.target()
    }

    /// How many times dearer than expected the present target has been so far.
    pub fn overrun(&self) -> f64 {
        self.cost() / self.trend.cost_of(self.splitter.target())
    }

    /// The work spent on the present target.
    pub fn cost(&self) -> f64 {
        self.splitter.cost().max(1000) as f64 * work::FILTER as f64
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self, context: &Context) -> f64 {
        // A target that takes longer than expected makes all above it look dearer too.
        let (trend, top) = (&self.trend, context.incumbent.upper_bound() - 1);
        let distance = trend.cost_of(top) * self.overrun().max(1.0) / context.total_work() as f64;
        (0.7 - 0.25 * distance.max(1.0).log10()).max(0.1)
    }

    fn start_target(&mut self, context: &Context) {
        let target = self.trend.next(context.incumbent.upper_bound() - 1, context.total_work() as f64);
        self.splitter.start_target(&self.windows, target.max(context.incumbent.lower_bound()));
    }

    /// Leaves a target that another engine has refuted.
    pub fn catch_up(&mut self, context: &Context) {
        let bound = context.incumbent.lower_bound();
        if self.splitter.target() < bound && !context.options.resume.share {
            self.trend.target = bound - 1;
            self.start_target(context);
        }
    }

    /// Returns whether there is more to do.
    pub fn advance(&mut self, context: &Context, work: Work) -> Result<bool, Halt> {
        let (incumbent, before, is_share) = (&context.incumbent, self.splitter.work(), context.options.resume.share);
        incumbent.begin(Activity::Splitting);
        if self.splitter.target() >= incumbent.upper_bound() {
            self.splitter.lower_target(incumbent.upper_bound() - 1)?;
        }
        let answer = self.splitter.search(work / work::FILTER)?;
        let is_done = is_share && matches!(answer, Some(Answer::Refuted));
        match answer {
            Some(Answer::Found(schedule)) => (self.offer)(context, schedule, Activity::Splitting),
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
        // The open work of a beam search is its pass.
        if context.options.beam.is_none() {
            context.publish(search, None);
        }
        if is_done { Ok(false) } else { spent.and(context.turn.check()).map(|()| true) }
    }
}
