//! Tabu search for the objectives that one job decides: the makespan and the largest tardiness.

use std::ops::Range;

use fastrand::Rng;

use super::neighbours::{Chooser, Move, Neighbours};
use crate::local::LARGE;
use crate::local::epoch::tabu_members;
use crate::local::walk::{Best, Origin, Walk};
use crate::model::{LimitCheck, Limits, Objective, Shop, Time};
use crate::timing::{BACK, Graph, Insertion, ON};

/// Pairs of operations share so many entries, which at worst bans a move needlessly.
const PAIRS: usize = 1 << 13;

/// A ban lasts from so many steps to twice as many: on undoing a pass, on going back to a mode, and on
/// reassigning the same operation again. Longer ones did worse on the flexible benchmarks.
const PASS_TENURE: u64 = 4;
const MODE_TENURE: u64 = 10;
const OP_TENURE: u64 = 3;

/// What a unit of machine time that a move frees takes off its estimate, as a power of 2. Each walk draws
/// its own, since the best depends on how much the machines limit the shop.
const SAVING_EXPONENTS: Range<f64> = -1.5..1.5;

/// The order is sorted by time once in so many steps.
const SORT_PERIOD: u64 = 64;

/// The steps until which moves are banned.
struct Bans {
    /// Putting one operation before another.
    pairs: Vec<u64>,
    /// Going back to a mode.
    modes: Vec<u64>,
    /// Reassigning an operation.
    ops: Vec<u64>,
}

/// The entry for an order of two operations: `op` after `other`, if `way` is [`ON`].
#[inline]
fn pair(op: u32, other: u32, way: usize) -> usize {
    let (first, second) = if way == ON { (other, op) } else { (op, other) };
    (first.wrapping_mul(0x9E37_79B1).wrapping_add(second.wrapping_mul(0x85EB_CA6B)) >> (32 - PAIRS.ilog2())) as usize
}

/// The operations that `op` passes on its way to `past`.
#[inline]
fn passed<'g, const PLAIN: bool>(
    graph: &'g Graph<PLAIN>,
    op: u32,
    past: u32,
    way: usize,
) -> impl Iterator<Item = u32> + 'g {
    let next = move |op: u32| (op != past).then(|| graph.node(op).on_machine[way]);
    std::iter::successors(next(op), move |&op| next(op))
}

/// Whether the times show that a pass closes no cycle. One would need a path from a neighbour of `op` to `past`.
#[inline]
fn is_safe<const PLAIN: bool>(graph: &Graph<PLAIN>, op: u32, past: u32, way: usize) -> bool {
    graph.arcs(graph.node(op), way).all(|neighbour| {
        let [first, second] = if way == ON { [neighbour, past] } else { [past, neighbour] }.map(|at| graph.node(at));
        !graph.is_op(neighbour)
            || first.position > second.position
            || (neighbour != past
                && (first.job_reach[BACK] - first.lag > graph.moment(second.machine, second.start())
                    || -graph.moment(first.machine, first.duration - first.reach[ON]) < second.job_reach[ON]))
    })
}

/// Looks for the best move that is allowed; failing that, for any. No estimate lifts a ban: with a
/// choice of machines they are too hopeful, and the walk would circle.
struct Choice<'c, const PLAIN: bool> {
    graph: &'c Graph<'c, PLAIN>,
    bans: &'c Bans,
    rng: &'c mut Rng,
    step: u64,
    chosen: Option<Move>,
    least: Time,
    saving: f64,
    ties: u32,
    fallback: Option<Move>,
    banned: u32,
    /// The bans on pairs that it has looked up.
    looked_up: usize,
}

impl<const PLAIN: bool> Chooser for Choice<'_, PLAIN> {
    #[inline(always)]
    fn cutoff(&self) -> Time {
        self.least
    }

    #[inline(always)]
    fn consider(&mut self, step: Move, estimate: Time, saving: Time) {
        let score = if saving == 0 { estimate } else { estimate.saturating_sub((saving as f64 * self.saving) as Time) };
        if score <= self.least {
            self.weigh(step, score);
        }
    }
}

