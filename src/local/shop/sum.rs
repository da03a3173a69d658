//! A sum over the jobs' ends, and how a move changes it.
//!
//! The critical paths of all jobs form a tree, and each operation bears the weight of the late jobs whose
//! paths run through it. A move is timed forward through only those operations that it shifts. At any
//! point, the shifts so far times the weights behind them bound the change from below, since no path of the
//! tree that is still to come can get shorter. So most bad moves are given up after a few operations,
//! whatever the size of the shop. With downtime, or weights that are some moves old, the bound is only an
//! estimate. The change of a move that is timed to its end is always exact.

use std::ops::Range;

use super::costs::Costs;
use super::graph::{BACK, Graph, ON};
use crate::model::Time;

/// An operation's place in the tree of critical paths.
#[derive(Clone, Copy, Default)]
struct Branch {
    /// What a unit of delay costs, and the part of that which is not its own job's end.
    weight: f64,
    onward: f64,
    /// How far the move under trial has shifted it.
    shift: f64,
    /// The node that it waits for.
    parent: u32,
}

pub(super) struct Sum {
    pub costs: Costs,
    /// The positions of the order in which moves are made.
    pub stretch: Range<usize>,
    /// The last operation of each job that has any.
    lasts: Vec<u32>,
    pub objective: Time,
    tree: Vec<Branch>,
    /// The operations of that stretch that bear weight, latest first.
    pub critical: Vec<u32>,
    /// Those of them that wait for another on their machine.
    pub waiting: Vec<u32>,
    /// A bit for each position of the order that is yet to be timed, and one more for all marks.
    pending: Vec<u64>,
    /// The operations that the last trial has timed, with the two reaches that they had.
    timed: Vec<(u32, Time, Time)>,
}

impl Sum {
    pub fn new<const PLAIN: bool>(graph: &Graph<PLAIN>) -> Self {
        let shop = graph.shop;
        Self {
            costs: Costs::new(shop),
            stretch: 0..shop.op_count(),
            lasts: (0..shop.job_count()).filter_map(|job| Some(shop.route(job).next_back()? as u32)).collect(),
            objective: 0,
            tree: vec![Branch::default(); graph.nodes.len()],
            critical: Vec::new(),
            waiting: Vec::new(),
            pending: vec![0; shop.op_count() / 64 + 1],
            timed: Vec::new(),
        }
    }

    /// What a unit of delay to a node costs at least.
    #[inline]
    pub fn weight(&self, node: u32) -> f64 {
        self.tree[node as usize].weight
    }

    /// The operations that the last trial has timed.
    pub fn timed(&self) -> usize {
        self.timed.len()
    }

