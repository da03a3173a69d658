//! A classic instance for the population: walks of tabu search, which may begin with annealing.

use std::borrow::Borrow;

use fastrand::Rng;

use super::epoch::{Member, tabu_members};
use super::walk::{Landscape, Origin, Walk};
use super::{Annealing, LARGE, Rule, Slopes, Tabu, Waits, dispatch};
use crate::model::{Instance, Limits, Schedule, Time};

/// From this many operations and this patience on, a walk from a random schedule begins with annealing.
const ANNEALED: (usize, u64) = (400, 2000);

pub struct ClassicLandscape<'a> {
    instance: &'a Instance,
    slopes: Option<Slopes<'a>>,
}

impl<'a> ClassicLandscape<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, slopes: Slopes::of(instance) }
    }
}

impl<'a> Landscape<'a> for ClassicLandscape<'a> {
    type Schedule = Schedule;
    type Member = ClassicMember;

    fn walk(&self, seed: u64) -> Box<dyn Walk + 'a> {
        let (instance, tabu) = (self.instance, Tabu::unstarted(self.instance, seed));
        Box::new(ClassicWalk { instance, tabu, patience: 0, annealing: None, annealing_work: 0 })
    }

    fn schedule(&self, sequence: Vec<usize>) -> Schedule {
        Schedule::from_sequence(self.instance, sequence)
    }

    fn sequence(&self, schedule: &Schedule) -> Vec<usize> {
        schedule.sequence(self.instance)
    }

    fn member(&self, schedule: Schedule) -> ClassicMember {
        let instance = self.instance;
        let (mut positions, mut counts) = (vec![0; instance.op_count()], vec![0; instance.machine_count()]);
        for op in schedule.sequence(instance) {
            positions[op] = counts[instance.machine(op)];
            counts[instance.machine(op)] += 1;
        }
        ClassicMember { schedule, positions }
    }

    fn random_start(&self, rng: &mut Rng, limits: &Limits) -> Vec<usize> {
        self.sequence(&match self.slopes.as_ref().filter(|slopes| rng.f64() < slopes.flow()) {
            Some(slopes) => slopes.random_schedule(rng, limits),
            None => dispatch(self.instance, Rule::Random, Waits::Never, rng.u64(..), limits),
        })
    }

    fn child(&self, from: &Schedule, to: &Schedule, rng: &mut Rng) -> Vec<usize> {
        let (instance, mut keys) = (self.instance, Vec::with_capacity(self.instance.op_count()));
        for job in 0..instance.job_count() {
            let (part, mut moment) = (rng.f64(), 0.0_f64);
            keys.extend(instance.route(job).map(|op| {
                let start = from.starts[op] as f64 * (1.0 - part) + to.starts[op] as f64 * part;
                // Rounding must not take an operation before the last of its job.
                moment = moment.max(start + instance.duration(op) as f64 / 2.0);
                (moment.to_bits(), op)
            }));
        }
        keys.sort_unstable();
        self.sequence(&Schedule::from_sequence(instance, keys.into_iter().map(|(_, op)| op)))
    }

    fn start_work(&self, _: Origin) -> u64 {
        0
    }

    fn shortest_epoch(&self, _walks: usize) -> u64 {
        (self.instance.op_count() as u64).saturating_pow(3).saturating_mul(4)
    }

    fn bytes(&self, walks: usize, members: usize) -> usize {
        let annealing = if is_annealed(self.instance) { Annealing::bytes(self.instance) } else { 0 };
        walks * (Tabu::bytes(self.instance) + annealing)
            + members * self.instance.op_count() * (size_of::<Time>() + size_of::<u32>())
    }
}

pub struct ClassicMember {
    schedule: Schedule,
    /// Each operation's position on its machine.
    positions: Vec<u32>,
}

impl Borrow<Schedule> for ClassicMember {
    fn borrow(&self) -> &Schedule {
        &self.schedule
    }
}

impl Member for ClassicMember {
    fn objective(&self) -> Time {
        self.schedule.makespan
    }

    fn distance(&self, other: &Self) -> u64 {
        self.positions.iter().zip(&other.positions).map(|(a, b)| u64::from(a.abs_diff(*b))).sum()
    }
}

fn is_annealed(instance: &Instance) -> bool {
    (ANNEALED.0..=LARGE).contains(&instance.op_count())
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
struct ClassicWalk<'a> {
    instance: &'a Instance,
    tabu: Tabu<'a>,
    /// The steps without a new best that end a walk. It is that of the present epoch, whenever the walk began.
    patience: u64,
    /// What prepares the tabu search, with the steps that it has taken and will take.
    annealing: Option<(Annealing<'a>, u64, u64)>,
    annealing_work: u64,
}

impl Walk for ClassicWalk<'_> {
    fn plan(&mut self, length: u64) -> Option<(usize, u64)> {
        let count = self.instance.op_count();
        let steps = length as f64 / (2 * count + 100) as f64;
        let (size, least) = (tabu_members(steps), if count > LARGE { count as u64 } else { 200 });
        self.patience = least.max((steps / (8 * size * size) as f64) as u64);
        Some((size, length / (8 * size * size) as u64))
    }

    fn restart(&mut self, sequence: &[usize], _length: u64, origin: Origin, rng: &mut Rng) {
        self.tabu.restart_in_order(sequence);
        self.annealing = (origin == Origin::Rough && is_annealed(self.instance) && self.patience >= ANNEALED.1)
            .then(|| (Annealing::new(self.instance, sequence.to_vec(), rng.u64(..)), 0, self.patience / 32));
    }

    fn advance(&mut self, work: u64, floor: Time, limits: &Limits) {
        let Some((annealing, done, steps)) = &mut self.annealing else {
            return self.tabu.walk(work, self.patience, floor, limits);
        };
        *done += 1;
        annealing.advance(*done as f32 / *steps as f32, 1, limits);
        self.annealing_work += Annealing::step_work(self.instance);
        if done == steps {
            self.tabu.restart(&annealing.best());
            self.annealing = None;
        }
    }

    fn gives_way(&self) -> bool {
        true
    }

    fn is_finished(&self) -> bool {
        self.tabu.idle_steps() >= self.patience && self.annealing.is_none()
    }

    fn best_objective(&self) -> Time {
        self.tabu.best_makespan()
    }

    fn best_sequence(&self) -> Vec<usize> {
        self.tabu.best_sequence().collect()
    }

    fn work(&self) -> u64 {
        self.tabu.work() + self.annealing_work
    }
}
