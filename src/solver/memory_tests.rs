//! Runs under a memory limit that leaves no room for some of their engines.

use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::model::shop_testing::random_data;
use crate::model::testing::random_instance;
use crate::model::{Halt, Instance, Objective, Problem, Shop, ShopData};

/// A classic instance and two shops that take far longer to prove than these tests give them.
fn hard_problems() -> [Problem; 3] {
    let mut rng = Rng::with_seed(0);
    let route = |_| {
        let mut route: Vec<_> = (0..15).map(|machine| (machine, rng.i64(1..100))).collect();
        rng.shuffle(&mut route);
        route
    };
    let instance = Instance::from_routes(&(0..20).map(route).collect::<Vec<_>>()).unwrap();
    let shop = |objective| {
        let data = (0..).map(|seed| random_data(&mut Rng::with_seed(seed), 100, 6));
        let mut shops = data.map(|data| Arc::new(Shop::new(&ShopData { objective, ..data }).unwrap()));
        Problem::unreduced(shops.find(|shop| (200..300).contains(&shop.op_count()) && shop.has_changeovers()).unwrap())
    };
    [instance.into(), shop(Objective::Makespan), shop(Objective::FlowTime)]
}

fn work_on(outcome: &Outcome, activity: Activity) -> f64 {
    outcome.activity_work[activity as usize]
}

/// The limits go from too little for one walk to enough for the root and for splitting.
#[test]
fn the_default_method_goes_on_wherever_local_search_alone_does() {
    for (kind, problem) in hard_problems().into_iter().enumerate() {
        let (mut without_root, mut with_root) = (0, 0);
        for memory_limit in (0..20).map(|step| (2e5 * 1.12_f64.powi(step)) as usize) {
            let options = Options { memory_limit, work_limit: Some(0.025), ..Options::default() };
            let alone = solve(&problem, Options { method: Method::Tabu, work_limit: Some(0.004), ..options.clone() });
            if work_on(&alone.unwrap(), Activity::Tabu) > 0.0 {
                let outcome = solve(&problem, options).unwrap();
                assert_ne!(outcome.stop_reason, StopReason::Halted(Halt::Memory), "{kind} {memory_limit}");
                assert!(outcome.peak_memory <= memory_limit && work_on(&outcome, Activity::Tabu) > 0.0);
                *if work_on(&outcome, Activity::Bound) == 0.0 { &mut without_root } else { &mut with_root } += 1;
            }
        }
        assert!(without_root > 0 && with_root > 0, "{kind}: {without_root} {with_root}");
    }
}

#[test]
fn every_method_runs_fewer_walks_where_not_all_fit() {
    for problem in hard_problems() {
        let tabu = Options { method: Method::Tabu, work_limit: Some(0.02), ..Options::default() };
        let memory_limit = solve(&problem, tabu.clone()).unwrap().peak_memory * 3 / 2;
        for (method, beam) in [(Method::Tabu, None), (Method::Auto, None), (Method::Auto, Some(9)), (Method::Dp, None)]
        {
            let outcome = solve(&problem, Options { method, beam, threads: 8, memory_limit, ..tabu.clone() }).unwrap();
            assert_eq!(outcome.stop_reason, StopReason::Halted(Halt::Work), "{method:?} {beam:?}");
            assert!(
                outcome.peak_memory <= memory_limit && work_on(&outcome, Activity::Tabu) > 0.0,
                "{method:?} {beam:?}"
            );
        }
    }
}

/// One walk is too large for the first limit. The second holds one, but nothing beside it.
#[test]
fn without_a_limit_a_run_ends_with_whatever_fits() {
    let mut searched = 0;
    for seed in 0..40 {
        let instance = random_instance(&mut Rng::with_seed(seed), 10, 9);
        let tabu =
            solve(&instance, Options { method: Method::Tabu, work_limit: Some(1e-4), ..Options::default() }).unwrap();
        let optimum = solve(&instance, Options::default()).unwrap().best.makespan;
        for memory_limit in [tabu.peak_memory * 9 / 10, tabu.peak_memory] {
            let outcome = solve(&instance, Options { memory_limit, ..Options::default() }).unwrap();
            assert!((outcome.best.lower_bound..=outcome.best.makespan).contains(&optimum), "{seed}");
            if outcome.stop_reason != StopReason::Optimal {
                assert_eq!(outcome.stop_reason, StopReason::Halted(Halt::Memory), "{seed}");
                searched += usize::from(outcome.best.makespan == optimum);
            }
        }
    }
    assert!(searched > 10, "{searched}");
}
