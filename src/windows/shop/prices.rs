//! A lower bound on a sum, from prices on the machines' time (Lagrangian relaxation, after Hoitomt, Luh and Pattipati, 1993).
//!
//! Each job plans alone, and pays its cost and the price of the machine time that it takes. In a true schedule
//! no time is sold twice, so what the jobs pay less the price of all time is at most its objective, whatever
//! the prices. They rise where the jobs crowd, in steps along a smoothed subgradient.
//!
//! Time is cut into periods. A job's plan rounds each start down, by less than a period, and the price
//! of all time allows for that. [`Supply`] says how changeovers count.

use std::sync::Arc;

use rayon::prelude::*;

use super::supply::Supply;
use crate::model::Assumption::{self, *};
use crate::model::{Halt, Lease, LimitCheck, Limits, Shop, ShopSchedule, Time};
use crate::timing::{job_heads, simple_bound};

/// No time is sold twice, a plan takes one step after another, and rounding its starts down makes it no dearer.
const PRICES: &[Assumption] = &[MachineRunsOneOperation, JobRunsOneOperation, EarlierEndsNoLater, LaterNeverGains];

/// The most starts that one round looks at, over all modes, and the most periods. A round takes up to about 30 ms.
const MAX_STARTS: usize = 1 << 22;
const MAX_PERIODS: usize = 2048;

/// With fewer periods the rounding takes all that the prices give, and with more to a mean duration it takes little.
const MIN_PERIODS: usize = 16;
const PERIODS_PER_DURATION: Time = 16;

// The next five gave the best bounds among some twenty settings, on la31 and generated shops of 40 and 300 orders.
const ROUNDS: usize = 250;

/// The first step, in prices at which all work would pay for the whole gap, and the factor from each step to the next.
const FIRST_STEP: f64 = 1.5;
const STEP_DECAY: f64 = 0.98;

/// How much the latest round counts in the average demand, and a period beside its neighbours.
const LATEST_ROUND: f64 = 0.15;
const OWN_PERIOD: f64 = 0.5;

/// Where families have prices of their own: how much the machine's excess and the family's count in a step.
/// Half or twice these gave about the same bounds on generated shops of 40 orders.
const FAMILY_STEP: (f64, f64) = (2.0, 3.0);

/// One way to start a mode.
#[derive(Clone, Copy)]
struct Start {
    /// On the machine's own clock.
    worked: Time,
    /// The first period in which the job's next operation can then start, or after its last, the job's cost.
    then: Time,
}

/// One job's choices. An operation's periods count from its head.
struct Plans {
    job: usize,
    periods: usize,
    /// By mode, then by period.
    starts: Vec<Start>,
    /// The cheapest plan: what it pays, and each operation's mode and start on that machine's clock.
    paid: f64,
    cheapest: Vec<(usize, Time)>,
}

/// The periods of every machine's own clock. Each has one more, which is free and lasts for ever.
#[derive(Clone, Copy)]
struct Grid {
    /// A period is two to this power long.
    shift: u32,
    periods: usize,
}

impl Grid {
    fn length(self) -> Time {
        1 << self.shift
    }

    fn end(self) -> Time {
        (self.periods as Time) << self.shift
    }

    /// The period of a moment, and how far into it that lies.
    fn locate(self, worked: Time) -> (usize, f64) {
        let worked = worked.min(self.end());
        ((worked >> self.shift) as usize, (worked & (self.length() - 1)) as f64)
    }
}

pub struct Prices<'a> {
    shop: &'a Shop,
    grid: Grid,
    jobs: Vec<Plans>,
    /// By machine, each with the first of its rows.
    supplies: Vec<(usize, Supply)>,
    /// By mode.
    row_of: Vec<usize>,
    /// By row and period: the price of a unit of time, and the average demand beyond the capacity.
    prices: Vec<f64>,
    excess: Vec<f64>,
    step: f64,
    rounds: usize,
    _lease: Lease,
}

impl<'a> Prices<'a> {
    /// Prices for the span of a known schedule, whose rounds look at no more than `starts` in all.
    /// There are none if the objective is no sum, if that is too few, or if the shop breaks what they rest on.
    pub fn new(
        shop: &'a Shop,
        known: &ShopSchedule,
        starts: usize,
        limits: &Arc<Limits>,
    ) -> Result<Option<Self>, Halt> {
        let supplies: usize = (0..shop.machine_count()).map(|machine| Supply::most_size(shop, machine)).sum();
        let affordable = (starts / ROUNDS).min(MAX_STARTS) / (shop.mode_count() + supplies).max(1);
        if affordable < MIN_PERIODS || !shop.objective().is_sum() || !shop.keeps(PRICES) {
            return Ok(None);
        }
        let useful = known.makespan / (shop.mean_duration() / PERIODS_PER_DURATION).max(1) + 1;
        Self::with_periods(shop, known, useful.min(affordable.min(MAX_PERIODS) as Time) as usize, limits).map(Some)
    }

