//! The stage loop as a part of a run on a shop.

use super::pass_runner::PassRunner;
use crate::dp::ShopSpace;
use crate::model::{Halt, Lease, Time, with_word};
use crate::solver::context::Context;
use crate::solver::open_work::PassSummary;
use crate::solver::report::Activity;
use crate::solver::work;
use crate::timing::build;
use crate::windows::{Lane, ShopLayout, ShopPropagator};

/// The layout, the space and the root's windows, for each mode, job and machine.
const BYTES_PER_MODE: usize = 400;

/// The work after which the root is left less narrow than it could be. Only very large shops reach it.
const SETTLING: u64 = 1 << 22;

/// The windows of the empty schedule for one target.
pub(in crate::solver) struct ShopStages<'a, W> {
    context: &'a Context,
    layout: ShopLayout<'a, W>,
    windows: Vec<W>,
    target: Time,
    _lease: Lease,
}

impl<'a, W: Lane> ShopStages<'a, W> {
    /// `W` must hold [`ShopSpace::largest`]. If propagation refutes the target, the lower bound rises past it.
    pub fn new(context: &'a Context, target: Time) -> Result<Option<Self>, Halt> {
        let (shop, limits) = (context.shop(), &context.limits);
        limits.check()?;
        let lease = limits.lease(BYTES_PER_MODE * (shop.mode_count() + shop.job_count() + shop.machine_count()))?;
        let layout = ShopLayout::new(shop, target);
        let mut windows = layout.initial().to_vec();
        let mut propagator =
            ShopPropagator::new(&layout, target, context.options.vectors, limits).with_work_limit(SETTLING);
        let fits = propagator.settle(&mut windows);
        if !fits {
            context.incumbent.raise_bound(target + 1, Activity::Bound);
        }
        context.spend((propagator.work() + windows.len() as u64) * work::FILTER)?;
        Ok(fits.then_some(Self { context, layout, windows, target, _lease: lease }))
    }

    pub fn space(&self) -> ShopSpace<'_, W> {
        let Context { instance, options, limits, incumbent, .. } = self.context;
        let propagator = ShopPropagator::new(&self.layout, self.target, options.vectors, limits);
        ShopSpace::new(instance, &self.windows, incumbent.lower_bound(), propagator)
    }
}

/// Takes a pass through all its pieces. Each schedule that a piece finds lowers the target of those after it.
pub(in crate::solver) fn finish_shop_pass(context: &Context, mut runner: PassRunner) -> Result<PassSummary, Halt> {
    let schedule = |sequence| build(context.shop(), sequence);
    while let Some(target) = runner.next_target() {
        if target < context.incumbent.lower_bound() {
            runner.discard();
            continue;
        }
        with_word!(ShopSpace::largest(context.shop(), target), W => {
            if let Some(stages) = ShopStages::<W>::new(context, target)? {
                let space = stages.space();
                while runner.next_target() == Some(target) && target >= context.incumbent.lower_bound() {
                    runner.advance(&space, schedule)?;
                }
            }
        });
    }
    Ok(runner.finish())
}
