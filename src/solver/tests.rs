//! The methods against exhaustive search.

use fastrand::Rng;

use super::*;
use crate::model::testing::{random_instance, small_cases};
use crate::model::{Instance, Limits, Time};
use crate::split::{Answer, Splitter};
use crate::windows::{Layout, Side, Vectors};

fn makespan_and_bound(instance: &Instance, options: &Options) -> (Time, Time) {
    let outcome = solve(instance, options.clone()).unwrap();
    (outcome.best.makespan, outcome.best.lower_bound)
}

fn parts(bits: u8) -> Parts {
    let on = |bit: u8| bits >> bit & 1 == 1;
    Parts { dominance: on(0), shaving: on(1), delay: on(1), stranded: on(2), bound: on(3), tabu: false }
}

#[test]
fn dp_proves_the_optimum_from_either_side() {
    for (instance, optimum) in small_cases(1500) {
        for (bits, side) in (0..4).flat_map(|bits| [(bits, Side::Head), (bits, Side::Tail)]) {
            let options = Options { method: Method::Dp, side: Some(side), parts: parts(bits), ..Options::default() };
            assert_eq!(makespan_and_bound(&instance, &options), (optimum, optimum), "{instance:?} {options:?}");
        }
    }
}

#[test]
fn ordered_proves_the_optimum_under_every_set_of_rules() {
    for (instance, optimum) in small_cases(600) {
        for bits in 0..16 {
            let options = Options { method: Method::Ordered, parts: parts(bits), ..Options::default() };
            assert_eq!(makespan_and_bound(&instance, &options), (optimum, optimum), "{instance:?} {options:?}");
        }
    }
}

#[test]
fn a_beam_never_claims_too_much() {
    let mut unproven = 0;
    for (seed, (instance, optimum)) in small_cases(1500).enumerate() {
        for method in [Method::Dp, Method::Ordered] {
            let expansions = (method == Method::Ordered && seed % 2 == 0).then_some(1);
            let options =
                Options { method, beam: Some(1 + seed % 3), expansions, parts: parts(13), ..Options::default() };
            let (makespan, bound) = makespan_and_bound(&instance, &options);
            assert!(bound <= optimum && optimum <= makespan, "{instance:?} {options:?}");
            unproven += usize::from(bound < makespan);
        }
    }
    assert!(unproven > 100);
}

/// These are too large for exhaustive search, but the two state spaces share no pruning rule.
#[test]
fn the_two_state_spaces_agree() {
    for seed in 0..300 {
        let instance = random_instance(&mut Rng::with_seed(seed), 6, 5);
        let expected = makespan_and_bound(&instance, &Options { method: Method::Ordered, ..Options::default() });
        assert_eq!(expected.0, expected.1);
        for side in [Side::Head, Side::Tail] {
            let options = Options { method: Method::Dp, side: Some(side), parts: parts(1), ..Options::default() };
            assert_eq!(makespan_and_bound(&instance, &options), expected, "seed {seed} {side:?}");
        }
    }
}

#[test]
fn auto_proves_the_optimum_on_any_threads() {
    for (seed, (instance, optimum)) in small_cases(600).enumerate() {
        let options = Options { threads: 1 + seed % 4, ..Options::default() };
        assert_eq!(makespan_and_bound(&instance, &options), (optimum, optimum), "{instance:?}");
    }
}

/// At this size splitting restarts, and its threads share subtrees. It walks down from the worst
/// makespan, so a nogood that says too much would cost it the optimum.
#[test]
fn splitting_agrees_with_the_stage_loop() {
    let (limits, mut restarted) = (Limits::none(), 0);
    for seed in 0..120 {
        let instance = random_instance(&mut Rng::with_seed(seed), 9, 8);
        let (optimum, _) = makespan_and_bound(&instance, &Options { method: Method::Dp, ..Options::default() });
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + seed as usize % 4).build().unwrap();
        pool.install(|| {
            let (layout, mut best) = (Layout::<i16>::new(&instance), Time::MAX);
            let top = (layout.initial(), instance.horizon());
            let mut splitter =
                Splitter::new(&instance, &layout, top, Vectors::widest(), rayon::current_num_threads(), &limits)
                    .unwrap();
            while best > instance.simple_bound()
                && let Some(Answer::Found(schedule)) = splitter.search(u64::MAX).unwrap()
            {
                best = schedule.makespan;
                splitter.lower_target(best - 1).unwrap();
            }
            assert_eq!(best, optimum, "seed {seed}");
            restarted += usize::from(splitter.failures() > 150);
        });
    }
    assert!(restarted > 10, "{restarted}");
}

/// Longer durations move the same search to wider words, which have kernels of their own.
#[test]
fn classic_instances_reach_their_published_optima_in_every_word() {
    let classics = [
        (include_str!("../../instances/ft10.txt"), 930, 1),
        (include_str!("../../instances/la16.txt"), 945, 100),
        (include_str!("../../instances/abz6.txt"), 943, 10_000_000),
    ];
    for (text, optimum, scale) in classics {
        let route = |line: &str| {
            let numbers: Vec<Time> = line.split_whitespace().map(|number| number.parse().unwrap()).collect();
            numbers.chunks(2).map(|step| (step[0] as usize, step[1] * scale)).collect()
        };
        let instance = Instance::from_routes(&text.lines().skip(1).map(route).collect::<Vec<_>>()).unwrap();
        let options = Options { threads: 2, ..Options::default() };
        assert_eq!(makespan_and_bound(&instance, &options), (optimum * scale, optimum * scale));
    }
}
