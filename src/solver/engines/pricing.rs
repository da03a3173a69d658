//! Raises the bound of a sum by prices on the machines' time.

use crate::model::{Halt, Time};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::report::Activity;
use crate::solver::work::Work;
use crate::windows::Prices;

/// The part of a run that prices may take.
pub(super) const PRICES_FRACTION: f64 = 0.2;

/// A start that a round of prices looks at.
const PRICING: Work = 6;

/// The parts of the prices' work that their first periods may take, and within which shorter ones may follow.
/// Prices have one thread, and with more than this the schedules of 40 orders were 6% worse.
const PLANNED: (f64, f64) = (0.5, 0.25);

/// The periods are halved if the present ones have closed at least this part of the gap.
const LEAST_GAIN: f64 = 0.005;

pub(super) enum Pricing<'a> {
    Waiting,
    /// With the run's bound before the present periods, and the starts that all rounds have looked at.
    Running {
        prices: Box<Prices<'a>>,
        bound: Time,
        starts: usize,
    },
    Done,
}

impl<'a> Pricing<'a> {
    pub fn new(context: &Context) -> Self {
        if context.problem.objective().is_sum() && context.keeps_its_state() { Self::Waiting } else { Self::Done }
    }

    pub fn advance(&mut self, context: &'a Context, work: Work) -> Result<(), Halt> {
        let (incumbent, limits) = (&context.incumbent, &context.limits);
        incumbent.begin(Activity::Bound);
        if let Self::Running { prices, starts, .. } = self
            && !prices.is_settled()
        {
            let end = context.work().saturating_add(work);
            while context.work() < end && !prices.is_settled() {
                incumbent.raise_bound(prices.round(), Activity::Bound);
                *starts += prices.size();
                context.spend(prices.size() as Work * PRICING)?;
            }
            return Ok(());
        }
        let allowed = context.work_budget().map_or(f64::MAX, |budget| PRICES_FRACTION * (budget / PRICING) as f64);
        let gap = incumbent.gap();
        let (next, starts) = match std::mem::replace(self, Self::Done) {
            Self::Waiting => {
                (Prices::new(context.shop(), &incumbent.best(), (PLANNED.0 * allowed) as usize, limits), 0)
            }
            Self::Running { prices, bound, starts }
                if (gap.start - bound) as f64 >= LEAST_GAIN * (gap.end - bound) as f64 =>
            {
                (prices.halved((PLANNED.1 * allowed - starts as f64) as usize, limits), starts)
            }
            _ => (Ok(None), 0),
        };
        let Some(prices) = if_it_fits(next)?.flatten() else { return context.spend(PRICING) };
        let size = prices.size();
        *self = Self::Running { prices: Box::new(prices), bound: gap.start, starts };
        context.spend(3 * size as Work * PRICING)
    }
}
