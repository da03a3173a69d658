//! Runs for the engines' own tests.

use std::sync::Arc;

use fastrand::Rng;

use crate::local::{Rule, Waits, dispatch};
use crate::model::testing::random_instance;
use crate::model::{Problem, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::{Method, Options, solve};

/// A run that has only a random schedule and the simple bound, and its optimum as the stage loop finds it.
pub fn poorly_begun(seed: u64, options: Options) -> (Arc<Context>, Time) {
    let instance = Arc::new(random_instance(&mut Rng::with_seed(seed), 10, 9));
    let optimum = solve(&instance, Options { method: Method::Dp, ..Options::default() }).unwrap().best.makespan;
    let context = Context::new(Problem::Classic(Arc::clone(&instance)), options).unwrap();
    context.offer(dispatch(&instance, Rule::Random, Waits::Never, seed, &context.limits), Activity::Dispatch);
    context.incumbent.raise_bound(instance.simple_bound(), Activity::Bound);
    (context, optimum)
}