    pub(super) fn with_periods(
        shop: &'a Shop,
        known: &ShopSchedule,
        most: usize,
        limits: &Arc<Limits>,
    ) -> Result<Self, Halt> {
        let shift = (known.makespan as u64).div_ceil(most as u64).next_power_of_two().ilog2();
        let grid = Grid { shift, periods: (known.makespan >> shift) as usize + 1 };
        let (mut supplies, mut row_of, mut rows) = (Vec::new(), vec![0; shop.mode_count()], 0);
        for machine in 0..shop.machine_count() {
            let supply = Supply::new(shop, machine, grid.length());
            shop.modes_on(machine).zip(&supply.row_of).for_each(|(mode, row)| row_of[mode] = rows + row);
            rows += supply.rows;
            supplies.push((rows - supply.rows, supply));
        }
        let cells = rows * (grid.periods + 1);
        let lease = limits.lease((grid.periods + 1) * shop.mode_count() * size_of::<Start>() + 64 * cells)?;
        let heads = job_heads(shop);
        let jobs = (0..shop.job_count()).into_par_iter().filter(|&job| !shop.route(job).is_empty());
        let jobs = jobs.map(|job| Plans::new(shop, job, &heads, grid, limits)).collect::<Result<_, _>>()?;
        let work = shop.mean_duration().max(1) as f64 * shop.op_count() as f64;
        let step = FIRST_STEP * (known.objective - simple_bound(shop)) as f64 / work / grid.length() as f64;
        Ok(Self {
            shop,
            grid,
            jobs,
            supplies,
            row_of,
            prices: vec![0.0; cells],
            excess: vec![0.0; cells],
            step,
            rounds: 0,
            _lease: lease,
        })
    }

    /// The starts that a round looks at, or the like of them.
    pub fn size(&self) -> usize {
        let supplies = self.supplies.iter().map(|(_, supply)| supply.size() * (self.grid.periods + 1));
        self.jobs.iter().map(|plans| plans.starts.len()).chain(supplies).sum()
    }

    /// Whether the steps have become too short to gain.
    pub fn is_settled(&self) -> bool {
        self.rounds >= ROUNDS
    }

    /// Returns the bound of the present prices, and moves them.
    pub fn round(&mut self) -> Time {
        let (value, excess) = self.evaluate();
        self.excess.iter_mut().zip(excess).for_each(|(average, latest)| *average += LATEST_ROUND * (latest - *average));
        let row = self.grid.periods + 1;
        for (first, supply) in &self.supplies {
            let cells = first * row..(first + supply.rows) * row;
            let (prices, excess) = (&mut self.prices[cells.clone()], &self.excess[cells]);
            let totals: Vec<f64> = (0..self.grid.periods).map(|at| excess[at..].iter().step_by(row).sum()).collect();
            let (of_total, of_own) = if supply.rows > 1 { FAMILY_STEP } else { (1.0, 0.0) };
            for (prices, excess) in prices.chunks_mut(row).zip(excess.chunks(row)) {
                let direction = totals.iter().zip(excess).map(|(total, own)| of_total * total + of_own * own);
                for (price, excess) in prices.iter_mut().zip(smoothed(direction.collect())) {
                    *price = (*price + self.step * excess).max(0.0);
                }
            }
        }
        (self.step, self.rounds) = (self.step * STEP_DECAY, self.rounds + 1);
        value.ceil() as Time
    }

