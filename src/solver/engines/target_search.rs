//! Raises the lower bound step by step, by splitting.
//!
//! The cost of refuting a target grows about exponentially with it. Each step is chosen to cost a
//! few times the last, so that a stopped run has a strong bound and a finished one has wasted little.
//! A step that overruns, or that the limits leave no room for, is finished at a lower target: all that it has
//! refuted holds there too.

use crate::model::{Halt, Time};
use crate::solver::best::Found;
use crate::solver::context::Context;
use crate::solver::open_work::{CostTrend, Search};
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{Answer, Domain, Saved, TreeSearch};

/// Splitting holds a row of windows for each level of its tree, and beyond this it reaches no leaf.
pub(super) const MAX_SPLIT_OPS: usize = 2500;

/// A step has overrun once it has cost this many times what was expected.
const OVERRUN: f64 = 6.0;

/// A step that looks too dear for what is left is lowered in the last so much of a run: a proof, and any other.
const LAST_PART: (f64, f64) = (0.08, 0.25);

/// The part of the work left to it that a step is planned to take, since costs are known to about a factor of two.
const MARGIN: f64 = 0.5;

pub(super) struct TargetSearch<'a, D: Domain> {
    splitter: TreeSearch<'a, D>,
    /// For the highest target that is ever asked.
    windows: Vec<D::Word>,
    trend: CostTrend,
    /// Since the present step was last lowered: its cost until then, and what that would have been at the lower target.
    lowered: Option<(f64, f64)>,
    /// A step that has overrun, as it was before it was lowered.
    put_off: Option<Saved>,
    /// The best objective that it has seen, and the run's work when it first did.
    last_gain: (Time, Work),
}

impl<'a, D: Domain<Schedule: Found>> TargetSearch<'a, D> {
    /// Takes up the run's open work, if it has any. The splitter and the windows are for the highest target.
    pub fn new(context: &Context, mut splitter: TreeSearch<'a, D>, windows: Vec<D::Word>) -> Result<Self, Halt> {
        splitter.guide_by(&context.incumbent.best());
        let last_gain = (context.incumbent.upper_bound(), context.total_work());
        if let Some(&Search::Splitting { ref tree, trend, .. }) = context.resumed() {
            splitter.restore(&windows, tree, tree.target.min(splitter.target()))?;
            context.turn.begin();
            return Ok(Self { splitter, windows, trend, lowered: None, put_off: None, last_gain });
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
        let mut search = Self { splitter, windows, trend, lowered: None, put_off: None, last_gain };
        search.start_target(context)?;
        Ok(search)
    }

    pub fn splitter(&self) -> &TreeSearch<'a, D> {
        &self.splitter
    }

    pub fn target(&self) -> Time {
        self.splitter.target()
    }

    /// How many times dearer than expected the present target has been so far.
    pub fn overrun(&self) -> f64 {
        self.cost() / self.trend.cost_of(self.splitter.target())
    }

    pub fn has_overrun(&self, context: &Context) -> bool {
        self.overrun() > OVERRUN && self.cost() > context.tuning.least_overrun as f64
    }

    /// The work spent on the present target. That on a higher one counts for less.
    fn cost(&self) -> f64 {
        let (before, worth) = self.lowered.unwrap_or_default();
        (self.whole_cost() - before + worth).max((1000 * work::FILTER) as f64)
    }

    fn whole_cost(&self) -> f64 {
        self.splitter.cost() as f64 * work::FILTER as f64
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self, context: &Context) -> f64 {
        // A target that takes longer than expected makes all above it look dearer too.
        let (trend, top, work) = (&self.trend, context.top_target(), context.total_work() as f64);
        let within_reach = work.max(trend.least_cost(step_overhead(context)));
        let decades = (trend.cost_of(top) * self.overrun().max(1.0) / within_reach).max(1.0).log10();
        context.tuning.proof_fraction(decades, work, self.last_gain.1 as f64)
    }

    /// The work that the limits leave it, if it can tell.
    fn work_left(&self, context: &Context) -> Option<f64> {
        let left = context.work_left().filter(|_| context.keeps_its_state() && context.options.beam.is_none());
        // A run that can be resumed loses no work at its limit.
        left.filter(|_| !context.is_resumable()).map(|left| left as f64 * self.fraction(context))
    }

    fn start_target(&mut self, context: &Context) -> Result<(), Halt> {
        let (gap, affordable) =
            (context.incumbent.gap(), self.work_left(context).map_or(f64::MAX, |left| MARGIN * left));
        let (work, overhead) = (context.total_work() as f64, step_overhead(context));
        let target = self.trend.next(gap.end - 1, work, overhead, affordable).max(gap.start);
        self.lowered = None;
        match self.put_off.take_if(|saved| saved.target <= target).filter(|saved| saved.target >= gap.start) {
            Some(saved) => self.splitter.restore(&self.windows, &saved, saved.target.min(gap.end - 1))?,
            None => self.splitter.start_target(&self.windows, target),
        }
        Ok(())
    }

