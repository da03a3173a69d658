//! Exact passes beside splitting. They prove small shops in which many orders of the same jobs come to the same.
//!
//! Each pass gives up after a set work, and the next gets more. How far it came tells how near a proof is.

use super::formulation::Formulation;
use super::pass_runner::PassRunner;
use super::root::Root;
use crate::dp::ShopSpace;
use crate::model::{Halt, Problem, with_word};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::open_work::{PassPlan, Place};
use crate::solver::work::{self, MILLISECOND, Work};
use crate::windows::Side;

/// Their part of the run's work while a proof looks distant, and while it looks near.
const FRACTIONS: (f64, f64) = (0.01, 0.6);

/// A proof is near once a whole pass looks no dearer than this many times all work so far.
const NEAR: f64 = 10.0;

/// The factor from the work of one pass to that of the next.
const GROWTH: Work = 4;

pub(in crate::solver) struct ExactPasses<'a> {
    context: &'a Context,
    work: Work,
    /// That of the next pass.
    budget: Work,
    /// The work of a whole pass, very roughly.
    forecast: f64,
}

impl<'a> ExactPasses<'a> {
    /// There are none for a classic instance, where splitting is the quicker proof.
    pub fn new(context: &'a Context) -> Option<Self> {
        let is_taken = matches!(&context.problem, Problem::Shop(shop, _) if ShopSpace::takes(shop));
        let budget = (work::of_state(&context.problem) * 20).max(MILLISECOND / 2);
        (is_taken && context.keeps_its_state()).then_some(Self { context, work: 0, budget, forecast: f64::INFINITY })
    }

    /// Makes a pass if one is due.
    pub fn advance<F: Formulation>(&mut self) -> Result<(), Halt> {
        let (context, before) = (self.context, self.context.work());
        let fraction = if self.forecast <= NEAR * before as f64 { FRACTIONS.1 } else { FRACTIONS.0 };
        if self.work.saturating_add(self.budget) as f64 > fraction * before as f64 || context.incumbent.is_closed() {
            return Ok(());
        }
        // Near the end of a run local search has more to gain.
        if context.work_left().is_some_and(|left| left / GROWTH < self.budget) {
            return Ok(());
        }
        let has_fitted = if_it_fits(self.make_pass::<F>())?.is_some();
        let (spent, progress) = (context.work() - before, context.incumbent.progress());
        self.work += spent;
        self.budget = if has_fitted { GROWTH * spent.max(self.budget) } else { Work::MAX };
        // The logarithm of the width is about a parabola over the stages, as that of the number of subsets is.
        let (done, width) =
            ((progress.stage as f64 / context.op_count() as f64).min(0.5), progress.width.max(2) as f64);
        self.forecast = GROWTH as f64 * spent as f64 * width.powf(1.0 / (4.0 * done * (1.0 - done)) - 1.0);
        Ok(())
    }

    fn make_pass<F: Formulation>(&self) -> Result<(), Halt> {
        let (context, target) = (self.context, self.context.top_target());
        with_word!(F::largest_in_stages(context, target), W => {
            let root = F::root::<W>(context, target)?;
            if let Some(windows) = root.better()? {
                let plan = PassPlan { budget: self.budget, ..PassPlan::new(target, None, Side::Head) };
                PassRunner::new(context, plan, Place::Unsaved).run(&root, &windows)?;
            }
        });
        Ok(())
    }
}
