//! The order of operations that take no time, which their starts may not tell.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::layout::{ShopLayout, Variable};
use crate::model::Word;

impl<W: Word> ShopLayout<'_, W> {
    /// Each [`Variable::Order`], by its first cell and its two modes.
    pub fn orders(&self) -> impl Iterator<Item = (usize, [usize; 2])> {
        (0..self.cell_count() / 2).rev().map_while(|at| match self.variable(2 * at) {
            Variable::Order(first, second) => Some((2 * at, [first, second])),
            _ => None,
        })
    }

    /// The operations by `key`, as far as the routes and the fixed orders of chosen modes allow.
    /// There is no such sequence if these form a circle, and so no schedule.
    pub fn sequence<K: Ord>(&self, windows: &[W], key: impl Fn(usize) -> K) -> Option<Vec<usize>> {
        let shop = self.shop;
        let mut arcs: Vec<_> = (0..shop.op_count()).filter_map(|op| Some([op, shop.next_in_job(op)?])).collect();
        for (cell, modes) in self.orders().filter(|(_, modes)| modes.iter().all(|&mode| self.is_chosen(windows, mode)))
        {
            let fixed = [0, 1].into_iter().find(|side| self.is_set(windows, cell + side));
            arcs.extend(fixed.map(|side| [shop.op(modes[side]), shop.op(modes[side ^ 1])]));
        }
        arcs.sort_unstable();
        let mut waits = vec![0; shop.op_count()];
        arcs.iter().for_each(|arc| waits[arc[1]] += 1);
        let entry = |op: usize| Reverse((key(op), op));
        let mut free: BinaryHeap<_> = (0..shop.op_count()).filter(|&op| waits[op] == 0).map(entry).collect();
        let mut sequence = Vec::with_capacity(shop.op_count());
        while let Some(Reverse((_, op))) = free.pop() {
            sequence.push(op);
            for &[_, next] in arcs[arcs.partition_point(|arc| arc[0] < op)..].iter().take_while(|arc| arc[0] == op) {
                waits[next] -= 1;
                free.extend((waits[next] == 0).then(|| entry(next)));
            }
        }
        (sequence.len() == shop.op_count()).then_some(sequence)
    }

    /// Fixes the orders of modes that are ruled out, which say nothing. Returns `false` if the others form a circle.
    pub(super) fn filter_orders(&self, windows: &mut [W]) -> bool {
        for (cell, modes) in self.orders() {
            if !modes.iter().all(|&mode| self.is_open(windows, mode)) && !self.is_set(windows, cell) {
                windows[cell + 1] = W::of(self.top);
            }
        }
        self.sequence(windows, |_| ()).is_some()
    }
}
