//! Simulated annealing on the distance from the old plan, with a price on an objective above the cap.

use std::sync::Arc;

use fastrand::Rng;

use super::distance::{Distance, Slot};
use super::plan::{Goal, Plan, Totals};
use super::proposals::{fill_gaps, propose};
use super::slack::{NEVER, delayed, latest_starts};
use crate::model::{Shop, ShopSchedule, Time, verify_shop};
use crate::timing::build_held;

/// The work of the first rounds, for each operation. Later rounds are longer.
const FIRST_ROUND: u64 = 40;

/// The most work that goes into putting new jobs into the gaps of the old plan: about a tenth of a second.
const MOST_MENDING: u64 = 1_000_000;

/// The temperatures at which rounds begin, in turn, and the one at which they end. A move counts 1.
const HOT: [f64; 3] = [0.25, 0.6, 1.5];
const COLD: f64 = 0.03;

/// What the price of an excess is multiplied by at each change while there is one, and divided by while there is none.
const PRICE_STEP: f64 = 1.004;

/// The price of an excess of one usual duration stays between these.
const PRICES: (f64, f64) = (0.05, 1e5);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Best,
    OldPlan,
    Given,
}

const ORIGINS: [Origin; 4] = [Origin::OldPlan, Origin::Best, Origin::Given, Origin::Best];

/// A search that is advanced in slices. It reads no clock.
pub struct Settling {
    goal: Arc<Goal>,
    rng: Rng,
    given: ShopSchedule,
    old_order: Vec<usize>,
    best: Nearest,
    round: Round,
    rounds: usize,
    work: u64,
}

struct Round {
    plan: Plan,
    length: u64,
    hot: f64,
    price: f64,
}

/// A copy of the best plan so far.
struct Nearest {
    sequence: Vec<usize>,
    waits: Vec<bool>,
    distance: Distance,
    /// Of the whole search, when it was made.
    work: u64,
}

impl Nearest {
    fn of(plan: &Plan, work: u64) -> Self {
        let waits = plan.choices.iter().map(|choice| choice.waits).collect();
        Self { sequence: plan.graph.sequence().collect(), waits, distance: plan.totals.distance, work }
    }
}

impl Settling {
    /// `old` is by operation. `old_order` is a sequence of modes in the order of the old plan, with
    /// new operations anywhere. No schedule that it gives has a higher objective than `given`.
    pub fn new(shop: Arc<Shop>, old: Vec<Option<Slot>>, old_order: Vec<usize>, given: ShopSchedule, seed: u64) -> Self {
        let time_scale = shop.mean_duration().max(1) as f64;
        // An old start beyond this could overflow a sum, and no plan is kept by waiting for it.
        let old = old.into_iter().map(|old| old.filter(|old| old.start.abs_diff(0) < NEVER as u64 / 2)).collect();
        let goal = Arc::new(Goal { shop, old, cap: given.objective, time_scale });
        let plan = waiting_where_free(&goal, &given);
        let mut settling = Self {
            best: Nearest::of(&plan, 0),
            round: Round::new(plan, 0, COLD),
            goal,
            rng: Rng::with_seed(seed),
            given,
            old_order,
            rounds: 0,
            work: 0,
        };
        // The old plan is tried however little time is left.
        settling.begin_round();
        settling
    }

    /// Searches for about so much work, counted in operations timed. False once nothing can be gained.
    pub fn advance(&mut self, work: u64) -> bool {
        let until = self.work().saturating_add(work);
        while self.best.distance != Distance::default() {
            if self.work() >= until {
                return true;
            }
            if self.round.plan.work >= self.round.length {
                self.begin_round();
            } else if self.round.step(&mut self.rng) && self.work() - self.best.work >= self.copying_work() {
                self.keep_if_best();
            }
        }
        false
    }

    pub fn work(&self) -> u64 {
        self.work + self.round.plan.work
    }

    /// The nearest schedule so far. An error is a fault in the search.
    pub fn best(&self) -> Result<ShopSchedule, String> {
        let Goal { shop, old, cap, .. } = &*self.goal;
        let latest = self.better();
        let Nearest { sequence, waits, .. } = latest.as_ref().unwrap_or(&self.best);
        let found = build_held(shop, sequence.iter().copied(), |op| self.goal.hold(op, waits[op]));
        let schedule = delayed(shop, old, found, *cap);
        verify_shop(shop, &schedule)?;
        if schedule.objective > *cap {
            return Err(format!("settling raised the objective from {cap} to {}", schedule.objective));
        }
        Ok(schedule)
    }

