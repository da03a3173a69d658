//! The states of one stage, and the parent links that outlive them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::rows::Rows;
use super::space::Shape;
use crate::model::{Buffer, Instance, Time, Word};

/// How a state arose: from which state of the stage before, by appending which operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Link {
    pub parent: u32,
    pub op: u32,
}

/// The links of one stage's states, and those of the stages before.
pub(super) struct Ancestry {
    pub links: Buffer<Link>,
    pub previous: Option<Arc<Ancestry>>,
}

impl Drop for Ancestry {
    /// Unwinds in a loop: the chain can be a million stages deep.
    fn drop(&mut self) {
        while let Some(mut previous) = self.previous.take().and_then(Arc::into_inner) {
            self.previous = previous.previous.take();
        }
    }
}

pub(super) struct Stage<W> {
    pub shape: Arc<Shape>,
    pub rows: Rows<W>,
    /// Where each state's row is. Only the order of the states is the same in every run.
    pub slots: Buffer<u32>,
    /// Absent at the root.
    pub ancestry: Option<Arc<Ancestry>>,
}

impl<W: Word> Stage<W> {
    #[inline]
    pub fn row(&self, state: usize) -> &[W] {
        self.rows.get(self.slots[state])
    }

    /// Whether the first of two children of this stage has the lexicographically smaller sequence,
    /// with operations ordered by step and then by job.
    pub fn precedes(&self, mut first: Link, mut second: Link, instance: &Instance) -> bool {
        let mut ancestry = self.ancestry.as_deref();
        while let Some(at) = ancestry.filter(|_| first.parent != second.parent) {
            (first, second) = (at.links[first.parent as usize], at.links[second.parent as usize]);
            ancestry = at.previous.as_deref();
        }
        let number = |link: Link| (instance.step(link.op as usize), link.op);
        number(first) < number(second)
    }
}

/// A stage as inspection sees it, whatever its words are.
pub trait StageView: Send + Sync {
    fn width(&self) -> usize;
    /// How many of a job's operations a state has scheduled.
    fn step(&self, state: usize, job: usize) -> usize;
    fn bound(&self, state: usize) -> Time;
    fn vector_len(&self) -> usize;
    /// Adds the state's vector to `out`, with -1 for what is finished.
    fn vector(&self, state: usize, out: &mut Vec<Time>);
    /// The operations in the order that they were appended.
    fn sequence(&self, state: usize) -> Vec<usize>;
}

impl<W: Word> StageView for Stage<W> {
    fn width(&self) -> usize {
        self.slots.len()
    }

    fn step(&self, state: usize, job: usize) -> usize {
        self.shape.steps_of(self.row(state))[job].index()
    }

    fn bound(&self, state: usize) -> Time {
        self.shape.bound_of(self.row(state))
    }

    fn vector_len(&self) -> usize {
        self.shape.shown.len()
    }

    fn vector(&self, state: usize, out: &mut Vec<Time>) {
        let words = self.shape.shown.iter().map(|&at| self.row(state)[at]);
        out.extend(words.map(|word| if word < W::FAR { word.time() / self.shape.scale } else { -1 }));
    }

    fn sequence(&self, mut state: usize) -> Vec<usize> {
        let stages = std::iter::successors(self.ancestry.as_deref(), |ancestry| ancestry.previous.as_deref());
        let backwards = stages.map(|ancestry| {
            let link = ancestry.links[state];
            state = link.parent as usize;
            link.op as usize
        });
        let mut sequence: Vec<_> = backwards.collect();
        sequence.reverse();
        sequence
    }
}
