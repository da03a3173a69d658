//! Pairwise dominance within one class.
//!
//! Two states can each dominate the other, so the states are sorted and each is tested only against
//! those before it. Every dropped state then leads, without a cycle, to a kept one that is as good.

use std::sync::Arc;

use super::space::Shape;
use crate::model::{Buffer, Halt, LimitCheck, Limits, Word};

pub(super) struct DominanceFilter<'a, W: Word> {
    shape: &'a Shape,
    order: Buffer<(W::Sum, u32)>,
    /// The offers that a state is tested against, side by side.
    offers: Buffer<W>,
    kept: Buffer<u32>,
    check: LimitCheck<'a>,
}

impl<'a, W: Word> DominanceFilter<'a, W> {
    pub fn new(shape: &'a Shape, limits: &'a Arc<Limits>) -> Self {
        Self {
            shape,
            order: Buffer::new(limits),
            offers: Buffer::new(limits),
            kept: Buffer::new(limits),
            check: LimitCheck::new(limits),
        }
    }

    /// Starts on a class of at most `count` states.
    pub fn reset(&mut self, count: usize) -> Result<(), Halt> {
        self.order.clear();
        self.offers.clear();
        self.kept.clear();
        self.order.make_room(count)?;
        self.kept.make_room(count)?;
        self.offers.make_room(count * self.shape.offer.len())
    }

    pub fn add(&mut self, state: usize, header: &[W]) {
        let sum = W::total(&header[self.shape.need.clone()]);
        self.order.push((sum, state as u32));
    }

    /// Adds a state that cannot meet the target. Nor can any that it dominates.
    pub fn add_bounded(&mut self, header: &[W]) {
        self.offers.extend_from_slice(&header[self.shape.offer.clone()]);
    }

    /// The states that are not dominated. A state takes the place of an equal one that it `precedes`.
    pub fn undominated<'r>(
        &mut self,
        header: impl Fn(usize) -> &'r [W],
        precedes: Option<impl Fn(usize, usize) -> bool>,
    ) -> Result<&[u32], Halt> {
        let width = self.shape.offer.len();
        let bounded = self.offers.len() / width;
        self.order.sort_unstable();
        for &(_, state) in self.order.iter() {
            let own = header(state as usize);
            let (offer, need) = (&own[self.shape.offer.clone()], &own[self.shape.need.clone()]);
            match W::first_at_most(&self.offers, need) {
                None => {
                    self.offers.extend_from_slice(offer);
                    self.kept.push(state);
                }
                Some(at) => {
                    if let Some(precedes) = &precedes
                        && self.offers[at * width..][..width] == *offer
                        && precedes(state as usize, self.kept[at - bounded] as usize)
                    {
                        self.kept[at - bounded] = state;
                    }
                }
            }
            self.check.advance(self.offers.len() / 8)?;
        }
        Ok(&self.kept)
    }
}