    /// Lowers a target that would not be refuted in time, or that has overrun.
    fn review_target(&mut self, context: &Context) -> Result<(), Halt> {
        let (gap, target, cost) = (context.incumbent.gap(), self.target(), self.cost());
        let (is_proof, to_come) = (target == gap.end - 1, (self.trend.cost_of(target) - cost).max(cost / 2.0));
        let last_part = if is_proof { LAST_PART.0 } else { LAST_PART.1 };
        let is_late = |&left: &f64| left < to_come && left < last_part * self.fraction(context) * context.work() as f64;
        let may_put_off = !is_proof && self.put_off.is_none() && context.keeps_its_state();
        let lower = if let Some(left) = self.work_left(context).filter(is_late) {
            target - self.trend.distance(to_come / (MARGIN * left)).min(target - gap.start)
        } else if may_put_off && self.has_overrun(context) {
            gap.start.midpoint(target)
        } else {
            target
        };
        if lower < target {
            self.put_off.get_or_insert_with(|| self.splitter.save());
            self.lowered = Some((self.whole_cost(), cost * (self.trend.slope * (lower - target) as f64).exp()));
            self.splitter.lower_target(lower)?;
        }
        Ok(())
    }

    /// Returns whether there is more to do.
    pub fn advance(&mut self, context: &Context, work: Work) -> Result<bool, Halt> {
        let (incumbent, is_share) = (&context.incumbent, context.options.resume.share);
        // Another engine may have refuted the target, or met it.
        if self.splitter.target() < incumbent.lower_bound() && !is_share {
            self.trend.target = incumbent.lower_bound() - 1;
            self.start_target(context)?;
        }
        let before = self.splitter.work();
        incumbent.begin(Activity::Splitting);
        if self.splitter.target() >= incumbent.upper_bound() {
            self.splitter.lower_target(context.top_target())?;
        }
        if incumbent.upper_bound() < self.last_gain.0 {
            self.last_gain = (incumbent.upper_bound(), context.total_work());
            self.splitter.guide_by(&incumbent.best());
        }
        self.review_target(context)?;
        let answer = self.splitter.search(work / work::FILTER)?;
        let is_done = is_share && matches!(answer, Some(Answer::Refuted));
        match answer {
            Some(Answer::Found(schedule)) => context.offer(schedule, Activity::Splitting),
            Some(Answer::Refuted) if !is_share => {
                incumbent.raise_bound(self.splitter.target() + 1, Activity::Splitting);
                self.trend.record(self.splitter.target(), self.cost());
                if !incumbent.is_closed() {
                    self.start_target(context)?;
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

/// In work.
fn step_overhead(context: &Context) -> f64 {
    context.options.resume.step_overhead.as_secs_f64() * work::SECOND as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Options;
    use crate::solver::engines::testing::poorly_begun;
    use crate::solver::engines::{Classic, Formulation, Root};

    /// The trend is made to promise far too little, and half of the runs are cut short.
    #[test]
    fn steps_that_are_lowered_and_taken_up_again_keep_the_bound_true() {
        let (mut put_off, mut lowered_in_time) = (0, 0);
        for seed in 0..200 {
            let work_limit = (seed % 2 == 0).then_some(0.0005 * (1 + seed % 7) as f64);
            let (context, optimum) =
                poorly_begun(seed, Options { work_limit, threads: 1 + seed as usize % 3, ..Options::default() });
            let (root, incumbent) = (Classic::root::<i16>(&context, context.top_target()).unwrap(), &context.incumbent);
            let Ok(Some((splitter, windows))) = root.splitter() else { continue };
            let mut search = TargetSearch::new(&context, splitter, windows).unwrap();
            let mut was_lowered = false;
            while !incumbent.is_closed() && search.advance(&context, work::MILLISECOND / 50).is_ok() {
                was_lowered |= search.lowered.is_some();
                if work_limit.is_none() {
                    search.trend.cost = search.trend.cost.min(1000.0);
                }
            }
            assert!((incumbent.lower_bound()..=incumbent.upper_bound()).contains(&optimum), "seed {seed}");
            *if work_limit.is_some() { &mut lowered_in_time } else { &mut put_off } += usize::from(was_lowered);
        }
        assert!(put_off > 5 && lowered_in_time > 5, "{put_off} {lowered_in_time}");
    }
}
