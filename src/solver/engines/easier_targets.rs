//! Raises a shop's lower bound while the prover's own target proves far dearer than it looked.
//!
//! In a shop the cost of a target can leap, for example where a job no longer makes a shift. A run that ends
//! within such a step would be left with the bound from before it. So a second search bisects below the
//! first, which goes on undisturbed, and gives up each target that it cannot afford.

use super::root::{NewSplitter, Root};
use crate::model::{Halt, Time};
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::Answer;

/// A target may cost a third of all work here so far, and this much more: about 2 ms.
const FIRST_ALLOWANCE: u64 = 80_000;

/// Its work, for each unit on the target that is stuck.
const RATIO: f64 = 0.3;

pub(super) struct EasierTargets<'a, R: Root> {
    root: &'a R,
    /// It is made when first needed.
    search: Option<NewSplitter<'a, R>>,
    /// How far above the lower bound the next target lies, at most.
    step: Time,
    owed: f64,
}

impl<'a, R: Root> EasierTargets<'a, R> {
    pub fn new(root: &'a R) -> Self {
        Self { root, search: None, step: Time::MAX, owed: 0.0 }
    }

    /// The target that is stuck has had `work`.
    pub fn wait(&mut self, work: Work) {
        self.owed += RATIO * work as f64;
    }

    pub fn is_due(&self) -> bool {
        self.owed > 0.0
    }

    /// Works on targets below `ceiling`, which is above the lower bound and below the best objective.
    pub fn advance(&mut self, ceiling: Time, work: Work) -> Result<(), Halt> {
        let context = self.root.context();
        let Some((splitter, windows)) = &mut self.search else {
            self.search = self.root.splitter()?;
            return Ok(());
        };
        let (incumbent, before) = (&context.incumbent, splitter.work());
        let (bound, allowance) = (incumbent.lower_bound(), FIRST_ALLOWANCE + before / 3);
        incumbent.begin(Activity::Splitting);
        if !(bound..ceiling).contains(&splitter.target()) {
            self.step = self.step.min((ceiling - bound) / 2);
            splitter.start_target(windows, bound + self.step);
        } else if splitter.cost() > allowance && splitter.target() > bound {
            self.step = (splitter.target() - bound) / 2;
            splitter.start_target(windows, bound + self.step);
        }
        match splitter.search((work / work::FILTER).min(allowance))? {
            Some(Answer::Found(schedule)) => context.offer(schedule, Activity::Splitting),
            Some(Answer::Refuted) => {
                incumbent.raise_bound(splitter.target() + 1, Activity::Splitting);
                if splitter.cost() < allowance / 4 {
                    self.step = 2 * self.step + 1;
                }
            }
            None => {}
        }
        let spent = (splitter.work() - before + 1) * work::FILTER;
        self.owed -= spent as f64;
        context.spend(spent)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::Problem;
    use crate::model::shop_testing::{random_schedule, small_shops};
    use crate::solver::Options;
    use crate::solver::context::Context;
    use crate::solver::engines::{Formulation, Shops};

    #[test]
    fn it_closes_in_on_the_optimum_from_both_sides() {
        let mut searched = 0;
        for (shop, best) in small_shops(400) {
            let schedule = random_schedule(&mut fastrand::Rng::with_seed(0), &shop);
            let context = Context::new(Problem::unreduced(Arc::new(shop)), Options::default()).unwrap();
            context.offer(schedule, Activity::Dispatch);
            let (root, incumbent) = (Shops::root::<i32>(&context, context.top_target()).unwrap(), &context.incumbent);
            let mut easier = EasierTargets::new(&root);
            while context.top_target() > incumbent.lower_bound() {
                searched += usize::from(easier.search.is_some());
                easier.advance(context.top_target(), work::MILLISECOND).unwrap();
            }
            assert!((incumbent.lower_bound()..=incumbent.upper_bound()).contains(&best), "{:?}", context.shop());
        }
        assert!(searched > 400, "{searched}");
    }
}
