//! The first schedules: dispatching rules, then tabu search.

use super::Activity;
use super::context::Context;
use super::explorer::Explorer;
use super::work::{self, Work};
use crate::local::{Rule, Waits, dispatch};
use crate::model::Halt;

/// The walks of the short search. Their number is fixed so that the result does not depend on the threads.
const SHORT_WALKS: usize = 2;

/// A schedule and a bound, in about linear time.
pub(super) fn first_schedule(context: &Context) -> Result<(), Halt> {
    let instance = &*context.instance;
    context.board.raise_bound(instance.simple_bound(), Activity::Bound);
    for rule in [Rule::MostWork, Rule::MostOperations, Rule::ShortestOperation] {
        context.offer(dispatch(instance, rule, Waits::Never, 0, &context.limits), Activity::Dispatch);
        if context.board.is_closed() {
            break;
        }
        context.spend(instance.op_count() as Work * work::DISPATCH)?;
    }
    Ok(())
}

/// The tabu search that gives the stage loop its first target: milliseconds at 10×10, about a second at most.
pub(super) fn short_tabu(context: &Context) -> Result<(), Halt> {
    let count = context.instance.op_count() as Work;
    let length = count.saturating_pow(3).saturating_mul(30).min(2 * work::SECOND);
    let (begin, mut explorer) = (context.work(), Explorer::new(context, SHORT_WALKS, Some(length))?);
    while context.work() - begin < length && !context.board.is_closed() {
        explorer.advance(
            (context.work() - begin).clamp(work::MILLISECOND / 5, length.div_ceil(50).max(work::MILLISECOND / 5)),
        )?;
    }
    Ok(())
}
