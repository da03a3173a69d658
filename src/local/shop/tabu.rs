//! Tabu search for the objectives that one job decides: the makespan and the largest tardiness.

use std::sync::Arc;

use fastrand::Rng;

use super::clock::Clock;
use super::graph::{BACK, Graph, Insertion, ON};
use super::neighbours::{Chooser, Move, Neighbours};
use super::walk::{Best, Origin, Walk};
use crate::local::LARGE;
use crate::local::epoch::MAX_MEMBERS;
use crate::model::{LimitCheck, Limits, Objective, Shop, Time};

/// Pairs of operations share so many entries, which at worst bans a move needlessly.
const PAIRS: usize = 1 << 13;

const PASS_TENURE: f64 = 4.0;
const MODE_TENURE: f64 = 10.0;
const PATH_TENURE: f64 = 0.0;
const OP_TENURE: f64 = 3.0;
const SAVING: f64 = 1.0;
const SAVING_SPREAD: f64 = 1.5;
const SIZE: f64 = 0.07;

/// The steps until which moves are banned.
struct Bans {
    /// Putting one operation before another.
    pairs: Vec<u64>,
    /// Going back to a mode.
    modes: Vec<u64>,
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
fn passed<'g>(graph: &'g Graph, op: u32, past: u32, way: usize) -> impl Iterator<Item = u32> + 'g {
    let next = move |op: u32| (op != past).then(|| graph.node(op).on_machine[way]);
    std::iter::successors(next(op), move |&op| next(op))
}

/// Whether the times show that a pass closes no cycle. One would need a path from the job's neighbour of `op` to `past`.
#[inline]
fn is_safe(graph: &Graph, op: u32, past: u32, way: usize) -> bool {
    let (node, to) = (graph.node(op), graph.node(past));
    let (neighbour, from) = (node.in_job[way], graph.node(node.in_job[way]));
    let [first, second] = if way == ON { [from, to] } else { [to, from] };
    !graph.is_op(neighbour)
        || first.position > second.position
        || (neighbour != past
            && (first.job_reach[BACK] - first.lag > graph.moment(second.machine, second.start())
                || -graph.moment(first.machine, first.duration - first.reach[ON]) < second.job_reach[ON]))
}

/// Looks for the best move that is allowed or promises a new best schedule; failing that, for any.
struct Choice<'c> {
    graph: &'c Graph<'c>,
    bans: &'c Bans,
    rng: &'c mut Rng,
    step: u64,
    chosen: Option<Move>,
    least: Time,
    saving: f64,
    ties: u32,
    fallback: Option<Move>,
    banned: u32,
}

impl Chooser for Choice<'_> {
    #[inline(always)]
    fn cutoff(&self) -> Time {
        self.least
    }

    #[inline(always)]
    fn consider(&mut self, step: Move, estimate: Time, saving: Time) {
        let score = estimate.saturating_sub((saving as f64 * self.saving) as Time);
        if score <= self.least {
            self.weigh(step, estimate, score);
        }
    }
}

impl Choice<'_> {
    fn weigh(&mut self, step: Move, estimate: Time, score: Time) {
        let is_banned = match step {
            Move::Pass { op, past, way } if !is_safe(self.graph, op, past, way) => return,
            Move::Pass { op, past, way } => {
                estimate > 0
                    && passed(self.graph, op, past, way).any(|other| self.bans.pairs[pair(op, other, way)] > self.step)
            }
            Move::Reassign(Insertion { op, mode, .. }) => {
                (estimate > 0 || ASPIRE == 0.0)
                    && self.bans.modes[mode as usize].max(self.bans.ops[op as usize]) > self.step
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

const ASPIRE: f64 = 0.0;
const PATIENCE: f64 = 1.0;

/// Its deadlines are those of a schedule just better than its best, so an estimate of 0 promises one.
pub(super) struct Tabu<'a> {
    graph: Graph<'a>,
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
    saving: f64,
}

impl Tabu<'_> {
    /// About the work of a step.
    fn step_work(shop: &Shop) -> u64 {
        (3 * shop.op_count() + 100) as u64
    }

    fn lateness(&self, (op, due): (u32, Time)) -> Time {
        self.graph.node(op).job_reach[BACK] - due
    }

    fn measure(&mut self) {
        self.objective = self.lasts.iter().map(|&last| self.lateness(last)).fold(0, Time::max);
        if self.objective < self.best.objective {
            self.best.record(&self.graph, self.objective);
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
        };
        self.neighbours.each_pass(&self.graph, &mut choice);
        let places = if shop.has_choice() { self.neighbours.each_reassignment(&self.graph, &mut choice) } else { 0 };
        match choice.chosen.or(choice.fallback) {
            Some(step) => self.take(step, length),
            None => self.stuck = true,
        }
        (shop.op_count() + 8 * length + 2 * places) * self.graph.work_per_op() + shop.machine_count() + 20
    }

    fn take(&mut self, step: Move, length: usize) {
        self.steps += 1;
        let mut until = |tenure: f64| self.steps + (tenure * (1.0 + self.rng.f64())) as u64;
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
                self.bans.modes[self.graph.node(insertion.op).mode as usize] =
                    until(MODE_TENURE + PATH_TENURE * length as f64);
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
        if self.steps.is_multiple_of(64) {
            graph.sort();
        }
        self.measure();
    }
}

impl<'a> Walk<'a> for Tabu<'a> {
    fn new(shop: &'a Shop, clocks: Arc<[Clock]>, seed: u64) -> Self {
        let last = |job| {
            let due = if shop.objective() == Objective::Makespan { 0 } else { shop.due(job)? };
            Some((shop.route(job).next_back()? as u32, due))
        };
        Self {
            graph: Graph::new(shop, clocks),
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

    fn plan(&self, length: u64) -> Option<(usize, u64)> {
        let steps = length / Self::step_work(self.graph.shop);
        let size = (((steps as f64).cbrt() * SIZE) as usize).clamp(3, MAX_MEMBERS);
        (self.graph.shop.op_count() <= LARGE).then(|| (size, length / (8 * size * size) as u64))
    }

    fn restart(&mut self, sequence: &[usize], length: u64, _: Origin) {
        let shop = self.graph.shop;
        self.graph.load(sequence);
        self.saving = SAVING * (SAVING_SPREAD * (2.0 * self.rng.f64() - 1.0)).exp2();
        // Every ban has run out by then.
        self.steps += 100 + sequence.len() as u64;
        self.patience =
            ((PATIENCE * (length / Self::step_work(shop)) as f64) as u64).max(200).max(shop.op_count() as u64);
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

    fn best(&self) -> &Best {
        &self.best
    }

    fn work(&self) -> u64 {
        self.work
    }
}
