//! The windows of the empty schedule, and the lower bounds that come from them alone.

use crate::dp::WindowSpace;
use crate::model::{Halt, Lease, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work;
use crate::split::Splitter;
use crate::windows::{Lane, Layout, Propagator, Side, shave};

/// The layout and the few rows of windows that a run holds beside its stages, for each operation.
const BYTES_PER_OP: usize = 160;

/// The work after which the root is left less narrow than it could be. Only very large instances reach it.
const SETTLING: u64 = 1 << 24;

pub(in crate::solver) struct Root<'a, W: Lane> {
    context: &'a Context,
    layout: Layout<W>,
    _lease: Lease,
}

/// Windows that hold every schedule up to a target, and so serve any lower target too.
#[derive(Clone)]
pub(in crate::solver) struct Windows<W> {
    pub target: Time,
    pub cells: Vec<W>,
}

/// A search, and the windows for its target.
pub(super) type NewSplitter<'a, W> = (Splitter<'a, W>, Vec<W>);

pub(in crate::solver) struct Bisection<W> {
    /// For the least target not refuted so far.
    pub windows: Windows<W>,
    refuted_any: bool,
}

/// The largest value that the windows and states hold, for targets up to `target`.
pub(in crate::solver) fn largest(context: &Context, target: Time) -> Time {
    target.max(context.incumbent.horizon()).max(context.instance.longest_route() as Time)
}

impl<'a, W: Lane> Root<'a, W> {
    /// `W` must hold [`largest`].
    pub fn new(context: &'a Context) -> Result<Self, Halt> {
        context.limits.check()?;
        let lease = context.limits.lease(BYTES_PER_OP * context.instance.op_count())?;
        Ok(Self { context, layout: Layout::new(&context.instance), _lease: lease })
    }

    pub fn propagator(&self, target: Time) -> Propagator<'_, W> {
        Propagator::new(&self.layout, target, self.context.options.vectors, &self.context.limits)
    }

    /// The windows for any target.
    pub fn widest(&self) -> Windows<W> {
        Windows { target: Time::MAX, cells: self.layout.initial().to_vec() }
    }

    /// Each operation's head and tail.
    pub fn save(&self, windows: &Windows<W>) -> Vec<[Time; 2]> {
        let ends = |op| [Side::Head, Side::Tail].map(|side| windows.cells[self.layout.cell(op, side)].time());
        (0..self.context.instance.op_count()).map(ends).collect()
    }

    /// The windows that were saved. They have to be narrowed before use, to their target or a lower one.
    pub fn restore(&self, saved: &[[Time; 2]]) -> Windows<W> {
        let mut windows = self.widest();
        for (op, ends) in saved.iter().enumerate() {
            for (side, &time) in [Side::Head, Side::Tail].into_iter().zip(ends) {
                let cell = &mut windows.cells[self.layout.cell(op, side)];
                *cell = W::of(time.min(W::FAR.time() - 1)).max(*cell);
            }
        }
        windows
    }

    /// Narrows windows to a target, with at most `shaving` work spent on shaving. If that refutes
    /// the target, the lower bound rises past it.
    pub fn narrow(&self, from: &Windows<W>, target: Time, shaving: u64) -> Result<Option<Windows<W>>, Halt> {
        assert!(target <= from.target, "windows do not serve a higher target");
        let (incumbent, limits) = (&self.context.incumbent, &self.context.limits);
        limits.check()?;
        let (mut cells, mut activity) = (from.cells.clone(), Activity::Bound);
        incumbent.begin(activity);
        let mut propagator = self.propagator(target).with_work_limit(SETTLING.max(8 * cells.len() as u64));
        let mut fits = propagator.settle(&mut cells);
        let mut filtered = propagator.work() + cells.len() as u64 / 16;
        if fits && shaving > 0 && self.context.options.parts.shaving {
            activity = Activity::Shaving;
            incumbent.begin(activity);
            let shaved = shave(&mut cells, &propagator, shaving, limits)?;
            (fits, filtered) = (shaved.fits, filtered + shaved.work);
        }
        if !fits {
            incumbent.raise_bound(target + 1, activity);
        }
        self.context.spend(filtered * work::FILTER)?;
        Ok(fits.then_some(Windows { target, cells }))
    }

    /// A search for all better schedules, unless there are none.
    pub(super) fn splitter(&self) -> Result<Option<NewSplitter<'_, W>>, Halt> {
        let Context { instance, options, limits, incumbent, .. } = self.context;
        let Some(Windows { cells, target }) = self.narrow(&self.widest(), incumbent.upper_bound() - 1, 0)? else {
            return Ok(None);
        };
        let splitter =
            Splitter::new(instance, &self.layout, (&cells, target), options.vectors, self.context.searchers(), limits)?;
        Ok(Some((splitter, cells)))
    }

    pub fn bisection(&self) -> Bisection<W> {
        Bisection { windows: self.widest(), refuted_any: false }
    }

    /// One step towards the least target that propagation does not refute. Returns `false` once it is there.
    pub fn bisect(&self, bisection: &mut Bisection<W>) -> Result<bool, Halt> {
        let incumbent = &self.context.incumbent;
        let (low, open) = (incumbent.lower_bound(), incumbent.upper_bound().min(bisection.windows.target));
        if low < open {
            // Often the simple bound is already that target, so it is tried first.
            let target = if bisection.refuted_any { low.midpoint(open) } else { low };
            match self.narrow(&bisection.windows, target, 0)? {
                Some(narrower) => bisection.windows = narrower,
                None => bisection.refuted_any = true,
            }
        }
        Ok(low < open)
    }

    pub fn layout(&self) -> &Layout<W> {
        &self.layout
    }

    pub fn space<'s>(&'s self, windows: &'s Windows<W>, side: Side) -> WindowSpace<'s, W> {
        let floor = self.context.incumbent.lower_bound();
        WindowSpace::new(&self.context.instance, &windows.cells, side, floor, self.propagator(windows.target))
    }
}
