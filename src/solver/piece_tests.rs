//! Runs that are cut into pieces, against exhaustive search and against runs that are not.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::model::shop_testing::{random_shop, small_shops};
use crate::model::testing::{random_instance, small_cases};
use crate::model::{Halt, Instance, Problem, Time};

/// A chain of the shortest turns. Whatever can be halved is, at random, and all goes through bytes.
struct Chain {
    problem: Problem,
    options: Options,
    rng: Rng,
    best: Option<Solution>,
    halvings: usize,
}

impl Chain {
    fn new(problem: &(impl Clone + Into<Problem>), options: Options, seed: usize) -> Self {
        Self { problem: problem.clone().into(), options, rng: Rng::with_seed(seed as u64), best: None, halvings: 0 }
    }

    fn turn(&mut self, open_work: Option<OpenWork>, share: bool) -> (StopReason, Option<OpenWork>) {
        let open_work =
            open_work.map(|open_work| Arc::new(OpenWork::from_bytes(&self.problem, &open_work.to_bytes()).unwrap()));
        let options = Options {
            initial: self.best.clone().map(|Solution { starts, machines, sequence, .. }| Initial {
                starts,
                machines: Some(machines),
                sequence,
            }),
            threads: self.rng.usize(1..=2),
            resume: Resume {
                objective_bound: self.best.as_ref().map_or(0, |best| best.objective_bound),
                open_work,
                turn: Some(Duration::ZERO),
                share,
                ..Resume::default()
            },
            ..self.options.clone()
        };
        let run = Run::start(self.problem.clone(), options).unwrap();
        let reason = run.wait(Duration::MAX).unwrap().unwrap().stop_reason;
        let Snapshot { best, open_work } = run.snapshot().unwrap();
        self.best = Some(best);
        (reason, open_work)
    }

    /// The objective and its bound at its end.
    fn run(&mut self) -> (Time, Time) {
        let mut open_work = None;
        while let (StopReason::Halted(Halt::Work), next) = self.turn(open_work, false) {
            open_work = next.map(|next| self.share_out(next));
        }
        self.best.as_ref().map(|best| (best.objective, best.objective_bound)).unwrap()
    }

    /// Works on its shares for a while, which may or may not finish them.
    fn share_out(&mut self, open_work: OpenWork) -> OpenWork {
        let mut shares = vec![open_work];
        for _ in 0..self.rng.usize(..12) {
            let share = shares.swap_remove(self.rng.usize(..shares.len()));
            if let Some(halves) = share.halve(self.problem.instance()).filter(|_| self.rng.bool()) {
                self.halvings += 1;
                shares.extend(halves);
            } else {
                shares.extend(self.turn(Some(share), true).1);
            }
        }
        let mut whole = shares.pop().unwrap();
        shares.iter().for_each(|share| whole.absorb(share).unwrap());
        whole
    }
}

fn without_tabu(method: Method) -> Options {
    Options { method, parts: Parts { tabu: false, ..Options::default().parts }, ..Options::default() }
}

fn optimum_of(instance: &Instance) -> Time {
    let outcome = solve(instance, Options { method: Method::Dp, ..Options::default() }).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::Optimal);
    outcome.best.lower_bound
}

#[test]
fn pieces_of_stages_hold_the_optimum() {
    let mut halvings = [0; 2];
    for (seed, (instance, optimum)) in small_cases(1000).enumerate() {
        for (method, halvings) in [Method::Dp, Method::Ordered].into_iter().zip(&mut halvings) {
            let mut options = without_tabu(method);
            (options.parts.shaving, options.parts.bound) = (false, seed % 2 == 0);
            let mut chain = Chain::new(&instance, options, seed);
            assert_eq!(chain.run(), (optimum, optimum), "{method:?} {instance:?}");
            *halvings += chain.halvings;
        }
    }
    assert!(halvings[0] > 10 && halvings[1] > 100, "{halvings:?}");
}

#[test]
fn pieces_of_a_beam_never_claim_too_much() {
    let mut unproven = 0;
    for seed in 0..150 {
        let instance = random_instance(&mut Rng::with_seed(seed), 7, 5);
        let optimum = optimum_of(&instance);
        for method in [Method::Dp, Method::Ordered] {
            let options = Options { beam: Some(4), ..without_tabu(method) };
            let (makespan, bound) = Chain::new(&instance, options, seed as usize).run();
            assert!(bound <= optimum && optimum <= makespan, "{method:?}, seed {seed}");
            unproven += usize::from(bound < makespan);
        }
    }
    assert!(unproven > 30, "{unproven}");
}

