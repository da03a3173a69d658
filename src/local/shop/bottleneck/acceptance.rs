//! Which jobs to accept, where late jobs are counted. The rejected ones run after all others.
//!
//! The bottleneck is taken as one machine with the working time of all of its own. Each round chooses the jobs
//! that it can end in time, and dispatches them. One that ends late all the same must leave it earlier in the next.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::group::{Group, heads, pass_back};
use super::planner::{DISPATCH_WORK, Planner};
use crate::local::shop::dispatch::{Plan, dispatch_to};
use crate::local::shop::rules::{Priorities, Scales, mean_duration};
use crate::model::{Limits, Shop, ShopSchedule, Time};

/// A series of rounds ends once all accepted jobs are on time, or after so many. The margins then reject too much.
const ROUNDS: usize = 12;

/// The first series begins without margins. The others draw their scale, in mean durations, from 2 to the power of
/// up to this much either way.
const MARGIN_EXPONENT: f64 = 4.0;

/// The entries of the dynamic program's table: enough for exact weights up to about 1,000 jobs, in 2 ms.
pub(super) fn table_size(jobs: usize) -> usize {
    (jobs * (8 * jobs + 64)).min(1 << 21)
}

/// What a job asks of one machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub release: f64,
    pub duration: f64,
    pub deadline: f64,
    pub weight: Time,
}

/// The rule of Moore and Hodgson (1968): whenever a job would be late, the one with the least weight for its
/// duration is rejected. The requests are by deadline. Returns which are accepted.
pub(super) fn accept_greedily(requests: &[Request]) -> Vec<bool> {
    let (mut accepted, mut heap, mut end) = (vec![true; requests.len()], BinaryHeap::new(), 0.0_f64);
    for (at, request) in requests.iter().enumerate() {
        end = end.max(request.release) + request.duration;
        heap.push(((request.duration / request.weight as f64).to_bits(), at));
        while end > request.deadline
            && accepted[at]
            && let Some((_, worst)) = heap.pop()
        {
            accepted[worst] = false;
            end -= requests[worst].duration;
        }
    }
    accepted
}

/// The dynamic program of Lawler and Moore (1969): the earliest end for each rejected weight, in `unit`s. The
/// requests run in their order. Returns which are accepted, unless that rejects `columns` units or more.
pub(super) fn accept_best(requests: &[Request], unit: Time, columns: usize) -> Option<Vec<bool>> {
    let units = |request: &Request| (((request.weight + unit / 2) / unit) as usize).min(columns);
    let (mut ends, mut next) = (vec![f64::INFINITY; columns], vec![0.0; columns]);
    let mut rejects = vec![false; requests.len() * columns];
    ends[0] = 0.0;
    for (request, rejects) in requests.iter().zip(rejects.chunks_mut(columns)) {
        for (next, &end) in next.iter_mut().zip(&ends) {
            let end = if end > request.release { end } else { request.release } + request.duration;
            *next = if end <= request.deadline { end } else { f64::INFINITY };
        }
        let from = units(request);
        for ((next, rejects), &end) in next[from..].iter_mut().zip(&mut rejects[from..]).zip(&ends) {
            *rejects = end < *next;
            *next = if *rejects { end } else { *next };
        }
        std::mem::swap(&mut ends, &mut next);
    }
    let mut column = ends.iter().position(|end| end.is_finite())?;
    let mut accepted = vec![true; requests.len()];
    for (at, request) in requests.iter().enumerate().rev() {
        if rejects[at * columns + column] {
            (accepted[at], column) = (false, column - units(request));
        }
    }
    Some(accepted)
}

/// A job that could be on time alone.
struct Candidate {
    last: usize,
    due: Time,
    /// When it can reach the bottleneck, its least work there, and when it must leave.
    head: Time,
    work: Time,
    deadline: Time,
    /// How much earlier it is to leave.
    margin: f64,
}

/// What a series of rounds assumes.
struct Guess {
    /// The machine time that a unit of least work takes.
    inflation: f64,
    /// How far a job's head holds up the jobs that are due later, from 0 to 1.
    blocking: f64,
    scales: Scales,
}

pub(super) struct Acceptance<'a> {
    shop: &'a Shop,
    machines: Vec<usize>,
    candidates: Vec<Candidate>,
    /// That of the schedule which it started from.
    inflation: f64,
    guess: Guess,
    rounds: usize,
    /// The least objective so far.
    least: Time,
    /// The least weight that a round has rejected.
    promise: Time,
    rng: Rng,
    work: u64,
}

impl<'a> Acceptance<'a> {
    pub fn new(shop: &'a Shop, group: &Group, objective: Time, rng: Rng) -> Self {
        let heads = heads(shop);
        let candidate = |(job, last): (usize, usize)| {
            let earliest = heads[last] + shop.least_duration(last) + shop.lag(last);
            let due = shop.due(job).filter(|&due| due >= earliest && shop.job_cost(job, shop.horizon()) > 0)?;
            let own = |op| group.ops.partition_point(|&other| other < op);
            let ops = &group.ops[own(shop.route(job).start)..own(last + 1)];
            let head = ops.first().map_or(earliest, |&op| heads[op]);
            let deadline = due - ops.last().map_or(0, |&op| shop.time_after(op));
            let work = ops.iter().map(|&op| shop.least_duration(op)).sum();
            Some(Candidate { last, due, head, work, deadline, margin: 0.0 })
        };
        let least_work: Time = group.ops.iter().map(|&op| shop.least_duration(op)).sum();
        Self {
            shop,
            machines: group.machines.clone(),
            candidates: shop.last_ops().filter_map(candidate).collect(),
            inflation: group.load as f64 / least_work.max(1) as f64,
            guess: Guess { inflation: 1.0, blocking: 0.0, scales: Scales { lead: 1.0, ..Scales::USUAL } },
            rounds: 0,
            least: objective,
            promise: objective,
            rng,
            work: 0,
        }
    }

