//! The plans of the methods on a shop.

use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::engines::{ShopLocalSearch, first_shop_schedule};
use crate::solver::work;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    first_shop_schedule(context)?;
    let work = 10 * work::MILLISECOND;
    ShopLocalSearch::new(context, context.options.threads, Some(work))?.advance(work)
}
