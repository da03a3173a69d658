//! Local search as a part of a run: it takes up the others' schedules and hands in its own.

use super::formulation::Formulation;
use crate::local::{Coolings, LARGE, Population};
use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::Work;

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
