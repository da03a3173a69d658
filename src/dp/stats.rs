//! What each stage did, and how long it took.

use std::ops::AddAssign;
use std::time::Instant;

/// The phases of a stage, in the order of [`StageStats::seconds`].
pub const PHASES: [&str; 5] = ["expand", "group", "bound", "dominate", "cut"];

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Expand,
    Group,
    Bound,
    Dominate,
    Cut,
}

/// What became of the states that a stage generated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub delayed: usize,
    pub bounded: usize,
    pub dominated: usize,
    /// Dropped by the beam or by the limit on expansions.
    pub cut: usize,
    pub kept: usize,
    /// Classes with a state left after dominance, before the beam.
    pub classes: usize,
}

impl Counts {
    pub fn generated(&self) -> usize {
        self.delayed + self.bounded + self.dominated + self.cut + self.kept
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.delayed += other.delayed;
        self.bounded += other.bounded;
        self.dominated += other.dominated;
        self.cut += other.cut;
        self.kept += other.kept;
        self.classes += other.classes;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StageStats {
    pub counts: Counts,
    /// The bytes held at the end of the stage.
    pub memory: usize,
    /// Wall-clock time in each of [`PHASES`].
    pub seconds: [f64; PHASES.len()],
}

/// The same stage, of another piece.
impl AddAssign for StageStats {
    fn add_assign(&mut self, other: Self) {
        self.counts += other.counts;
        self.memory = self.memory.max(other.memory);
        self.seconds.iter_mut().zip(other.seconds).for_each(|(own, other)| *own += other);
    }
}

/// Books the time since the last lap to a phase.
pub(super) struct Stopwatch {
    pub seconds: [f64; PHASES.len()],
    last: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { seconds: Default::default(), last: Instant::now() }
    }

    pub fn lap(&mut self, phase: Phase) {
        self.seconds[phase as usize] += self.split();
    }

    /// Books the lap to the phases in the proportions that the threads spent in them.
    pub fn lap_parallel<'a>(&mut self, threads: impl Iterator<Item = &'a Stopwatch> + Clone) {
        let total: f64 = threads.clone().flat_map(|thread| thread.seconds).sum();
        let factor = if total > 0.0 { self.split() / total } else { 0.0 };
        for thread in threads {
            for (own, part) in self.seconds.iter_mut().zip(thread.seconds) {
                *own += part * factor;
            }
        }
    }

    fn split(&mut self) -> f64 {
        let before = std::mem::replace(&mut self.last, Instant::now());
        (self.last - before).as_secs_f64()
    }
}
