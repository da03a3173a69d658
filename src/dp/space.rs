//! What the stage loop asks of a state space.

use std::ops::Range;

use super::Counts;
use crate::model::{Instance, Time, Word};

/// Where things lie in a state's row of words. A row ends in its *header*, which holds all that the
/// stage loop reads; the positions below count from the header's start.
#[derive(Clone, Debug)]
pub struct Shape {
    pub len: usize,
    pub header: usize,
    /// λ: how many operations of each job are scheduled. Padded with zeros to whole packs.
    pub steps: Range<usize>,
    /// Within a class, `a` dominates `b` when `a`'s offer is nowhere above `b`'s need. Whole packs.
    pub offer: Range<usize>,
    pub need: Range<usize>,
    /// No completion that meets the target ends sooner. Of a complete state, its makespan.
    pub bound: usize,
    /// The words of the whole row that inspection shows.
    pub shown: Vec<usize>,
    /// Stored times are this many times the instance's own, plus less than one unit.
    pub scale: Time,
}

impl Shape {
    pub fn header_len(&self) -> usize {
        self.len - self.header
    }

    #[inline]
    pub fn steps_of<'a, W>(&self, row: &'a [W]) -> &'a [W] {
        &row[self.header..][self.steps.clone()]
    }

    pub fn bound_of<W: Word>(&self, row: &[W]) -> Time {
        row[self.header + self.bound].time() / self.scale
    }
}

/// What became of a new state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The beam keeps the states of least rank.
    Alive { rank: i64 },
    /// Each of its completions makes an operation wait needlessly.
    Delayed,
    /// None of its completions meets the target.
    Bounded,
}

/// The states of a dynamic programme that looks for the best makespan up to some target.
pub trait Space: Sync {
    type Word: Word;
    /// One thread's buffers.
    type Scratch: Send;

    /// Whether [`preview`](Self::preview) works. It pays when building a state is dear.
    const PREVIEWS: bool;
    /// Whether the lexicographically least sequence wins among states with equal offers.
    const ORDERS_TIES: bool;
    /// Parents whose children are worth a task of their own: some tens of microseconds of work.
    const GRAIN: usize;

    /// Its operations are the moves: all that the loop asks of one is its job.
    fn instance(&self) -> &Instance;

    /// The moves in a complete sequence.
    fn stage_count(&self) -> usize {
        self.instance().op_count()
    }

    fn shape(&self) -> &Shape;
    fn scratch(&self) -> Self::Scratch;

    /// The [work](crate::windows::Propagator::work) of the propagation done with these buffers, if any.
    fn filtered(&self, _scratch: &Self::Scratch) -> u64 {
        0
    }

    /// The state with nothing scheduled.
    fn root(&self) -> Vec<Self::Word>;

    /// Adds to `ops` the operations worth appending to `parent`, and counts those passed over.
    fn expand(&self, scratch: &mut Self::Scratch, parent: &[Self::Word], ops: &mut Vec<u32>, passed_over: &mut Counts);

    /// A guess at how well the child that appends `op` would rank, for far less than it takes to build: the more,
    /// the better. It is asked only of a parent that was ranked.
    fn promise(&self, _scratch: &mut Self::Scratch, _parent: &[Self::Word], _op: usize) -> Option<f32> {
        None
    }

    /// Writes a child's offer, and a need that is at most its real one.
    fn preview(&self, _parent: &[Self::Word], _op: usize, _header: &mut [Self::Word]) {}

    /// Announces the class of the children that are built next.
    fn enter_class(&self, _scratch: &mut Self::Scratch, _steps: &[Self::Word]) {}

    /// Turns `row`, a copy of a parent, into the child that appends `op`. The rank may be left at
    /// zero unless `ranked`. With [`PREVIEWS`](Self::PREVIEWS), a bounded child keeps a valid offer.
    fn build(&self, scratch: &mut Self::Scratch, row: &mut [Self::Word], op: usize, ranked: bool) -> Verdict;
}

/// A time as a word. One that does not fit becomes the last before [`FAR`](Word::FAR).
#[inline]
pub(super) fn word<W: Word>(time: Time) -> W {
    W::of(time.min(W::FAR.time() - 1))
}
