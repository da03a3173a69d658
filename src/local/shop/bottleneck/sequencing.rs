//! The order and the machines of a bottleneck's operations.
//!
//! Simulated annealing moves whole segments. On one machine two adjacent ones change places (the 3-opt move without
//! reversal, which includes or-opt), or one is reversed (2-opt). Between two machines, segments are exchanged.
//! A move is first judged by the machine time that it adds, and only the few that pass are timed.

use std::ops::Range;

use fastrand::Rng;

use super::group::{Group, heads, pass_back};
use super::planner::{DISPATCH_WORK, Planner};
use crate::local::shop::dispatch::{Plan, dispatch_to};
use crate::local::shop::rules::{Priorities, Scales};
use crate::model::{Limits, Objective, Shop, ShopSchedule, Time};
use crate::timing::{MachineState, place};

// These were chosen on generated shops of 60 to 200 orders, with one to five machines in the bottleneck.

/// A new neighbour is from one of so many families with the shortest changeovers.
const NEAR: usize = 8;

/// The first and the last temperature, in mean changeovers to those families.
const HOT: f64 = 0.6;
const COLD: f64 = 0.1;

/// Under the makespan, what a unit of machine time costs beside a unit by which a job misses the target.
const LOAD_PRICE: f64 = 0.5;

/// Under the other objectives machine time is free, but a move that adds some is taken to cost at least this much of it.
const LOAD_ESTIMATE: f64 = 0.1;

/// There, a delay to all jobs costs 2 to the power of these times its length. Each planner draws its own, since the
/// best depends on how many jobs are late.
const DELAY_EXPONENTS: Range<f64> = 3.0..8.0;

/// There, this share of the moves stays close by.
const CLOSE: f32 = 0.3;

/// The target for the largest tardiness, as a part of the best. Far below it, many jobs show the way.
const TARDINESS_TARGET: f64 = 0.7;

/// The moves of a step.
const MOVES: usize = 256;

#[derive(Clone, Copy)]
struct Item {
    /// Its index among the group's operations.
    at: usize,
    mode: usize,
    family: usize,
}

/// What a machine runs.
#[derive(Clone, Default)]
struct Line {
    machine: usize,
    items: Vec<Item>,
    /// Its durations and changeovers.
    load: Time,
    /// The objective of its jobs.
    cost: Time,
    /// The sum of what they cost beyond the target.
    excess: f64,
}

/// A line, and a place before or after one of its items.
type Cut = (usize, usize);

pub(super) struct Sequencing<'a> {
    shop: &'a Shop,
    ops: Vec<usize>,
    /// For each of them, its earliest start, and its job if it is that one's last here.
    ends: Vec<(Time, Option<usize>)>,
    /// The cut before each.
    cuts: Vec<Cut>,
    /// By family, its items and its nearest families. They are empty without changeovers.
    members: Vec<Vec<usize>>,
    near: Vec<Vec<usize>>,
    is_symmetric: bool,
    lines: Vec<Line>,
    /// What a move would make of one or two lines.
    trials: [Line; 2],
    best: Vec<Line>,
    least: Time,
    /// The cost that a job should not exceed. It is 0 under a sum, and else below the objective of the best.
    target: Time,
    /// The machine time that a unit of excess is worth.
    per_cost: f64,
    /// The unit of temperature.
    unit: f64,
    rng: Rng,
    work: u64,
}

