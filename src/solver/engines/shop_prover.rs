//! Raises a shop's lower bound: by propagation and relaxations, then by splitting and, for a sum, by prices.

use std::cell::OnceCell;

use super::easier_targets::EasierTargets;
use super::target_search::{Exchange, MAX_SPLIT_OPS, TargetSearch};
use crate::model::{Halt, Lease, LimitCheck, Time};
use crate::solver::context::Context;
use crate::solver::incumbent::Incumbent;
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

/// The part of a run that prices may take, and the part that splitting must have fallen to before they begin.
const PRICES_FRACTION: f64 = 0.2;
const DISTANT_PROOF: f64 = 0.35;

/// A target is stuck once it has cost this many times what was expected, and this much in all.
const STUCK: (f64, Work) = (10.0, 50 * work::MILLISECOND);

/// The work on easier targets, for each unit on one that is stuck.
const EASIER_RATIO: f64 = 0.3;

/// The windows of a shop's empty schedule, and the lower bounds that come from them alone.
pub(in crate::solver) struct ShopRoot<'a, W> {
    context: &'a Context,
    /// It is made when first needed, by when the best schedule may be better, and the windows narrower.
    layout: OnceCell<ShopLayout<'a, W>>,
    _lease: Lease,
}

/// A splitter and the windows of its target.
type NewSplitter<'a, W> = (ShopSplitter<'a, W>, Vec<W>);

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

    /// For all better schedules, unless there are none.
    pub(super) fn splitter(&self) -> Result<Option<NewSplitter<'_, W>>, Halt> {
        let Some((target, windows)) = self.better()? else { return Ok(None) };
        let splitter =
            ShopSplitter::new(self.propagator(target), &windows, self.context.searchers(), &self.context.limits)?;
        Ok(Some((splitter, windows)))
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
    /// It is made when a target is first stuck.
    easier: Option<Box<EasierTargets<'a, W>>>,
    easier_owed: f64,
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

fn is_stuck<W: Lane>(search: &TargetSearch<ShopVariables<W>>) -> bool {
    search.overrun() > STUCK.0 && search.cost() > STUCK.1 as f64
}

impl<'a, W: Lane> ShopProver<'a, W> {
    pub fn new(context: &'a Context, root: &'a ShopRoot<'a, W>) -> Self {
        let has_prices = context.shop().objective().is_sum() && context.keeps_its_state();
        let pricing = if has_prices { Pricing::Waiting } else { Pricing::Done };
        Self { context, root, phase: Phase::New, pricing, easier: None, easier_owed: 0.0 }
    }

    /// The part of the run's work that it deserves: the more, the nearer a proof looks.
    pub fn fraction(&self) -> f64 {
        if self.is_pricing() { PRICES_FRACTION } else { self.own_fraction() }
    }

    fn own_fraction(&self) -> f64 {
        match &self.phase {
            Phase::New | Phase::Bisecting(_) => 0.4,
            // Even the last target is no sign of a near proof, once it is stuck.
            Phase::Splitting(search) if is_stuck(search) => {
                search.fraction(self.context).min(0.8 - 0.15 * search.overrun().log10()).max(0.1)
            }
            Phase::Splitting(search) => search.fraction(self.context),
            Phase::Done => 0.0,
        }
    }

    fn is_pricing(&self) -> bool {
        !matches!(self.pricing, Pricing::Done) && self.own_fraction() <= DISTANT_PROOF
    }

    pub fn advance(&mut self, work: Work) -> Result<(), Halt> {
        if self.is_pricing() {
            return self.price(work);
        }
        match self.prove(work) {
            // The other engines may still fit, but without a proof only a limit can end them.
            Err(Halt::Memory) if self.context.work_budget().is_some() && !self.context.options.resume.share => {
                (self.phase, self.easier) = (Phase::Done, None)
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
                search.catch_up(context)?;
                let (gap, before) = (context.incumbent.gap(), context.work());
                let ceiling = search.target().min(gap.end - 1);
                let has_easier = is_stuck(search) && ceiling > gap.start && context.keeps_its_state();
                if has_easier && self.easier_owed > 0.0 {
                    self.try_easier(ceiling, work)?;
                    self.easier_owed -= (context.work() - before) as f64;
                } else if !search.advance(context, work)? {
                    self.phase = Phase::Done;
                } else if has_easier {
                    self.easier_owed += EASIER_RATIO * (context.work() - before) as f64;
                }
            }
            Phase::Done => {}
        }
        Ok(())
    }

    fn start_splitting(&self) -> Result<Phase<'a, W>, Halt> {
        let Some((splitter, windows)) = self.root.splitter()? else { return Ok(Phase::Done) };
        let exchange = Exchange { best: Incumbent::best_of_shop, offer: Context::offer_shop };
        TargetSearch::new(self.context, splitter, windows, exchange).map(Phase::Splitting)
    }

    fn try_easier(&mut self, ceiling: Time, work: Work) -> Result<(), Halt> {
        match &mut self.easier {
            Some(easier) => easier.advance(self.context, ceiling, work)?,
            None => {
                self.easier =
                    self.root.splitter()?.map(|(splitter, windows)| Box::new(EasierTargets::new(splitter, windows)))
            }
        }
        Ok(())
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
