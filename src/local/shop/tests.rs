use fastrand::Rng;

use super::proposals::Proposals;
use super::sum::Sum;
use super::{ShopLandscape, ShopRule, dispatch};
use crate::local::{Population, Rule};
use crate::model::shop_testing::{random_data, random_shop, scaled, small_shops};
use crate::model::{Hours, Limits, MAX_HORIZON, Objective, Shop, ShopData, ShopSchedule, verify_shop};
use crate::timing::{BACK, Graph, Insertion, build};

fn random_start(shop: &Shop, seed: u64) -> ShopSchedule {
    dispatch(shop, ShopRule::Classic(Rule::Random), seed, &Limits::none())
}

fn random_graph(shop: &Shop, seed: u64) -> Graph<'_, false> {
    let mut graph = Graph::new(shop);
    graph.load(&random_start(shop, seed).sequence);
    graph
}

/// Checks the graph's order and times against the rule for time and the checker.
fn checked_schedule(graph: &Graph<false>) -> ShopSchedule {
    let (shop, schedule) = (graph.shop, build(graph.shop, graph.sequence()));
    assert_eq!(verify_shop(shop, &schedule), Ok(()));
    for (op, node) in graph.nodes.iter().enumerate().take(shop.op_count()) {
        assert_eq!(graph.order()[node.position as usize], op as u32);
        assert_eq!(graph.moment(node.machine, node.start()), schedule.starts[op], "{shop:?}");
        assert_eq!(node.job_reach[BACK], schedule.ends[op] + shop.lag(op), "{shop:?}");
    }
    schedule
}

/// The best schedule after about `work`, or once it is down to `floor`.
pub(super) fn search(shop: &Shop, walks: (usize, u64), work: u64, floor: i64) -> ShopSchedule {
    let (limits, mut best) = (Limits::none(), random_start(shop, 0));
    let mut population = Population::new(ShopLandscape::new(shop), &best, walks, Some(work), &limits).unwrap();
    while population.work() < work && best.objective > floor {
        population.advance(work / 50, None, floor);
        if let Some(better) = population.best_below(best.objective) {
            assert_eq!(verify_shop(shop, &better), Ok(()));
            assert!(better.objective < best.objective, "{shop:?}");
            best = better;
        }
    }
    best
}

#[test]
fn an_insertion_is_refused_or_keeps_the_graph_true() {
    let (mut made, mut refused) = (0, 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let shop = random_shop(&mut rng, 6, 4);
        let mut graph = random_graph(&shop, seed);
        for _ in 0..shop.op_count() * 3 {
            let (mode, before) = (rng.usize(..shop.mode_count()), graph.nodes.clone());
            let (op, machine) = (shop.op(mode) as u32, shop.machine(mode));
            let others = graph.order().iter().copied().filter(|&other| other != op);
            let places = others.filter(|&other| graph.node(other).machine as usize == machine);
            let after = rng.choice(Vec::from_iter(places.chain([graph.machine_mark(machine)]))).unwrap();
            if graph.insert(Insertion { op, mode: mode as u32, after }) {
                graph.keep();
                graph.time(0, 0);
                assert_eq!(checked_schedule(&graph).modes[op as usize], mode);
                made += 1;
            } else {
                graph.undo();
                assert_eq!(graph.nodes, before, "seed {seed}");
                refused += 1;
            }
        }
    }
    assert!(made > 2000 && refused > 500, "{made} {refused}");
}

