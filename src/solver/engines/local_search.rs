//! Local search as a part of a run: it takes up the others' schedules and hands in its own.

use super::formulation::Formulation;
use crate::local::{Coolings, LARGE, Population};
use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};

/// The walks of the short search. Their number is fixed so that the result does not depend on the threads.
const SHORT_WALKS: usize = 2;

pub(in crate::solver) struct LocalSearch<'a, F: Formulation> {
    context: &'a Context,
    population: Population<'a, F::Landscape<'a>>,
    /// On a large instance they get most of the work.
    coolings: Option<Coolings<'a>>,
    /// The best value that the population has heard of.
    known: Time,
}

impl<'a, F: Formulation> LocalSearch<'a, F> {
    /// `work_budget` is the work that it can expect to be given, if that is known. Where not all `walks` fit in
    /// memory, it takes as many as leave half of it to the other engines, and at least one.
    pub fn new(context: &'a Context, walks: usize, work_budget: Option<Work>) -> Result<Self, Halt> {
        let Context { instance, options, limits, incumbent, tuning, .. } = context;
        limits.check()?;
        let (landscape, work_budget) = (F::landscape(context), work_budget.map(|work| work / tuning.walk_work));
        let (bytes, free) = (|walks| Population::least_bytes(&landscape, walks), context.free_memory());
        let fewer = || (1..walks).rev().find(|&walks| bytes(walks) <= free / 2).unwrap_or(1);
        let fitting = if bytes(walks) <= free { walks } else { fewer() };
        // A resumed run should not repeat the walks of the one before.
        let seed = options.seed.wrapping_add(context.total_work() - context.work());
        let population = Population::new(landscape, &incumbent.best(), (fitting, seed), work_budget, limits)?;
        // Where memory is short, the population does without them.
        let coolings = (tuning.coolings && instance.op_count() > LARGE)
            .then(|| Coolings::new(instance, (walks, seed), work_budget, limits).ok())
            .flatten();
        Ok(Self { context, population, coolings, known: incumbent.upper_bound() })
    }

    /// `left` is the work that it can still expect, if that is known.
    pub fn advance(&mut self, work: Work, left: Option<Work>) -> Result<(), Halt> {
        let (context, incumbent, before) = (self.context, &self.context.incumbent, self.population.work());
        let (unit, gap) = (context.tuning.walk_work, incumbent.gap());
        let (work, left) = (work.div_ceil(unit), left.map(|left| left / unit));
        incumbent.begin(Activity::Tabu);
        if let Some(coolings) = self.coolings.as_mut().filter(|coolings| coolings.is_due(gap.end - gap.start)) {
            let before = coolings.work();
            if let Some(better) = coolings.advance(work, left, gap.end, || incumbent.best()) {
                context.offer(better, Activity::Tabu);
            }
            return context.spend((coolings.work() - before) * unit);
        }
        if gap.end < self.known {
            self.population.adopt(incumbent.best());
        }
        self.population.advance(work, left, gap.start);
        let walked = (self.population.work() - before).max(1);
        self.coolings.iter_mut().for_each(|coolings| coolings.wait(walked));
        let mut spent = walked * unit;
        if let Some(best) = self.population.best_below(gap.end) {
            spent += context.problem.op_count() as Work * context.tuning.hand_in_work;
            context.offer(best, Activity::Tabu);
        }
        self.known = incumbent.upper_bound();
        context.spend(spent)
    }
}

/// The work of the local search that gives the stage loop its first target: milliseconds at 10×10, two seconds at most.
pub(in crate::solver) fn short_search_work(context: &Context) -> Work {
    (context.instance.op_count() as Work).saturating_pow(3).saturating_mul(30).min(2 * work::SECOND)
}

pub(in crate::solver) struct ShortSearch<'a, F: Formulation> {
    local: LocalSearch<'a, F>,
    slice: Work,
    longest_slice: Work,
}

impl<'a, F: Formulation> ShortSearch<'a, F> {
    pub fn new(context: &'a Context) -> Result<Self, Halt> {
        let (length, slice) = (short_search_work(context), work::MILLISECOND / 5);
        let local = LocalSearch::new(context, SHORT_WALKS, Some(length))?;
        Ok(Self { local, slice, longest_slice: length.div_ceil(50).max(slice) })
    }

    /// The slices grow, since many instances meet their bound at once.
    pub fn walk(&mut self) -> Result<(), Halt> {
        let next = self.longest_slice.min(2 * self.slice);
        self.local.advance(std::mem::replace(&mut self.slice, next), None)
    }
}
