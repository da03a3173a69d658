//! The branching rule and dominance against exhaustive search, with no other engine to find the optimum first.

use fastrand::Rng;

use super::*;
use crate::dp::{Pass, PassOptions};
use crate::model::shop_testing::{linked, optimum, random_data, shop_count, small_shops};
use crate::model::{JobData, Limits, MachineData, Objective, ShopData, StepData, verify_shop, with_word};
use crate::timing::{build, simple_bound};
use crate::windows::Vectors;

/// The best objective that a pass finds, and the bound that it proves on those up to `target`.
fn search(shop: &Shop, target: Time, beam: Option<usize>, dominance: bool) -> (Option<Time>, Time) {
    let (limits, modes) = (Limits::none(), shop.modes_as_instance());
    with_word!(ShopSpace::largest(shop, target), W => {
        let layout = ShopLayout::<W>::new(shop, target);
        let (mut propagator, mut windows) = (ShopPropagator::new(&layout, target, Vectors::widest(), &limits), layout.initial().to_vec());
        if !propagator.settle(&mut windows) {
            return (None, Time::MAX);
        }
        let space = ShopSpace::new(&modes, &windows, 0, propagator);
        let mut pass = Pass::new(&space, PassOptions { beam, dominance }, &limits).unwrap();
        while !pass.is_over() {
            pass.step().unwrap();
        }
        let best = pass.best().map(|sequence| build(shop, sequence));
        best.iter().for_each(|best| assert_eq!(verify_shop(shop, best), Ok(())));
        (best.map(|best| best.objective), pass.proven())
    })
}

/// A loose target leaves the work to the rules, and a tight one to the windows that they rely on.
fn check(shop: &Shop, optimum: Time) {
    for (slack, dominance) in [(0, true), (2, true), (1000, true), (1000, false)] {
        assert_eq!(search(shop, optimum + slack, None, dominance).0, Some(optimum), "{slack} {dominance} {shop:?}");
    }
    assert!(optimum == 0 || search(shop, optimum - 1, None, true).0.is_none(), "{shop:?}");
}

#[test]
fn an_exact_pass_finds_the_optimum() {
    small_shops(shop_count(600)).for_each(|(shop, optimum)| check(&shop, optimum));
}

/// Changeovers that dwarf the durations make for long chains, and for detours that pay.
fn with_long_changeovers(seed: u64, jobs: usize, machines: usize) -> Shop {
    let mut rng = Rng::with_seed(seed);
    let mut data = random_data(&mut rng, jobs, machines);
    data.jobs.iter_mut().flat_map(|job| &mut job.steps).for_each(|step| step.family = rng.usize(..4));
    for machine in &mut data.machines {
        let (base, spread) = [(0, 0), (9, 1), (0, 12)][rng.usize(..3)];
        let mut time = |from: usize, to: usize| Time::from(from != to) * (base + rng.i64(0..=spread));
        machine.changeovers = (0..16).map(|at| time(at / 4, at % 4)).collect();
    }
    Shop::new(&data).unwrap()
}

#[test]
fn long_changeovers_lose_no_optimum() {
    for shop in (0..shop_count(400)).map(|seed| with_long_changeovers(seed, 3, 3)) {
        check(&shop, optimum(&shop));
    }
}

/// Links that cross make states differ in more than when their jobs and machines are free.
#[test]
fn many_links_lose_no_optimum() {
    for seed in 0..shop_count(600) {
        let mut rng = Rng::with_seed(seed);
        let (jobs, machines) = [(3, 3), (4, 2), (5, 2)][rng.usize(..3)];
        let data = if rng.bool() {
            with_long_changeovers(seed, jobs, machines).data()
        } else {
            random_data(&mut rng, jobs, machines)
        };
        let shop = Shop::new(&(0..3).fold(data, |data, _| linked(&mut rng, data))).unwrap();
        check(&shop, optimum(&shop));
    }
}

/// The first job would end first on machine 0, but sooner still on machine 1, behind the job that saves its changeover.
#[test]
fn a_shortcut_on_another_machine_is_not_passed_over() {
    let job = |modes, family| JobData { steps: vec![StepData { modes, lag: 0, family }], ..JobData::default() };
    let changeovers = [[0, 0, 20], [0, 0, 0], [20, 20, 0]].as_flattened().into();
    let data = ShopData {
        jobs: vec![job(vec![(0, 5), (1, 1)], 2), job(vec![(1, 1)], 1)],
        machines: vec![MachineData::default(), MachineData { family: Some(0), changeovers, ..MachineData::default() }],
        ..ShopData::default()
    };
    check(&Shop::new(&data).unwrap(), 2);
}

/// A job of its own brings many families to each machine, and runs when all else is over.
#[test]
fn many_families_lose_no_optimum() {
    for seed in 0..150 {
        let mut data = with_long_changeovers(seed, 4, 2).data();
        data.objective = Objective::FlowTime;
        let expected = optimum(&Shop::new(&data).unwrap());
        let step = |at: usize| StepData { modes: vec![(at % 2, 1)], lag: 0, family: 4 + at / 2 };
        let steps = (0..70).map(step).collect();
        data.jobs.push(JobData { release: 2000, due: None, weight: 0, steps });
        for table in data.machines.iter_mut().map(|machine| &mut machine.changeovers) {
            let own =
                |from: usize, to: usize| if from.max(to) < table.len().isqrt() { table[from * 4 + to] } else { 0 };
            *table = (0..104 * 104).map(|at| own(at / 104, at % 104)).collect();
        }
        let shop = Shop::new(&data).unwrap();
        assert_eq!(search(&shop, expected + 30, None, true).0, Some(expected), "{seed}");
    }
}

#[test]
fn a_narrow_beam_proves_only_what_is_true() {
    let (mut missed, mut proved) = (0, 0);
    for (shop, optimum) in small_shops(1000) {
        let (found, proven) = search(&shop, optimum + 1000, Some(2), true);
        assert!(proven <= optimum, "{shop:?}");
        missed += usize::from(found != Some(optimum));
        proved += usize::from(proven > simple_bound(&shop));
    }
    assert!(missed > 30 && proved > 30, "{missed} {proved}");
}
