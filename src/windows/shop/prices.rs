//! A lower bound on a sum, from prices on the machines' time (Lagrangian relaxation, after Hoitomt, Luh and Pattipati, 1993).
//!
//! Each job plans alone, and pays its cost and the price of the machine time that it takes. In a true schedule
//! no time is sold twice, so what the jobs pay less the price of all time is at most its objective, whatever
//! the prices. They rise where the jobs crowd, in steps along a smoothed subgradient.
//!
//! Time is cut into periods. A job's plan rounds each start down, by less than a period, and the price
//! of all time allows for that. [`Supply`] says how changeovers count. The rounding costs much where a job just
//! makes a shift or just misses it, so settled prices can go on in periods of half the length.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::supply::Supply;
use crate::model::Assumption::{self, *};
use crate::model::{Halt, Lease, LimitCheck, Limits, Shop, ShopSchedule, Time};
use crate::timing::{job_heads, simple_bound};

/// No time is sold twice, a plan takes one step after another, and rounding its starts down makes it no dearer.
const PRICES: &[Assumption] = &[MachineRunsOneOperation, JobRunsOneOperation, EarlierEndsNoLater, LaterNeverGains];

/// The most starts that one round looks at, over all modes, and the most periods at first. A round takes up to about 30 ms.
const MAX_STARTS: usize = 1 << 22;
const MAX_PERIODS: usize = 2048;

/// With fewer periods the rounding takes all that the prices give, and more to a mean duration are better reached by halving.
const MIN_PERIODS: usize = 16;
const PERIODS_PER_DURATION: Time = 16;

// The next five gave the best bounds among some forty settings, on generated shops of 40 to 300 orders.
// A pair is for the first periods, and for each halving.
const ROUNDS: [usize; 2] = [250, 200];

/// A period that is sold twice raises its price by a part of itself and of a base. That part in the first and in the last round.
const STEPS: [(f64, f64); 2] = [(0.08, 0.003), (0.008, 0.002)];

/// The base, in prices at which all work would pay for the whole gap.
const BASE: f64 = 4.0;

/// How much the latest round counts in the average demand, and in the average prices.
const LATEST_ROUND: (f64, f64) = (0.1, 0.05);

/// How much a period counts beside its neighbours.
const OWN_PERIOD: f64 = 0.5;

