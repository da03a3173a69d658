use fastrand::Rng;

use super::acceptance::{Request, accept_best, accept_greedily};
use super::walk::planner;
use crate::local::Rule;
use crate::local::shop::tests::search;
use crate::local::shop::{ShopRule, dispatch};
use crate::model::shop_testing::random_data;
use crate::model::{JobData, Limits, MachineData, Objective, Shop, ShopData, StepData, Time, verify_shop};

/// The weight of the rejected requests, if the others are on time.
fn rejected(requests: &[Request], is_accepted: impl Fn(usize) -> bool) -> Option<Time> {
    let (mut end, mut weight) = (0.0_f64, 0);
    for (at, request) in requests.iter().enumerate() {
        if is_accepted(at) {
            end = Some(end.max(request.release) + request.duration).filter(|&end| end <= request.deadline)?;
        } else {
            weight += request.weight;
        }
    }
    Some(weight)
}

#[test]
fn the_table_rejects_the_least_weight_and_so_does_the_rule_for_equal_jobs() {
    for seed in 0..400 {
        let (mut rng, is_equal, mut deadline) = (Rng::with_seed(seed), seed % 2 == 0, 0.0);
        let request = |_| {
            deadline += f64::from(rng.u8(..7));
            let (release, weight) = if is_equal { (0.0, 1) } else { (f64::from(rng.u8(..9)), rng.i64(1..9)) };
            Request { release, duration: f64::from(rng.u8(1..10)), deadline, weight }
        };
        let requests: Vec<_> = (0..8).map(request).collect();
        let least = (0..1 << 8).filter_map(|set| rejected(&requests, |at| set >> at & 1 == 1)).min().unwrap();
        let accepted = accept_best(&requests, 1, least as usize + 1).unwrap();
        assert_eq!(rejected(&requests, |at| accepted[at]), Some(least), "seed {seed}");
        assert!(least == 0 || accept_best(&requests, 1, least as usize).is_none(), "seed {seed}");
        let accepted = accept_greedily(&requests);
        assert!(!is_equal || rejected(&requests, |at| accepted[at]) == Some(least), "seed {seed}");
    }
}

#[test]
fn planners_give_feasible_schedules() {
    let (mut schedules, limits) = (0, Limits::none());
    for (seed, objective) in (0..600).zip(Objective::ALL.into_iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let shop = Shop::new(&ShopData { objective, ..random_data(&mut rng, 10, 5) }).unwrap();
        let start = dispatch(&shop, ShopRule::Classic(Rule::Random), seed, &limits);
        let Some(mut planner) = planner(&shop, &start, rng) else { continue };
        for schedule in [0.0, 0.5, 1.0].into_iter().filter_map(|progress| planner.step(progress, &limits)) {
            assert_eq!(verify_shop(&shop, &schedule), Ok(()), "seed {seed}");
            schedules += 1;
        }
    }
    assert!(schedules > 400, "{schedules}");
}

/// Each job takes one unit of time before the bottleneck, machine 0, and one after it.
fn around_bottleneck(jobs: Vec<(JobData, Time)>, changeovers: Vec<Time>, objective: Objective) -> Shop {
    let job = |(family, (job, duration)): (usize, (JobData, Time))| {
        let steps = [(1, 1), (0, duration), (2, 1)].map(|mode| StepData { modes: vec![mode], lag: 0, family });
        JobData { steps: steps.into(), ..job }
    };
    let mut machines = vec![MachineData::default(); 3];
    machines[0].changeovers = changeovers.into();
    let jobs = jobs.into_iter().enumerate().map(job).collect();
    Shop::new(&ShopData { jobs, machines, links: Vec::new(), objective }).unwrap()
}

#[test]
fn a_bottleneck_between_other_machines_rejects_the_least_weight() {
    let mut rng = Rng::with_seed(0);
    let job =
        |_| (JobData { due: Some(rng.i64(500..5000)), weight: rng.i64(1..10), ..JobData::default() }, rng.i64(2..99));
    let mut jobs: Vec<_> = (0..150).map(job).collect();
    jobs.sort_by_key(|(job, _)| job.due);
    let request = |(job, duration): &(JobData, Time)| {
        let deadline = (job.due.unwrap() - 1) as f64;
        Request { release: 1.0, duration: *duration as f64, deadline, weight: job.weight }
    };
    let requests: Vec<_> = jobs.iter().map(request).collect();
    let accepted = accept_best(&requests, 1, 1500).unwrap();
    let least = rejected(&requests, |at| accepted[at]).unwrap();
    let shop = around_bottleneck(jobs, Vec::new(), Objective::LateJobs);
    assert_eq!(search(&shop, (2, 0), 2_000_000, least).objective, least);
}

#[test]
fn a_bottleneck_between_other_machines_finds_its_quickest_changeovers() {
    const COUNT: usize = 25;
    let (mut rng, mut tour) = (Rng::with_seed(0), Vec::from_iter(0..COUNT));
    rng.shuffle(&mut tour);
    let mut changeovers: Vec<_> = (0..COUNT * COUNT).map(|_| rng.i64(1..20)).collect();
    tour.windows(2).for_each(|pair| changeovers[pair[0] * COUNT + pair[1]] = 1);
    let shop = around_bottleneck(vec![(JobData::default(), 10); COUNT], changeovers, Objective::Makespan);
    let least = 11 * COUNT as Time + 1;
    assert_eq!(search(&shop, (1, 0), 20_000_000, least).objective, least);
}
