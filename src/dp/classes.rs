//! The hash table on λ, which groups the moves of one shard into classes.

use std::sync::Arc;

use hashbrown::hash_table::{Entry, HashTable};

use super::Space;
use super::moves::{Move, Moves, counts_to_starts};
use super::stage::{Link, Stage};
use crate::model::{Buffer, Halt, Lease, LimitCheck, Limits, Word};

/// The classes of a shard, in the order of their first moves.
pub(super) struct Classes<'a, W> {
    /// A hash and a class.
    table: HashTable<(u32, u32)>,
    table_lease: Lease,
    /// Each class's λ.
    steps: Buffer<W>,
    steps_len: usize,
    ends: Buffer<u32>,
    /// Each move with its class, and then the moves by class.
    labelled: Buffer<(u32, Link)>,
    links: Buffer<Link>,
    check: LimitCheck<'a>,
}

/// The moves of a shard share the high bits of their hashes, and the table needs both ends random.
fn spread(hash: u32) -> u64 {
    let product = u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ (product >> 32)
}

impl<'a, W: Word> Classes<'a, W> {
    pub fn new(steps_len: usize, limits: &'a Arc<Limits>) -> Self {
        Self {
            table: HashTable::new(),
            table_lease: limits.empty_lease(),
            steps: Buffer::new(limits),
            steps_len,
            ends: Buffer::new(limits),
            labelled: Buffer::new(limits),
            links: Buffer::new(limits),
            check: LimitCheck::new(limits),
        }
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn steps(&self, class: usize) -> &[W] {
        &self.steps[class * self.steps_len..][..self.steps_len]
    }

    pub fn links(&self, class: usize) -> &[Link] {
        let start = if class == 0 { 0 } else { self.ends[class - 1] };
        &self.links[start as usize..self.ends[class] as usize]
    }

    pub fn group<S: Space<Word = W>>(
        &mut self,
        space: &S,
        stage: &Stage<W>,
        moves: &[Moves],
        shard: usize,
    ) -> Result<(), Halt> {
        let count: usize = moves.iter().map(|moves| moves.in_shard(shard).len()).sum();
        u32::try_from(count).map_err(|_| Halt::Memory)?;
        self.table.clear();
        // A table is at least 7/16 full at its capacity, and has a control byte for each entry.
        self.table_lease.grow_to(count * (size_of::<(u32, u32)>() + 1) * 16 / 7)?;
        self.table.try_reserve(count, |&(hash, _)| spread(hash)).map_err(|_| Halt::Memory)?;
        self.steps.clear();
        self.ends.clear();
        self.ends.make_room(count)?;
        self.labelled.clear();
        self.labelled.make_room(count)?;
        for &step in moves.iter().flat_map(|moves| moves.in_shard(shard)) {
            let parent = space.shape().steps_of(stage.row(step.link.parent as usize));
            let class = self.class_of(step, parent, space.instance().job(step.link.op as usize))?;
            self.ends[class as usize] += 1;
            self.labelled.push((class, step.link));
            self.check.advance(self.steps_len)?;
        }
        counts_to_starts(&mut self.ends);
        self.links.refill(count, Link::default())?;
        for &(class, link) in self.labelled.iter() {
            let end = &mut self.ends[class as usize];
            self.links[*end as usize] = link;
            *end += 1;
        }
        Ok(())
    }

    /// Finds or opens the class of a move. Equal hashes are not trusted: λ itself is compared.
    #[inline]
    fn class_of(&mut self, step: Move, parent: &[W], job: usize) -> Result<u32, Halt> {
        let start = self.steps.len();
        self.steps.make_room(parent.len())?;
        self.steps.extend_from_slice(parent);
        self.steps[start + job] = parent[job] + W::ONE;
        let (known, own) = self.steps.split_at(start);
        let same =
            |&(hash, class): &(u32, u32)| hash == step.hash && known[class as usize * own.len()..][..own.len()] == *own;
        Ok(match self.table.entry(spread(step.hash), same, |&(hash, _)| spread(hash)) {
            Entry::Occupied(entry) => {
                self.steps.truncate(start);
                entry.get().1
            }
            Entry::Vacant(entry) => {
                self.ends.push(0);
                entry.insert((step.hash, self.ends.len() as u32 - 1)).get().1
            }
        })
    }
}
