//! Dispatching by slope index (after Palmer, 1965), for instances whose jobs flow through the machines in a similar order.
//!
//! There a job with most of its work on the late machines should go early, or those machines wait at the start, and
//! the early ones at the end. Local search moves one operation at a time, and is slow to bring whole jobs into that order.
//! Such a schedule is no shorter than one by another rule, but it is a better one to search from.

use fastrand::Rng;

use super::dispatch::dispatch_by;
use crate::model::{Instance, Limits, Schedule};

/// With less [`flow`](Slopes::flow) than this the slopes say too little.
const LEAST_FLOW: f64 = 1.0 / 3.0;

/// The most that chance adds to a slope or takes from it, in standard deviations of the slopes.
const NOISE: f64 = 0.5;

pub(super) struct Slopes<'a> {
    instance: &'a Instance,
    /// By job, its mean work on a late machine less that on an early one, in standard deviations.
    slopes: Vec<f64>,
    flow: f64,
}

impl<'a> Slopes<'a> {
    /// `None` if the machines come in no common order, or all jobs have the same slope.
    pub fn of(instance: &'a Instance) -> Option<Self> {
        // From -1/2 at the beginning of a route to 1/2 at its end.
        let place = |op: usize| (instance.step(op) as f64 + 0.5) / instance.route(instance.job(op)).len() as f64 - 0.5;
        let mean_place =
            |machine| instance.ops_on(machine).map(place).sum::<f64>() / instance.ops_on(machine).len().max(1) as f64;
        let places: Vec<f64> = (0..instance.machine_count()).map(mean_place).collect();
        let ops = 0..instance.op_count();
        let explained: f64 = ops.clone().map(|op| places[instance.machine(op)].powi(2)).sum();
        let flow = explained / ops.map(|op| place(op).powi(2)).sum::<f64>().max(f64::MIN_POSITIVE);
        if flow < LEAST_FLOW {
            return None;
        }

        let sum_of = |sign: f64| places.iter().map(|place| (sign * place).max(0.0)).sum::<f64>().max(f64::MIN_POSITIVE);
        let (early, late) = (sum_of(-1.0), sum_of(1.0));
        let weight = |place: f64| place / if place < 0.0 { early } else { late };
        let weighted = |op: usize| instance.duration(op) as f64 * weight(places[instance.machine(op)]);
        let slopes: Vec<f64> = (0..instance.job_count()).map(|job| instance.route(job).map(weighted).sum()).collect();
        let mean = slopes.iter().sum::<f64>() / slopes.len() as f64;
        let deviation = (slopes.iter().map(|slope| (slope - mean).powi(2)).sum::<f64>() / slopes.len() as f64).sqrt();
        let slopes = slopes.into_iter().map(|slope| (slope - mean) / deviation).collect();
        (deviation > 0.0).then_some(Self { instance, slopes, flow })
    }

    /// The part of the variance of the operations' places in their routes that their machines explain.
    /// It is 1 in a flow shop, and about one over the number of jobs where routes are random.
    pub fn flow(&self) -> f64 {
        self.flow
    }

    /// The non-delay schedule in which the job of greatest slope goes first, once chance has changed the slopes a little.
    pub fn random_schedule(&self, rng: &mut Rng, limits: &Limits) -> Schedule {
        let keys = |(job, slope): (usize, &f64)| {
            let key = (slope + NOISE * (2.0 * rng.f64() - 1.0)) * -1e9;
            self.instance.route(job).map(move |_| key as i64)
        };
        dispatch_by(self.instance, &self.slopes.iter().enumerate().flat_map(keys).collect::<Vec<_>>(), limits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::local::{Rule, Tabu, Waits, dispatch};
    use crate::model::testing::random_instance;
    use crate::model::verify;

    /// Each job visits the machines of one stage in a random order, then those of the next.
    fn in_stages(rng: &mut Rng, stages: usize) -> Instance {
        let route = |_| {
            let mut machines: Vec<usize> = (0..12).collect();
            machines.chunks_mut(12 / stages).for_each(|stage| rng.shuffle(stage));
            machines.into_iter().map(|machine| (machine, rng.i64(1..100))).collect()
        };
        Instance::from_routes(&(0..40).map(route).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn the_flow_tells_flow_shops_from_two_stages_and_from_random_routes() {
        let flow = |stages| Slopes::of(&in_stages(&mut Rng::with_seed(1), stages)).map(|slopes| slopes.flow());
        assert_eq!(flow(1), None);
        assert!((flow(2).unwrap() - 0.76).abs() < 0.02);
        assert!((flow(12).unwrap() - 1.0).abs() < 1e-9);
    }

    #[test]
    fn in_two_stages_a_walk_from_the_slopes_ends_lower_than_one_from_a_random_schedule() {
        let (limits, mut totals) = (Limits::none(), [0, 0]);
        for seed in 0..10 {
            let mut rng = Rng::with_seed(seed);
            let instance = in_stages(&mut rng, 2);
            let by_slopes = Slopes::of(&instance).unwrap().random_schedule(&mut rng, &limits);
            let at_random = dispatch(&instance, Rule::Random, Waits::Never, seed, &limits);
            for (total, start) in totals.iter_mut().zip([by_slopes, at_random]) {
                let mut tabu = Tabu::new(&instance, &start, seed);
                tabu.walk(5_000_000, u64::MAX, 0, &limits);
                *total += tabu.best_makespan();
            }
        }
        assert!(100 * totals[0] < 98 * totals[1], "{totals:?}");
    }

    #[test]
    fn schedules_are_feasible_whatever_the_instance() {
        let (limits, mut checked) = (Limits::none(), 0);
        for seed in 0..600 {
            let mut rng = Rng::with_seed(seed);
            let instance = random_instance(&mut rng, 4, 4);
            let Some(slopes) = Slopes::of(&instance) else { continue };
            let schedule = slopes.random_schedule(&mut rng, &limits);
            assert_eq!(verify(&instance, &schedule.starts), Ok(schedule.makespan), "seed {seed}");
            checked += 1;
        }
        assert!(checked > 100, "{checked}");
    }
}
