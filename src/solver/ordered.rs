//! The plan of `"ordered"`, as published: two narrow beams for a first makespan, then the pass itself.

use super::Activity;
use super::context::{Context, PassPlan};
use super::work::{SECOND, Work};
use crate::dp::{OrderedRules, OrderedSpace, Scaled};
use crate::local::{Rule, Waits, dispatch};
use crate::model::{Halt, Schedule, Time, Word, with_word};
use crate::windows::Side;

const FIRST_BEAMS: [usize; 2] = [500, 5000];

/// An exact pass that takes more than this is put off until a third beam has tried for a better makespan.
const PATIENCE: Work = 3 * SECOND;
const THIRD_BEAM: usize = 50_000;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    first_beams(context)?;
    let (board, options) = (&context.board, &context.options);
    if !options.parts.bound {
        // The pass is there to be studied, whatever is known already.
        return pass(context, options.beam, Work::MAX);
    }
    if options.beam.is_none() && options.expansions.is_none() {
        for (beam, budget) in [(None, PATIENCE), (Some(THIRD_BEAM), Work::MAX)] {
            if !board.is_closed() {
                pass(context, beam, budget)?;
            }
        }
    }
    if board.is_closed() { Ok(()) } else { pass(context, options.beam, Work::MAX) }
}

pub(super) fn first_beams(context: &Context) -> Result<(), Halt> {
    let (instance, options) = (&*context.instance, &context.options);
    context.board.raise_bound(instance.simple_bound(), Activity::Bound);
    // A run can end before any pass is complete, and a narrow beam can end in states that lead nowhere.
    context.board.keep_in_reserve(instance, dispatch(instance, Rule::MostWork, Waits::Never, 0, &context.limits));
    for width in FIRST_BEAMS {
        if options.parts.bound && options.beam.is_none_or(|beam| width < beam) && !context.board.is_closed() {
            pass(context, Some(width), Work::MAX)?;
        }
    }
    Ok(())
}

pub(super) fn scaled(context: &Context) -> Scaled<'_> {
    Scaled::new(&context.instance).expect("the context has checked that the instance scales")
}

pub(super) fn space<'a, W: Word>(
    context: &Context,
    scaled: &'a Scaled,
    target: Time,
) -> Result<OrderedSpace<'a, W>, Halt> {
    let (parts, expansions) = (context.options.parts, context.options.expansions);
    let rules = OrderedRules { delay: parts.delay, stranded: parts.stranded, target: Some(target), expansions };
    OrderedSpace::new(scaled, rules, &context.limits)
}

fn pass(context: &Context, beam: Option<usize>, budget: Work) -> Result<(), Halt> {
    let (instance, scaled) = (&*context.instance, scaled(context));
    let below_best = if context.options.parts.bound { context.board.makespan() - 1 } else { Time::MAX };
    let plan = PassPlan { budget, ..PassPlan::new(below_best.min(instance.horizon()), beam, Side::Head) };
    let schedule = |sequence: Vec<usize>| Schedule::from_sequence(instance, sequence);
    with_word!(scaled.largest(), W => context.pass(&space::<W>(context, &scaled, plan.target)?, plan, schedule))?;
    Ok(())
}
