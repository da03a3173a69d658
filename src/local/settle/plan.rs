//! A schedule under change. A change costs only as much as the operations that it retimes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::distance::{Distance, Slot};
use crate::model::{Shop, Time};

/// A start, and a count that orders the operations of no duration at that moment. With the
/// operation's number after it, it rises along every job and machine, so no order has a circle.
pub(super) type Key = (Time, u32);

/// What a search decides of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Choice {
    pub mode: usize,
    pub key: Key,
    /// Whether it waits for its old start. If not, it starts as early as it can.
    pub waits: bool,
}

/// What a search is asked.
pub(super) struct Goal {
    pub shop: Arc<Shop>,
    pub old: Vec<Option<Slot>>,
    /// The most that the objective may be.
    pub cap: Time,
    /// A usual duration, by which shifts are weighed.
    pub time_scale: f64,
}

impl Goal {
    /// The earliest start that a choice allows.
    pub fn hold(&self, op: usize, waits: bool) -> Time {
        self.old[op].filter(|_| waits).map_or(0, |old| old.start)
    }

    /// A distance as one number. A shift counts for less than a move, but leads the way back.
    fn energy(&self, distance: Distance) -> f64 {
        let shift = distance.shift as f64 / self.time_scale;
        let counts = distance.moved as f64 + 0.15 * distance.reassigned as f64;
        counts + 0.4 * shift / (shift + 4.0) + 0.002 * distance.new_ends as f64 / self.time_scale
    }
}

/// Sums over the operations.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub distance: Distance,
    pub energy: f64,
    /// For a sum, the jobs' costs. For a largest cost, what each is above the cap.
    cost: i128,
}

#[derive(Clone, Copy)]
struct Timed {
    key: Key,
    end: Time,
}

pub(super) struct Plan {
    pub goal: Arc<Goal>,
    pub choices: Vec<Choice>,
    /// By machine, its operations in order.
    pub queues: Vec<Vec<u32>>,
    pub totals: Totals,
    /// Operations timed so far.
    pub work: u64,
    times: Vec<Timed>,
    /// By operation, the one before it on its machine and the one after.
    neighbours: Vec<[Option<u32>; 2]>,
    stale: BinaryHeap<Reverse<(Key, u32)>>,
    is_stale: Vec<bool>,
    /// What `undo` restores.
    chosen: Vec<(usize, Choice)>,
    retimed: Vec<(usize, Timed)>,
    committed: Totals,
}

impl Plan {
    /// `sequence` has a mode of each operation, each job's in order.
    pub fn new(goal: &Arc<Goal>, sequence: &[usize], waits: impl Fn(usize) -> bool) -> Self {
        let (shop, count) = (&goal.shop, sequence.len());
        let mut plan = Self {
            goal: Arc::clone(goal),
            choices: vec![Choice { mode: 0, key: (0, 0), waits: false }; count],
            queues: vec![Vec::new(); shop.machine_count()],
            totals: Totals::default(),
            work: count as u64,
            times: vec![Timed { key: (0, 0), end: 0 }; count],
            neighbours: vec![[None; 2]; count],
            stale: BinaryHeap::new(),
            is_stale: vec![false; count],
            chosen: Vec::new(),
            retimed: Vec::new(),
            committed: Totals::default(),
        };
        for &mode in sequence {
            let (op, machine) = (shop.op(mode), shop.machine(mode));
            plan.join(plan.queues[machine].last().copied(), Some(op as u32));
            plan.queues[machine].push(op as u32);
            plan.choices[op] = Choice { mode, key: (0, 0), waits: waits(op) };
            plan.times[op] = plan.timed(op);
            plan.choices[op].key = plan.times[op].key;
            plan.count(op, true);
        }
        plan.committed = plan.totals;
        plan
    }

    pub fn start(&self, op: usize) -> Time {
        self.times[op].key.0
    }

    pub fn end(&self, op: usize) -> Time {
        self.times[op].end
    }

    pub fn machine(&self, op: usize) -> usize {
        self.goal.shop.machine(self.choices[op].mode)
    }

    pub fn before(&self, op: usize) -> Option<usize> {
        self.neighbours[op][0].map(|op| op as usize)
    }

    pub fn after(&self, op: usize) -> Option<usize> {
        self.neighbours[op][1].map(|op| op as usize)
    }

    pub fn distance(&self, op: usize) -> Distance {
        Distance::of(self.goal.old[op], Slot { machine: self.machine(op), start: self.start(op) }, self.end(op))
    }

    /// When its job lets an operation start.
    pub fn arrival(&self, op: usize) -> Time {
        let shop = &self.goal.shop;
        shop.previous_in_job(op).map_or(shop.release(shop.job(op)), |before| self.end(before) + shop.lag(before))
    }

    /// The start and end of a mode that follows `before` on its machine.
    pub fn span(&self, mode: usize, arrival: Time, before: Option<usize>) -> (Time, Time) {
        let shop = &self.goal.shop;
        let machine = shop.machine(mode);
        match before {
            Some(before) => shop.place(mode, arrival, self.end(before), Some(shop.family(before))),
            None => shop.place(mode, arrival, shop.ready(machine), shop.initial_family(machine)),
        }
    }