impl<'a> Sequencing<'a> {
    /// There is none for one machine without changeovers, where other moves do as well. Nor is there one if many
    /// jobs come back to the group, since it knows nothing of the order within a job.
    pub fn new(shop: &'a Shop, group: Group, schedule: &ShopSchedule, mut rng: Rng) -> Option<Self> {
        let Group { machines, ops, load } = group;
        let table = machines.iter().copied().max_by_key(|&machine| shop.family_count(machine))?;
        let jobs = ops.chunk_by(|&a, &b| shop.job(a) == shop.job(b)).count();
        if (machines.len() == 1 && shop.family_count(table) == 0) || 2 * ops.len() > 3 * jobs {
            return None;
        }
        let mut lines: Vec<_> = machines.iter().map(|&machine| Line { machine, ..Line::default() }).collect();
        let mut members = vec![Vec::new(); shop.family_count(table)];
        for &mode in &schedule.sequence {
            if let Ok(at) = ops.binary_search(&shop.op(mode)) {
                let family = shop.family(ops[at]);
                lines[machines.binary_search(&shop.machine(mode)).ok()?].items.push(Item { at, mode, family });
                members.get_mut(family).into_iter().for_each(|members| members.push(at));
            }
        }
        let changeover = |from, to| shop.changeover(table, Some(from), to);
        let families: Vec<_> = (0..members.len()).filter(|&family| !members[family].is_empty()).collect();
        let (mut near, mut steps) = (vec![Vec::new(); members.len()], 0.0);
        for &from in &families {
            let mut others: Vec<_> =
                families.iter().copied().filter(|&to| to != from || members[to].len() > 1).collect();
            if others.len() > NEAR {
                others.select_nth_unstable_by_key(NEAR, |&to| changeover(from, to));
            }
            near[from].extend(others.into_iter().take(NEAR));
            steps += near[from].iter().map(|&to| changeover(from, to) as f64).sum::<f64>() / NEAR as f64;
        }
        let heads = heads(shop);
        let ends = |(at, &op): (usize, &usize)| {
            (heads[op], Some(shop.job(op)).filter(|&job| ops.get(at + 1).is_none_or(|&next| shop.job(next) != job)))
        };
        let per_cost = match shop.objective() {
            Objective::Makespan => 1.0,
            _ => {
                let exponent = DELAY_EXPONENTS.start + (DELAY_EXPONENTS.end - DELAY_EXPONENTS.start) * rng.f64();
                let weight =
                    |&op: &usize| if shop.objective().is_sum() { shop.weight(shop.job(op)) as f64 } else { 0.5 };
                exponent.exp2() * machines.len() as f64 / ops.iter().map(weight).sum::<f64>().max(1.0)
            }
        };
        let mut sequencing = Self {
            shop,
            ends: ops.iter().enumerate().map(ends).collect(),
            cuts: vec![(0, 0); ops.len()],
            is_symmetric: families.iter().all(|&a| families.iter().all(|&b| changeover(a, b) == changeover(b, a))),
            unit: if steps > 0.0 { steps / families.len() as f64 } else { load as f64 / ops.len() as f64 / 4.0 },
            work: families.len().pow(2) as u64,
            per_cost,
            least: Time::MAX,
            trials: Default::default(),
            best: Vec::new(),
            target: 0,
            ops,
            members,
            near,
            lines,
            rng,
        };
        sequencing.time_all();
        sequencing.record();
        Some(sequencing)
    }

    fn is_makespan(&self) -> bool {
        self.shop.objective() == Objective::Makespan
    }

    /// Each item of a line with its end.
    fn timed(&self, machine: usize, items: impl Iterator<Item = Item>) -> impl Iterator<Item = (Item, Time)> {
        items.scan(MachineState::initial(self.shop, machine), |state, item| {
            let end = place(self.shop, item.mode, self.ends[item.at].0, *state).1;
            *state = MachineState { free: end, family: Some(item.family) };
            Some((item, end))
        })
    }

    fn time(&mut self, trial: usize) {
        let (shop, &Line { machine, ref items, .. }) = (self.shop, &self.trials[trial]);
        let (mut load, mut cost, mut excess, mut family) = (0, 0, 0.0, shop.initial_family(machine));
        for (item, end) in self.timed(machine, items.iter().copied()) {
            load += shop.changeover(machine, family.replace(item.family), item.family) + shop.duration(item.mode);
            if let Some(job) = self.ends[item.at].1 {
                let end = (end + shop.time_after(self.ops[item.at])).min(shop.horizon());
                let own = shop.job_cost(job, end);
                (cost, excess) = (shop.objective().combine(cost, own), excess + (own - self.target).max(0) as f64);
            }
        }
        self.work += 8 + 5 * items.len() as u64 / 2;
        let line = &mut self.trials[trial];
        (line.load, line.cost, line.excess) = (load, cost, excess);
    }

    fn keep(&mut self, trial: usize, line: usize) {
        std::mem::swap(&mut self.lines[line], &mut self.trials[trial]);
        self.lines[line].items.iter().enumerate().for_each(|(place, item)| self.cuts[item.at] = (line, place));
    }

    fn time_all(&mut self) {
        for line in 0..self.lines.len() {
            self.trials[0].clone_from(&self.lines[line]);
            self.time(0);
            self.keep(0, line);
        }
    }

    fn record(&mut self) {
        let objective = self.shop.objective();
        let cost = self.lines.iter().fold(0, |all, line| objective.combine(all, line.cost));
        if cost < self.least {
            self.best.clone_from(&self.lines);
            self.least = cost;
            self.work += self.ops.len() as u64 / 4;
            if !objective.is_sum() {
                self.target = if self.is_makespan() { cost - 1 } else { (cost as f64 * TARDINESS_TARGET) as Time };
                self.time_all();
            }
        }
    }

    /// About what it costs to add machine time to a line.
    fn estimate(&self, line: usize, added: Time) -> f64 {
        if !self.is_makespan() {
            return LOAD_ESTIMATE * added as f64;
        }
        let over = self.lines[line].cost - self.target;
        ((over + added).max(0) - over.max(0)) as f64 + LOAD_PRICE * added as f64
    }

