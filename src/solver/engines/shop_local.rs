//! Dispatching and local search as parts of a run on a shop.

use crate::local::Population;
use crate::local::shop::{ShopLandscape, ShopRule, dispatch};
use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};

/// Schedules by a few rules, in about linear time. There is one even if the run is due to end.
pub(in crate::solver) fn first_shop_schedule(context: &Context) -> Result<(), Halt> {
    let shop = context.shop();
    for rule in ShopRule::suited_to(shop.objective()) {
        context.offer_shop(dispatch(shop, rule, 0, &context.limits), Activity::Dispatch);
        if context.incumbent.is_closed() {
            break;
        }
        context.spend(shop.mode_count() as Work * work::SHOP_DISPATCH)?;
    }
    Ok(())
}

/// It takes up the others' schedules and hands in its own.
pub(in crate::solver) struct ShopLocalSearch<'a> {
    context: &'a Context,
    population: Population<'a, ShopLandscape<'a>>,
    /// The best objective that the population has heard of.
    known: Time,
}

impl<'a> ShopLocalSearch<'a> {
    /// `work_budget` is the work that it can expect to be given, if that is known.
    pub fn new(context: &'a Context, walks: usize, work_budget: Option<Work>) -> Result<Self, Halt> {
        context.limits.check()?;
        let start = context.incumbent.best_of_shop().expect("there is a first schedule");
        let work_budget = work_budget.map(|work| work / work::SHOP_WALK);
        // A resumed run should not repeat the walks of the one before.
        let walks = (walks, context.options.seed.wrapping_add(context.total_work() - context.work()));
        let population =
            Population::new(ShopLandscape::new(context.shop()), &start, walks, work_budget, &context.limits)?;
        Ok(Self { context, population, known: start.objective })
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        let (incumbent, before) = (&self.context.incumbent, self.population.work());
        incumbent.begin(Activity::Tabu);
        if incumbent.upper_bound() < self.known
            && let Some(best) = incumbent.best_of_shop()
        {
            self.population.adopt(best);
        }
        self.population.advance(work.div_ceil(work::SHOP_WALK), None, incumbent.lower_bound());
        let mut spent = (self.population.work() - before).max(1) * work::SHOP_WALK;
        if let Some(best) = self.population.best_below(incumbent.upper_bound()) {
            // Timing and checking it take about as long as dispatching.
            spent += best.sequence.len() as Work * work::SHOP_DISPATCH;
            self.context.offer_shop(best, Activity::Tabu);
        }
        self.known = incumbent.upper_bound();
        self.context.spend(spent)
    }
}
