//! Simulated annealing whose steps cost the same on an instance of any size.
//!
//! The schedule is cut into stretches of time, which are annealed side by side for a few rounds. Each only
//! reorders its own operations, so together they give a feasible schedule again. Then it is cut elsewhere.

mod stretch;
mod timed;

use fastrand::Rng;
use rayon::prelude::*;

use self::stretch::Stretch;
use self::timed::Timed;
use crate::model::{Instance, Limits, Schedule, Time};

/// The first and the last temperature, in mean durations. Chosen on random instances of 600 to 10,000 operations.
const TEMPERATURES: (f32, f32) = (0.21, 0.03);

/// The rounds of sweeps between two cuttings.
const ROUNDS: usize = 16;

/// The operations of a stretch that fits the processor's cache.
const CACHED: usize = 20_000;

/// The least time that a stretch spans, in mean durations. Both sides of a cut may use up the same slack, and that
/// must stay small beside the gains. From `FINISH` on it is four times as much.
const SPAN: f32 = 64.0;
const FINISH: f32 = 0.9;

pub struct Annealing<'a> {
    instance: &'a Instance,
    current: Timed,
    mean_duration: f32,
    rng: Rng,
    best: Vec<usize>,
    best_makespan: Time,
}

impl<'a> Annealing<'a> {
    /// `best` is the sequence to start from, in the order of the starts.
    pub fn new(instance: &'a Instance, best: Vec<usize>, seed: u64) -> Self {
        let current = Timed::new(instance, best.iter().copied());
        let mean_duration = (instance.mean_duration() as f32).max(1.0);
        Self { instance, best_makespan: current.makespan, current, mean_duration, rng: Rng::with_seed(seed), best }
    }

    /// About how many bytes it holds.
    pub fn bytes(instance: &Instance) -> usize {
        200 * instance.op_count() + 112 * (instance.job_count() + instance.machine_count())
    }

    /// The work of one [`advance`](Self::advance), in the units of tabu search.
    pub fn step_work(instance: &Instance) -> u64 {
        (14 * ROUNDS as u64 + 16) * instance.op_count() as u64 + 1000
    }

    pub fn best_makespan(&self) -> Time {
        self.best_makespan
    }

    pub fn best(&self) -> Schedule {
        Schedule::from_sequence(self.instance, self.best.iter().copied())
    }

    /// Anneals every stretch once, with work for `threads`. `progress` goes from 0 to 1 as it cools.
    pub fn advance(&mut self, progress: f32, threads: usize, limits: &Limits) {
        let (whole, count) = (&self.current, self.instance.op_count());
        let temperature = TEMPERATURES.0 * (TEMPERATURES.1 / TEMPERATURES.0).powf(progress);
        let span = SPAN * self.mean_duration * if progress < FINISH { 1.0 } else { 4.0 };
        let stretches =
            count.div_ceil(CACHED).next_multiple_of(threads).min((whole.makespan as f32 / span) as usize).max(1);
        let length = count.div_ceil(stretches).max(1);
        let (shift, seed) = (if stretches > 1 { self.rng.usize(..length) } else { 0 }, self.rng.u64(..));
        let anneal = |from: usize, to: usize| {
            let places = from.min(count)..to.min(count);
            if places.is_empty() {
                return Vec::new();
            }
            let seed = seed.wrapping_add(from as u64);
            let mut stretch = Stretch::new(self.instance, whole, places, self.mean_duration, seed);
            (0..ROUNDS).take_while(|_| limits.check().is_ok()).for_each(|_| stretch.round(temperature));
            stretch.order().iter().map(|&own| whole.ops[from + own as usize].op).collect()
        };
        // The last stretch is cut short by the shift, so its task also takes what comes before the first.
        let task = |at: usize| {
            let first = if at + 1 == stretches { anneal(0, shift) } else { Vec::new() };
            (first, anneal(shift + at * length, shift + (at + 1) * length))
        };
        let (firsts, others): (Vec<_>, Vec<_>) = (0..stretches).into_par_iter().with_max_len(1).map(task).unzip();
        self.current = Timed::new(self.instance, firsts.iter().chain(&others).flatten().map(|&op| op as usize));
        if self.current.makespan < self.best_makespan {
            (self.best, self.best_makespan) = (self.current.sequence().collect(), self.current.makespan);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::local::{Rule, Waits, dispatch};
    use crate::model::testing::random_instance;
    use crate::model::verify;

    #[test]
    fn it_shortens_schedules_in_one_stretch_or_several() {
        let limits = Limits::none();
        for (size, threads, seeds) in [(10, 1, 100), (120, 3, 3)] {
            let (mut before, mut after) = (0, 0);
            for seed in 0..seeds {
                let instance = random_instance(&mut Rng::with_seed(seed), size, size);
                let start = dispatch(&instance, Rule::Random, Waits::Never, seed, &limits);
                let mut annealing = Annealing::new(&instance, start.sequence(&instance), seed);
                (0..10).for_each(|step| annealing.advance(step as f32 / 9.0, threads, &limits));
                assert_eq!(verify(&instance, &annealing.best().starts), Ok(annealing.best_makespan()), "seed {seed}");
                (before, after) = (before + start.makespan, after + annealing.best_makespan());
            }
            assert!(100 * after < 93 * before, "{before} {after}");
        }
    }
}