    /// Takes up a graph that has been loaded.
    pub fn load<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>) {
        let cost = |&op: &u32| graph.shop.job_cost(graph.shop.job(op as usize), graph.node(op).job_reach[BACK]);
        self.objective = self.lasts.iter().map(cost).sum();
        self.weigh(graph);
    }

    /// Finds the tree of critical paths anew.
    pub fn weigh<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>) {
        let count = graph.order().len();
        self.tree.fill(Branch::default());
        for &op in &self.lasts {
            let job = graph.shop.job(op as usize);
            self.tree[op as usize].weight = self.costs.at(job, graph.node(op).job_reach[BACK]).1;
        }
        self.critical.resize(count + 1, 0);
        self.waiting.resize(count + 1, 0);
        let (mut critical, mut waiting) = (0, 0);
        for (position, &op) in graph.order().iter().enumerate().skip(self.stretch.start).rev() {
            let node = graph.node(op);
            let waits = graph.machine_head(node) == node.start();
            let parent = std::hint::select_unpredictable(waits, node.on_machine[BACK], node.in_job[BACK]);
            let branch = &mut self.tree[op as usize];
            let weight = branch.weight + branch.onward;
            (branch.weight, branch.parent) = (weight, parent);
            self.tree[parent as usize].onward += weight;
            (self.critical[critical], self.waiting[waiting]) = (op, op);
            let is_critical = (weight > 0.0) & (position < self.stretch.end);
            critical += usize::from(is_critical);
            waiting += usize::from(is_critical & waits & graph.is_op(parent));
        }
        self.critical.truncate(critical);
        self.waiting.truncate(waiting);
    }

    /// Keeps the graph's latest insertions if they cost at most `allowed`, and else undoes them. Returns whether it kept them.
    pub fn try_insertions<const PLAIN: bool>(&mut self, graph: &mut Graph<PLAIN>, allowed: f64) -> bool {
        let (first, last) = self.mark_neighbours(graph);
        let count = graph.order().len();
        let (mut word, mut summed) = (first / 64, 0);
        let (mut change, mut expected, mut objective) = (0.0, 0.0, self.objective);
        self.timed.clear();
        let is_timed = loop {
            let Some(&bits) = self.pending.get(word) else { break true };
            if bits == 0 {
                word += 1;
                continue;
            }
            self.pending[word] = bits & (bits - 1);
            let position = word * 64 + bits.trailing_zeros() as usize;
            let Some(&op) = graph.order().get(position) else { break true };
            let (end, job_free) = (graph.node(op).reach[BACK], graph.node(op).job_reach[BACK]);
            self.timed.push((op, end, job_free));
            graph.time_forward(op);
            let node = graph.node(op);
            for (next, shifted) in
                [(node.on_machine[ON], node.reach[BACK] != end), (node.in_job[ON], node.job_reach[BACK] != job_free)]
            {
                let position = (graph.node(next).position as usize).min(count);
                self.pending[position / 64] |= u64::from(shifted) << (position % 64);
            }
            self.tree[op as usize].shift = (node.reach[BACK] - end) as f64;
            if !graph.is_op(node.in_job[ON]) {
                let job = graph.shop.job(op as usize);
                change += self.costs.at(job, node.job_reach[BACK]).0 - self.costs.at(job, job_free).0;
                objective += graph.shop.job_cost(job, node.job_reach[BACK]) - graph.shop.job_cost(job, job_free);
            }
            if position >= last {
                if summed == 0 {
                    // These may have changed from one machine's working time to another's. Their shifts cancel.
                    graph.reversals().iter().for_each(|moved| self.tree[moved.op as usize].shift = 0.0);
                }
                for &(op, ..) in &self.timed[summed..] {
                    let branch = &self.tree[op as usize];
                    expected += branch.onward * branch.shift - branch.weight * self.tree[branch.parent as usize].shift;
                }
                summed = self.timed.len();
                if change + expected > allowed {
                    self.pending[word..].fill(0);
                    break false;
                }
            }
        };
        self.timed.iter().for_each(|&(op, ..)| self.tree[op as usize].shift = 0.0);
        if is_timed && change <= allowed {
            self.objective = objective;
            graph.keep();
            return true;
        }
        for &(op, end, job_free) in &self.timed {
            let node = &mut graph.nodes[op as usize];
            (node.reach[BACK], node.job_reach[BACK]) = (end, job_free);
        }
        graph.undo();
        false
    }

    /// Marks the operations whose arcs have changed. Returns the first position among them, and the
    /// last at which an arc of the tree may be gone.
    fn mark_neighbours<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>) -> (usize, usize) {
        let (mut first, mut last) = (usize::MAX, 0);
        for moved in graph.reversals() {
            let (node, left) = (graph.node(moved.op), graph.node(moved.after));
            for op in [moved.op, node.in_job[ON], node.on_machine[ON], left.on_machine[ON]] {
                if graph.is_op(op) {
                    let (position, branch) = (graph.node(op).position as usize, &self.tree[op as usize]);
                    self.pending[position / 64] |= 1 << (position % 64);
                    first = first.min(position);
                    if op == moved.op || branch.weight > 0.0 {
                        let parent = graph.node(branch.parent).position as usize;
                        last = last.max(position).max(if graph.is_op(branch.parent) { parent } else { 0 });
                    }
                }
            }
        }
        (first, last)
    }
}
