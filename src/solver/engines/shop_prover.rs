//! Raises a shop's lower bound: by propagation and relaxations, then by splitting and, for a sum, by prices.

use std::cell::OnceCell;

use super::target_search::{MAX_SPLIT_OPS, TargetSearch};
use crate::model::{Halt, Lease, LimitCheck, Time};
use crate::solver::context::Context;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::{ShopSplitter, ShopVariables};
use crate::windows::{Lane, Prices, ShopLayout, ShopPropagator, backlog_bound};

/// The layout and the few rows of windows that a run holds, for each mode, and for each job and machine.
const BYTES_PER_MODE: usize = 500;

/// The work after which the root is left less narrow than it could be. Only very large shops reach it.
const SETTLING: u64 = 1 << 22;

/// A start that a round of prices looks at.
const PRICING: Work = 6;

/// The part of a run that prices may take. They begin once splitting's own part has fallen to this.
const PRICES_FRACTION: f64 = 0.2;

/// The windows of a shop's empty schedule, and the lower bounds that come from them alone.
pub(in crate::solver) struct ShopRoot<'a, W> {
    context: &'a Context,
    /// It is made when first needed, by when the best schedule may be better, and the windows narrower.
    layout: OnceCell<ShopLayout<'a, W>>,
    _lease: Lease,
}

/// Windows that hold every schedule up to a target that they do not refute.
struct Bisection<W> {
    target: Time,
    windows: Vec<W>,
    refuted_any: bool,
}

impl ShopRoot<'_, Time> {
    /// The largest value that the windows hold from now on.
    pub fn largest(context: &Context) -> Time {
        ShopLayout::largest(context.shop(), context.incumbent.upper_bound() - 1)
    }
}

impl<'a, W: Lane> ShopRoot<'a, W> {
    /// `W` must hold [`largest`](ShopRoot::largest).
    pub fn new(context: &'a Context) -> Result<Self, Halt> {
        let shop = context.shop();
        let lease =
            context.limits.lease(BYTES_PER_MODE * (shop.mode_count() + shop.job_count() + shop.machine_count()))?;
        Ok(Self { context, layout: OnceCell::new(), _lease: lease })
    }

    /// Raises the bound as far as propagation and the backlog do.
    pub fn raise_bound(&self) -> Result<(), Halt> {
        if let Some(mut bisection) = self.bisection()? {
            while self.bisect(&mut bisection)? {}
        }
        Ok(())
    }

    fn layout(&self) -> &ShopLayout<'a, W> {
        self.layout.get_or_init(|| ShopLayout::new(self.context.shop(), self.context.incumbent.upper_bound() - 1))
    }

    fn propagator(&self, target: Time) -> ShopPropagator<'_, W> {
        ShopPropagator::new(self.layout(), target, self.context.options.vectors, &self.context.limits)
    }

    /// Narrows the windows of a higher target. If that refutes this one, the lower bound rises past it.
    fn narrow(&self, from: &[W], target: Time) -> Result<Option<Vec<W>>, Halt> {
        self.context.limits.check()?;
        self.context.incumbent.begin(Activity::Bound);
        let (mut windows, mut propagator) = (from.to_vec(), self.propagator(target).with_work_limit(SETTLING));
        let fits = propagator.settle(&mut windows);
        if !fits {
            self.context.incumbent.raise_bound(target + 1, Activity::Bound);
        }
        self.context.spend((propagator.work() + 1) * work::FILTER)?;
        Ok(fits.then_some(windows))
    }

    /// The windows of all better schedules, with their target, unless there are none.
    fn better(&self) -> Result<Option<(Time, Vec<W>)>, Halt> {
        let target = self.context.incumbent.upper_bound() - 1;
        if self.context.incumbent.is_closed() {
            return Ok(None);
        }
        Ok(self.narrow(self.layout().initial(), target)?.map(|windows| (target, windows)))
    }

    fn bisection(&self) -> Result<Option<Bisection<W>>, Halt> {
        let (context, shop) = (self.context, self.context.shop());
        let Some((target, windows)) = self.better()? else { return Ok(None) };
        if shop.objective().is_sum() {
            let ends = self.layout().job_ends(&windows);
            let bound = backlog_bound(shop, &ends, &mut LimitCheck::new(&context.limits))?;
            // The ends hold only for schedules that meet the target.
            context.incumbent.raise_bound(bound.min(target + 1), Activity::Bound);
            context.spend(40 * shop.op_count() as Work * work::FILTER)?;
        }
        Ok(Some(Bisection { target, windows, refuted_any: false }))
    }

    /// One step towards the least target that propagation does not refute. Returns `false` once it is there.
    fn bisect(&self, bisection: &mut Bisection<W>) -> Result<bool, Halt> {
        let gap = self.context.incumbent.gap();
        let (low, open) = (gap.start, gap.end.min(bisection.target));
        if low < open {
            // Often the bound is already that target, so it is tried first.
            let target = if bisection.refuted_any { low.midpoint(open) } else { low };
            match self.narrow(&bisection.windows, target)? {
                Some(windows) => (bisection.target, bisection.windows) = (target, windows),
                None => bisection.refuted_any = true,
            }
        }
        Ok(low < open)
    }
}

