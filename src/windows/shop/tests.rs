//! Each rule against exhaustive search.

use fastrand::Rng;

use super::*;
use crate::model::Assumption::*;
use crate::model::shop_testing::{each_shop_schedule, optimum, random_data, shop_count, small_shops};
use crate::model::{JobData, LimitCheck, Limits, Objective, Shop, ShopData, StepData, Time};
use crate::timing::{build, simple_bound};
use crate::windows::Vectors;

/// A schedule's modes and starts by operation, and its objective.
type Known = (Vec<usize>, Vec<Time>, Time);

/// Some of the schedules near the optimum, and one of the worst.
fn schedules(shop: &Shop, rng: &mut Rng) -> Vec<Known> {
    let mut all = Vec::new();
    each_shop_schedule(shop, &mut |modes, starts, _, objective| all.push((modes.to_vec(), starts.to_vec(), objective)));
    rng.shuffle(&mut all);
    all.sort_by_key(|known| known.2);
    let worst = all.pop();
    all.into_iter().take(6).chain(worst).collect()
}

/// The cells that say just this schedule.
fn cells_of(layout: &ShopLayout<i16>, (modes, starts, _): &Known) -> Vec<(usize, Time)> {
    let shop = layout.shop();
    let worked = |op: usize| shop.calendar(shop.machine(modes[op])).worked(starts[op]);
    let end = |op: usize| shop.calendar(shop.machine(modes[op])).span(starts[op], shop.duration(modes[op])).1;
    let value = |cell: usize| match layout.variable(cell) {
        Variable::Mode(mode) => (modes[shop.op(mode)] == mode).then(|| worked(shop.op(mode))),
        Variable::Start(op) => Some(starts[op]),
        Variable::JobEnd(job) => shop.route(job).last().map(|op| end(op) + shop.lag(op)),
        Variable::Choice(mode) => Some(Time::from(modes[shop.op(mode)] == mode)),
        Variable::Order(..) => None,
    };
    let both = |cell: usize| {
        value(cell)
            .map(|value| [(cell, value), (cell + 1, layout.top() - value - Time::from(layout.durations()[cell]))])
    };
    (0..layout.cell_count()).step_by(2).filter_map(both).flatten().collect()
}

#[test]
fn propagation_keeps_a_schedule_while_the_windows_close_in_on_it() {
    let (limits, mut refuted) = (Limits::none(), 0);
    let vectors: Vec<_> = Vectors::available().collect();
    for (seed, (shop, best)) in (0..).zip(small_shops(1500)) {
        let mut rng = Rng::with_seed(seed);
        for known in schedules(&shop, &mut rng) {
            let layout = ShopLayout::<i16>::new(&shop, known.2 + rng.i64(0..3));
            let mut propagator = ShopPropagator::new(&layout, known.2, vectors[rng.usize(..vectors.len())], &limits);
            let (mut windows, mut cells) = (layout.initial().to_vec(), cells_of(&layout, &known));
            assert!(propagator.settle(&mut windows), "{shop:?}");
            rng.shuffle(&mut cells);
            for &(cell, value) in &cells {
                assert!(cells.iter().all(|&(cell, most)| Time::from(windows[cell]) <= most), "{shop:?} {known:?}");
                assert!(propagator.raise(&mut windows, cell, value) && propagator.propagate(&mut windows), "{shop:?}");
            }
            assert!(propagator.settle(&mut windows), "{shop:?}");
        }
        let layout = ShopLayout::<i16>::new(&shop, best);
        let mut below = ShopPropagator::new(&layout, best - 1, vectors[0], &limits);
        refuted += usize::from(best > simple_bound(&shop) && !below.settle(&mut layout.initial().to_vec()));
    }
    assert!(refuted > 300, "{refuted}");
}

#[test]
fn a_group_is_overloaded_though_none_of_its_machines_is() {
    let mut data = random_data(&mut Rng::with_seed(0), 0, 0);
    data.machines.resize_with(2, Default::default);
    data.machines[1].hours.downtime = vec![(2, 4)];
    let step = StepData { modes: vec![(0, 3), (1, 3)], lag: 0, family: 0 };
    data.jobs = vec![JobData { release: 0, due: None, weight: 1, steps: vec![step] }; 6];
    let (shop, limits) = (Shop::new(&ShopData { objective: Objective::Makespan, ..data }).unwrap(), Limits::none());
    let layout = ShopLayout::<i16>::new(&shop, 20);
    let fits = |target| {
        ShopPropagator::new(&layout, target, Vectors::widest(), &limits).settle(&mut layout.initial().to_vec())
    };
    assert_eq!((fits(9), fits(10)), (false, true));
}

