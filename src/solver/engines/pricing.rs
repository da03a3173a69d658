//! Raises the bound of a sum by prices on the machines' time.

use crate::model::Halt;
use crate::solver::context::{Context, if_it_fits};
use crate::solver::report::Activity;
use crate::solver::work::Work;
use crate::windows::Prices;

/// The part of a run that prices may take.
pub(super) const PRICES_FRACTION: f64 = 0.2;

/// A start that a round of prices looks at.
const PRICING: Work = 6;

pub(super) enum Pricing<'a> {
    Waiting,
    Running(Box<Prices<'a>>),
    Done,
}

impl<'a> Pricing<'a> {
    pub fn new(context: &Context) -> Self {
        if context.problem.objective().is_sum() && context.keeps_its_state() { Self::Waiting } else { Self::Done }
    }

    pub fn advance(&mut self, context: &'a Context, work: Work) -> Result<(), Halt> {
        let incumbent = &context.incumbent;
        incumbent.begin(Activity::Bound);
        let Self::Running(prices) = self else {
            let starts =
                context.work_budget().map_or(f64::MAX, |budget| PRICES_FRACTION * (budget / PRICING) as f64 / 2.0);
            let prices =
                if_it_fits(Prices::new(context.shop(), &incumbent.best(), starts as usize, &context.limits))?.flatten();
            let size = prices.as_ref().map_or(1, Prices::size);
            *self = prices.map_or(Self::Done, |prices| Self::Running(Box::new(prices)));
            return context.spend(3 * size as Work * PRICING);
        };
        let end = context.work().saturating_add(work);
        while context.work() < end && !prices.is_settled() {
            incumbent.raise_bound(prices.round(), Activity::Bound);
            context.spend(prices.size() as Work * PRICING)?;
        }
        if prices.is_settled() {
            *self = Self::Done;
        }
        Ok(())
    }
}
