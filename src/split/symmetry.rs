//! Equal jobs and equal machines: of the schedules that differ only by exchanging them, splitting looks at one.
//!
//! In any schedule, equal jobs can be renumbered by the starts of their first steps. Equal machines can then be
//! renumbered by the first operation, by number, that each runs, which moves no start. Neither changes the objective.

use std::collections::HashMap;
use std::hash::Hash;

use crate::model::Assumption::{self, NoLinks};
use crate::model::Shop;
use crate::windows::{Lane, ShopPropagator};

/// A job is described in full by its own data.
const EQUAL_JOBS: &[Assumption] = &[NoLinks];

/// Against an order that the filters have found, starts would rise by one duration a round, up to the horizon.
const MAX_ROUNDS: usize = 16;

/// Each pair is two that are equal, the lower number first.
pub(super) struct Symmetry {
    jobs: Vec<[usize; 2]>,
    machines: Vec<[usize; 2]>,
}

/// Pairs each number with the last one before it that has the same key.
fn neighbours<K: Hash + Eq>(numbers: impl Iterator<Item = usize>, key: impl Fn(usize) -> K) -> Vec<[usize; 2]> {
    let mut last = HashMap::new();
    numbers.filter_map(|number| Some([last.insert(key(number), number)?, number])).collect()
}

impl Symmetry {
    pub fn of(shop: &Shop) -> Self {
        let data = shop.data();
        let jobs = (0..shop.job_count()).filter(|&job| shop.keeps(EQUAL_JOBS) && !shop.route(job).is_empty());
        let used = (0..shop.machine_count()).filter(|&machine| shop.modes_on(machine).len() > 0);
        let mut machines = neighbours(used, |machine| {
            let work: Vec<_> = shop.modes_on(machine).map(|mode| (shop.op(mode), shop.duration(mode))).collect();
            (work, shop.ready(machine), shop.initial_family(machine), &data.machines[machine].hours)
        });
        // Tables of changeovers are too large to be keys.
        machines.retain(|&[first, second]| data.machines[first] == data.machines[second]);
        Self { jobs: neighbours(jobs, |job| &data.jobs[job]), machines }
    }

    /// Narrows propagated windows to the schedules that are numbered so, and propagates that.
    #[inline]
    pub fn narrow<W: Lane>(&self, propagator: &mut ShopPropagator<W>, windows: &mut [W]) -> bool {
        let (layout, shop) = (propagator.layout(), propagator.layout().shop());
        for _ in 0..MAX_ROUNDS {
            let mut has_changed = false;
            let mut raise = |windows: &mut [W], cell: usize, value: W| {
                has_changed |= windows[cell] < value;
                propagator.raise(windows, cell, value.time())
            };
            let starts = |pair: &[usize; 2]| pair.map(|job| layout.start(shop.route(job).start));
            let heads = self.jobs.iter().map(starts);
            let tails = self.jobs.iter().rev().map(starts).map(|[first, second]| [second + 1, first + 1]);
            for [from, to] in heads.chain(tails) {
                if !raise(windows, to, windows[from]) {
                    return false;
                }
            }
            // The second machine runs nothing up to the first operation that the first machine can run.
            for &[first, second] in &self.machines {
                for (own, twin) in shop.modes_on(first).zip(shop.modes_on(second)) {
                    if !raise(windows, layout.choice(twin) + 1, W::of(layout.top())) {
                        return false;
                    }
                    if layout.is_open(windows, own) {
                        break;
                    }
                }
            }
            if !has_changed {
                return true;
            }
            if !propagator.propagate(windows) {
                return false;
            }
        }
        true
    }
}
