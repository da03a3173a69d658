//! The plan of `"tabu"`: local search alone.

use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::engines::{LocalSearch, first_schedule};

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    first_schedule(context)?;
    let mut local = LocalSearch::new(context, context.options.threads, context.work_budget())?;
    while !context.incumbent.is_closed() {
        local.advance(context.slice(), context.work_left())?;
    }
    Ok(())
}
