//! Which schedules a population keeps.
//!
//! Members must keep a distance from better ones, which shrinks to nothing over an *epoch* (after
//! Constantino and Segura, 2022). Only the best goes on to the next epoch, which is longer.

use fastrand::Rng;

use crate::model::Time;

pub(super) const MIN_MEMBERS: usize = 3;
pub(super) const MAX_MEMBERS: usize = 30;

/// The factor from the length of one epoch to the next.
pub(super) const GROWTH: u64 = 6;

/// An epoch is made up to this many times as long, sooner than leave the next too little.
const STRETCH: u64 = 3;

pub trait Member {
    fn objective(&self) -> Time;

    fn distance(&self, other: &Self) -> u64;
}

/// Its beginning and length are in work.
pub(super) struct Epoch {
    begin: u64,
    pub length: u64,
    /// The number of members.
    pub size: usize,
    /// The mean distance between members when the epoch first had all of them.
    spread: Option<u64>,
}

impl Epoch {
    pub fn new(begin: u64, length: u64, size: usize) -> Self {
        Self { begin, length, size, spread: None }
    }

    /// A length for the first epoch, of about `shortest` or more, with which a later one ends at `work_budget`.
    pub fn first_length(shortest: u64, work_budget: Option<u64>) -> u64 {
        let lengths =
            std::iter::successors(work_budget.map(|all| all / GROWTH * (GROWTH - 1)), |length| Some(length / GROWTH));
        let length = lengths.take_while(|&length| length >= shortest).last();
        length.unwrap_or(shortest.min(work_budget.unwrap_or(u64::MAX)).max(1))
    }

    /// The part of it that is over after `work` in all.
    pub fn progress(&self, work: u64) -> f32 {
        ((work - self.begin) as f32 / self.length as f32).min(1.0)
    }

    /// Moves its end to that of all work, which is `left` away, if it would end later or too shortly before.
    pub fn fit(&mut self, work: u64, left: u64) {
        let to_the_end = (work - self.begin).saturating_add(left);
        if to_the_end < self.length.saturating_mul(STRETCH) {
            self.length = to_the_end.max(1);
        }
    }

    /// Sorts the members, best first, and drops those that are too many. Returns whether the epoch is
    /// over after `work` in all.
    pub fn select<M: Member>(&mut self, members: &mut Vec<M>, work: u64) -> bool {
        // Of equal ones the newer comes first, so that the members drift along plateaus.
        members.reverse();
        members.sort_by_key(M::objective);
        let done = work - self.begin;
        if done >= self.length {
            members.truncate(1);
        } else if members.len() > self.size {
            let spread = *self.spread.get_or_insert_with(|| {
                let distances = members.windows(2).map(|pair| pair[0].distance(&pair[1]));
                distances.fold(0, u64::saturating_add) / (members.len() - 1) as u64
            });
            let left = 1.0 - done as f64 / self.length as f64;
            keep_apart(members, self.size, 1 + (spread as f64 * left / 2.0) as u64);
        }
        done >= self.length
    }
}

/// Keeps `size` of the sorted members: each the best that is `distance` from those kept, or else the farthest.
fn keep_apart<M: Member>(members: &mut Vec<M>, size: usize, distance: u64) {
    let mut others: Vec<_> = members.drain(..).map(|member| (u64::MAX, member)).collect();
    while members.len() < size {
        let apart = others.iter().position(|&(nearest, _)| nearest >= distance);
        let Some(next) = apart.or_else(|| (0..others.len()).max_by_key(|&at| others[at].0)) else { break };
        let (_, kept) = others.remove(next);
        others.iter_mut().for_each(|(nearest, other)| *nearest = kept.distance(other).min(*nearest));
        members.push(kept);
    }
}

/// The members of an epoch that lasts so many steps of tabu search.
pub(super) fn tabu_members(steps: f64) -> usize {
    ((steps.cbrt() * 0.07) as usize).clamp(MIN_MEMBERS, MAX_MEMBERS)
}

/// Two different members at random.
pub(super) fn parents<'m, M>(members: &'m [M], rng: &mut Rng) -> (&'m M, &'m M) {
    let (first, second) = (rng.usize(..members.len()), rng.usize(..members.len() - 1));
    (&members[first], &members[second + usize::from(second >= first)])
}
