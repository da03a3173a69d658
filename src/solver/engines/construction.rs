//! A classic instance's first schedules: dispatching rules and, if it is large, forward-backward rounds and backtracking.

use crate::local::{Backtracking, Builder, ForwardBackward, LARGE, Rule, Waits, dispatch, small_gap};
use crate::model::{Halt, Instance, Schedule};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};

/// The most forward-backward rounds, and how many without a gain end them.
const ROUNDS: usize = 64;
const IDLE_ROUNDS: usize = 8;

/// A builder that is behind takes over the best schedule once in so many rounds.
const EXCHANGE: usize = 4;

/// A schedule and a bound, in about linear time.
pub(super) fn first_schedule(context: &Context) -> Result<(), Halt> {
    let instance = &*context.instance;
    context.incumbent.raise_bound(instance.simple_bound(), Activity::Bound);
    for rule in [Rule::MostWork, Rule::MostOperations, Rule::ShortestOperation] {
        context.offer(dispatch(instance, rule, Waits::Never, 0, &context.limits), Activity::Dispatch);
        if context.incumbent.is_closed() {
            break;
        }
        context.spend(instance.op_count() as Work * work::DISPATCH)?;
    }
    if instance.op_count() > LARGE && context.options.parts.tabu && !context.incumbent.is_closed() {
        forward_backward(context)?;
        backtrack_at_the_bound(context)?;
    }
    Ok(())
}

/// Tries for the bound from both ends, since which shows its wrong choices sooner depends on the instance.
fn backtrack_at_the_bound(context: &Context) -> Result<(), Halt> {
    let (instance, count) = (&*context.instance, context.instance.op_count());
    let allowance =
        context.work_budget().map_or(work::SECOND, |budget| work::SECOND.min(budget / 10)) / work::BACKTRACKING;
    let gap = context.incumbent.upper_bound() - context.incumbent.lower_bound();
    // Each step looks at every machine.
    if gap <= small_gap(instance) || count as Work * instance.machine_count() as Work > allowance {
        return Ok(());
    }
    let Ok(_lease) = context.limits.lease(2 * Backtracking::BYTES_PER_OP * count) else { return Ok(()) };
    let search = |instance: &Instance| {
        let mut search = Backtracking::new(instance, context.incumbent.lower_bound());
        (search.search(allowance, &context.limits).map(|schedule| schedule.sequence(instance)), search.work())
    };
    let (forward, backward) = rayon::join(|| search(instance), || search(&instance.mirrored()));
    let reflected = backward.0.map(|sequence| sequence.into_iter().rev().map(|op| count - 1 - op).collect());
    for sequence in forward.0.into_iter().chain(reflected) {
        context.offer(Schedule::from_sequence(instance, sequence), Activity::Dispatch);
    }
    context.spend((forward.1 + backward.1) * work::BACKTRACKING)
}

/// Runs both builders side by side, since which is the better depends on the instance.
fn forward_backward(context: &Context) -> Result<(), Halt> {
    let (incumbent, count) = (&context.incumbent, context.instance.op_count());
    let Ok(_lease) = context.limits.lease(2 * ForwardBackward::BYTES_PER_OP * count) else { return Ok(()) };
    let forward_backward = ForwardBackward::new(&context.instance, &context.limits);
    let advance = |builder, from: &Option<Schedule>| match from {
        Some(schedule) => forward_backward.round(builder, schedule),
        None => forward_backward.paced(builder, incumbent.lower_bound()),
    };
    let (mut latest, mut last_gain) = ([None, None], 0);
    for round in 1..=ROUNDS {
        let built = rayon::join(|| advance(Builder::Dispatch, &latest[0]), || advance(Builder::Insert, &latest[1]));
        for (latest, built) in latest.iter_mut().zip([built.0, built.1]) {
            let built = latest.insert(built?);
            if built.makespan < incumbent.upper_bound() {
                context.offer(built.clone(), Activity::Dispatch);
                last_gain = round;
            }
        }
        if incumbent.is_closed() || round - last_gain >= IDLE_ROUNDS {
            break;
        }
        context.spend(4 * count as Work * work::DISPATCH)?;
        if round % EXCHANGE == 0 {
            let makespans = latest.each_ref().map(|latest| latest.as_ref().map(|schedule| schedule.makespan));
            latest[usize::from(makespans[1] > makespans[0])] = Some(incumbent.best());
        }
    }
    Ok(())
}