/// Shops with a sum for an objective and few machines, each with its optimum.
fn crowded_shops(count: u64) -> impl Iterator<Item = (Shop, Time)> {
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (jobs, machines) = [(5, 1), (6, 1), (4, 2), (3, 3)][rng.usize(..4)];
        let objective = [Objective::Tardiness, Objective::LateJobs, Objective::FlowTime][rng.usize(..3)];
        let shop = Shop::new(&ShopData { objective, ..random_data(&mut rng, jobs, machines) }).unwrap();
        let best = optimum(&shop);
        (shop, best)
    })
}

#[test]
fn queueing_never_passes_the_optimum_and_often_meets_it() {
    let (limits, mut met) = (Limits::none(), 0);
    for (shop, best) in crowded_shops(1000) {
        let layout = ShopLayout::<i16>::new(&shop, best);
        let mut windows = layout.initial().to_vec();
        assert!(ShopPropagator::new(&layout, best, Vectors::widest(), &limits).settle(&mut windows), "{shop:?}");
        let least: Time =
            layout.job_ends(&windows).into_iter().enumerate().map(|(job, end)| shop.job_cost(job, end)).sum();
        let extra = |machine| queueing::Queueing::default().extra_cost(&layout, &windows, machine);
        let bound = least + (0..shop.machine_count()).map(extra).max().unwrap();
        assert!(bound <= best, "{shop:?}");
        met += usize::from(bound == best && best > least);
    }
    assert!(met > 10, "{met}");
}

#[test]
fn the_backlog_never_passes_the_optimum_and_often_meets_it() {
    let (limits, mut met) = (Limits::none(), 0);
    for (shop, best) in crowded_shops(shop_count(1000)) {
        let layout = ShopLayout::<i16>::new(&shop, best);
        let mut settled = layout.initial().to_vec();
        assert!(ShopPropagator::new(&layout, best, Vectors::widest(), &limits).settle(&mut settled));
        let bound = |windows| backlog_bound(&shop, &layout.job_ends(windows), &mut LimitCheck::new(&limits)).unwrap();
        assert!(bound(&settled) <= best && bound(layout.initial()) <= best, "{shop:?}");
        met += usize::from(bound(layout.initial()) == best && best > simple_bound(&shop));
    }
    assert!(met > 20, "{met}");
}

#[test]
fn prices_never_pass_the_optimum_and_often_meet_it() {
    let (limits, mut met) = (Limits::none(), 0);
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        for ((shop, best), periods) in crowded_shops(300).zip([3, 8, 20, 200].into_iter().cycle()) {
            let known = build(&shop, shop.ops_in_order().map(|op| shop.modes(op).start));
            let mut prices = Prices::with_periods(&shop, &known, periods, &limits).unwrap();
            let bound = std::iter::from_fn(|| (!prices.is_settled()).then(|| prices.round())).max().unwrap();
            assert!(bound <= best, "{shop:?}");
            met += usize::from(bound == best && best > simple_bound(&shop));
        }
    });
    assert!(met > 20, "{met}");
}

/// What the bottlenecks' checks make of a target, or `None` if propagation refutes it first.
fn bottleneck_refutes(shop: &Shop, target: Time) -> Option<bool> {
    let (layout, limits) = (ShopLayout::<i16>::new(shop, target), Limits::none());
    let mut windows = layout.initial().to_vec();
    let fits = ShopPropagator::new(&layout, target, Vectors::widest(), &limits).settle(&mut windows);
    fits.then(|| refuted_by_a_bottleneck(&layout, &windows, 1 << 24, &limits).0)
}

/// Of shops under a largest cost that `shape` has changed, those where the checks alone prove the optimum.
fn proven_by_bottlenecks(sizes: &[(usize, usize)], shape: fn(&mut Rng, &mut ShopData)) -> usize {
    let is_proven = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let ((jobs, machines), objective) = (sizes[rng.usize(..sizes.len())], rng.u8(..3));
        let objective = if objective == 0 { Objective::MaxTardiness } else { Objective::Makespan };
        let mut data = ShopData { objective, ..random_data(&mut rng, jobs, machines) };
        shape(&mut rng, &mut data);
        let shop = Shop::new(&data).unwrap();
        let best = optimum(&shop);
        assert_eq!(bottleneck_refutes(&shop, best), Some(false), "{shop:?}");
        let overlapping = shop.clone().breaking(MachineRunsOneOperation);
        assert_ne!(bottleneck_refutes(&overlapping, best - 1), Some(true), "{shop:?}");
        bottleneck_refutes(&shop, best - 1) == Some(true)
    };
    (0..shop_count(600)).filter(is_proven).count()
}

#[test]
fn tours_never_refute_the_optimum_and_often_what_lies_below() {
    let proven = proven_by_bottlenecks(&[(6, 1), (7, 1), (4, 2)], |rng, data| {
        let (families, least) = (rng.usize(3..12), rng.i64(0..2) * 6);
        data.jobs.iter_mut().flat_map(|job| &mut job.steps).for_each(|step| step.family = rng.usize(..families));
        for machine in &mut data.machines {
            machine.family = rng.bool().then(|| rng.usize(..families));
            machine.changeovers = (0..families * families).map(|_| rng.i64(least..20)).collect();
        }
    });
    assert!(proven > 25, "{proven}");
}