/// A period counts as oversold at most so many times. Where hundreds of jobs crowd, its price would never come down again.
const MAX_EXCESS: f64 = 8.0;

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
    /// The cheapest plan: what it pays, the job's cost, and each operation's mode and start on that machine's clock.
    paid: f64,
    cost: Time,
    cheapest: Vec<(usize, Time)>,
    /// The starts that it was chosen from.
    looked_at: usize,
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
    /// By row and period: the price of a unit of time, its average, and the average demand beyond the capacity.
    prices: Vec<f64>,
    averages: Vec<f64>,
    excess: Vec<f64>,
    base: f64,
    halvings: usize,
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
        let affordable = (starts / ROUNDS[0]).min(MAX_STARTS) / (shop.mode_count() + supplies).max(1);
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
        let work = shop.mean_duration().max(1) as f64 * shop.op_count() as f64;
        Self::on_grid(shop, grid, BASE * (known.objective - simple_bound(shop)) as f64 / work, limits)
    }

    /// The same prices in periods of half the length, if those exist and their rounds look at no more than `starts`.
    pub fn halved(self, starts: usize, limits: &Arc<Limits>) -> Result<Option<Self>, Halt> {
        let Self { shop, grid, base, halvings, .. } = self;
        if grid.shift == 0 || 2 * self.size() > (starts / ROUNDS[1]).min(2 * MAX_STARTS) {
            return Ok(None);
        }
        drop((self.jobs, self._lease));
        let mut halved = Self::on_grid(shop, Grid { shift: grid.shift - 1, periods: 2 * grid.periods }, base, limits)?;
        let rows: BTreeMap<_, _> = halved.row_of.iter().copied().zip(self.row_of).collect();
        for (first, supply) in &halved.supplies {
            for (&row, &old) in rows.range(*first..first + supply.rows) {
                let prices = &mut halved.prices[row * (2 * grid.periods + 1)..][..supply.periods];
                prices
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, price)| *price = self.prices[old * (grid.periods + 1) + at / 2]);
            }
        }
        Ok(Some(Self { averages: halved.prices.clone(), halvings: halvings + 1, ..halved }))
    }

    fn on_grid(shop: &'a Shop, grid: Grid, base: f64, limits: &Arc<Limits>) -> Result<Self, Halt> {
        let (mut supplies, mut row_of, mut rows) = (Vec::new(), vec![0; shop.mode_count()], 0);
        for machine in 0..shop.machine_count() {
            let supply = Supply::new(shop, machine, grid.length(), grid.end());
            shop.modes_on(machine).zip(&supply.row_of).for_each(|(mode, row)| row_of[mode] = rows + row);
            rows += supply.rows;
            supplies.push((rows - supply.rows, supply));
        }
        let cells = rows * (grid.periods + 1);
        let lease = limits.lease((grid.periods + 1) * shop.mode_count() * size_of::<Start>() + 64 * cells)?;
        let heads = job_heads(shop);
        let jobs = (0..shop.job_count()).into_par_iter().filter(|&job| !shop.route(job).is_empty());
        let jobs = jobs.map(|job| Plans::new(shop, job, &heads, grid, limits)).collect::<Result<_, _>>()?;
        Ok(Self {
            shop,
            grid,
            jobs,
            supplies,
            row_of,
            prices: vec![0.0; cells],
            excess: vec![0.0; cells],
            averages: vec![0.0; cells],
            base,
            halvings: 0,
            rounds: 0,
            _lease: lease,
        })
    }

    /// The starts that the last round looked at, or the like of them. Before the first, all of them.
    pub fn size(&self) -> usize {
        let supplies = self.supplies.iter().map(|(_, supply)| supply.size() * supply.periods);
        self.jobs.iter().map(|plans| plans.looked_at).chain(supplies).sum()
    }

    /// Whether the steps have become too short to gain.
    pub fn is_settled(&self) -> bool {
        self.rounds >= ROUNDS[self.halvings.min(1)]
    }

    /// Returns the bound of the present prices, and moves them. The last round takes their average, which has less noise.
    pub fn round(&mut self) -> Time {
        self.rounds += 1;
        if self.is_settled() {
            self.prices.clone_from(&self.averages);
        }
        let (value, excess) = self.evaluate();
        if !self.is_settled() {
            move_towards(&mut self.excess, &excess, LATEST_ROUND.0);
            self.step();
            move_towards(&mut self.averages, &self.prices, LATEST_ROUND.1);
        }
        value.ceil() as Time
    }

    fn step(&mut self) {
        let (row, kind) = (self.grid.periods + 1, self.halvings.min(1));
        let ((first_step, last_step), progress) = (STEPS[kind], self.rounds as f64 / ROUNDS[kind] as f64);
        let step = first_step * (last_step / first_step).powf(progress);
        let length = self.grid.length() as f64;
        for (first, supply) in &self.supplies {
            let cells = first * row..(first + supply.rows) * row;
            let (prices, excess) = (&mut self.prices[cells.clone()], &self.excess[cells]);
            let totals: Vec<f64> = (0..supply.periods).map(|at| excess[at..].iter().step_by(row).sum()).collect();
            let (of_total, of_own) = if supply.rows > 1 { FAMILY_STEP } else { (1.0, 0.0) };
            for (prices, excess) in prices.chunks_mut(row).zip(excess.chunks(row)) {
                let direction = totals.iter().zip(excess).map(|(total, own)| of_total * total + of_own * own);
                for (price, excess) in prices.iter_mut().zip(smoothed(direction.collect())) {
                    *price = (*price + step * (*price + self.base) * (excess / length).min(MAX_EXCESS)).max(0.0);
                }
            }
        }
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

fn move_towards(averages: &mut [f64], latest: &[f64], part: f64) {
    averages.iter_mut().zip(latest).for_each(|(average, latest)| *average += part * (latest - *average));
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
        Ok(Self { job, periods, looked_at: starts.len(), starts, paid: 0.0, cost: Time::MAX, cheapest: Vec::new() })
    }

    /// Finds the cheapest plan. A tariff is the price of all time before a period, and of a unit within it.
    fn choose(&mut self, shop: &Shop, grid: Grid, row_of: &[usize], tariffs: &[[f64; 2]]) {
        let (route, periods) = (shop.route(self.job), self.periods);
        let first_mode = shop.modes(route.start).start;
        // For each operation and period: the least that is left to pay if it starts then or later, and by which start.
        let mut table = vec![(f64::INFINITY, 0); route.len() * periods];
        let price = |mode: usize, worked: Time| {
            let price_until = |worked: Time| {
                let (period, within) = grid.locate(worked);
                let tariff = tariffs[row_of[mode] * (grid.periods + 1) + period];
                tariff[0] + within * tariff[1]
            };
            price_until(worked + shop.duration(mode)) - price_until(worked)
        };
        // No price is negative, so a start is not looked at if the cost alone is then more than the last plan now pays.
        let last_paid =
            self.cheapest.iter().fold(self.cost as f64, |paid, &(mode, worked)| paid + price(mode, worked).max(0.0));
        let mut most_then = self.cost.max(last_paid.ceil() as Time);
        self.looked_at = 0;
        for op in route.clone().rev() {
            let ((own, later), mut reach) = (table[shop.step(op) * periods..].split_at_mut(periods), 0);
            for mode in shop.modes(op) {
                let first = (mode - first_mode) * periods;
                let starts = &self.starts[first..first + periods];
                let starts = &starts[..starts.partition_point(|start| start.then <= most_then)];
                for ((at, start), best) in (first..).zip(starts).zip(&mut *own) {
                    let rest = if later.is_empty() { start.then as f64 } else { later[start.then as usize].0 };
                    let paid = price(mode, start.worked) + rest;
                    *best = if paid < best.0 { (paid, at) } else { *best };
                }
                (reach, self.looked_at) = (reach.max(starts.len()), self.looked_at + starts.len());
            }
            for period in (1..reach).rev() {
                own[period - 1] = if own[period].0 < own[period - 1].0 { own[period] } else { own[period - 1] };
            }
            most_then = reach as Time - 1;
        }
        self.paid = table[0].0;
        self.cheapest.clear();
        self.cost = table.chunks(periods).fold(0, |period, own| {
            let at = own[period as usize].1;
            self.cheapest.push((first_mode + at / periods, self.starts[at].worked));
            self.starts[at].then
        });
    }
}
