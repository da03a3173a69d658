//! The formulation of a classic instance, and of a shop that reduces to one.

use super::formulation::Formulation;
use super::root::{Root, Search, Settled, Windows};
use super::target_search::MAX_SPLIT_OPS;
use super::{construction, corridor};
use crate::dp::{Space, WindowSpace, schedule_of};
use crate::local::ClassicLandscape;
use crate::model::{Halt, Lease, Schedule, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::Work;
use crate::split::{Splitter, Starts};
use crate::windows::{Lane, Layout, Propagator, Side, shave};

/// The layout and the few rows of windows that a run holds beside its stages, for each operation.
const BYTES_PER_OP: usize = 160;

/// The work after which the root is left less narrow than it could be. Only very large instances reach it.
const SETTLING: u64 = 1 << 24;

pub(in crate::solver) struct Classic;

impl Formulation for Classic {
    type Schedule = Schedule;
    type Landscape<'a> = ClassicLandscape<'a>;

    fn first_schedule(context: &Context) -> Result<(), Halt> {
        construction::first_schedule(context)
    }

    fn landscape(context: &Context) -> ClassicLandscape<'_> {
        ClassicLandscape::new(&context.instance)
    }

    fn largest(context: &Context, target: Time) -> Time {
        target.max(context.incumbent.upper_bound()).max(context.instance.longest_route() as Time)
    }

    fn root<W: Lane>(context: &Context, _target: Time) -> Result<impl Root<Word = W>, Halt> {
        context.limits.check()?;
        let lease = context.limits.lease(BYTES_PER_OP * context.instance.op_count())?;
        Ok(ClassicRoot { context, layout: Layout::new(&context.instance), _lease: lease })
    }
}

struct ClassicRoot<'a, W: Lane> {
    context: &'a Context,
    layout: Layout<W>,
    _lease: Lease,
}

impl<W: Lane> ClassicRoot<'_, W> {
    fn propagator(&self, target: Time) -> Propagator<'_, W> {
        Propagator::new(&self.layout, target, self.context.options.vectors, &self.context.limits)
    }
}

impl<W: Lane> Root for ClassicRoot<'_, W> {
    type Word = W;
    type Schedule = Schedule;
    type Domain<'r>
        = Starts<'r, W>
    where
        Self: 'r;

    fn context(&self) -> &Context {
        self.context
    }

    fn initial(&self) -> &[W] {
        self.layout.initial()
    }

    fn settle(&self, Windows { target, cells }: &mut Windows<W>, shaving: u64) -> Result<Settled, Halt> {
        let mut propagator = self.propagator(*target).with_work_limit(SETTLING.max(8 * cells.len() as u64));
        let (fits, filtered) = (propagator.settle(cells), propagator.work() + cells.len() as u64 / 16);
        if !(fits && shaving > 0 && self.context.options.parts.shaving) {
            return Ok(Settled { refuted_by: (!fits).then_some(Activity::Bound), filtered });
        }
        self.context.incumbent.begin(Activity::Shaving);
        let shaved = shave(cells, &propagator, shaving, &self.context.limits)?;
        Ok(Settled { refuted_by: (!shaved.fits).then_some(Activity::Shaving), filtered: filtered + shaved.work })
    }

    fn is_splittable(&self) -> bool {
        self.context.instance.op_count() <= MAX_SPLIT_OPS
    }

    fn search(&self, windows: &Windows<W>, count: usize) -> Result<Search<'_, Self>, Halt> {
        let Context { instance, options, limits, .. } = self.context;
        Splitter::new(instance, &self.layout, (&windows.cells, windows.target), options.vectors, count, limits)
    }

    fn space<'r>(&'r self, windows: &'r Windows<W>, side: Side) -> impl Space<Word = W> {
        let floor = self.context.incumbent.lower_bound();
        WindowSpace::new(&self.context.instance, &windows.cells, side, floor, self.propagator(windows.target))
    }

    fn schedule(&self, moves: Vec<usize>, side: Side) -> Schedule {
        schedule_of(&self.context.instance, moves, side)
    }

    fn save(&self, windows: &Windows<W>) -> Option<Vec<[Time; 2]>> {
        let ends = |op| [Side::Head, Side::Tail].map(|side| windows.cells[self.layout.cell(op, side)].time());
        Some((0..self.context.instance.op_count()).map(ends).collect())
    }

    fn restore(&self, saved: &[[Time; 2]]) -> Windows<W> {
        let mut windows = self.widest();
        for (op, ends) in saved.iter().enumerate() {
            for (side, &time) in [Side::Head, Side::Tail].into_iter().zip(ends) {
                let cell = &mut windows.cells[self.layout.cell(op, side)];
                *cell = W::of(time.min(W::FAR.time() - 1)).max(*cell);
            }
        }
        windows
    }

    fn search_corridors(&self, work: Work) -> Result<(), Halt> {
        corridor::search_corridors(self.context, &self.layout, work)
    }
}
