//! Whole runs on shops, against exhaustive search.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::*;
use crate::model::Assumption::*;
use crate::model::shop_testing::{each_shop_schedule, optimum, random_schedule, random_shop, shop_count, small_shop};
use crate::model::{Objective, Problem, Schedule, Shop, ShopData, Time};
use crate::timing::{build, simple_bound};

fn without_tabu(beam: Option<usize>) -> Options {
    Options { method: Method::Dp, beam, parts: Parts { tabu: false, ..Options::default().parts }, ..Options::default() }
}

/// What the runs have shown besides being right.
#[derive(Debug, Default)]
struct Tally {
    reduced: usize,
    unproven_beams: usize,
    /// Proven runs under another objective, and those that end later than some schedule as good.
    shortened: usize,
    not_shortest: usize,
}

fn check_every_method(seeds: impl Iterator<Item = u64>) -> Tally {
    let mut tally = Tally::default();
    for (seed, shop) in seeds.map(|seed| (seed, Arc::new(small_shop(seed)))) {
        let (mut best, mut shortest) = ((Time::MAX, Time::MAX), Time::MAX);
        each_shop_schedule(&shop, &mut |_, _, ends, objective| {
            let makespan = (0..ends.len()).map(|op| ends[op] + shop.lag(op)).max().unwrap_or(0);
            (best, shortest) = (best.min((objective, makespan)), shortest.min(makespan));
        });
        let problem = Problem::of(Arc::clone(&shop));
        tally.reduced += usize::from(!matches!(problem, Problem::Shop(..)));
        let narrow = Some(1 + seed as usize % 3);
        let runs = [
            (true, Options { threads: 1 + seed as usize % 2, seed, ..Options::default() }),
            (true, without_tabu(None)),
            (false, without_tabu(narrow)),
            (false, Options { beam: narrow, seed, ..Options::default() }),
            (false, Options { method: Method::Tabu, seed, work_limit: Some(2e-4), ..Options::default() }),
        ];
        for (is_exact, options) in runs {
            let (outcome, case) = (solve(&problem, options.clone()).unwrap(), || format!("seed {seed}, {options:?}"));
            assert!(outcome.best.objective_bound <= best.0 && best.0 <= outcome.best.objective, "{}", case());
            assert!(outcome.best.lower_bound <= shortest, "{}", case());
            let is_optimal = outcome.stop_reason == StopReason::Optimal;
            assert_eq!(is_optimal, outcome.best.objective_bound == outcome.best.objective, "{}", case());
            assert!(is_optimal || !is_exact, "{}", case());
            tally.unproven_beams += usize::from(options.beam.is_some() && !is_optimal);
            if is_exact && shop.objective() != Objective::Makespan {
                tally.shortened += 1;
                tally.not_shortest += usize::from(outcome.best.makespan > best.1);
                // Deadlines say exactly what keeps these optimal.
                let is_by_deadlines = best.0 == 0 || shop.objective() == Objective::MaxTardiness;
                assert!(!is_by_deadlines || outcome.best.makespan == best.1, "{}", case());
            }
        }
    }
    tally
}

#[test]
fn every_method_agrees_with_exhaustive_search() {
    let tally = check_every_method(0..600);
    assert!(tally.reduced > 10 && tally.unproven_beams > 10, "{tally:?}");
    assert!(tally.not_shortest * 20 < tally.shortened, "{tally:?}");
}

#[test]
#[ignore = "it takes minutes"]
fn every_method_agrees_with_exhaustive_search_on_very_many_shops() {
    (0..shop_count(100_000).div_ceil(2000)).into_par_iter().map(|batch| 2000 * batch..2000 * (batch + 1)).for_each(
        |seeds| {
            println!("{seeds:?}: {:?}", check_every_method(seeds.clone()));
        },
    );
}

/// The simple bound is all that holds without any one of the assumptions.
#[test]
fn no_method_proves_anything_by_an_assumption_that_the_shop_breaks() {
    let mut unproven = 0;
    for (seed, shop) in (0..100).map(|seed| (seed, small_shop(seed))) {
        let best = optimum(&shop);
        for broken in [EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation] {
            let shop = Arc::new(shop.clone().breaking(broken));
            let problem = Problem::of(Arc::clone(&shop));
            for method in [Method::Auto, Method::Tabu] {
                let outcome =
                    solve(&problem, Options { method, work_limit: Some(2e-3), ..Options::default() }).unwrap();
                assert_eq!(outcome.best.objective_bound, simple_bound(&shop), "{seed} {broken:?} {method:?}");
                assert!(outcome.best.objective >= best, "{seed} {broken:?} {method:?}");
                unproven += usize::from(outcome.best.objective == best && outcome.stop_reason != StopReason::Optimal);
            }
            for options in [without_tabu(None), Options { beam: Some(5), ..Options::default() }] {
                assert!(solve(&problem, options).unwrap_err().starts_with("the stage loop cannot take"));
            }
            assert!(Stepper::start(problem, Options::default(), None).is_err());
        }
    }
    assert!(unproven > 300, "{unproven}");
}

