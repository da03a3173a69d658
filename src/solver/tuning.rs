//! The settings in which the plans treat classic instances and shops differently. Each was measured on its own kind.

use super::work::{self, Work};
use crate::model::Problem;

/// While a proof is near, the search for schedules shrinks once the run is this many times as old as its last gain.
/// It keeps at least the second part of its work. Gains before the third count as made then.
const STALL: (f64, f64, Work) = (3.0, 0.2, 200 * work::MILLISECOND);

/// A proof is no longer near at all once it looks so many decades dearer than all work so far.
const NEAR_DECADES: f64 = 2.0;

/// Up to this work a run counts as young.
const YOUNG: Work = 500 * work::MILLISECOND;

pub(super) struct Tuning {
    /// The work of an operation that local search times, and of one in a schedule that it hands in.
    pub walk_work: Work,
    pub hand_in_work: Work,
    /// Whether `"tabu"` begins with the bounds of the root, which are then far above the simple one.
    pub bounds_before_walks: bool,
    /// Whether most of the short search of an exact `"dp"` may wait, which suits a search that gains all along.
    pub short_search_may_wait: bool,
    /// The work of local search before the prover begins, for each pair of operations.
    pub head_start: Work,
    /// The prover's part of the work while it bisects.
    pub bisecting: f64,
    /// Its part while it splits and a proof is within reach, and what that loses for each decade beyond.
    pub splitting: (f64, f64),
    /// What is added to that part while the run is young. Small instances are proven by then, and splitting finds
    /// their optimum about as soon as local search does.
    pub young_splitting: f64,
    /// The least work of a step that counts as overrun.
    pub least_overrun: Work,
    /// Whether the cost of a target can leap, as where a job no longer makes a shift. Even the last target is
    /// then no sign of a near proof, once it has overrun.
    pub costs_leap: bool,
    /// Whether the stage loop can build schedules from their end.
    pub mirrors: bool,
    /// The rows that a pass holds for each state of its beam: two stages, the second before its cut.
    pub rows_per_state: f64,
    /// Under a beam: whether splitting waits until a pass at the full width has been cut, and what the helpers
    /// get after the first pass, for each operation beyond a small instance's.
    pub splitting_waits: bool,
    pub early_help: Work,
    /// The engines that run beside local search and the prover: annealing on a large instance, the stage loop on
    /// stretches even without a beam, splitting as a search for schedules, and one narrow pass at the bound where there is no splitting.
    pub coolings: bool,
    pub stretches: bool,
    pub guided_search: bool,
    pub pass_at_the_bound: bool,
}

const CLASSIC: Tuning = Tuning {
    walk_work: work::TABU,
    hand_in_work: 0,
    bounds_before_walks: false,
    short_search_may_wait: true,
    head_start: 25,
    bisecting: 0.3,
    splitting: (0.75, 0.12),
    young_splitting: 0.12,
    least_overrun: if cfg!(test) { 0 } else { work::SECOND },
    costs_leap: false,
    mirrors: true,
    rows_per_state: 2.5,
    splitting_waits: true,
    early_help: work::MILLISECOND,
    coolings: true,
    stretches: true,
    guided_search: true,
    pass_at_the_bound: true,
};

/// In a shop local search has more to gain, and the bound less.
const SHOP: Tuning = Tuning {
    walk_work: work::SHOP_WALK,
    hand_in_work: work::SHOP_DISPATCH,
    bounds_before_walks: true,
    short_search_may_wait: false,
    head_start: 100,
    bisecting: 0.4,
    splitting: (0.7, 0.25),
    young_splitting: 0.0,
    least_overrun: if cfg!(test) { 0 } else { 50 * work::MILLISECOND },
    costs_leap: true,
    mirrors: false,
    rows_per_state: 4.0,
    splitting_waits: false,
    early_help: 20 * work::MILLISECOND,
    coolings: false,
    stretches: false,
    guided_search: false,
    pass_at_the_bound: false,
};

impl Tuning {
    pub fn of(problem: &Problem) -> &'static Self {
        if matches!(problem, Problem::Shop(..)) { &SHOP } else { &CLASSIC }
    }

    /// Splitting's part of the work, when the proof looks so many `decades` dearer than all `work` so far.
    pub fn proof_fraction(&self, decades: f64, work: f64, work_at_gain: f64) -> f64 {
        let near = self.splitting.0 + if work < YOUNG as f64 { self.young_splitting } else { 0.0 };
        let fraction = (near - self.splitting.1 * decades).max(0.1);
        1.0 - (1.0 - fraction) * kept(decades, work, work_at_gain)
    }
}

/// The rule for a stall: the part of its work that the search for schedules keeps.
fn kept(decades: f64, work: f64, work_at_gain: f64) -> f64 {
    let least = (STALL.0 * work_at_gain.max(STALL.2 as f64) / work).clamp(STALL.1, 1.0);
    1.0 - (1.0 - decades / NEAR_DECADES).max(0.0) * (1.0 - least)
}

/// The same rule for a cluster, whose tasks are too short to see a stall. It knows only the
/// [fraction](super::OpenWork::proof_fraction) that they ask for, and its workers' time in all and at the last gain.
pub fn kept_in_a_stall(problem: &Problem, proof_fraction: f64, seconds: f64, seconds_at_gain: f64) -> f64 {
    let ((near, per_decade), second) = (Tuning::of(problem).splitting, work::SECOND as f64);
    kept(((near - proof_fraction) / per_decade).max(0.0), seconds * second, seconds_at_gain * second)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::shop_testing::small_shop;
    use crate::model::testing::random_instance;

    #[test]
    fn a_cluster_stalls_as_one_process_does() {
        let classic = Problem::from(random_instance(&mut fastrand::Rng::with_seed(0), 3, 3));
        for problem in [classic, Problem::unreduced(Arc::new(small_shop(0)))] {
            let (tuning, second) = (Tuning::of(&problem), work::SECOND as f64);
            for (decades, gain) in
                [0.0, 0.5, 1.9, 3.0, 9.0].into_iter().flat_map(|at| [(at, 0.0), (at, 20.0), (at, 90.0)])
            {
                let [asked, given] =
                    [100.0, gain].map(|gain| tuning.proof_fraction(decades, 100.0 * second, gain * second));
                let kept = kept_in_a_stall(&problem, asked, 100.0, gain);
                assert!(((1.0 - asked) * kept - (1.0 - given)).abs() < 1e-9, "{decades} {gain}");
                assert_eq!(kept < 1.0, decades < 2.0 && gain < 33.0, "{decades} {gain}");
            }
        }
    }
}
