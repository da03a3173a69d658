//! Chooses the formulation and the plan.

use super::{auto, dp, helpers, ordered, tabu};
use crate::model::{Halt, Problem};
use crate::solver::context::Context;
use crate::solver::engines::{Classic, Formulation, Shops};
use crate::solver::options::Method;

/// Unless it is halted, it ends with a proof or at the end of its beam.
pub(super) fn minimise(context: &Context) -> Result<(), Halt> {
    match context.problem {
        _ if context.options.method == Method::Ordered => ordered::solve(context),
        Problem::Classic(_) | Problem::Reduced(_) => follow_plan::<Classic>(context),
        Problem::Shop(..) => follow_plan::<Shops>(context),
    }
}

fn follow_plan<F: Formulation>(context: &Context) -> Result<(), Halt> {
    if context.resumed().is_none() {
        F::first_schedule(context)?;
    }
    match context.options.method {
        _ if context.incumbent.is_closed() => Ok(()),
        Method::Tabu => tabu::solve::<F>(context),
        Method::Auto if context.options.beam.is_none() || helpers::are_wanted(context) => auto::solve::<F>(context),
        _ => dp::solve::<F>(context),
    }
}
