//! The plan of `"tabu"`: local search alone.

use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::engines::{Formulation, LocalSearch};

pub(super) fn solve<F: Formulation>(context: &Context) -> Result<(), Halt> {
    if context.tuning.bounds_before_walks {
        F::bound_at_the_root(context)?;
    }
    let mut local = LocalSearch::<F>::new(context, context.options.threads, context.work_budget())?;
    while !context.incumbent.is_closed() {
        local.advance(context.slice(), context.work_left())?;
    }
    Ok(())
}
