//! The windows of the empty schedule, and what begins there: bounds, splitting and passes.

use crate::dp::Space;
use crate::model::{Halt, Time};
use crate::solver::best::Found;
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{Domain, TreeSearch};
use crate::windows::{Lane, Side};

/// Windows that hold every schedule up to a target, and so serve any lower target too.
#[derive(Clone)]
pub(in crate::solver) struct Windows<W> {
    pub target: Time,
    pub cells: Vec<W>,
}

pub(in crate::solver) struct Bisection<W> {
    /// For the least target not refuted so far.
    pub windows: Windows<W>,
    refuted_any: bool,
    /// For each target.
    shaving: u64,
}

impl<W> Bisection<W> {
    pub fn new(windows: Windows<W>, shaving: u64) -> Self {
        Self { windows, refuted_any: false, shaving }
    }
}

impl<W> From<Windows<W>> for Bisection<W> {
    fn from(windows: Windows<W>) -> Self {
        Self::new(windows, 0)
    }
}

/// What came of settling windows.
pub(in crate::solver) struct Settled {
    /// What has refuted their target, if anything.
    pub refuted_by: Option<Activity>,
    pub filtered: u64,
}

pub(in crate::solver) type Search<'r, R> = TreeSearch<'r, <R as Root>::Domain<'r>>;

/// A search, and the windows for its target.
pub(in crate::solver) type NewSplitter<'r, R> = (Search<'r, R>, Vec<<R as Root>::Word>);

pub(in crate::solver) trait Root: Sized {
    type Word: Lane;
    type Schedule: Found;
    type Domain<'r>: Domain<Word = Self::Word, Schedule = Self::Schedule>
    where
        Self: 'r;

    fn context(&self) -> &Context;

    /// The windows before any propagation.
    fn initial(&self) -> &[Self::Word];

    /// Propagates windows for their target, and spends at most `shaving` on shaving them or, in a shop, on its bottlenecks.
    fn settle(&self, windows: &mut Windows<Self::Word>, shaving: u64) -> Result<Settled, Halt>;

    /// Whether splitting can decide the problem.
    fn is_splittable(&self) -> bool;

    /// It searches `count` subtrees side by side.
    fn search(&self, windows: &Windows<Self::Word>, count: usize) -> Result<Search<'_, Self>, Halt>;

    /// The states of a pass, and what turns the moves of a complete one into a schedule.
    fn space<'r>(&'r self, windows: &'r Windows<Self::Word>, side: Side) -> impl Space<Word = Self::Word>;
    fn schedule(&self, moves: Vec<usize>, side: Side) -> Self::Schedule;

    /// Each operation's head and tail, where shaving makes them dear to find again.
    fn save(&self, _windows: &Windows<Self::Word>) -> Option<Vec<[Time; 2]>> {
        None
    }

    /// The windows that were saved. They have to be narrowed before use, to their target or a lower one.
    fn restore(&self, _saved: &[[Time; 2]]) -> Windows<Self::Word> {
        self.widest()
    }

    /// Lets narrow passes look near the best schedule for about `work`, if the space allows that.
    fn search_corridors(&self, _work: Work) -> Result<(), Halt> {
        Ok(())
    }

    /// Where the search for the least target begins, unless no better schedule is left.
    fn bisection(&self) -> Result<Option<Bisection<Self::Word>>, Halt> {
        Ok(Some(self.widest().into()))
    }

    /// The windows for any target that it was made for.
    fn widest(&self) -> Windows<Self::Word> {
        Windows { target: Time::MAX, cells: self.initial().to_vec() }
    }

    /// Narrows windows to a target. If that refutes the target, the lower bound rises past it.
    fn narrow(
        &self,
        from: &Windows<Self::Word>,
        target: Time,
        shaving: u64,
    ) -> Result<Option<Windows<Self::Word>>, Halt> {
        assert!(target <= from.target, "windows do not serve a higher target");
        let (context, mut windows) = (self.context(), Windows { target, cells: from.cells.clone() });
        context.limits.check()?;
        context.incumbent.begin(Activity::Bound);
        let Settled { refuted_by, filtered } = self.settle(&mut windows, shaving)?;
        refuted_by.inspect(|&activity| context.incumbent.raise_bound(target + 1, activity));
        context.spend(filtered * work::FILTER)?;
        Ok(refuted_by.is_none().then_some(windows))
    }

    /// The windows of all better schedules, unless there are none.
    fn better(&self) -> Result<Option<Windows<Self::Word>>, Halt> {
        let context = self.context();
        if context.incumbent.is_closed() { Ok(None) } else { self.narrow(&self.widest(), context.top_target(), 0) }
    }

    /// One step towards the least target that propagation does not refute. Returns `false` once it is there.
    fn bisect(&self, bisection: &mut Bisection<Self::Word>) -> Result<bool, Halt> {
        let gap = self.context().incumbent.gap();
        let (low, open) = (gap.start, gap.end.min(bisection.windows.target));
        if low < open {
            // Often the bound is already that target, so it is tried first.
            let target = if bisection.refuted_any { low.midpoint(open) } else { low };
            match self.narrow(&bisection.windows, target, bisection.shaving)? {
                Some(narrower) => bisection.windows = narrower,
                None => bisection.refuted_any = true,
            }
        }
        Ok(low < open)
    }

    /// A search for all better schedules, unless there are none. Where memory is short, it has fewer subtrees.
    fn splitter(&self) -> Result<Option<NewSplitter<'_, Self>>, Halt> {
        let Some(windows) = self.better()? else { return Ok(None) };
        let mut count = self.context().searchers();
        loop {
            match self.search(&windows, count) {
                // The nodes of its subtrees need room too.
                Err(Halt::Memory) if count > 1 => count = count.div_ceil(4),
                search => return Ok(Some((search?, windows.cells))),
            }
        }
    }
}
