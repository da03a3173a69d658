//! A schedule under change. A change costs only as much as the operations that it retimes.

use std::sync::Arc;

use super::distance::{Distance, Slot};
use crate::model::{Shop, Span, Time};
use crate::timing::{BACK, GraphOf, Insertion, MachineState, place};

/// A place in a machine's order: a start, and how far before or after the operations with that start.
pub(super) type Key = (Time, i32);

/// So many steps along an order take about as long as timing an operation.
const STEPS_PER_WORK: u64 = 8;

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

    /// What a job adds to the excess, given its last operation and that one's end.
    pub fn cost(&self, last: usize, end: Time) -> Time {
        let cost = self.shop.job_cost(self.shop.job(last), end + self.shop.lag(last));
        if self.shop.objective().is_sum() { cost } else { (cost - self.cap).max(0) }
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

impl Totals {
    /// Adds an operation with its slot and end, or takes it out.
    fn count(&mut self, goal: &Goal, op: usize, (slot, end): (Slot, Time), adds: bool) {
        let distance = Distance::of(goal.old[op], slot, end);
        let cost = if goal.shop.next_in_job(op).is_none() { goal.cost(op, end).into() } else { 0 };
        if adds {
            self.distance += distance;
            (self.energy, self.cost) = (self.energy + goal.energy(distance), self.cost + cost);
        } else {
            self.distance -= distance;
            (self.energy, self.cost) = (self.energy - goal.energy(distance), self.cost - cost);
        }
    }

    /// It is 0 if the objective is within the cap, and grows with the way there.
    pub fn excess(&self, goal: &Goal) -> i128 {
        (self.cost - i128::from(if goal.shop.objective().is_sum() { goal.cap } else { 0 })).max(0)
    }
}

pub(super) struct Plan {
    pub goal: Arc<Goal>,
    pub graph: GraphOf<Arc<Shop>, false>,
    pub choices: Vec<Choice>,
    pub totals: Totals,
    /// Operations timed so far, or the like of it.
    pub work: u64,
    /// By operation, as last committed: its choice, and its slot and end.
    committed: Vec<Choice>,
    times: Vec<(Slot, Time)>,
    /// By operation, where it stands in the graph.
    keys: Vec<Key>,
    chosen: Vec<usize>,
}

fn timed(graph: &GraphOf<Arc<Shop>, false>, op: usize) -> (Slot, Time) {
    let node = graph.node(op as u32);
    let start = graph.moment(node.machine, node.start());
    (Slot { machine: node.machine as usize, start }, node.job_reach[BACK] - node.lag)
}

impl Plan {
    /// `sequence` has a mode of each operation, in an order that the arcs allow.
    pub fn new(goal: &Arc<Goal>, sequence: &[usize], waits: impl Fn(usize) -> bool) -> Self {
        let (mut graph, ops, mut totals) = (GraphOf::new(Arc::clone(&goal.shop)), 0..sequence.len(), Totals::default());
        ops.clone().for_each(|op| graph.hold(op, goal.hold(op, waits(op))));
        graph.load(sequence);
        graph.sort(ops.clone());
        let times: Vec<_> = ops.clone().map(|op| timed(&graph, op)).collect();
        ops.clone().for_each(|op| totals.count(goal, op, times[op], true));
        let keys: Vec<_> = times.iter().map(|(slot, _)| (slot.start, 0)).collect();
        let choice = |op: usize| Choice { mode: graph.node(op as u32).mode as usize, key: keys[op], waits: waits(op) };
        let (committed, work): (Vec<_>, _) = (ops.map(choice).collect(), sequence.len() as u64);
        Self {
            goal: Arc::clone(goal),
            graph,
            choices: committed.clone(),
            totals,
            work,
            committed,
            times,
            keys,
            chosen: Vec::new(),
        }
    }

    pub fn start(&self, op: usize) -> Time {
        self.times[op].0.start
    }

    pub fn end(&self, op: usize) -> Time {
        self.times[op].1
    }

    pub fn has_moved(&self, op: usize) -> bool {
        self.goal.old[op] != Some(self.times[op].0)
    }

    pub fn excess(&self) -> i128 {
        self.totals.excess(&self.goal)
    }

    /// The start and end of a mode that follows a node of its machine.
    pub fn span(&self, mode: usize, arrival: Time, before: u32) -> Span {
        let (shop, op) = (&self.goal.shop, before as usize);
        let initial = MachineState::initial(shop, shop.machine(mode));
        place(
            shop,
            mode,
            arrival,
            if self.graph.is_op(before) { MachineState::after(shop, op, self.end(op)) } else { initial },
        )
    }

    /// The node of a machine after which an operation with this key belongs. It is never that operation.
    pub fn node_before(&mut self, machine: usize, key: Key, op: usize) -> u32 {
        let is_later = |other: u32| (self.keys[other as usize], other as usize) > (key, op);
        let (found, looked_at) = self.graph.seek(op as u32, machine as u32, is_later);
        self.work += looked_at as u64 / STEPS_PER_WORK;
        if found == op as u32 { self.graph.node(found).on_machine[BACK] } else { found }
    }

    /// Takes effect with [`attempt`](Self::attempt). By then the keys must rise along the job again.
    pub fn choose(&mut self, op: usize, choice: Choice) {
        if std::mem::replace(&mut self.choices[op], choice) != choice {
            self.chosen.push(op);
            self.work += 2;
        }
    }

    /// Keeps what has been chosen if its totals are `good`. It gives up as soon as they are `hopeless`.
    pub fn attempt(&mut self, hopeless: impl Fn(&Totals) -> bool, good: impl Fn(&Totals) -> bool) -> bool {
        let (mut chosen, mut totals) = (std::mem::take(&mut self.chosen), self.totals);
        // Those that go earlier from the first on, then the others from the last back: no step passes another.
        chosen.sort_unstable_by_key(|&op| (self.choices[op].key, op));
        chosen.dedup();
        let (earlier, later): (Vec<_>, Vec<_>) = chosen.iter().partition(|&&op| self.choices[op].key < self.keys[op]);
        let is_made =
            !chosen.is_empty() && earlier.into_iter().chain(later.into_iter().rev()).all(|op| self.insert(op));
        if is_made {
            self.graph.mark_touched(|_, _, _| ());
        }
        let is_timed = is_made
            && self.graph.retime(|graph, retimed| {
                let (op, now) = (retimed.op as usize, timed(graph, retimed.op as usize));
                if now != self.times[op] {
                    totals.count(&self.goal, op, self.times[op], false);
                    totals.count(&self.goal, op, now, true);
                }
                !hopeless(&totals)
            });
        self.work += self.graph.retimed().len() as u64 + self.graph.reordered() as u64 / STEPS_PER_WORK;
        if is_timed && good(&totals) {
            for op in self.graph.retimed().iter().map(|retimed| retimed.op as usize) {
                self.times[op] = timed(&self.graph, op);
                self.choices[op].key = (self.times[op].0.start, 0);
                (self.committed[op], self.keys[op]) = (self.choices[op], self.choices[op].key);
            }
            self.totals = totals;
            self.graph.keep();
            return true;
        }
        self.graph.undo();
        for op in chosen {
            (self.choices[op], self.keys[op]) = (self.committed[op], self.committed[op].key);
            self.graph.hold(op, self.goal.hold(op, self.choices[op].waits));
        }
        false
    }

    /// It fails where a link, or operations of no duration, make it close a cycle.
    fn insert(&mut self, op: usize) -> bool {
        let (Choice { mode, key, waits }, node) = (self.choices[op], *self.graph.node(op as u32));
        let stays = (mode, key) == (node.mode as usize, self.keys[op]);
        let after = if stays { node.on_machine[BACK] } else { self.node_before(self.goal.shop.machine(mode), key, op) };
        self.keys[op] = key;
        self.graph.hold(op, self.goal.hold(op, waits));
        self.graph.insert(Insertion { op: op as u32, mode: mode as u32, after })
    }
}