    /// The working time that the bottleneck has had by a moment.
    fn supply(&self, moment: Time) -> f64 {
        let worked = |machine: usize, moment| self.shop.calendar(machine).worked(moment);
        let ready = |machine| self.shop.ready(machine);
        self.machines.iter().map(|&at| (worked(at, moment.max(ready(at))) - worked(at, ready(at))) as f64).sum()
    }

    fn guess_anew(&mut self) {
        let rng = &mut self.rng;
        let margin = mean_duration(self.shop) * (MARGIN_EXPONENT * (2.0 * rng.f64() - 1.0)).exp2();
        self.candidates.iter_mut().for_each(|candidate| candidate.margin = margin * rng.f64());
        self.guess = Guess {
            inflation: 1.0 + (self.inflation - 1.0) * 1.5 * rng.f64(),
            blocking: rng.f64(),
            scales: Scales::random(rng),
        };
    }

    /// The accepted candidates.
    fn choose(&mut self) -> Vec<usize> {
        let deadline = |candidate: &Candidate| candidate.deadline - candidate.margin as Time;
        let has_time = |candidate: &Candidate| candidate.head + candidate.work <= deadline(candidate);
        let possible = (0..self.candidates.len()).filter(|&at| has_time(&self.candidates[at]));
        let (mut order, elsewhere): (Vec<_>, Vec<_>) = possible.partition(|&at| self.candidates[at].work > 0);
        order.sort_by_key(|&at| deadline(&self.candidates[at]));
        let mut first = f64::INFINITY;
        let request = |&at: &usize| {
            let candidate = &self.candidates[at];
            let head = self.supply(candidate.head);
            first = first.min(head);
            Request {
                release: first + self.guess.blocking * (head - first),
                duration: candidate.work as f64 * self.guess.inflation,
                deadline: self.supply(deadline(candidate)),
                weight: self.shop.weight(self.shop.job(candidate.last)),
            }
        };
        let mut requests: Vec<_> = order.iter().rev().map(request).collect();
        requests.reverse();
        self.work += (self.candidates.len() * (20 + 2 * self.machines.len())) as u64;

        // The table is left out where it would round the weights by more than an eighth of their mean.
        let (count, total) = (requests.len().max(1), requests.iter().map(|request| request.weight).sum::<Time>());
        let most = self.least.min(total);
        let unit = most / (table_size(count) / count).max(1) as Time + 1;
        let best = (unit == 1 || unit <= total / (4 * count as Time)).then(|| {
            self.work += count as u64 * (most / unit) as u64 / 5;
            accept_best(&requests, unit, (most / unit) as usize + 1)
        });
        let accepted = best.flatten().unwrap_or_else(|| accept_greedily(&requests));
        order.into_iter().zip(accepted).filter_map(|(at, accepted)| accepted.then_some(at)).chain(elsewhere).collect()
    }
}

impl Planner for Acceptance<'_> {
    fn step(&mut self, _: f64, limits: &Limits) -> Option<ShopSchedule> {
        let (shop, accepted) = (self.shop, self.choose());
        let mut latest = vec![f64::INFINITY; shop.op_count()];
        for &Candidate { last, due, margin, .. } in accepted.iter().map(|&at| &self.candidates[at]) {
            latest[last] = (due - shop.lag(last) - shop.least_duration(last)) as f64 - margin;
        }
        pass_back(shop, &mut latest, self.guess.scales.lead);
        let plan = Plan { deferred: latest.iter().map(|latest| latest.is_infinite()).collect(), ..Plan::default() };
        let schedule = dispatch_to(
            shop,
            &Priorities::by_deadline(shop, |op| latest[op] + shop.least_duration(op) as f64, self.guess.scales),
            &plan,
            limits,
        );
        self.work += DISPATCH_WORK * shop.mode_count() as u64;
        self.least = self.least.min(schedule.objective);

        let is_rejected = |&(_, last): &(usize, usize)| plan.deferred[last];
        let rejected = shop.last_ops().filter(is_rejected).map(|(job, _)| shop.job_cost(job, shop.horizon()));
        self.promise = self.promise.min(rejected.sum());

        let mut is_kept = true;
        for at in accepted {
            let candidate = &mut self.candidates[at];
            let late = schedule.ends[candidate.last] + shop.lag(candidate.last) - candidate.due;
            if late > 0 {
                candidate.margin += 1.0 + late as f64 * self.rng.f64();
                is_kept = false;
            }
        }
        self.rounds += 1;
        if is_kept || self.rounds >= ROUNDS {
            self.rounds = 0;
            self.guess_anew();
        }
        Some(schedule)
    }

    fn promise(&self) -> Time {
        self.promise
    }

    fn work(&self) -> u64 {
        self.work
    }
}
