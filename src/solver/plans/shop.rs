//! The plans of the methods on a shop.

use crate::local::shop::dispatch;
use crate::model::Halt;
use crate::solver::context::Context;
use crate::solver::report::Activity;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    let rule = "ATC".parse().expect("it is a rule");
    context.offer_shop(dispatch(context.shop(), rule, 0, &context.limits), Activity::Dispatch);
    context.spend(0)
}
