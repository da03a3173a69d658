//! The first schedules: dispatching rules, then tabu search.

use rayon::prelude::*;

use super::Activity;
use super::context::Context;
use crate::knob;
use crate::local::{Rule, Tabu, Waits, dispatch};
use crate::model::Halt;

/// The walks of a short search. Their number is fixed so that the result does not depend on the threads.
const SHORT_WALKS: u64 = 2;

/// The most work that a walk does before the others hear of its best: some tens of milliseconds.
const ROUND_WORK: u64 = 1 << 23;

/// A schedule and a bound, in about linear time.
pub(super) fn first_schedule(context: &Context) {
    let instance = &*context.instance;
    context.board.raise_bound(instance.simple_bound(), Activity::Bound);
    for rule in [Rule::MostWork, Rule::MostOperations, Rule::ShortestOperation] {
        context.offer(dispatch(instance, rule, Waits::Never, 0, &context.limits), Activity::Dispatch);
        if context.board.is_closed() || context.limits.check().is_err() {
            break;
        }
    }
}

/// The tabu search that gives the stage loop its first target: milliseconds at 10×10, a second or two at most.
pub(super) fn short_tabu(context: &Context) -> Result<(), Halt> {
    let count = context.instance.op_count() as u64;
    tabu(context, (knob("TW", 4) as u64 * count).saturating_mul(count * count).min(1 << 28))
}

/// Walks from the best schedule, each walk for `work`.
pub(super) fn tabu(context: &Context, work: u64) -> Result<(), Halt> {
    let (instance, board, limits) = (&*context.instance, &context.board, &context.limits);
    let Some(start) = board.best().filter(|_| !board.is_closed()) else { return Ok(()) };
    limits.check()?;
    board.begin(Activity::Tabu);
    let _lease = limits.lease(SHORT_WALKS as usize * Tabu::bytes(instance))?;
    let mut rng = fastrand::Rng::with_seed(context.options.seed);
    let seeds: Vec<_> = (0..SHORT_WALKS).map(|_| rng.u64(..)).collect();
    let mut walks: Vec<_> = seeds.into_par_iter().map(|seed| Tabu::new(instance, &start, seed)).collect();
    let patience = knob("PAT", 2500) as u64;
    let mut done = 0;
    while done < work && !board.is_closed() {
        limits.check()?;
        let (round, floor) = (done.clamp(1 << 15, ROUND_WORK).min(work - done), board.lower_bound());
        walks.par_iter_mut().for_each(|walk| {
            let end = walk.work() + round;
            while walk.work() < end && walk.best_makespan() > floor && limits.check().is_ok() {
                if walk.idle_steps() >= patience {
                    walk.restart(&walk.best());
                }
                walk.walk(end - walk.work(), patience, floor, limits);
            }
        });
        for walk in walks.iter().filter(|walk| walk.best_makespan() < board.makespan()) {
            context.offer(walk.best(), Activity::Tabu);
        }
        done += round;
    }
    Ok(())
}