impl<const PLAIN: bool> Choice<'_, PLAIN> {
    fn weigh(&mut self, step: Move, score: Time) {
        let is_banned = match step {
            Move::Pass { op, past, way } if !is_safe(self.graph, op, past, way) => return,
            Move::Pass { op, past, way } => passed(self.graph, op, past, way)
                .inspect(|_| self.looked_up += 1)
                .any(|other| self.bans.pairs[pair(op, other, way)] > self.step),
            Move::Reassign(Insertion { op, mode, .. }) => {
                self.bans.modes[mode as usize].max(self.bans.ops[op as usize]) > self.step
            }
        };
        if is_banned {
            self.banned += 1;
            if self.chosen.is_none() && self.rng.u32(..self.banned) == 0 {
                self.fallback = Some(step);
            }
            return;
        }
        self.ties = if score < self.least { 1 } else { self.ties + 1 };
        if self.ties == 1 || self.rng.u32(..self.ties) == 0 {
            (self.chosen, self.least) = (Some(step), score);
        }
    }
}

/// Its deadlines are those of a schedule just better than its best.
pub(super) struct Tabu<'a, const PLAIN: bool> {
    graph: Graph<'a, PLAIN>,
    neighbours: Neighbours,
    bans: Bans,
    /// The last operation of each job that counts, and the end at which its cost would be 0.
    lasts: Vec<(u32, Time)>,
    rng: Rng,
    steps: u64,
    work: u64,
    objective: Time,
    best: Best,
    best_step: u64,
    /// A walk ends after so many steps without a new best.
    patience: u64,
    stuck: bool,
    /// The worth of a unit of machine time in this walk.
    saving: f64,
}

impl<const PLAIN: bool> Tabu<'_, PLAIN> {
    /// About the work of a step.
    fn step_work(shop: &Shop) -> u64 {
        (2 * shop.op_count() + 100) as u64
    }

    fn lateness(&self, (op, due): (u32, Time)) -> Time {
        self.graph.node(op).job_reach[BACK] - due
    }

    fn measure(&mut self) {
        self.objective = self.lasts.iter().map(|&last| self.lateness(last)).fold(0, Time::max);
        if self.objective < self.best.objective {
            self.best.record(self.graph.sequence(), self.objective);
            self.best_step = self.steps;
            let shop = self.graph.shop;
            for &(op, due) in &self.lasts {
                let deadline = due.saturating_add(self.objective - 1).min(shop.horizon());
                self.graph.set_deadline(shop.job(op as usize), deadline);
            }
            self.graph.time(shop.op_count(), shop.op_count());
            self.work += (shop.op_count() * self.graph.work_per_op()) as u64;
        }
    }

    /// Returns its work.
    fn step(&mut self) -> usize {
        let (shop, from) = (self.graph.shop, self.rng.usize(..=self.lasts.len()));
        let (before, after) = self.lasts.split_at(from);
        let Some(&(last, _)) = after.iter().chain(before).find(|&&last| self.lateness(last) == self.objective) else {
            self.stuck = true;
            return 1;
        };
        let length = self.neighbours.find_path(&self.graph, last, &mut self.rng);
        let mut choice = Choice {
            graph: &self.graph,
            bans: &self.bans,
            rng: &mut self.rng,
            step: self.steps,
            chosen: None,
            least: Time::MAX,
            saving: self.saving,
            ties: 0,
            fallback: None,
            banned: 0,
            looked_up: 0,
        };
        let inner = self.neighbours.each_pass(&self.graph, &mut choice);
        let places = if shop.has_choice() { self.neighbours.each_reassignment(&self.graph, &mut choice) } else { 0 };
        // Only changeovers make blocks in which so many moves tie.
        let in_blocks = if inner > 0 { 10 * inner + choice.looked_up / 2 } else { 0 };
        match choice.chosen.or(choice.fallback) {
            Some(step) => self.take(step),
            None => self.stuck = true,
        }
        (2 * shop.op_count() / 3 + 5 * length + 4 * places / 3) * self.graph.work_per_op()
            + in_blocks
            + shop.machine_count()
            + 20
    }

    fn take(&mut self, step: Move) {
        self.steps += 1;
        let mut until = |tenure: u64| self.steps + tenure + self.rng.u64(..tenure);
        let insertion = match step {
            Move::Pass { op, past, way } => {
                let until = until(PASS_TENURE);
                for other in passed(&self.graph, op, past, way) {
                    self.bans.pairs[pair(op, other, 1 - way)] = until;
                }
                let after = if way == ON { past } else { self.graph.node(past).on_machine[BACK] };
                Insertion { op, mode: self.graph.node(op).mode, after }
            }
            Move::Reassign(insertion) => {
                self.bans.modes[self.graph.node(insertion.op).mode as usize] = until(MODE_TENURE);
                self.bans.ops[insertion.op as usize] = until(OP_TENURE);
                insertion
            }
        };
        let (graph, op) = (&mut self.graph, insertion.op);
        let [old_before, old_next] = graph.node(op).on_machine;
        // Operations of no duration can hide a cycle from the times.
        if !graph.insert(insertion) {
            return graph.undo();
        }
        graph.keep();
        let first = graph.node(op).position.min(graph.node(old_next).position);
        let end = (graph.node(op).position + 1).max(graph.node(old_before).position.wrapping_add(1));
        graph.time(first as usize, end as usize);
        if self.steps.is_multiple_of(SORT_PERIOD) {
            graph.sort(0..graph.order().len());
        }
        self.measure();
    }
}

