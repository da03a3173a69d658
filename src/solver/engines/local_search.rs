//! Local search as a part of a run: it takes up the others' schedules and hands in its own.

use crate::local::Population;
use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};

pub(in crate::solver) struct LocalSearch<'a> {
    context: &'a Context,
    population: Population<'a>,
    /// The best makespan that the population has heard of.
    known: Time,
}

impl<'a> LocalSearch<'a> {
    /// `work_budget` is the work that it can expect to be given, if that is known.
    pub fn new(context: &'a Context, walks: usize, work_budget: Option<Work>) -> Result<Self, Halt> {
        context.limits.check()?;
        let (options, start) = (&context.options, context.incumbent.best().expect("there is a first schedule"));
        let work_budget = work_budget.map(|work| work / work::TABU);
        // A resumed run should not repeat the walks of the one before.
        let walks = (walks, options.seed.wrapping_add(context.total_work() - context.work()));
        let population = Population::new(&context.instance, &start, walks, work_budget, &context.limits)?;
        Ok(Self { context, population, known: start.makespan })
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        let (incumbent, before) = (&self.context.incumbent, self.population.work());
        incumbent.begin(Activity::Tabu);
        if incumbent.upper_bound() < self.known {
            incumbent.best().inspect(|best| self.population.adopt(best));
        }
        let advanced = self.population.advance(work / work::TABU, incumbent.lower_bound());
        if let Some(best) = self.population.best_below(incumbent.upper_bound()) {
            self.context.offer(best, Activity::Tabu);
        }
        self.known = incumbent.upper_bound();
        advanced.and(self.context.spend((self.population.work() - before) * work::TABU))
    }
}