#[test]
fn chains_of_turns_agree_with_whole_runs() {
    for (options, (jobs, machines), count) in [
        (Options::default(), (10, 9), 60),
        (without_tabu(Method::Dp), (8, 7), 80),
        (without_tabu(Method::Ordered), (6, 5), 80),
    ] {
        let mut halvings = 0;
        for seed in 0..count {
            let instance = random_instance(&mut Rng::with_seed(seed), jobs, machines);
            let (optimum, mut chain) = (optimum_of(&instance), Chain::new(&instance, options.clone(), seed as usize));
            assert_eq!(chain.run(), (optimum, optimum), "{:?}, seed {seed}", options.method);
            halvings += chain.halvings;
        }
        assert!(halvings > 30, "{:?}: {halvings}", options.method);
    }
}

#[test]
fn a_memory_limit_divides_the_stages_and_keeps_the_proof() {
    for (method, jobs, machines) in [(Method::Dp, 10, 8), (Method::Ordered, 9, 6)] {
        let mut divided = 0;
        for seed in 0..12 {
            // Jobs that all visit the first half of the machines first make for wide stages.
            let mut rng = Rng::with_seed(seed);
            let route = |_| {
                let mut route: Vec<_> = (0..machines).map(|machine| (machine, rng.i64(1..100))).collect();
                route.chunks_mut(machines / 2).for_each(|half| rng.shuffle(half));
                route
            };
            let instance = Instance::from_routes(&(0..jobs).map(route).collect::<Vec<_>>()).unwrap();
            let mut options = Options { memory_limit: 400_000, ..without_tabu(method) };
            options.parts.shaving = false;
            let outcome = solve(&instance, options).unwrap();
            let optimum = solve(&instance, Options::default()).unwrap().best.lower_bound;
            assert_eq!([outcome.best.makespan, outcome.best.lower_bound], [optimum; 2], "{method:?}, seed {seed}");
            divided += usize::from(outcome.passes.iter().any(|pass| pass.beam.is_none() && pass.pieces > 1));
        }
        assert!(divided >= 3, "{method:?}: {divided}");
    }
}

#[test]
fn damaged_open_work_is_refused_or_run_without_a_fault() {
    let (mut rng, mut counts) = (Rng::with_seed(0), [0; 2]);
    for (seed, method) in (0..90).zip([Method::Auto, Method::Dp, Method::Ordered].into_iter().cycle()) {
        let instance = random_instance(&mut Rng::with_seed(seed), 10, 9);
        let mut chain = Chain::new(&instance, Options { method, ..Options::default() }, 0);
        let Some(bytes) = chain.turn(None, false).1.map(|open_work| open_work.to_bytes()) else { continue };
        assert!(OpenWork::from_bytes(&instance.clone().into(), &bytes[..bytes.len() - 1]).is_err());
        for _ in 0..30 {
            let mut bytes = bytes.clone();
            let at = rng.usize(..bytes.len()).min(rng.usize(..bytes.len()));
            bytes[at] = rng.u8(..);
            let read = OpenWork::from_bytes(&instance.clone().into(), &bytes);
            counts[usize::from(read.is_ok())] += 1;
            if let Ok(open_work) = read {
                open_work.halve(&instance);
                // As a share it concludes nothing from what the damage has taken away.
                let kept = chain.best.clone();
                chain.turn(Some(open_work), true);
                chain.best = kept;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn chains_of_turns_on_shops_end_at_the_optimum() {
    let larger = (0..40).map(|seed| {
        let shop = random_shop(&mut Rng::with_seed(seed), 5, 4);
        let optimum = solve(&Problem::of(Arc::new(shop.clone())), Options::default()).unwrap().best.objective;
        (shop, optimum)
    });
    let mut halvings = [0; 2];
    for (seed, (shop, optimum)) in small_shops(100).chain(larger).enumerate() {
        let problem = Problem::of(Arc::new(shop));
        for (options, halvings) in [Options::default(), without_tabu(Method::Dp)].into_iter().zip(&mut halvings) {
            let mut chain = Chain::new(&problem, options, seed);
            assert_eq!(chain.run(), (optimum, optimum), "seed {seed}, {:?}", chain.options.method);
            *halvings += chain.halvings;
        }
    }
    assert!(halvings.iter().all(|&count| count > 5), "{halvings:?}");
}
