//! The plans of the methods on a shop that the classic engines cannot take.

mod auto;
mod dp;

pub(in crate::solver) use self::dp::short_search;
use super::helpers;
use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::engines::{ShopLocalSearch, first_shop_schedule};
use crate::solver::options::Method;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed().is_none() {
        first_shop_schedule(context)?;
    }
    match context.options.method {
        _ if context.incumbent.is_closed() => Ok(()),
        Method::Auto if context.options.beam.is_none() || helpers::are_wanted(context) => auto::solve(context),
        Method::Auto | Method::Dp => dp::solve(context),
        Method::Tabu => search_locally(context),
        Method::Ordered => unreachable!("the context has refused it"),
    }
}

/// The plan of `"tabu"`.
fn search_locally(context: &Context) -> Result<(), Halt> {
    dp::bound_at_the_root(context)?;
    let mut local = ShopLocalSearch::new(context, context.options.threads, context.work_budget())?;
    while !context.incumbent.is_closed() {
        local.advance(context.slice())?;
    }
    Ok(())
}
