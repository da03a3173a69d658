//! Local search as a part of a run: it takes up the others' schedules and hands in its own.

use super::Activity;
use super::context::Context;
use super::work::{self, Work};
use crate::local::Population;
use crate::model::{Halt, Time};

pub(super) struct Explorer<'a> {
    context: &'a Context,
    population: Population<'a>,
    /// The best makespan that the population has heard of.
    known: Time,
}

impl<'a> Explorer<'a> {
    /// `horizon` is the work that it can expect to be given, if that is known.
    pub fn new(context: &'a Context, walks: usize, horizon: Option<Work>) -> Result<Self, Halt> {
        context.limits.check()?;
        let (options, start) = (&context.options, context.board.best().expect("there is a first schedule"));
        let horizon = horizon.map(|work| work / work::TABU);
        // A resumed run should not repeat the walks of the one before.
        let walks = (walks, options.seed.wrapping_add(context.age() - context.work()));
        let population = Population::new(&context.instance, &start, walks, horizon, &context.limits)?;
        Ok(Self { context, population, known: start.makespan })
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        let (board, before) = (&self.context.board, self.population.work());
        board.begin(Activity::Tabu);
        if board.makespan() < self.known {
            board.best().inspect(|best| self.population.adopt(best));
        }
        let advanced = self.population.advance(work / work::TABU, board.lower_bound());
        if let Some(best) = self.population.best_below(board.makespan()) {
            self.context.offer(best, Activity::Tabu);
        }
        self.known = board.makespan();
        advanced.and(self.context.spend((self.population.work() - before) * work::TABU))
    }
}