impl<'a, const PLAIN: bool> Tabu<'a, PLAIN> {
    pub fn new(shop: &'a Shop, seed: u64) -> Self {
        let last = |job| {
            let due = if shop.objective() == Objective::Makespan { 0 } else { shop.due(job)? };
            Some((shop.route(job).next_back()? as u32, due))
        };
        Self {
            graph: Graph::new(shop),
            neighbours: Neighbours::default(),
            bans: Bans { pairs: vec![0; PAIRS], modes: vec![0; shop.mode_count()], ops: vec![0; shop.op_count()] },
            lasts: (0..shop.job_count()).filter_map(last).collect(),
            rng: Rng::with_seed(seed),
            steps: 0,
            work: 0,
            objective: 0,
            best: Best::default(),
            best_step: 0,
            patience: 0,
            stuck: false,
            saving: 0.0,
        }
    }
}

impl<const PLAIN: bool> Walk for Tabu<'_, PLAIN> {
    fn plan(&mut self, length: u64) -> Option<(usize, u64)> {
        let size = tabu_members((length / Self::step_work(self.graph.shop)) as f64);
        (self.graph.shop.op_count() <= LARGE).then(|| (size, length / (8 * size * size) as u64))
    }

    fn restart(&mut self, sequence: &[usize], length: u64, _: Origin, _: &mut Rng) {
        let shop = self.graph.shop;
        self.graph.load(sequence);
        self.saving =
            (SAVING_EXPONENTS.start + (SAVING_EXPONENTS.end - SAVING_EXPONENTS.start) * self.rng.f64()).exp2();
        // Every ban has run out by then.
        self.steps += 2 * MODE_TENURE;
        self.patience = (length / Self::step_work(shop)).max(200).max(shop.op_count() as u64);
        (self.best.objective, self.stuck) = (Time::MAX, false);
        self.measure();
    }

    fn advance(&mut self, work: u64, floor: Time, limits: &Limits) {
        let (end, mut check) = (self.work.saturating_add(work), LimitCheck::new(limits));
        while self.work < end && !self.is_finished() && self.best.objective > floor {
            let work = self.step();
            self.work += work as u64;
            if check.advance(work).is_err() {
                break;
            }
        }
    }

    fn is_finished(&self) -> bool {
        self.stuck || self.steps - self.best_step >= self.patience
    }

    fn best_objective(&self) -> Time {
        self.best.objective
    }

    fn best_sequence(&self) -> Vec<usize> {
        self.best.sequence.clone()
    }

    fn work(&self) -> u64 {
        self.work
    }
}
