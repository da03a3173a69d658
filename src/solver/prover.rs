//! Raises the lower bound step by step: by propagation while that is enough, then by splitting.
//!
//! The cost of refuting a target grows about exponentially with it. Each step is chosen to cost a
//! few times the last, so that a stopped run has a strong bound and a finished one has wasted little.

use super::Activity;
use super::context::{Context, PassPlan};
use super::root::{Bisection, Root, Windows};
use super::work::{self, Work};
use crate::model::{Halt, Time};
use crate::split::{Answer, Splitter};
use crate::windows::{Lane, Side};

/// Splitting holds a row of windows for each level of its tree, and beyond this it reaches no leaf.
const MAX_SPLIT_OPS: usize = 2500;

/// How many times dearer each target should be than the last.
const COST_STEP: f64 = 3.0;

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
    /// The splitter's work when it took up its target.
    begun: u64,
    trend: Trend,
}

/// The last target refuted, what that cost, and how fast the logarithm of the cost grows.
struct Trend {
    target: Time,
    cost: f64,
    slope: f64,
}

impl Trend {
    fn record(&mut self, target: Time, cost: f64) {
        let slope = (cost / self.cost).ln() / (target - self.target).max(1) as f64;
        *self = Self { target, cost, slope: self.slope.midpoint(slope.clamp(self.slope / 4.0, self.slope * 3.0)) };
    }

    fn cost_of(&self, target: Time) -> f64 {
        self.cost * (self.slope * (target - self.target) as f64).exp()
    }

    /// The next target. It is `top`, which would end the run, as soon as that looks affordable.
    fn next(&self, top: Time, work_so_far: f64) -> Time {
        if self.cost_of(top) <= COST_STEP * work_so_far {
            return top;
        }
        top.min(self.target + ((COST_STEP.ln() / self.slope) as Time).clamp(1, top))
    }
}

impl<'a, W: Lane> Prover<'a, W> {
    pub fn new(context: &'a Context, root: &'a Root<'a, W>) -> Self {
        Self { context, root, phase: Phase::Bisecting(root.bisection()) }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn share(&self) -> f64 {
        match &self.phase {
            Phase::Bisecting(_) => 0.3,
            Phase::Splitting(climb) => {
                // A target that takes longer than expected makes all above it look dearer too.
                let (trend, top) = (&climb.trend, self.context.board.makespan() - 1);
                let overrun = climb.cost() / trend.cost_of(climb.splitter.target());
                let distance = trend.cost_of(top) * overrun.max(1.0) / self.context.work() as f64;
                (0.7 - 0.25 * distance.max(1.0).log10()).max(0.1)
            }
            Phase::Spent => 0.0,
        }
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        match self.try_advance(work) {
            // The other engines may still fit, but without a proof only a limit can end them.
            Err(Halt::Memory) if self.context.horizon().is_some() => self.phase = Phase::Spent,
            other => return other,
        }
        Ok(())
    }

    fn try_advance(&mut self, work: Work) -> Result<(), Halt> {
        match &mut self.phase {
            Phase::Bisecting(bisection) => {
                if self.root.bisect(bisection)? || self.context.board.is_closed() {
                    return Ok(());
                }
                if self.context.instance.op_count() <= MAX_SPLIT_OPS {
                    self.phase = Climb::new(self.context, self.root)?.map_or(Phase::Spent, Phase::Splitting);
                } else {
                    try_the_bound(self.context, self.root, &bisection.windows)?;
                    self.phase = Phase::Spent;
                }
                Ok(())
            }
            Phase::Splitting(climb) => climb.advance(self.context, work),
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
        context.pass(&space, plan, |sequence| space.schedule(sequence))?;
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
        let mut climb = Box::new(Self { splitter, windows, begun: 0, trend });
        climb.aim(context);
        Ok(Some(climb))
    }

    /// The work spent on the present target.
    fn cost(&self) -> f64 {
        ((self.splitter.work() - self.begun).max(1000) * work::FILTER) as f64
    }

    fn aim(&mut self, context: &Context) {
        let target = self.trend.next(context.board.makespan() - 1, context.work() as f64);
        self.splitter.aim(&self.windows.cells, target.max(context.board.lower_bound()));
        self.begun = self.splitter.work();
    }

    fn advance(&mut self, context: &Context, work: Work) -> Result<(), Halt> {
        let (board, before) = (&context.board, self.splitter.work());
        board.begin(Activity::Splitting);
        if self.splitter.target() >= board.makespan() {
            self.splitter.lower_target(board.makespan() - 1);
        }
        match self.splitter.search(work / work::FILTER)? {
            Some(Answer::Found(schedule)) => context.offer(schedule, Activity::Splitting),
            Some(Answer::Refuted) => {
                board.raise_bound(self.splitter.target() + 1, Activity::Splitting);
                self.trend.record(self.splitter.target(), self.cost());
                if !board.is_closed() {
                    self.aim(context);
                }
            }
            None => {}
        }
        context.spend((self.splitter.work() - before + 1) * work::FILTER)
    }
}
