//! The formulation of a shop that the classic engines cannot take.

use super::formulation::Formulation;
use super::root::{Bisection, Root, Search, Settled, Windows};
use super::target_search::MAX_SPLIT_OPS;
use crate::dp::{ShopSpace, Space};
use crate::local::shop::{ShopLandscape, ShopRule, dispatch};
use crate::model::{Halt, Lease, LimitCheck, ShopSchedule, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{ShopSplitter, ShopVariables, can_split};
use crate::timing::build;
use crate::windows::{Lane, ShopLayout, ShopPropagator, Side, backlog_bound, refuted_by_a_bottleneck};

/// The layout and the few rows of windows that a run holds, for each mode, and for each job and machine.
const BYTES_PER_MODE: usize = 500;

/// The work after which the root is left less narrow than it could be. Only very large shops reach it.
const SETTLING: u64 = 1 << 22;

pub(in crate::solver) struct Shops;

impl Formulation for Shops {
    type Schedule = ShopSchedule;
    type Landscape<'a> = ShopLandscape<'a>;

    fn first_schedule(context: &Context) -> Result<(), Halt> {
        let shop = context.shop();
        for rule in ShopRule::suited_to(shop.objective()) {
            context.offer(dispatch(shop, rule, 0, &context.limits), Activity::Dispatch);
            if context.incumbent.is_closed() {
                break;
            }
            context.spend(shop.mode_count() as Work * work::SHOP_DISPATCH)?;
        }
        Ok(())
    }

    fn landscape(context: &Context) -> ShopLandscape<'_> {
        ShopLandscape::new(context.shop())
    }

    fn largest(context: &Context, target: Time) -> Time {
        ShopLayout::largest(context.shop(), target)
    }

    fn largest_in_stages(context: &Context, target: Time) -> Time {
        ShopSpace::largest(context.shop(), target)
    }

    fn root<W: Lane>(context: &Context, target: Time) -> Result<impl Root<Word = W>, Halt> {
        let (shop, limits) = (context.shop(), &context.limits);
        limits.check()?;
        let lease = limits.lease(BYTES_PER_MODE * (shop.mode_count() + shop.job_count() + shop.machine_count()))?;
        Ok(ShopRoot { context, layout: ShopLayout::new(shop, target), _lease: lease })
    }
}

struct ShopRoot<'a, W> {
    context: &'a Context,
    layout: ShopLayout<'a, W>,
    _lease: Lease,
}

impl<W: Lane> ShopRoot<'_, W> {
    fn propagator(&self, target: Time) -> ShopPropagator<'_, W> {
        ShopPropagator::new(&self.layout, target, self.context.options.vectors, &self.context.limits)
    }
}

impl<W: Lane> Root for ShopRoot<'_, W> {
    type Word = W;
    type Schedule = ShopSchedule;
    type Domain<'r>
        = ShopVariables<'r, W>
    where
        Self: 'r;

    fn context(&self) -> &Context {
        self.context
    }

    fn initial(&self) -> &[W] {
        self.layout.initial()
    }

    fn settle(&self, windows: &mut Windows<W>, shaving: u64) -> Result<Settled, Halt> {
        let mut propagator = self.propagator(windows.target).with_work_limit(SETTLING);
        let fits = propagator.settle(&mut windows.cells);
        let steps = shaving.saturating_mul(work::FILTER).min(work::SECOND) as usize;
        let (is_refuted, steps) = if fits {
            refuted_by_a_bottleneck(&self.layout, &windows.cells, steps, &self.context.limits)
        } else {
            (true, 0)
        };
        let filtered = propagator.work() + steps as Work / work::FILTER + 1;
        Ok(Settled { refuted_by: is_refuted.then_some(Activity::Bound), filtered })
    }

    fn is_splittable(&self) -> bool {
        self.context.shop().op_count() <= MAX_SPLIT_OPS && can_split(self.context.shop())
    }

    fn search(&self, windows: &Windows<W>, count: usize) -> Result<Search<'_, Self>, Halt> {
        ShopSplitter::new(self.propagator(windows.target), &windows.cells, count, &self.context.limits)
    }

    fn space<'r>(&'r self, windows: &'r Windows<W>, _: Side) -> impl Space<Word = W> {
        let floor = self.context.incumbent.lower_bound();
        ShopSpace::new(&self.context.instance, &windows.cells, floor, self.propagator(windows.target))
    }

    fn schedule(&self, moves: Vec<usize>, _: Side) -> ShopSchedule {
        build(self.context.shop(), moves)
    }

    /// A sum first gets the bound of the backlog.
    fn bisection(&self) -> Result<Option<Bisection<W>>, Halt> {
        let (context, shop) = (self.context, self.context.shop());
        let Some(windows) = self.better()? else { return Ok(None) };
        if shop.objective().is_sum() {
            let ends = self.layout.job_ends(&windows.cells);
            let bound = backlog_bound(shop, &ends, &mut LimitCheck::new(&context.limits))?;
            // The ends hold only for schedules that meet the target.
            context.incumbent.raise_bound(bound.min(windows.target + 1), Activity::Bound);
            context.spend(40 * shop.op_count() as Work * work::FILTER)?;
        }
        Ok(Some(windows.into()))
    }
}