/// These are too large for exhaustive search. Splitting has no branching rule and no dominance.
#[test]
fn the_stage_loop_agrees_with_splitting() {
    for seed in 0..100 {
        let problem = Problem::unreduced(Arc::new(random_shop(&mut Rng::with_seed(seed), 5, 4)));
        let [split, staged] = [Options::default(), without_tabu(None)].map(|options| solve(&problem, options).unwrap());
        assert_eq!([split.stop_reason, staged.stop_reason], [StopReason::Optimal; 2], "{seed}");
        assert_eq!(split.best.objective, staged.best.objective, "{seed}");
    }
}

#[test]
fn a_beam_gives_the_same_schedule_on_any_threads() {
    for (seed, method) in (0..6).flat_map(|seed| [(seed, Method::Dp), (seed, Method::Auto)]) {
        let problem = Problem::of(Arc::new(random_shop(&mut Rng::with_seed(seed), 9, 5)));
        let [one, three] = [1, 3].map(|threads| {
            let outcome = solve(&problem, Options { method, beam: Some(40), threads, ..Options::default() }).unwrap();
            outcome.best.clone()
        });
        assert_eq!(one, three, "{seed} {method:?}");
    }
}

#[test]
fn a_run_is_never_worse_than_its_initial_schedule_and_refuses_a_wrong_one() {
    for seed in 0..200 {
        let shop = Arc::new(small_shop(seed));
        let (problem, given) = (Problem::of(Arc::clone(&shop)), random_schedule(&mut Rng::with_seed(seed), &shop));
        let from = |starts: Vec<Time>| {
            let machines = Some(given.modes.iter().map(|&mode| shop.machine(mode)).collect());
            solve(
                &problem,
                Options {
                    initial: Some(Initial { starts, machines, sequence: None }),
                    work_limit: Some(0.0),
                    ..Options::default()
                },
            )
        };
        let outcome = from(given.starts.clone()).unwrap();
        let first = outcome.history.iter().find(|entry| entry.source == "initial").unwrap();
        assert!(
            first.standing.objective <= Some(given.objective) && outcome.best.objective <= given.objective,
            "{seed}"
        );
        if let Some(op) = given.sequence.first().map(|&mode| shop.op(mode)) {
            let mut early = given.starts.clone();
            early[op] = shop.release(shop.job(op)) - 1;
            assert!(from(early).unwrap_err().starts_with("the initial schedule: job"), "{seed}");
        }
    }
}

#[test]
fn a_run_goes_on_from_the_sequence_of_another_and_refuses_a_wrong_one() {
    let mut reversed = 0;
    for seed in 0..300 {
        let shop = Arc::new(small_shop(seed));
        let (problem, brief) =
            (Problem::of(Arc::clone(&shop)), Options { work_limit: Some(0.0), ..Options::default() });
        let best = solve(&problem, brief.clone()).unwrap().best.clone();
        assert_eq!(best.sequence.is_some(), problem.shop().is_some(), "{seed}");
        let machine_of = |order: &[usize]| Vec::from_iter(order.iter().map(|&op| best.machines[op]));
        let classic = || Schedule { starts: best.starts.clone(), makespan: 0 }.sequence(problem.instance());
        let order = best.sequence.clone().unwrap_or_else(classic);
        let placed = build(&shop, shop.modes_for(&order, Some(&machine_of(&order))).unwrap());
        assert_eq!(placed.starts, best.starts, "{seed}");
        let from = |sequence: Vec<usize>| {
            let (starts, machines) = (best.starts.clone(), Some(best.machines.clone()));
            let initial = Some(Initial { starts, machines, sequence: Some(sequence) });
            solve(&problem, Options { initial, ..brief.clone() })
        };
        assert!(from(order.clone()).unwrap().best.objective <= best.objective, "{seed}");
        let Some((&first, rest)) = order.split_first() else { continue };
        for wrong in [rest.to_vec(), [&order[..], &[first]].concat(), [&[order.len()], rest].concat()] {
            assert!(from(wrong).unwrap_err().contains("sequence"), "{seed}");
        }
        // Job by job follows the routes, and seldom the machines.
        let by_job = Vec::from_iter(0..order.len());
        let placed = build(&shop, shop.modes_for(&by_job, Some(&best.machines)).unwrap());
        if placed.starts.iter().zip(&best.starts).any(|(earliest, start)| earliest > start) {
            assert!(from(by_job).is_err(), "{seed}");
            reversed += 1;
        }
    }
    assert!(reversed > 50, "{reversed}");
}

#[test]
fn the_published_method_names_the_part_that_it_refuses() {
    let ordered = || Options { method: Method::Ordered, ..Options::default() };
    for seed in 0..300 {
        let shop =
            Arc::new(Shop::new(&ShopData { objective: Objective::Makespan, ..small_shop(seed).data() }).unwrap());
        let parts = [
            (shop.has_choice(), "choice"),
            (shop.has_changeovers(), "changeovers"),
            (shop.has_lags(), "lags"),
            (shop.has_downtime(), "downtime"),
        ];
        match solve(&Problem::of(Arc::clone(&shop)), ordered()) {
            Ok(outcome) => {
                assert!(parts.iter().all(|part| !part.0) && outcome.best.objective == optimum(&shop), "{seed}")
            }
            Err(cause) => assert!(parts.iter().all(|&(present, name)| cause.contains(name) == present), "{cause}"),
        }
    }
}