pub(in crate::solver) struct ShopProver<'a, W: Lane> {
    context: &'a Context,
    root: &'a ShopRoot<'a, W>,
    phase: Phase<'a, W>,
    pricing: Pricing<'a>,
}

enum Phase<'a, W: Lane> {
    New,
    Bisecting(Bisection<W>),
    Splitting(Box<TargetSearch<'a, ShopVariables<'a, W>>>),
    Done,
}

enum Pricing<'a> {
    Waiting,
    Running(Box<Prices<'a>>),
    Done,
}

impl<'a, W: Lane> ShopProver<'a, W> {
    pub fn new(context: &'a Context, root: &'a ShopRoot<'a, W>) -> Self {
        // A chain of short runs would begin the prices again in each.
        let has_prices = context.shop().objective().is_sum()
            && context.options.resume.turn.is_none()
            && !context.options.resume.share;
        Self { context, root, phase: Phase::New, pricing: if has_prices { Pricing::Waiting } else { Pricing::Done } }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self) -> f64 {
        if self.is_pricing() { PRICES_FRACTION } else { self.own_fraction() }
    }

    fn own_fraction(&self) -> f64 {
        match &self.phase {
            Phase::New | Phase::Bisecting(_) => 0.3,
            Phase::Splitting(search) => search.fraction(self.context),
            Phase::Done => 0.0,
        }
    }

    fn is_pricing(&self) -> bool {
        !matches!(self.pricing, Pricing::Done) && self.own_fraction() <= PRICES_FRACTION
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        if self.is_pricing() {
            return self.price(work);
        }
        match self.prove(work) {
            // The other engines may still fit, but without a proof only a limit can end them.
            Err(Halt::Memory) if self.context.work_budget().is_some() && !self.context.options.resume.share => {
                self.phase = Phase::Done
            }
            other => return other,
        }
        Ok(())
    }

    fn prove(&mut self, work: Work) -> Result<(), Halt> {
        let context = self.context;
        match &mut self.phase {
            Phase::New if context.resumes_splitting() => self.phase = self.start_splitting()?,
            Phase::New => self.phase = self.root.bisection()?.map_or(Phase::Done, Phase::Bisecting),
            Phase::Bisecting(bisection) => {
                let end = context.work().saturating_add(work);
                while context.work() < end {
                    if !self.root.bisect(bisection)? {
                        let is_small =
                            context.shop().op_count() <= MAX_SPLIT_OPS && ShopLayout::sees_changeovers(context.shop());
                        self.phase = if is_small { self.start_splitting()? } else { Phase::Done };
                        break;
                    }
                }
            }
            Phase::Splitting(_) if context.incumbent.is_closed() => self.phase = Phase::Done,
            Phase::Splitting(search) => {
                search.catch_up(context);
                if !search.advance(context, work)? {
                    self.phase = Phase::Done;
                }
            }
            Phase::Done => {}
        }
        Ok(())
    }

    fn start_splitting(&self) -> Result<Phase<'a, W>, Halt> {
        let Some((target, windows)) = self.root.better()? else { return Ok(Phase::Done) };
        let splitter =
            ShopSplitter::new(self.root.propagator(target), &windows, self.context.searchers(), &self.context.limits)?;
        TargetSearch::new(self.context, splitter, windows, Context::offer_shop).map(Phase::Splitting)
    }

    fn price(&mut self, work: Work) -> Result<(), Halt> {
        let (context, incumbent) = (self.context, &self.context.incumbent);
        incumbent.begin(Activity::Bound);
        let Pricing::Running(prices) = &mut self.pricing else {
            let known = incumbent.best_of_shop().expect("a prover begins with a schedule");
            let starts =
                context.work_budget().map_or(f64::MAX, |budget| PRICES_FRACTION * (budget / PRICING) as f64 / 2.0);
            let prices = match Prices::new(context.shop(), &known, starts as usize, &context.limits) {
                // The run can do without them.
                Err(Halt::Memory) => None,
                prices => prices?,
            };
            let size = prices.as_ref().map_or(1, Prices::size);
            self.pricing = prices.map_or(Pricing::Done, |prices| Pricing::Running(Box::new(prices)));
            return context.spend(3 * size as Work * PRICING);
        };
        let end = context.work().saturating_add(work);
        while context.work() < end && !prices.is_settled() {
            incumbent.raise_bound(prices.round(), Activity::Bound);
            context.spend(prices.size() as Work * PRICING)?;
        }
        if prices.is_settled() {
            self.pricing = Pricing::Done;
        }
        Ok(())
    }
}
