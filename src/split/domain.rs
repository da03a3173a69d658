//! What the search needs to know of the problem that it splits.

use super::Literal;
use crate::model::{Halt, Time, Word};
use crate::windows::Lane;

/// The most pivots of one variable.
pub(super) const MAX_PIVOTS: usize = 32;

/// What is to be done with windows that no pivot cuts.
pub enum Leaf<S> {
    /// They hold this schedule, which meets the target.
    Found(S),
    /// The variable at this head cell is to be cut after this value.
    Cut(usize, Time),
    Refuted,
    /// The run is due to end, so propagation may have stopped short. Nothing is known of them.
    Interrupted(Halt),
}

/// Variables, and their propagation for one target. Each thread has its own.
///
/// A variable is a pair of cells in a row of windows. Its least value is the first cell, and its greatest
/// is [`top`](Self::top) less its duration and the second cell. So a cell only ever rises.
///
/// A method that returns `false` has proved that no schedule within the windows meets the target.
pub trait Domain: Send + Sized {
    type Word: Lane;
    type Schedule: Send;

    /// Another one, with buffers of its own. The target is no higher than that of the windows it will get.
    fn for_target(&self, target: Time) -> Self;
    fn target(&self) -> Time;
    /// The moment that the second cells count back from.
    fn top(&self) -> Time;
    /// By cell. The variables' cells come first in a row, and are as many as these.
    fn durations(&self) -> &[Self::Word];
    /// The number under which the variable of a cell is saved.
    fn name(&self, cell: usize) -> usize;
    /// The first cell of a saved variable.
    fn cell(&self, name: usize) -> usize;
    /// The values, from `least` and below `greatest`, after which the variable at `cell` is worth cutting.
    fn pivots(&self, cell: usize, least: Time, greatest: Time) -> Vec<Time>;
    /// The value of each variable in a schedule, or one near it.
    fn values(&self, schedule: &Self::Schedule) -> Vec<Time>;
    /// The operations filtered so far, or the like of it.
    fn work(&self) -> u64;
    /// Propagates windows that were made for this target or a higher one.
    fn settle(&mut self, windows: &mut [Self::Word]) -> bool;
    /// Call [`propagate`](Self::propagate) next.
    fn raise(&mut self, windows: &mut [Self::Word], cell: usize, value: Time) -> bool;
    fn propagate(&mut self, windows: &mut [Self::Word]) -> bool;
    fn examine(&mut self, windows: &[Self::Word]) -> Leaf<Self::Schedule>;

    /// How far the variable at `cell` can move.
    #[inline]
    fn slack(&self, windows: &[Self::Word], cell: usize) -> Time {
        self.top() - windows[cell].time() - self.durations()[cell].time() - windows[cell ^ 1].time()
    }
}

/// The claims that the variable at head cell `cell` is at most `pivot`, and that it is more.
pub(super) fn halves(domain: &impl Domain, cell: usize, pivot: Time) -> [Literal; 2] {
    let by = Literal { cell: cell as u32 + 1, value: domain.top() - pivot - domain.durations()[cell].time() };
    [by, Literal { cell: cell as u32, value: pivot + 1 }]
}

/// Pivots about `spacing` apart, or further if they would be too many.
pub(super) fn spread(least: Time, greatest: Time, spacing: Time) -> Vec<Time> {
    let slack = greatest - least;
    let cuts = (slack / spacing.max(1)).max(slack.min(1)).min(MAX_PIVOTS as Time);
    (0..cuts).map(|cut| least + (i128::from(slack) * i128::from(2 * cut + 1) / i128::from(2 * cuts)) as Time).collect()
}

/// The sum of the binary logarithms of the windows' widths, which the bits of a float give nearly.
pub(super) fn size<W: Lane>(domain: &impl Domain<Word = W>, windows: &[W]) -> f32 {
    let end = W::of(domain.top()) + W::ONE;
    let pairs = windows.as_chunks::<2>().0.iter().zip(domain.durations().as_chunks::<2>().0);
    // A variable that no longer takes part has both cells far off, and counts as fixed.
    let widths = pairs.map(|(cells, duration)| ((end - cells[0] - cells[1]).max(duration[0] + W::ONE)) - duration[0]);
    widths.map(|width| (width.float().to_bits() >> 16) - (127 << 7)).fold(0, u32::wrapping_add) as f32 / 128.0
}