    /// The bound that the prices give, and by how much the jobs' demand then exceeds each period.
    fn evaluate(&mut self) -> (f64, Vec<f64>) {
        let (shop, grid, prices, length) = (self.shop, self.grid, &self.prices, self.grid.length() as f64);
        let (mut tariffs, mut excess, mut all_time) = (Vec::with_capacity(prices.len()), vec![0.0; prices.len()], 0.0);
        for (at, &price) in prices.iter().enumerate() {
            let [so_far, before] = if at % (grid.periods + 1) == 0 { [0.0; 2] } else { tariffs[at - 1] };
            tariffs.push([so_far + length * before, price]);
        }
        for (first, supply) in &self.supplies {
            let cells = first * (grid.periods + 1)..(first + supply.rows) * (grid.periods + 1);
            all_time += supply.sell(&prices[cells.clone()], &mut excess[cells]);
        }
        self.jobs.par_iter_mut().for_each(|plans| plans.choose(shop, grid, &self.row_of, &tariffs));
        for &(mode, worked) in self.jobs.iter().flat_map(|plans| &plans.cheapest) {
            let own = &mut excess[self.row_of[mode] * (grid.periods + 1)..];
            let ((first, before), (last, within)) = (grid.locate(worked), grid.locate(worked + shop.duration(mode)));
            own[first..last].iter_mut().for_each(|excess| *excess += length);
            own[first] -= before;
            own[last] += within;
        }
        // Each price and each sum is off by at most a rounding for each of its terms, none above these totals.
        let paid: f64 = self.jobs.iter().map(|plans| plans.paid).sum();
        let roundings = 4 * ((shop.op_count() + 1) * (grid.periods + 8) + prices.len());
        (paid - all_time - roundings as f64 * f64::EPSILON * (paid + all_time), excess)
    }
}

fn smoothed(mut values: Vec<f64>) -> Vec<f64> {
    // Forward, then backward.
    for _ in 0..2 {
        (1..values.len()).for_each(|at| values[at] = OWN_PERIOD * values[at] + (1.0 - OWN_PERIOD) * values[at - 1]);
        values.reverse();
    }
    values
}

impl Plans {
    fn new(shop: &Shop, job: usize, heads: &[Time], grid: Grid, limits: &Limits) -> Result<Self, Halt> {
        let (route, mut check) = (shop.route(job), LimitCheck::new(limits));
        let periods = ((grid.end() - heads[route.start]).max(0) >> grid.shift) as usize + 1;
        let mut starts = Vec::with_capacity(periods * route.clone().map(|op| shop.modes(op).len()).sum::<usize>());
        limits.check()?;
        for (op, mode) in route.flat_map(|op| shop.modes(op).map(move |mode| (op, mode))) {
            let (calendar, ready) = (shop.calendar(shop.machine(mode)), shop.ready(shop.machine(mode)));
            check.advance(8 * periods)?;
            starts.extend((0..periods).map(|period| {
                let worked = calendar.worked(ready.max(heads[op] + ((period as Time) << grid.shift)));
                let free = calendar.span_at(worked, shop.duration(mode)).1 + shop.lag(op);
                let then = match shop.next_in_job(op) {
                    Some(next) => ((free - heads[next]).max(0) >> grid.shift).min(periods as Time - 1),
                    None => shop.job_cost(job, free),
                };
                // The last period stands for all later starts, so it must be free.
                Start { worked: if period + 1 == periods { grid.end() } else { worked.min(grid.end()) }, then }
            }));
        }
        Ok(Self { job, periods, starts, paid: 0.0, cheapest: Vec::new() })
    }

    /// Finds the cheapest plan. A tariff is the price of all time before a period, and of a unit within it.
    fn choose(&mut self, shop: &Shop, grid: Grid, row_of: &[usize], tariffs: &[[f64; 2]]) {
        let (route, periods) = (shop.route(self.job), self.periods);
        let first_mode = shop.modes(route.start).start;
        // For each operation and period: the least that is left to pay if it starts then or later, and by which start.
        let mut table = vec![(f64::INFINITY, 0); route.len() * periods];
        for op in route.clone().rev() {
            let (own, later) = table[shop.step(op) * periods..].split_at_mut(periods);
            for mode in shop.modes(op) {
                let (tariffs, duration) = (&tariffs[row_of[mode] * (grid.periods + 1)..], shop.duration(mode));
                let price_until = |worked: Time| {
                    let (period, within) = grid.locate(worked);
                    tariffs[period][0] + within * tariffs[period][1]
                };
                let first = (mode - first_mode) * periods;
                for ((at, start), best) in (first..).zip(&self.starts[first..first + periods]).zip(&mut *own) {
                    let rest = if later.is_empty() { start.then as f64 } else { later[start.then as usize].0 };
                    let paid = price_until(start.worked + duration) - price_until(start.worked) + rest;
                    *best = if paid < best.0 { (paid, at) } else { *best };
                }
            }
            for period in (1..periods).rev() {
                own[period - 1] = if own[period].0 < own[period - 1].0 { own[period] } else { own[period - 1] };
            }
        }
        self.paid = table[0].0;
        self.cheapest.clear();
        table.chunks(periods).fold(0, |period, own| {
            let at = own[period].1;
            self.cheapest.push((first_mode + at / periods, self.starts[at].worked));
            self.starts[at].then as usize
        });
    }
}
