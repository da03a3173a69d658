//! Raises a shop's lower bound while the prover's own target proves far dearer than it looked.
//!
//! In a shop the cost of a target can leap, for example where a job no longer makes a shift. A run that ends
//! within such a step would be left with the bound from before it. So a second search bisects below the
//! first, which goes on undisturbed, and gives up each target that it cannot afford.

use crate::model::{Halt, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{Answer, ShopSplitter};
use crate::windows::Lane;

/// A target may cost a third of all work here so far, and this much more: about 2 ms.
const FIRST_ALLOWANCE: u64 = 80_000;

pub(super) struct EasierTargets<'a, W: Lane> {
    splitter: ShopSplitter<'a, W>,
    /// For the highest target that is ever asked.
    windows: Vec<W>,
    /// How far above the lower bound the next target lies, at most.
    step: Time,
}

impl<'a, W: Lane> EasierTargets<'a, W> {
    /// The splitter and the windows are for the highest target.
    pub fn new(splitter: ShopSplitter<'a, W>, windows: Vec<W>) -> Self {
        Self { step: splitter.target(), splitter, windows }
    }

    /// Works on targets below `ceiling`, which is above the lower bound and below the best objective.
    pub fn advance(&mut self, context: &Context, ceiling: Time, work: Work) -> Result<(), Halt> {
        let (incumbent, before) = (&context.incumbent, self.splitter.work());
        let (bound, allowance) = (incumbent.lower_bound(), FIRST_ALLOWANCE + before / 3);
        incumbent.begin(Activity::Splitting);
        if !(bound..ceiling).contains(&self.splitter.target()) {
            self.step = self.step.min((ceiling - bound) / 2);
            self.splitter.start_target(&self.windows, bound + self.step);
        } else if self.splitter.cost() > allowance && self.splitter.target() > bound {
            self.step = (self.splitter.target() - bound) / 2;
            self.splitter.start_target(&self.windows, bound + self.step);
        }
        match self.splitter.search((work / work::FILTER).min(allowance))? {
            Some(Answer::Found(schedule)) => context.offer_shop(schedule, Activity::Splitting),
            Some(Answer::Refuted) => {
                incumbent.raise_bound(self.splitter.target() + 1, Activity::Splitting);
                if self.splitter.cost() < allowance / 4 {
                    self.step = 2 * self.step + 1;
                }
            }
            None => {}
        }
        context.spend((self.splitter.work() - before + 1) * work::FILTER)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::Problem;
    use crate::model::shop_testing::{random_schedule, small_shops};
    use crate::solver::Options;
    use crate::solver::engines::ShopRoot;

    #[test]
    fn it_closes_in_on_the_optimum_from_both_sides() {
        let mut searched = 0;
        for (shop, best) in small_shops(400) {
            let schedule = random_schedule(&mut fastrand::Rng::with_seed(0), &shop);
            let context = Context::new(Problem::unreduced(Arc::new(shop)), Options::default()).unwrap();
            context.offer_shop(schedule, Activity::Dispatch);
            let (root, incumbent) = (ShopRoot::<i32>::new(&context).unwrap(), &context.incumbent);
            if let Some((splitter, windows)) = root.splitter().unwrap() {
                let mut easier = EasierTargets::new(splitter, windows);
                while incumbent.upper_bound() - 1 > incumbent.lower_bound() {
                    easier.advance(&context, incumbent.upper_bound() - 1, work::MILLISECOND).unwrap();
                    searched += 1;
                }
            }
            assert!((incumbent.lower_bound()..=incumbent.upper_bound()).contains(&best), "{:?}", context.shop());
        }
        assert!(searched > 400, "{searched}");
    }
}
