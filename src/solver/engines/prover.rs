//! Raises the lower bound step by step: by propagation while that is enough, then by splitting.
//!
//! Beside splitting, a shop's bound rises by prices under a sum, and otherwise by the checks of its bottlenecks.

use super::bottlenecks::Bottlenecks;
use super::pass_runner::PassRunner;
use super::pricing::{PRICES_FRACTION, Pricing};
use super::root::{Bisection, Root, Search, Windows};
use super::target_search::TargetSearch;
use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::open_work::{PassPlan, Place};
use crate::solver::work::{self, Work};
use crate::windows::Side;

/// The part of the work that splitting must have fallen to before prices begin.
const DISTANT_PROOF: f64 = 0.35;

pub(in crate::solver) struct Prover<'a, R: Root> {
    context: &'a Context,
    root: &'a R,
    phase: Phase<'a, R>,
    pricing: Pricing<'a>,
    bottlenecks: Bottlenecks<R::Word>,
}

enum Phase<'a, R: Root + 'a> {
    New,
    Bisecting(Bisection<R::Word>),
    Splitting(Box<TargetSearch<'a, R::Domain<'a>>>),
    Done,
    OutOfMemory,
}

impl<'a, R: Root> Prover<'a, R> {
    pub fn new(root: &'a R) -> Self {
        let context = root.context();
        Self {
            context,
            root,
            phase: Phase::New,
            pricing: Pricing::new(context),
            bottlenecks: Bottlenecks::new(context),
        }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self) -> f64 {
        if self.is_pricing() {
            PRICES_FRACTION
        } else if self.is_at_bottlenecks() {
            self.context.tuning.bisecting
        } else {
            self.own_fraction()
        }
    }

    fn own_fraction(&self) -> f64 {
        match &self.phase {
            Phase::New | Phase::Bisecting(_) => self.context.tuning.bisecting,
            Phase::Splitting(search) if self.context.tuning.costs_leap && search.has_overrun(self.context) => {
                search.fraction(self.context).min(0.8 - 0.15 * search.overrun().log10()).max(0.1)
            }
            Phase::Splitting(search) => search.fraction(self.context),
            Phase::Done | Phase::OutOfMemory => 0.0,
        }
    }

    fn is_pricing(&self) -> bool {
        !matches!(self.pricing, Pricing::Done) && self.own_fraction() <= DISTANT_PROOF
    }

    fn is_at_bottlenecks(&self) -> bool {
        !matches!(self.phase, Phase::New | Phase::Bisecting(_)) && self.bottlenecks.is_due(self.context)
    }

    /// Its search, while that works below the target of a proof.
    pub fn search_for_a_bound(&self) -> Option<&Search<'a, R>> {
        let Phase::Splitting(search) = &self.phase else { return None };
        (search.target() < self.context.top_target()).then(|| search.splitter())
    }

    pub fn is_splitting(&self) -> bool {
        matches!(self.phase, Phase::Splitting(_))
    }

    pub fn may_make_a_pass(&self) -> bool {
        self.context.tuning.pass_at_the_bound && matches!(self.phase, Phase::New | Phase::Bisecting(_))
    }

    /// Whether it has given up the proof and its memory, so that other engines may still fit.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self.phase, Phase::OutOfMemory)
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        if self.is_pricing() {
            return self.pricing.advance(self.context, work);
        }
        if self.is_at_bottlenecks() {
            return self.bottlenecks.advance(self.root);
        }
        match self.prove(work) {
            Err(Halt::Memory) => self.phase = Phase::OutOfMemory,
            other => return other,
        }
        Ok(())
    }

    fn prove(&mut self, work: Work) -> Result<(), Halt> {
        let (context, root) = (self.context, self.root);
        match &mut self.phase {
            Phase::New if context.resumes_splitting() => self.phase = self.start_splitting()?,
            Phase::New => self.phase = root.bisection()?.map_or(Phase::Done, Phase::Bisecting),
            Phase::Bisecting(bisection) => {
                if root.bisect(bisection)? || context.incumbent.is_closed() {
                    return Ok(());
                }
                if !root.is_splittable() && context.tuning.pass_at_the_bound && context.resumed().is_none() {
                    try_the_bound(root, &bisection.windows)?;
                }
                self.phase = if root.is_splittable() { self.start_splitting()? } else { Phase::Done };
            }
            Phase::Splitting(search) => {
                if !search.advance(context, work)? {
                    self.phase = Phase::Done;
                }
            }
            Phase::Done | Phase::OutOfMemory => {}
        }
        Ok(())
    }

    fn start_splitting(&self) -> Result<Phase<'a, R>, Halt> {
        let Some((splitter, windows)) = self.root.splitter()? else { return Ok(Phase::Done) };
        Ok(Phase::Splitting(Box::new(TargetSearch::new(self.context, splitter, windows)?)))
    }
}

/// A large instance often meets its bound, and where that leaves no slack, propagation all but dictates how.
fn try_the_bound<R: Root>(root: &R, windows: &Windows<R::Word>) -> Result<(), Halt> {
    let context = root.context();
    // Each stage copies a row of windows, so a pass takes quadratic time.
    let budget = context.work_budget().map_or(5 * work::SECOND, |work| (work / 4).min(5 * work::SECOND));
    if windows.target < context.incumbent.upper_bound() && 4 * (context.instance.op_count() as Work).pow(2) < budget {
        let plan = PassPlan { budget, ..PassPlan::new(windows.target, Some(2), Side::Head) };
        PassRunner::new(context, plan, Place::Unsaved).run(root, windows)?;
    }
    Ok(())
}
