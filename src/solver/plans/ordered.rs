//! The plan of `"ordered"`, as published: two narrow beams for a first makespan, then the pass itself.

use std::ops::Range;

use crate::dp::{OrderedRules, OrderedSpace, Scaled};
use crate::local::{Rule, Waits, dispatch};
use crate::model::{Halt, Schedule, Time, Word, with_word};
use crate::solver::context::Context;
use crate::solver::engines::PassRunner;
use crate::solver::open_work::{PassPlan, Place};
use crate::solver::options::Options;
use crate::solver::report::Activity;
use crate::solver::work::{SECOND, Work};
use crate::windows::Side;

const FIRST_BEAMS: [usize; 2] = [500, 5000];

/// An exact pass that takes more than this is put off until a third beam has tried for a better makespan.
const PATIENCE: Work = 3 * SECOND;
const THIRD_BEAM: usize = 50_000;

const STEPS: usize = FIRST_BEAMS.len() + 3;

/// The beam and the budget of each pass, or nothing for one that these options leave out.
fn steps(options: &Options) -> [Option<(Option<usize>, Work)>; STEPS] {
    let [first, second] = FIRST_BEAMS.map(|width| {
        (options.parts.bound && options.beam.is_none_or(|beam| width < beam)).then_some((Some(width), Work::MAX))
    });
    let exact = options.parts.bound && options.beam.is_none() && options.expansions.is_none();
    let (patient, third) = (exact.then_some((None, PATIENCE)), exact.then_some((Some(THIRD_BEAM), Work::MAX)));
    [first, second, patient, third, Some((options.beam, Work::MAX))]
}

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    let Some(open) = context.resumed_pass() else {
        first_beams(context)?;
        return take_steps(context, FIRST_BEAMS.len()..STEPS);
    };
    let Place::Ordered { step } = open.place else { unreachable!("the context has checked the open work") };
    finish_pass(context, PassRunner::resume(context, open.clone()))?;
    if context.options.resume.share { Ok(()) } else { take_steps(context, step.saturating_add(1)..STEPS) }
}

pub(in crate::solver) fn first_beams(context: &Context) -> Result<(), Halt> {
    let instance = &*context.instance;
    context.incumbent.raise_bound(instance.simple_bound(), Activity::Bound);
    // A run can end before any pass is complete, and a narrow beam can end in states that lead nowhere.
    context.incumbent.keep_in_reserve(dispatch(instance, Rule::MostWork, Waits::Never, 0, &context.limits));
    take_steps(context, 0..FIRST_BEAMS.len())
}

fn take_steps(context: &Context, range: Range<usize>) -> Result<(), Halt> {
    for step in range {
        if let Some((beam, budget)) = steps(&context.options)[step]
            && let Some(target) = bounding(context, context.top_target())
        {
            let plan = PassPlan { budget, ..PassPlan::new(target, beam, Side::Head) };
            finish_pass(context, PassRunner::new(context, plan, Place::Ordered { step }))?;
        }
    }
    Ok(())
}

/// The target that states are bounded by, unless `target` is refuted already.
fn bounding(context: &Context, target: Time) -> Option<Time> {
    let horizon = context.instance.horizon();
    if context.options.parts.bound {
        (target >= context.incumbent.lower_bound()).then_some(target.min(horizon))
    } else {
        // The pass is there to be studied, whatever is known already.
        Some(horizon)
    }
}

fn finish_pass(context: &Context, mut runner: PassRunner) -> Result<(), Halt> {
    let scaled = scaled(context);
    let schedule = |sequence: Vec<usize>| Schedule::from_sequence(&context.instance, sequence);
    while let Some(target) = runner.next_target() {
        match bounding(context, target) {
            Some(target) => {
                with_word!(scaled.largest(), W => runner.advance(&space::<W>(context, &scaled, target)?, schedule))?
            }
            None => runner.discard(),
        }
    }
    runner.finish();
    Ok(())
}

pub(in crate::solver) fn scaled(context: &Context) -> Scaled<'_> {
    Scaled::new(&context.instance).expect("the context has checked that the instance scales")
}

pub(in crate::solver) fn space<'a, W: Word>(
    context: &Context,
    scaled: &'a Scaled,
    target: Time,
) -> Result<OrderedSpace<'a, W>, Halt> {
    let (parts, expansions) = (context.options.parts, context.options.expansions);
    let rules = OrderedRules { delay: parts.delay, stranded: parts.stranded, target: Some(target), expansions };
    OrderedSpace::new(scaled, rules, &context.limits)
}