    /// Copying a large plan at every gain would take longer than finding the gains.
    fn copying_work(&self) -> u64 {
        self.old_order.len() as u64 / 64
    }

    fn begin_round(&mut self) {
        self.keep_if_best();
        let plan = match ORIGINS[self.rounds % ORIGINS.len()] {
            Origin::Best => Plan::new(&self.goal, &self.best.sequence, |op| self.best.waits[op]),
            Origin::Given => waiting_where_free(&self.goal, &self.given),
            Origin::OldPlan => mended(&self.goal, &self.old_order),
        };
        let cycle = self.rounds / ORIGINS.len();
        let length = plan.work + FIRST_ROUND * self.old_order.len() as u64 * (1 + cycle as u64).pow(2);
        self.work += self.round.plan.work;
        self.round = Round::new(plan, length, HOT[self.rounds % HOT.len()]);
        self.rounds += 1;
        self.keep_if_best();
    }

    fn better(&self) -> Option<Nearest> {
        let plan = &self.round.plan;
        (plan.excess() == 0 && plan.totals.distance < self.best.distance).then(|| Nearest::of(plan, self.work()))
    }

    fn keep_if_best(&mut self) {
        if let Some(better) = self.better() {
            self.best = better;
        }
    }
}

impl Round {
    fn new(plan: Plan, length: u64, hot: f64) -> Self {
        Self { plan, length, hot, price: 2.0 }
    }

    /// Tries a change, and says whether it was kept.
    fn step(&mut self, rng: &mut Rng) -> bool {
        let plan = &mut self.plan;
        let temperature = self.hot * (COLD / self.hot).powf(plan.work as f64 / self.length as f64);
        let factor = if plan.excess() > 0 { PRICE_STEP } else { PRICE_STEP.recip() };
        self.price = (self.price * factor).clamp(PRICES.0, PRICES.1);
        let (price, unit, goal) = (self.price, excess_unit(&plan.goal), Arc::clone(&plan.goal));
        let energy = |totals: &Totals| {
            let excess = totals.excess(&goal) as f64 / unit;
            totals.energy + price * (excess + if excess > 0.0 { 0.2 } else { 0.0 })
        };
        let allowed = energy(&plan.totals) - temperature * rng.f64().max(f64::MIN_POSITIVE).ln();
        // A change that has already moved this many more seldom wins them back further on.
        let hopeless = allowed + 12.0 + price * (plan.excess() as f64 / unit + 4.0);
        plan.work += 1;
        propose(plan, rng);
        plan.attempt(|totals| energy(totals) > hopeless, |totals| energy(totals) <= allowed)
    }
}

/// The excess that stands for a delay of one usual duration.
fn excess_unit(goal: &Goal) -> f64 {
    if goal.shop.objective() == crate::model::Objective::LateJobs { 1.0 } else { goal.time_scale }
}

/// A schedule in which each operation waits for its old start if the objective allows that.
fn waiting_where_free(goal: &Arc<Goal>, schedule: &ShopSchedule) -> Plan {
    let latest = latest_starts(&goal.shop, schedule, goal.cap, |_| NEVER);
    Plan::new(goal, &schedule.sequence, |op| goal.old[op].is_some_and(|old| old.start <= latest[op]))
}

/// The old plan, with each operation delayed as far as it must be, and the new jobs in its gaps.
fn mended(goal: &Arc<Goal>, old_order: &[usize]) -> Plan {
    let (shop, mut plan) = (&goal.shop, Plan::new(goal, old_order, |_| true));
    let is_new = |&job: &usize| !shop.route(job).is_empty() && shop.route(job).all(|op| goal.old[op].is_none());
    let mut jobs: Vec<_> = (0..shop.job_count()).filter(is_new).collect();
    jobs.sort_by_key(|&job| shop.due(job).unwrap_or(Time::MAX));
    // This is done once in a round whatever the limit, so it has a bound of its own.
    let most = plan.work + (plan.work * FIRST_ROUND).min(MOST_MENDING);
    for job in jobs {
        if plan.work < most {
            fill_gaps(&mut plan, shop.route(job).start, false, false, || usize::MAX);
            plan.attempt(|_| false, |_| true);
        }
    }
    plan
}
