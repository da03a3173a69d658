//! Raises a shop's bound by the dear checks of its bottlenecks, with more effort each time that the run has grown.

use super::root::{Bisection, Root};
use crate::model::{Halt, Problem};
use crate::solver::context::Context;
use crate::solver::work::{self, MILLISECOND, Work};
use crate::windows::has_bottleneck_checks;

/// The first bisection waits for this much work, so that a quick proof does not pay for it. None follows one that begins
/// after the second.
const SPAN: (Work, Work) = (2 * MILLISECOND, 2 * work::SECOND);

/// The run grows by this factor from one bisection to the next, and a target may take one such part of its work.
const GROWTH: Work = 4;

pub(super) struct Bottlenecks<W> {
    /// The run's work at which the next bisection begins.
    due: Work,
    bisection: Option<Bisection<W>>,
}

impl<W> Bottlenecks<W> {
    pub fn new(context: &Context) -> Self {
        let applies = matches!(&context.problem, Problem::Shop(shop, _) if has_bottleneck_checks(shop));
        Self { due: if applies && context.keeps_its_state() { SPAN.0 } else { Work::MAX }, bisection: None }
    }

    pub fn is_due(&self, context: &Context) -> bool {
        context.work() >= self.due
    }

    /// Tries one target.
    pub fn advance(&mut self, root: &impl Root<Word = W>) -> Result<(), Halt> {
        let context = root.context();
        let shaving = context.work().min(SPAN.1) / GROWTH / work::FILTER;
        if !root.bisect(self.bisection.get_or_insert_with(|| Bisection::new(root.widest(), shaving)))? {
            self.due = if self.due < SPAN.1 { GROWTH * context.work() } else { Work::MAX };
            self.bisection = None;
        }
        Ok(())
    }
}