    /// Puts the trials in the place of some lines, if they cost at most `allowed`.
    fn try_lines(&mut self, lines: &[usize], allowed: f64) {
        let (mut price, load_price) = (0.0, if self.is_makespan() { LOAD_PRICE } else { 0.0 });
        for (trial, &line) in lines.iter().enumerate() {
            self.trials[trial].machine = self.lines[line].machine;
            self.time(trial);
            let (old, new) = (&self.lines[line], &self.trials[trial]);
            price += self.per_cost * (new.excess - old.excess) + load_price * (new.load - old.load) as f64;
        }
        if price <= allowed {
            lines.iter().enumerate().for_each(|(trial, &line)| self.keep(trial, line));
            self.record();
        }
    }

    fn family_before(&self, (line, place): Cut) -> Option<usize> {
        let Line { machine, items, .. } = &self.lines[line];
        place.checked_sub(1).map_or(self.shop.initial_family(*machine), |before| Some(items[before].family))
    }

    /// The changeover from a family to the item after a cut.
    fn changeover_to(&self, from: Option<usize>, (line, place): Cut) -> Time {
        let Line { machine, items, .. } = &self.lines[line];
        items.get(place).map_or(0, |item| self.shop.changeover(*machine, from, item.family))
    }

    /// The changeover from the item before one place of a line to that after another.
    fn join(&self, line: usize, from: usize, to: usize) -> Time {
        self.changeover_to(self.family_before((line, from)), (line, to))
    }

    /// Most often the cut where the batch of an item begins, or if `is_end` where it ends. Else the item's own.
    fn border(&mut self, (line, place): Cut, is_end: bool) -> Cut {
        let items = &self.lines[line].items;
        let is_kin = |item: &&Item| item.family == items[place].family;
        let more = match is_end {
            _ if self.members.is_empty() || self.rng.u8(..8) == 0 => 0,
            true => items[place + 1..].iter().take_while(is_kin).count(),
            false => items[..place].iter().rev().take_while(is_kin).count(),
        };
        self.work += more as u64 / 4;
        (line, if is_end { place + 1 + more } else { place - more })
    }

    /// Now and then one at an end of a line.
    fn any_cut(&mut self) -> Cut {
        let (at, is_end) = (self.rng.usize(..self.cuts.len() + 2 * self.lines.len()), self.rng.bool());
        match at.checked_sub(self.cuts.len()) {
            Some(end) => (end / 2, if is_end { self.lines[end / 2].items.len() } else { 0 }),
            None => self.border(self.cuts[at], is_end),
        }
    }

    /// Most often a cut before an item that would suit the one before `cut`.
    fn near_cut(&mut self, cut: Cut) -> Cut {
        let near = self.family_before(cut).and_then(|family| self.near.get(family));
        match near.filter(|near| !near.is_empty() && self.rng.u8(..8) > 0) {
            Some(near) => {
                let members = &self.members[near[self.rng.usize(..near.len())]];
                let at = members[self.rng.usize(..members.len())];
                self.border(self.cuts[at], false)
            }
            None => self.any_cut(),
        }
    }

    /// The end of a short segment from a cut: some batches or items.
    fn segment_end(&mut self, mut cut: Cut) -> usize {
        while cut.1 < self.lines[cut.0].items.len() {
            cut = self.border(cut, true);
            if self.rng.u8(..3) > 0 {
                break;
            }
        }
        cut.1
    }

    fn try_move(&mut self, temperature: f64) {
        let allowed = -temperature * f64::from((1.0 - self.rng.f32()).ln());
        let first = self.any_cut();
        let line = first.0;
        let is_close = !self.is_makespan() && self.rng.f32() < CLOSE;
        let second = if is_close { (line, self.segment_end(first)) } else { self.near_cut(first) };
        self.work += 16;
        if second.0 != line {
            let own_end = if self.rng.bool() { self.segment_end(first) } else { first.1 };
            let other_end = self.segment_end(second);
            self.exchange([(line, first.1..own_end), (second.0, second.1..other_end)], allowed);
        } else if self.is_symmetric && self.rng.u8(..3) == 0 {
            let end = self.segment_end(second);
            self.reverse(line, first.1.min(end)..first.1.max(end), allowed);
        } else {
            // Both new neighbours suit each other only if the three cuts follow each other around the line.
            let (third, turn) = (self.near_cut(second), |a, b| usize::from(a < b));
            let fits =
                third.0 == line && turn(first.1, second.1) + turn(second.1, third.1) + turn(third.1, first.1) == 2;
            let mut places = [first.1, second.1, if fits { third.1 } else { self.segment_end(second) }];
            places.sort_unstable();
            self.swap(line, places, allowed);
        }
    }

    /// Tries another order of one line, if the machine time that it adds is allowed.
    fn reorder(&mut self, line: usize, added: Time, allowed: f64, change: impl FnOnce(&mut [Item])) {
        if self.estimate(line, added) <= allowed {
            self.trials[0].items.clone_from(&self.lines[line].items);
            change(&mut self.trials[0].items);
            self.try_lines(&[line], allowed);
        }
    }

