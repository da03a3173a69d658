//! Simulated annealing on the distance from the old plan, with a price on an objective above the cap.

use std::sync::Arc;

use fastrand::Rng;

use super::distance::{Distance, Slot};
use super::plan::{Choice, Goal, Plan};
use super::proposals::{fill_gaps, propose};
use super::timing::{NEVER, delayed, held, latest_starts};
use crate::model::{Shop, ShopSchedule, Time, verify_shop};

/// The work of the first rounds, for each operation. Later rounds are longer.
const FIRST_ROUND: u64 = 40;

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
    best: Vec<Choice>,
    best_distance: Distance,
    round: Round,
    rounds: usize,
    work: u64,
}

struct Round {
    plan: Plan,
    length: u64,
    hot: f64,
    price: f64,
    /// The operations in which the plan may differ from the best.
    altered: Vec<usize>,
    is_altered: Vec<bool>,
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
            best: plan.choices.clone(),
            best_distance: plan.totals.distance,
            round: Round::new(plan, 0, COLD),
            goal,
            rng: Rng::with_seed(seed),
            given,
            old_order,
            rounds: 0,
            work: 0,
        };
        settling.begin_round();
        settling
    }

    /// Searches for about so much work, counted in operations timed. False once nothing can be gained.
    pub fn advance(&mut self, work: u64) -> bool {
        let until = self.work().saturating_add(work);
        while self.best_distance != Distance::default() {
            if self.work() >= until {
                return true;
            }
            if self.round.plan.work >= self.round.length {
                self.begin_round();
            } else if self.round.step(&mut self.rng) {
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
        let found = held(shop, self.best_sequence(), |op| self.goal.hold(op, self.best[op].waits));
        let schedule = delayed(shop, old, found, *cap);
        verify_shop(shop, &schedule)?;
        if schedule.objective > *cap {
            return Err(format!("settling raised the objective from {cap} to {}", schedule.objective));
        }
        Ok(schedule)
    }

    fn best_sequence(&self) -> Vec<usize> {
        let mut ops: Vec<_> = (0..self.best.len()).collect();
        ops.sort_by_key(|&op| self.best[op].key);
        ops.into_iter().map(|op| self.best[op].mode).collect()
    }

    fn begin_round(&mut self) {
        let plan = match ORIGINS[self.rounds % ORIGINS.len()] {
            Origin::Best => Plan::new(&self.goal, &self.best_sequence(), |op| self.best[op].waits),
            Origin::Given => waiting_where_free(&self.goal, &self.given),
            Origin::OldPlan => mended(&self.goal, &self.old_order),
        };
        let cycle = self.rounds / ORIGINS.len();
        let length = plan.work + FIRST_ROUND * self.best.len() as u64 * (1 + cycle as u64).pow(2);
        self.work += self.round.plan.work;
        self.round = Round::new(plan, length, HOT[self.rounds % HOT.len()]);
        self.rounds += 1;
        self.keep_if_best();
    }

    fn keep_if_best(&mut self) {
        let Round { plan, altered, is_altered, .. } = &mut self.round;
        if plan.excess() == 0 && plan.totals.distance < self.best_distance {
            self.best_distance = plan.totals.distance;
            for op in altered.drain(..) {
                (self.best[op], is_altered[op]) = (plan.choices[op], false);
            }
        }
    }
}

impl Round {
    fn new(plan: Plan, length: u64, hot: f64) -> Self {
        let count = plan.choices.len();
        Self { plan, length, hot, price: 2.0, altered: (0..count).collect(), is_altered: vec![true; count] }
    }

    /// Tries a change, and says whether it was kept.
    fn step(&mut self, rng: &mut Rng) -> bool {
        let plan = &mut self.plan;
        let temperature = self.hot * (COLD / self.hot).powf(plan.work as f64 / self.length as f64);
        let factor = if plan.excess() > 0 { PRICE_STEP } else { PRICE_STEP.recip() };
        self.price = (self.price * factor).clamp(PRICES.0, PRICES.1);
        let (price, unit) = (self.price, excess_unit(&plan.goal));
        let energy = |plan: &Plan| {
            let excess = plan.excess() as f64 / unit;
            plan.totals.energy + price * (excess + if excess > 0.0 { 0.2 } else { 0.0 })
        };
        let allowed = energy(plan) - temperature * rng.f64().max(f64::MIN_POSITIVE).ln();
        // A change that has already moved this many more seldom wins them back further on.
        let hopeless = allowed + 12.0 + price * (plan.excess() as f64 / unit + 4.0);
        plan.work += 1;
        propose(plan, rng);
        let is_kept = plan.has_changed() && plan.retime(|plan| energy(plan) > hopeless) && energy(plan) <= allowed;
        if is_kept {
            plan.commit(|op| {
                if !std::mem::replace(&mut self.is_altered[op], true) {
                    self.altered.push(op);
                }
            });
        } else {
            plan.undo();
        }
        is_kept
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
    let most = plan.work * FIRST_ROUND;
    for job in jobs {
        if plan.work < most {
            fill_gaps(&mut plan, shop.route(job).start, false, false, || usize::MAX);
            plan.retime(|_| false);
            plan.commit(|_| ());
        }
    }
    plan
}
