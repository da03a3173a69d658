//! Local search as a part of a run: it takes up the others' schedules and hands in its own.

use crate::local::{ClassicLandscape, Coolings, LARGE, Population};
use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};

pub(in crate::solver) struct LocalSearch<'a> {
    context: &'a Context,
    population: Population<'a, ClassicLandscape<'a>>,
    /// On a large instance they get most of the work.
    coolings: Option<Coolings<'a>>,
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
        let population =
            Population::new(ClassicLandscape::new(&context.instance), &start, walks, work_budget, &context.limits)?;
        // Where memory is short, the population does without them.
        let coolings = (context.instance.op_count() > LARGE)
            .then(|| Coolings::new(&context.instance, walks, work_budget, &context.limits).ok())
            .flatten();
        Ok(Self { context, population, coolings, known: start.makespan })
    }

    /// `left` is the work that it can still expect, if that is known.
    pub fn advance(&mut self, work: Work, left: Option<Work>) -> Result<(), Halt> {
        let (context, incumbent, before) = (self.context, &self.context.incumbent, self.population.work());
        let (work, left) = (work.div_ceil(work::TABU), left.map(|left| left / work::TABU));
        incumbent.begin(Activity::Tabu);
        if let Some(coolings) =
            self.coolings.as_mut().filter(|coolings| coolings.is_due(incumbent.upper_bound() - incumbent.lower_bound()))
        {
            let (before, best) = (coolings.work(), || incumbent.best().expect("there is a first schedule"));
            if let Some(better) = coolings.advance(work, left, incumbent.upper_bound(), best) {
                context.offer(better, Activity::Tabu);
            }
            return context.spend((coolings.work() - before) * work::TABU);
        }
        if incumbent.upper_bound() < self.known {
            incumbent.best().into_iter().for_each(|best| self.population.adopt(best));
        }
        self.population.advance(work, left, incumbent.lower_bound());
        if let Some(best) = self.population.best_below(incumbent.upper_bound()) {
            self.context.offer(best, Activity::Tabu);
        }
        self.known = incumbent.upper_bound();
        let spent = self.population.work() - before;
        self.coolings.iter_mut().for_each(|coolings| coolings.wait(spent.max(1)));
        context.spend(spent * work::TABU)
    }
}
