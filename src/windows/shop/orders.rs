//! The order of operations that take no time, which their starts may not tell.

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

    /// The operations by `key`, as far as the routes, the links and the fixed orders of chosen modes allow.
    /// There is no such sequence if these form a circle, and so no schedule.
    pub fn sequence<K: Ord>(&self, windows: &[W], key: impl Fn(usize) -> K) -> Option<Vec<usize>> {
        let chosen = self.orders().filter(|(_, modes)| modes.iter().all(|&mode| self.is_chosen(windows, mode)));
        let arc = |(cell, modes): (usize, [usize; 2])| {
            let side = (0..2).find(|side| self.is_set(windows, cell + side))?;
            Some([side, side ^ 1].map(|side| self.shop.op(modes[side])))
        };
        self.shop.ops_by(chosen.filter_map(arc).collect(), key)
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