    /// What a job, given by its last operation, adds to the excess.
    pub fn cost(&self, last: usize) -> Time {
        let Goal { shop, cap, .. } = &*self.goal;
        let cost = shop.job_cost(shop.job(last), self.end(last) + shop.lag(last));
        if shop.objective().is_sum() { cost } else { (cost - cap).max(0) }
    }

    /// It is 0 if the objective is within the cap, and grows with the way there.
    pub fn excess(&self) -> i128 {
        let allowed = if self.goal.shop.objective().is_sum() { self.goal.cap } else { 0 };
        (self.totals.cost - i128::from(allowed)).max(0)
    }

    /// The place in a machine's queue for an operation with this key.
    pub fn position(&self, machine: usize, key: Key, op: usize) -> usize {
        self.queues[machine].partition_point(|&other| (self.choices[other as usize].key, other as usize) < (key, op))
    }

    /// Takes effect on the times with `retime`. By then the keys must rise along the job again.
    pub fn choose(&mut self, op: usize, choice: Choice) {
        let former = self.choices[op];
        if choice != former {
            self.chosen.push((op, former));
            self.count(op, false);
            self.relink(op, choice);
            self.count(op, true);
            self.work += 2;
        }
    }

    pub fn has_changed(&self) -> bool {
        !self.chosen.is_empty()
    }

    /// Brings the times up to date, in the order of the keys. It gives up, for `undo`, once `is_hopeless`.
    pub fn retime(&mut self, is_hopeless: impl Fn(&Self) -> bool) -> bool {
        for index in 0..self.chosen.len() {
            let (op, former) = self.chosen[index];
            let machine = self.goal.shop.machine(former.mode);
            let position = self.position(machine, former.key, op);
            let former_next = self.queues[machine][position..].iter().find(|&&next| next as usize != op);
            let touched = [Some(op), self.after(op), former_next.map(|&next| next as usize)];
            touched.into_iter().flatten().for_each(|op| self.mark(op));
        }
        while let Some(Reverse((_, op))) = self.stale.pop() {
            let op = op as usize;
            self.is_stale[op] = false;
            self.work += 1;
            let (former, timed) = (self.times[op], self.timed(op));
            self.retimed.push((op, former));
            if (timed.key, timed.end) != (former.key, former.end) {
                self.count(op, false);
                self.times[op] = timed;
                self.count(op, true);
                [self.goal.shop.next_in_job(op), self.after(op)].into_iter().flatten().for_each(|op| self.mark(op));
                if is_hopeless(self) {
                    self.stale.drain().for_each(|Reverse((_, op))| self.is_stale[op as usize] = false);
                    return false;
                }
            }
        }
        true
    }

    /// Keeps the change, and names each operation whose choice it may have altered.
    pub fn commit(&mut self, mut altered: impl FnMut(usize)) {
        for (op, _) in self.retimed.drain(..) {
            self.choices[op].key = self.times[op].key;
            altered(op);
        }
        self.chosen.clear();
        self.committed = self.totals;
    }

    pub fn undo(&mut self) {
        for (op, former) in self.retimed.drain(..) {
            self.times[op] = former;
        }
        while let Some((op, former)) = self.chosen.pop() {
            self.relink(op, former);
        }
        self.totals = self.committed;
    }

    fn mark(&mut self, op: usize) {
        if !std::mem::replace(&mut self.is_stale[op], true) {
            self.stale.push(Reverse((self.choices[op].key, op as u32)));
        }
    }

    fn timed(&self, op: usize) -> Timed {
        let Choice { mode, waits, .. } = self.choices[op];
        let (start, end) = self.span(mode, self.arrival(op).max(self.goal.hold(op, waits)), self.before(op));
        let earlier = [self.goal.shop.previous_in_job(op), self.before(op)].into_iter().flatten();
        let ties = earlier.map(|op| self.times[op].key).filter(|key| key.0 == start);
        Timed { key: (start, ties.map(|key| key.1 + 1).max().unwrap_or(0)), end }
    }

    /// Adds an operation to the totals, or takes it out.
    fn count(&mut self, op: usize, adds: bool) {
        let distance = self.distance(op);
        let energy = self.goal.energy(distance);
        let cost = if self.goal.shop.next_in_job(op).is_none() { self.cost(op).into() } else { 0 };
        let totals = &mut self.totals;
        if adds {
            totals.distance += distance;
            (totals.energy, totals.cost) = (totals.energy + energy, totals.cost + cost);
        } else {
            totals.distance -= distance;
            (totals.energy, totals.cost) = (totals.energy - energy, totals.cost - cost);
        }
    }

    fn relink(&mut self, op: usize, choice: Choice) {
        let (from, to) = (self.machine(op), self.goal.shop.machine(choice.mode));
        let position = self.position(from, self.choices[op].key, op);
        self.queues[from].remove(position);
        self.join(self.neighbours[op][0], self.neighbours[op][1]);
        self.choices[op] = choice;
        let position = self.position(to, choice.key, op);
        let before = position.checked_sub(1).map(|before| self.queues[to][before]);
        self.join(before, Some(op as u32));
        self.join(Some(op as u32), self.queues[to].get(position).copied());
        self.queues[to].insert(position, op as u32);
    }

    fn join(&mut self, first: Option<u32>, second: Option<u32>) {
        first.inspect(|&first| self.neighbours[first as usize][1] = second);
        second.inspect(|&second| self.neighbours[second as usize][0] = first);
    }
}