    /// The segments between three places change places.
    fn swap(&mut self, line: usize, [a, b, c]: [usize; 3], allowed: f64) {
        if a < b && b < c {
            let join = |from, to| self.join(line, from, to);
            let added = join(a, b) + join(c, a) + join(b, c) - join(a, a) - join(b, b) - join(c, c);
            self.reorder(line, added, allowed, |items| items[a..c].rotate_left(b - a));
        }
    }

    fn reverse(&mut self, line: usize, Range { start, end }: Range<usize>, allowed: f64) {
        if start + 1 < end {
            let join = |from, to| self.join(line, from, to);
            let added = join(start, end - 1) + join(start + 1, end) - join(start, start) - join(end, end);
            self.reorder(line, added, allowed, |items| items[start..end].reverse());
        }
    }

    /// Two lines exchange segments, of which one may be empty.
    fn exchange(&mut self, segments: [(usize, Range<usize>); 2], allowed: f64) -> Option<()> {
        let (shop, mut price) = (self.shop, 0.0);
        for (trial, (line, own)) in segments.iter().enumerate() {
            let (Line { machine, items, .. }, (other, taken)) = (&self.lines[*line], &segments[1 - trial]);
            self.work += 2 + 2 * (own.len() + taken.len()) as u64;
            let mut family = self.family_before((*line, own.start));
            let mut added = -(own.start..=own.end).map(|place| self.join(*line, place, place)).sum::<Time>();
            added -= items[own.clone()].iter().map(|item| shop.duration(item.mode)).sum::<Time>();
            self.trials[trial].items.clear();
            for &item in &self.lines[*other].items[taken.clone()] {
                let mode = shop.mode_on(self.ops[item.at], *machine)?;
                added += shop.changeover(*machine, family.replace(item.family), item.family) + shop.duration(mode);
                self.trials[trial].items.push(Item { mode, ..item });
            }
            added += self.changeover_to(family, (*line, own.end));
            price += self.estimate(*line, added);
        }
        (price <= allowed).then(|| {
            for (trial, (line, own)) in self.trials.iter_mut().zip(&segments) {
                trial.items.splice(..0, self.lines[*line].items[..own.start].iter().copied());
                trial.items.extend(&self.lines[*line].items[own.end..]);
            }
            self.try_lines(&segments.map(|(line, _)| line), allowed);
        })
    }

    /// The bottleneck keeps its best order. The other machines first serve what it needs first.
    fn schedule(&mut self, limits: &Limits) -> ShopSchedule {
        let (shop, scales) = (self.shop, Scales::random(&mut self.rng));
        let (mut latest, mut modes) = (vec![f64::INFINITY; shop.op_count()], vec![None; shop.op_count()]);
        for (job, last) in shop.last_ops() {
            let cost = if shop.objective().is_sum() { 0 } else { self.least };
            let end = shop.latest_end(job, cost).unwrap_or(0);
            latest[last] = (end - shop.lag(last) - shop.least_duration(last)) as f64;
        }
        for (item, end) in self.best.iter().flat_map(|line| self.timed(line.machine, line.items.iter().copied())) {
            let op = self.ops[item.at];
            (latest[op], modes[op]) = ((end - shop.duration(item.mode)) as f64, Some(item.mode));
            if let Some(last) = shop.route(shop.job(op)).next_back().filter(|&last| modes[last].is_none()) {
                latest[last] = latest[last].max(end as f64 + scales.lead * shop.time_after(op) as f64);
            }
        }
        // Where routes or links forbid that order, an operation is put off.
        let planned = |op: usize| modes[op].map(|_| latest[op] as Time);
        let order = shop.ops_by(Vec::new(), planned).expect("a shop's arcs form no circle");
        let plan = Plan::in_order(shop, order.into_iter().filter_map(|op| modes[op]));
        pass_back(shop, &mut latest, scales.lead);
        self.work += DISPATCH_WORK * (shop.mode_count() + shop.op_count()) as u64;
        dispatch_to(
            shop,
            &Priorities::by_deadline(shop, |op| latest[op] + shop.least_duration(op) as f64, scales),
            &plan,
            limits,
        )
    }
}

impl Planner for Sequencing<'_> {
    fn step(&mut self, progress: f64, limits: &Limits) -> Option<ShopSchedule> {
        let temperature = self.unit * HOT * (COLD / HOT).powf(progress);
        (0..MOVES).for_each(|_| self.try_move(temperature));
        (progress >= 1.0).then(|| self.schedule(limits))
    }

    fn promise(&self) -> Time {
        self.least
    }

    fn work(&self) -> u64 {
        self.work
    }
}
