//! One plan for each method: which engines run, in which order, and for how long.

mod auto;
mod dp;
pub(super) mod ordered;
mod tabu;

use super::context::Context;
use super::options::Method;
use crate::model::Halt;

/// Runs the method. Unless it is halted, it ends with a proof or at the end of its beam.
pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    match context.options.method {
        Method::Auto => auto::solve(context),
        Method::Dp => dp::solve(context),
        Method::Ordered => ordered::solve(context),
        Method::Tabu => tabu::solve(context),
    }
}
