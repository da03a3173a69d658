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
use crate::model::Time;
use crate::timing::{BACK, Graph, ON, Retimed};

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
    /// How many operations the last trial has timed.
    pub timed: usize,
}

impl Sum {
    pub fn new<const PLAIN: bool>(graph: &Graph<PLAIN>) -> Self {
        let shop = graph.shop;
        Self {
            costs: Costs::new(shop),
            stretch: 0..shop.op_count(),
            lasts: shop.last_ops().map(|(_, last)| last as u32).collect(),
            objective: 0,
            tree: vec![Branch::default(); graph.nodes.len()],
            critical: Vec::new(),
            waiting: Vec::new(),
            timed: 0,
        }
    }

    /// What a unit of delay to a node costs at least.
    #[inline]
    pub fn weight(&self, node: u32) -> f64 {
        self.tree[node as usize].weight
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
            let (waits, parent) = (graph.machine_head(node) == node.start(), graph.cause(node));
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
        let (last, mut summed) = (self.mark_touched(graph), 0);
        let (mut change, mut expected, mut objective) = (0.0, 0.0, self.objective);
        let is_timed = graph.retime(|graph, Retimed { op, end, job_free }| {
            let node = graph.node(op);
            self.tree[op as usize].shift = (node.reach[BACK] - end) as f64;
            if !graph.is_op(node.in_job[ON]) {
                let job = graph.shop.job(op as usize);
                change += self.costs.at(job, node.job_reach[BACK]).0 - self.costs.at(job, job_free).0;
                objective += graph.shop.job_cost(job, node.job_reach[BACK]) - graph.shop.job_cost(job, job_free);
            }
            if node.position < last {
                return true;
            }
            if summed == 0 {
                // These may have changed from one machine's working time to another's. Their shifts cancel.
                graph.reversals().iter().for_each(|moved| self.tree[moved.op as usize].shift = 0.0);
            }
            for timed in &graph.retimed()[summed..] {
                let branch = &self.tree[timed.op as usize];
                expected += branch.onward * branch.shift - branch.weight * self.tree[branch.parent as usize].shift;
            }
            summed = graph.retimed().len();
            change + expected <= allowed
        });
        self.timed = graph.retimed().len();
        graph.retimed().iter().for_each(|timed| self.tree[timed.op as usize].shift = 0.0);
        if is_timed && change <= allowed {
            self.objective = objective;
            graph.keep();
            return true;
        }
        graph.undo();
        false
    }

    /// Returns the last position at which the insertions may have taken away an arc of the tree.
    fn mark_touched<const PLAIN: bool>(&self, graph: &mut Graph<PLAIN>) -> u32 {
        let mut last = 0;
        graph.mark_touched(|graph, op, moved| {
            let position = |at: u32| if graph.is_op(at) { graph.node(at).position } else { 0 };
            let branch = &self.tree[op as usize];
            if op == moved || branch.weight > 0.0 {
                last = last.max(position(op)).max(position(branch.parent));
            }
        });
        last
    }
}