#[test]
fn a_trial_keeps_the_sum_exact_or_leaves_no_trace() {
    let (mut kept, mut undone) = (0, 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let objective = [Objective::Tardiness, Objective::LateJobs, Objective::FlowTime][seed as usize % 3];
        let shop = Shop::new(&ShopData { objective, ..random_data(&mut rng, 20, 5) }).unwrap();
        let mut graph = random_graph(&shop, seed);
        let (mut sum, mut proposals) = (Sum::new(&graph), Proposals::new(&shop, seed));
        sum.load(&graph);
        for _ in 0..100 {
            let (before, objective, allowed) = (graph.nodes.clone(), sum.objective, rng.f64() * 10.0);
            if proposals.make(&mut graph, &sum) && sum.try_insertions(&mut graph, allowed) {
                assert_eq!(checked_schedule(&graph).objective, sum.objective, "seed {seed}");
                assert!(shop.objective() == Objective::LateJobs || (sum.objective - objective) as f64 <= allowed);
                kept += 1;
            } else {
                assert_eq!((&graph.nodes, sum.objective), (&before, objective), "seed {seed}");
                undone += 1;
            }
            if rng.bool() {
                sum.weigh(&graph);
            }
        }
    }
    assert!(kept > 2000 && undone > 2000, "{kept} {undone}");
}

#[test]
fn without_downtime_a_trial_gives_up_only_on_moves_that_cost_too_much() {
    let mut given_up = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let mut data = ShopData { objective: Objective::Tardiness, ..random_data(&mut rng, 20, 5) };
        data.machines.iter_mut().for_each(|machine| machine.hours = Hours::default());
        let shop = Shop::new(&data).unwrap();
        let mut graph = random_graph(&shop, seed);
        let (mut sum, mut proposals) = (Sum::new(&graph), Proposals::new(&shop, seed));
        for _ in 0..100 {
            sum.load(&graph);
            if proposals.make(&mut graph, &sum) {
                let change = build(&shop, graph.sequence()).objective - sum.objective;
                assert_eq!(sum.try_insertions(&mut graph, 2.0), change <= 2, "seed {seed}");
                given_up += usize::from(change > 2);
            }
        }
    }
    assert!(given_up > 2000, "{given_up}");
}

#[test]
fn it_finds_the_optimum_of_nearly_all_small_shops() {
    let missed = small_shops(400).filter(|(shop, optimum)| {
        let found = search(shop, (2, 0), 400_000, *optimum).objective;
        assert!(found >= *optimum, "{shop:?}");
        found > *optimum
    });
    // No move on a critical path brings in another operation as a shortcut between two families.
    assert!(missed.count() <= 2);
}

#[test]
fn a_seed_fixes_the_result() {
    let mut differs = false;
    for (seed, objective) in (0..).zip(Objective::ALL) {
        let shop = Shop::new(&ShopData { objective, ..random_data(&mut Rng::with_seed(seed), 30, 5) }).unwrap();
        let first = search(&shop, (3, 1), 300_000, 0);
        assert_eq!(first, search(&shop, (3, 1), 300_000, 0));
        differs |= first != search(&shop, (3, 2), 300_000, 0);
    }
    assert!(differs);
}

#[test]
fn the_largest_times_do_not_overflow() {
    for seed in 0..200 {
        let data = random_data(&mut Rng::with_seed(seed), 4, 3);
        let shop = Shop::new(&data).unwrap();
        let costs = (0..shop.job_count()).map(|job| shop.job_cost(job, shop.horizon()));
        let worst = costs.fold(0, |total, cost| shop.objective().combine(total, cost));
        let dues = data.jobs.iter().filter_map(|job| job.due).map(i64::abs);
        let factor = MAX_HORIZON / 50 / dues.fold(worst.max(shop.horizon()).max(20), i64::max);
        // With shifts the horizon does not grow in proportion.
        let scaled = |factor| Shop::new(&scaled(data.clone(), factor)).ok();
        let largest = [50, 25, 10, 1].into_iter().find_map(|more| scaled(factor * more));
        search(&largest.unwrap(), (1, seed), 30_000, 0);
    }
}

#[test]
fn walkers_that_share_a_long_walk_improve_a_large_shop() {
    let data = (0..).map(|seed| random_data(&mut Rng::with_seed(seed), 600, 6));
    let mut shops = data.map(|data| Shop::new(&ShopData { objective: Objective::FlowTime, ..data }).unwrap());
    let shop = shops.find(|shop| shop.op_count() >= 800).unwrap();
    // Three walkers, so that two may have the same stretch.
    assert!(search(&shop, (3, 0), 8_000_000, 0).objective < random_start(&shop, 0).objective);
}
