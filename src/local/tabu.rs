//! Tabu search: take the best move that undoes no recent one.

use fastrand::Rng;

use super::graph::{Graph, Move, ON};
use super::neighbours::Neighbours;
use crate::model::{Instance, LimitCheck, Limits, Schedule, Time};

/// Beyond this many pairs of operations, some share an entry, which at worst bans a move needlessly.
const MAX_ENTRIES: usize = 1 << 18;

/// For pairs of operations on one machine, the step until which one may not be put before the other.
struct TabuList {
    until: Vec<u64>,
    /// Each operation's position among its machine's, by number.
    slots: Vec<u32>,
    stride: usize,
}

impl TabuList {
    fn new(instance: &Instance) -> Self {
        let (mut slots, mut stride) = (vec![0; instance.op_count()], 1);
        for machine in 0..instance.machine_count() {
            instance.ops_on(machine).enumerate().for_each(|(slot, op)| slots[op] = slot as u32);
            stride = stride.max(instance.ops_on(machine).len() | 1);
        }
        Self { until: vec![0; slots.len().saturating_mul(stride).min(MAX_ENTRIES).next_power_of_two()], slots, stride }
    }

    /// The entry for an order of two operations: `op` after `other`, if `way` is [`ON`].
    #[inline]
    fn entry(&self, op: u32, other: u32, way: usize) -> usize {
        let (first, second) = if way == ON { (other, op) } else { (op, other) };
        (first as usize * self.stride + self.slots[second as usize] as usize) & (self.until.len() - 1)
    }
}

/// The operations that a move passes.
#[inline]
fn passed<'g>(graph: &'g Graph, step: Move) -> impl Iterator<Item = u32> + 'g {
    let next = move |op: u32| (op != step.past).then(|| graph.node(op).on_machine[step.way]);
    std::iter::successors(next(step.op), move |&op| next(op))
}

/// One walk through the schedules of an instance. It can be paused after any step.
pub struct Tabu<'a> {
    instance: &'a Instance,
    graph: Graph<'a>,
    neighbours: Neighbours,
    tabu_list: TabuList,
    /// A ban lasts from this many steps to twice as many.
    tenure: u64,
    rng: Rng,
    steps: u64,
    work: u64,
    makespan: Time,
    best: Vec<u32>,
    best_makespan: Time,
    best_step: u64,
    stuck: bool,
}

impl<'a> Tabu<'a> {
    pub fn new(instance: &'a Instance, start: &Schedule, seed: u64) -> Self {
        let mut tabu = Self::unstarted(instance, seed);
        tabu.restart(start);
        tabu
    }

    pub(super) fn unstarted(instance: &'a Instance, seed: u64) -> Self {
        Self {
            instance,
            graph: Graph::new(instance),
            neighbours: Neighbours::default(),
            tabu_list: TabuList::new(instance),
            tenure: 5 + (instance.job_count() / instance.machine_count().max(1)).min(10) as u64,
            rng: Rng::with_seed(seed),
            steps: 0,
            work: 0,
            makespan: 0,
            best: Vec::new(),
            best_makespan: 0,
            best_step: 0,
            stuck: false,
        }
    }

    /// About how many bytes a walk on this instance holds.
    pub fn bytes(instance: &Instance) -> usize {
        let count = instance.op_count();
        80 * (count + instance.job_count() + instance.machine_count())
            + 8 * count.saturating_mul(count).min(MAX_ENTRIES)
    }

    /// Begins again from a schedule, and forgets the best so far.
    pub fn restart(&mut self, start: &Schedule) {
        self.restart_in_order(&start.sequence(self.instance));
    }

    pub(super) fn restart_in_order(&mut self, sequence: &[usize]) {
        self.best = sequence.iter().map(|&op| op as u32).collect();
        self.graph.load(&self.best);
        self.work += 32 * self.best.len() as u64;
        // Every ban has run out by then.
        self.steps += 2 * self.tenure;
        self.makespan = self.graph.makespan();
        (self.best_makespan, self.best_step, self.stuck) = (self.makespan, self.steps, false);
    }

    pub fn best_makespan(&self) -> Time {
        self.best_makespan
    }

    pub fn best(&self) -> Schedule {
        Schedule::from_sequence(self.instance, self.best_sequence())
    }

    pub(super) fn best_sequence(&self) -> impl Iterator<Item = usize> {
        self.best.iter().map(|&op| op as usize)
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The steps since the best schedule was found. It is the largest number once there is no move.
    pub fn idle_steps(&self) -> u64 {
        if self.stuck { u64::MAX } else { self.steps - self.best_step }
    }

    /// The operations visited so far: a measure of time that is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Walks until `work` more is done, `patience` steps have been idle, the makespan is down to
    /// `floor`, or the run is due to end.
    pub fn walk(&mut self, work: u64, patience: u64, floor: Time, limits: &Limits) {
        let (end, mut check) = (self.work.saturating_add(work), LimitCheck::new(limits));
        while self.work < end && self.idle_steps() < patience && self.best_makespan > floor {
            let work =
                self.instance.op_count() + 8 * self.neighbours.find_path(&self.graph, self.makespan, &mut self.rng);
            self.work += work as u64;
            match self.choose() {
                Some(step) => self.take(step),
                None => self.stuck = true,
            }
            if check.advance(work).is_err() {
                break;
            }
        }
    }

    /// The best move that is allowed or promises a new best schedule; failing that, any.
    fn choose(&mut self) -> Option<Move> {
        let (graph, tabu_list, rng) = (&self.graph, &self.tabu_list, &mut self.rng);
        let (mut chosen, mut least, mut ties) = (None, Time::MAX, 0);
        let (mut fallback, mut banned) = (None, 0);
        self.neighbours.each_move(|step, estimate| {
            if estimate > least || !graph.is_safe(step) {
                return;
            }
            let is_banned = |other| tabu_list.until[tabu_list.entry(step.op, other, step.way)] > self.steps;
            if estimate >= self.best_makespan && passed(graph, step).any(is_banned) {
                banned += 1;
                if chosen.is_none() && rng.u32(..banned) == 0 {
                    fallback = Some(step);
                }
                return;
            }
            ties = if estimate < least { 1 } else { ties + 1 };
            if ties == 1 || rng.u32(..ties) == 0 {
                (chosen, least) = (Some(step), estimate);
            }
        });
        chosen.or(fallback)
    }

    fn take(&mut self, step: Move) {
        self.steps += 1;
        let until = self.steps + self.tenure + self.rng.u64(..self.tenure);
        for other in passed(&self.graph, step) {
            let entry = self.tabu_list.entry(step.op, other, 1 - step.way);
            self.tabu_list.until[entry] = until;
        }
        self.graph.apply(step);
        self.makespan = self.graph.makespan();
        if self.makespan < self.best_makespan {
            self.graph.order().clone_into(&mut self.best);
            (self.best_makespan, self.best_step) = (self.makespan, self.steps);
        }
    }
}
