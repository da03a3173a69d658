//! The plan of `"dp"` on a shop: passes of growing width, each for an objective below the best so far.

use crate::dp::{ShopSpace, Space};
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{
    PassRunner, ShopLocalSearch, ShopRoot, ShopStages, finish_shop_pass, room, short_search_work,
};
use crate::solver::open_work::{Place, WideningState};
use crate::solver::plans::dp::WIDEST_IN_TURNS;
use crate::solver::plans::helpers::Helpers;
use crate::solver::work::MILLISECOND;
use crate::windows::Side;

/// The walks of the short search. Their number is fixed so that the result does not depend on the threads.
const SHORT_WALKS: usize = 2;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed_pass().is_none() {
        bound_at_the_root(context)?;
        short_search(context)?;
    }
    widen(context, Helpers::none(context))
}

pub(super) fn widen(context: &Context, mut helpers: Helpers) -> Result<(), Halt> {
    let (incumbent, options) = (&context.incumbent, &context.options);
    let mut state = WideningState::first(options.beam, Some(Side::Head));
    if let Some(open) = context.resumed_pass() {
        let Place::ShopWidening { state: saved } = &open.place else {
            unreachable!("the context has checked the open work")
        };
        state = saved.clone();
        let runner = PassRunner::resume(context, open.clone()).between_stages(|| helpers.catch_up());
        let pass = finish_shop_pass(context, runner)?;
        state.record(incumbent.gap(), Some(pass));
    }
    if options.resume.share || incumbent.is_closed() {
        return Ok(());
    }
    let widest = if options.beam.is_none() { widest(context)? } else { usize::MAX };
    while let Some((plan, _)) = state.next(incumbent.gap(), options.beam, widest, !helpers.are_all_engines()) {
        let runner = PassRunner::new(context, plan, Place::ShopWidening { state: state.clone() });
        let pass = finish_shop_pass(context, runner.between_stages(|| helpers.catch_up()))?;
        state.record(incumbent.gap(), Some(pass));
    }
    helpers.finish()
}

/// The local search that gives the stage loop its first target.
pub(in crate::solver) fn short_search(context: &Context) -> Result<(), Halt> {
    if !context.options.parts.tabu || context.incumbent.is_closed() {
        return Ok(());
    }
    let length = short_search_work(context);
    let (begin, mut local) = (context.work(), ShopLocalSearch::new(context, SHORT_WALKS, Some(length))?);
    while context.work() - begin < length && !context.incumbent.is_closed() {
        local.advance((length / 50).max(MILLISECOND / 5))?;
    }
    Ok(())
}

/// The widest beam that is likely to fit: two stages, the second before its cut, and the links.
fn widest(context: &Context) -> Result<usize, Halt> {
    let target = context.incumbent.upper_bound() - 1;
    let row = with_word!(ShopSpace::largest(context.shop(), target), W => {
        ShopStages::<W>::new(context, target)?.map_or(1, |stages| stages.space().shape().len * size_of::<W>())
    });
    let fitting = room(context) / (4 * row + 4 * context.shop().op_count());
    Ok(if context.options.resume.turn.is_some() { fitting.min(WIDEST_IN_TURNS) } else { fitting })
}

pub(super) fn bound_at_the_root(context: &Context) -> Result<(), Halt> {
    match with_word!(ShopRoot::largest(context), W => ShopRoot::<W>::new(context).and_then(|root| root.raise_bound())) {
        // What follows may still fit.
        Err(Halt::Memory) => Ok(()),
        other => other,
    }
}