#[test]
fn packing_never_refutes_the_optimum_and_often_what_lies_below() {
    let proven = proven_by_bottlenecks(&[(5, 2), (5, 3)], |rng, data| {
        let (machines, longest) = (data.machines.len(), rng.i64(3..30));
        data.links.clear();
        data.machines.iter_mut().for_each(|machine| machine.changeovers = [].into());
        for (number, job) in data.jobs.iter_mut().enumerate() {
            job.steps.truncate(if number == 0 { 2 } else { 1 });
            if let Some(step) = job.steps.last_mut() {
                step.modes = (0..machines).map(|machine| (machine, rng.i64(longest / 2..longest))).collect();
            }
        }
    });
    assert!(proven > 20, "{proven}");
}

/// Jobs of one step each, on machines that are all alike and free from the start.
fn on_equal_machines(rng: &mut Rng, jobs: usize, machines: usize, objective: Objective) -> Shop {
    let job = |_| {
        let duration = rng.i64(1..20);
        let step = StepData { modes: (0..machines).map(|machine| (machine, duration)).collect(), lag: 2, family: 0 };
        let weight = if objective == Objective::LateJobs { rng.i64(1..9) } else { 3 };
        JobData { release: 0, due: Some(rng.i64(0..50)), weight, steps: vec![step] }
    };
    let (jobs, machines) = ((0..jobs).map(job).collect(), vec![Default::default(); machines]);
    Shop::new(&ShopData { jobs, machines, objective, links: Vec::new() }).unwrap()
}

#[test]
fn the_backlog_is_exact_for_late_jobs_on_one_machine_and_for_flow_time_on_equal_ones() {
    for (seed, (machines, objective)) in
        (0..60).zip([(1, Objective::LateJobs), (2, Objective::FlowTime)].into_iter().cycle())
    {
        let (shop, limits) = (on_equal_machines(&mut Rng::with_seed(seed), 6, machines, objective), Limits::none());
        let ends: Vec<_> = (0..shop.job_count()).map(|job| shop.least_duration(job) + shop.lag(job)).collect();
        assert_eq!(backlog_bound(&shop, &ends, &mut LimitCheck::new(&limits)), Ok(optimum(&shop)), "{shop:?}");
    }
}

/// The simple bound of such a shop is what it would cost if the broken assumption held nothing back.
#[test]
fn no_rule_refutes_a_target_by_an_assumption_that_the_shop_breaks() {
    let limits = Limits::none();
    for (shop, best) in crowded_shops(300).chain(small_shops(300)) {
        for broken in [EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation] {
            let shop = shop.clone().breaking(broken);
            let target = if broken == MachineRunsOneOperation { simple_bound(&shop) } else { 0 };
            let layout = ShopLayout::<i16>::new(&shop, best);
            let mut windows = layout.initial().to_vec();
            let mut propagator = ShopPropagator::new(&layout, target, Vectors::widest(), &limits);
            assert!(propagator.settle(&mut windows), "{broken:?} {shop:?}");
            let backlog = backlog_bound(&shop, &layout.job_ends(&windows), &mut LimitCheck::new(&limits)).unwrap();
            assert!(backlog <= target, "{broken:?} {shop:?}");
            let known = build(&shop, shop.ops_in_order().map(|op| shop.modes(op).start));
            assert!(Prices::new(&shop, &known, usize::MAX, &limits).unwrap().is_none());
        }
    }
}

#[test]
fn a_link_carries_a_head_forward_and_a_tail_back() {
    let step = |machine, lag| StepData { modes: vec![(machine, 3)], lag, family: 0 };
    let job = |step| JobData { steps: vec![step], ..JobData::default() };
    let (jobs, machines) = ([step(0, 2), step(1, 0)].map(job).into(), vec![Default::default(); 2]);
    let shop = Shop::new(&ShopData { jobs, machines, links: vec![[0, 1]], ..ShopData::default() }).unwrap();
    let (layout, limits) = (ShopLayout::<i16>::new(&shop, 8), Limits::none());
    let mut propagator = ShopPropagator::new(&layout, 8, Vectors::widest(), &limits);
    let mut windows = layout.initial().to_vec();
    assert!(propagator.settle(&mut windows));
    assert_eq!([0, 1].map(|mode| layout.slack(&windows, layout.window(mode))), [0, 0]);
    let mut delayed = layout.initial().to_vec();
    assert!(!(propagator.raise(&mut delayed, layout.window(0), 1) && propagator.propagate(&mut delayed)));
}
