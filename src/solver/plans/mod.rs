//! One plan for each method: which engines run, in which order, and for how long.

mod auto;
mod dp;
pub(super) mod helpers;
pub(super) mod ordered;
pub(super) mod shop;
mod shortening;
mod tabu;

pub(super) use self::shortening::solve;
use super::context::Context;
use super::options::Method;
use crate::model::{Halt, Problem};

fn minimise(context: &Context) -> Result<(), Halt> {
    match context.options.method {
        _ if matches!(context.problem, Problem::Shop(..)) => shop::solve(context),
        Method::Auto if context.options.beam.is_none() || helpers::are_wanted(context) => auto::solve(context),
        Method::Auto | Method::Dp => dp::solve(context),
        Method::Ordered => ordered::solve(context),
        Method::Tabu => tabu::solve(context),
    }
}
