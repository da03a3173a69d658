//! The beam: which of a stage's survivors go on.

use rayon::prelude::*;

use super::stage::Link;
use super::worker::Survivor;

/// The ranks are first counted into this many buckets, so that only one bucket has to be sorted.
const BUCKETS: usize = 1 << 10;

/// Survivors in one task: enough to pay for waking a thread.
const GRAIN: usize = 1 << 12;

/// The survivors of one shard, whose rows lie in consecutive slots.
pub(super) struct Part<'a> {
    pub survivors: &'a [Survivor],
    pub first_slot: u32,
}

/// Writes the `slots.len()` survivors of least rank, in their order. Of equal ranks the first stay.
pub(super) fn select(parts: &[Part], mut slots: &mut [u32], mut links: &mut [Link]) {
    let total: usize = parts.iter().map(|part| part.survivors.len()).sum();
    let task_len = (parts.len() * GRAIN).div_ceil(total.max(1)).max(1);
    let (last_rank, mut ties) =
        if slots.len() < total { last_kept(parts, slots.len(), task_len) } else { (i64::MAX, total) };

    let tally = |part: &Part| {
        let count =
            |test: fn(&i64, &i64) -> bool| part.survivors.iter().filter(|state| test(&state.rank, &last_rank)).count();
        (count(i64::lt), count(i64::eq))
    };
    let tallies: Vec<_> = parts.par_iter().with_min_len(task_len).map(tally).collect();
    let outputs = tallies.into_iter().map(|(below, equal)| {
        let own_ties = equal.min(ties);
        ties -= own_ties;
        let own = ..below + own_ties;
        (own_ties, slots.split_off_mut(own).unwrap_or_default(), links.split_off_mut(own).unwrap_or_default())
    });
    let outputs: Vec<_> = outputs.collect();
    parts.par_iter().zip(outputs).with_min_len(task_len).for_each(|(part, (mut ties, slots, links))| {
        let mut at = 0;
        for (slot, state) in (part.first_slot..).zip(part.survivors) {
            if at == slots.len() {
                break;
            }
            // Written either way, since whether a state stays is hard to predict.
            (slots[at], links[at]) = (slot, state.link);
            let tie = (state.rank == last_rank) & (ties > 0);
            ties -= usize::from(tie);
            at += usize::from((state.rank < last_rank) | tie);
        }
    });
}

/// The rank of the last of `width` states to be kept, and how many of that rank are kept.
fn last_kept(parts: &[Part], width: usize, task_len: usize) -> (i64, usize) {
    let tasks =
        || parts.par_chunks(task_len).map(|parts| parts.iter().flat_map(|part| part.survivors).map(|state| state.rank));
    let (none, span) = ((i64::MAX, i64::MIN), |a: (i64, i64), b: (i64, i64)| (a.0.min(b.0), a.1.max(b.1)));
    let (least, most) = tasks().map(|ranks| ranks.map(|rank| (rank, rank)).fold(none, span)).reduce(|| none, span);
    let shift = (most.abs_diff(least) / BUCKETS as u64).checked_ilog2().map_or(0, |bits| bits + 1);
    let bucket = |rank: i64| (rank.abs_diff(least) >> shift) as usize;

    let count = |mut counts: Vec<usize>, ranks| {
        Iterator::for_each(ranks, |rank| counts[bucket(rank)] += 1);
        counts
    };
    let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let counts = tasks().fold(|| vec![0; BUCKETS], count).reduce_with(add).unwrap_or_default();
    let (mut edge, mut wanted) = (0, width);
    while counts[edge] < wanted {
        wanted -= counts[edge];
        edge += 1;
    }

    let mut ranks: Vec<i64> = tasks().flat_map_iter(|ranks| ranks.filter(|&rank| bucket(rank) == edge)).collect();
    let (before, &mut last, _) = ranks.select_nth_unstable(wanted - 1);
    (last, 1 + before.iter().filter(|&&rank| rank == last).count())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_what_a_stable_sort_would() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (count, range) = (rng.usize(1..20_000), [1, 50, 1 << 20, i64::MAX][rng.usize(..4)]);
            let survivor = |parent| Survivor { link: Link { parent, op: 0 }, rank: rng.i64(-range..range) };
            let all: Vec<_> = (0..count as u32).map(survivor).collect();
            let part_len = rng.usize(1..=count);
            let parts = all.chunks(part_len).map(|survivors| Part { survivors, first_slot: survivors[0].link.parent });
            let width = rng.usize(1..=count);
            let (mut slots, mut links) = (vec![0; width], vec![Link::default(); width]);
            select(&parts.collect::<Vec<_>>(), &mut slots, &mut links);

            let mut expected: Vec<u32> = (0..count as u32).collect();
            expected.sort_by_key(|&state| all[state as usize].rank);
            expected.truncate(width);
            expected.sort_unstable();
            assert_eq!(slots, expected, "seed {seed}");
            assert!(links.iter().map(|link| link.parent).eq(expected), "seed {seed}");
        }
    }
}
