//! One plan for each method: which engines run, in which order, and for how long.

mod auto;
mod dp;
pub(super) mod helpers;
pub(super) mod ordered;
pub(super) mod shop;
mod shortening;
mod tabu;

use super::context::Context;
use super::options::Method;
use crate::model::{Halt, Objective, Problem};

/// Runs the method. Unless it is halted, it ends with a proof or at the end of its beam.
pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    minimise(context)?;
    let is_proven = context.incumbent.is_closed() && !context.options.resume.share;
    if is_proven && context.problem.objective() != Objective::Makespan { shortening::shorten(context) } else { Ok(()) }
}

fn minimise(context: &Context) -> Result<(), Halt> {
    match context.options.method {
        _ if matches!(context.problem, Problem::Shop(..)) => shop::solve(context),
        Method::Auto if context.options.beam.is_none() || helpers::are_wanted(context) => auto::solve(context),
        Method::Auto | Method::Dp => dp::solve(context),
        Method::Ordered => ordered::solve(context),
        Method::Tabu => tabu::solve(context),
    }
}
