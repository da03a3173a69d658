//! Expansion: the children that a stage could have, dealt into shards by the hash of their λ.

use std::ops::Range;
use std::sync::Arc;

use super::stage::{Link, Stage};
use super::{Counts, Space};
use crate::model::{Buffer, Halt, LimitCheck, Limits, Word};

/// The parents whose moves set the promise that a stage asks for. That is right to about a twentieth.
const SAMPLE: usize = 256;

/// A child that is not built yet.
#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    pub hash: u32,
    pub link: Link,
}

/// Hashes λ as a sum of one random key for each scheduled operation's job, so that a child's hash
/// follows from its parent's by one addition.
pub(super) struct Hasher {
    keys: Vec<u32>,
}

impl Hasher {
    pub fn new(jobs: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(0);
        Self { keys: (0..jobs).map(|_| rng.u32(..) | 1).collect() }
    }

    #[inline]
    fn of<W: Word>(&self, steps: &[W]) -> u32 {
        steps.iter().zip(&self.keys).fold(0, |sum, (step, key)| key.wrapping_mul(step.index() as u32).wrapping_add(sum))
    }
}

/// The moves from a run of consecutive parents, ordered by shard.
pub(super) struct Moves {
    moves: Buffer<Move>,
    shard_ends: Vec<u32>,
    pub passed_over: Counts,
}

/// One thread's buffers for filling [`Moves`].
pub(super) struct Expander<'a> {
    ops: Vec<u32>,
    unsorted: Buffer<Move>,
    check: LimitCheck<'a>,
}

impl Moves {
    pub fn new(limits: &Arc<Limits>) -> Self {
        Self { moves: Buffer::new(limits), shard_ends: Vec::new(), passed_over: Counts::default() }
    }

    pub fn count(&self) -> usize {
        self.moves.len()
    }

    pub fn in_shard(&self, shard: usize) -> &[Move] {
        let start = if shard == 0 { 0 } else { self.shard_ends[shard - 1] };
        &self.moves[start as usize..self.shard_ends[shard] as usize]
    }
}

impl<'a> Expander<'a> {
    pub fn new(limits: &'a Arc<Limits>) -> Self {
        Self { ops: Vec::new(), unsorted: Buffer::new(limits), check: LimitCheck::new(limits) }
    }

    /// The promise that a move needs for about `wanted` of the stage's moves to have it, from a sample of the parents.
    pub fn least_promise<S: Space>(
        &mut self,
        space: &S,
        scratch: &mut S::Scratch,
        stage: &Stage<S::Word>,
        wanted: usize,
    ) -> Option<f32> {
        let sample = (0..stage.slots.len()).step_by(stage.slots.len().div_ceil(SAMPLE).max(1));
        let (wanted, mut promises) =
            (wanted.saturating_mul(sample.len()).div_ceil(stage.slots.len().max(1)), Vec::new());
        for row in sample.map(|parent| stage.row(parent)) {
            self.ops.clear();
            space.expand(scratch, row, &mut self.ops, &mut Counts::default());
            for &op in &self.ops {
                promises.push(space.promise(scratch, row, op as usize)?);
            }
        }
        (wanted < promises.len()).then(|| *promises.select_nth_unstable_by(wanted, |a, b| b.total_cmp(a)).1)
    }

    /// Lists the moves from some parents, but for those of too little promise. [`deal`](Self::deal) hands them over.
    pub fn expand<S: Space>(
        &mut self,
        space: &S,
        scratch: &mut S::Scratch,
        hasher: &Hasher,
        stage: &Stage<S::Word>,
        parents: Range<usize>,
        least_promise: Option<f32>,
    ) -> Result<Counts, Halt> {
        let mut passed_over = Counts::default();
        self.unsorted.clear();
        for parent in parents {
            let row = stage.row(parent);
            self.ops.clear();
            space.expand(scratch, row, &mut self.ops, &mut passed_over);
            if let Some(least) = least_promise {
                let before = self.ops.len();
                self.ops.retain(|&op| space.promise(scratch, row, op as usize).is_none_or(|promise| promise >= least));
                passed_over.cut += before - self.ops.len();
            }
            let hash = hasher.of(space.shape().steps_of(row));
            self.unsorted.make_room(self.ops.len())?;
            self.unsorted.extend(self.ops.iter().map(|&op| Move {
                hash: hash.wrapping_add(hasher.keys[space.instance().job(op as usize)]),
                link: Link { parent: parent as u32, op },
            }));
            self.check.advance(hasher.keys.len())?;
        }
        Ok(passed_over)
    }

    /// Sorts the listed moves into `out` by shard, keeping their order within each.
    pub fn deal(&self, shards: usize, out: &mut Moves) -> Result<(), Halt> {
        let shard = |step: &Move| ((u64::from(step.hash) * shards as u64) >> 32) as usize;
        u32::try_from(self.unsorted.len()).map_err(|_| Halt::Memory)?;
        out.moves.refill(self.unsorted.len(), Move::default())?;
        out.shard_ends.clear();
        out.shard_ends.resize(shards, 0);
        self.unsorted.iter().for_each(|step| out.shard_ends[shard(step)] += 1);
        counts_to_starts(&mut out.shard_ends);
        for step in self.unsorted.iter() {
            let end = &mut out.shard_ends[shard(step)];
            out.moves[*end as usize] = *step;
            *end += 1;
        }
        Ok(())
    }
}

/// Replaces each count by the sum of those before it.
pub(super) fn counts_to_starts(counts: &mut [u32]) {
    let mut sum = 0;
    for count in counts {
        sum += std::mem::replace(count, sum);
    }
}
