//! A schedule as a graph: each operation follows one in its job and one on its machine.

use crate::model::{Instance, Time};
pub(super) use crate::timing::{BACK, ON};

/// An operation, or a mark at the end of a job or machine. Index 0 of each pair looks backward in
/// time and index 1 forward.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The longest paths that end and that begin with this operation: its end, and its duration and tail.
    pub reach: [Time; 2],
    pub duration: Time,
    pub in_job: [u32; 2],
    pub on_machine: [u32; 2],
    /// In the topological order.
    position: u32,
    marked: bool,
}

/// Takes `op` past the operations up to and including `past` on its machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub op: u32,
    pub past: u32,
    /// [`BACK`] or [`ON`].
    pub way: usize,
}

/// The operations come first among the nodes. Then there is one mark that ends everything, one that
/// begins each machine at its ready time, and one that begins each job at its release.
pub(super) struct Graph<'a> {
    instance: &'a Instance,
    pub nodes: Vec<Node>,
    /// The operations, each after those that it waits for.
    order: Vec<u32>,
    /// The last operation of each job.
    pub lasts: Vec<u32>,
    carried: Vec<u32>,
}

impl<'a> Graph<'a> {
    /// The graph is not usable until it has [`load`](Self::load)ed an order.
    pub fn new(instance: &'a Instance) -> Self {
        let count = instance.op_count();
        let job_marks = count + 1 + instance.machine_count();
        let ops = (0..count).map(|op| Node {
            duration: instance.duration(op),
            in_job: [
                instance.previous_in_job(op).unwrap_or(job_marks + instance.job(op)) as u32,
                instance.next_in_job(op).unwrap_or(count) as u32,
            ],
            ..Node::default()
        });
        // A mark's other reach is one that no path can have.
        let end = Node { reach: [Time::MAX, 0], ..Node::default() };
        let ready = (0..instance.machine_count()).map(|machine| instance.ready(machine));
        let releases = (0..instance.job_count()).map(|job| instance.release(job));
        let beginnings = ready.chain(releases).map(|time| Node { reach: [time, Time::MAX], ..Node::default() });
        Self {
            instance,
            nodes: ops.chain([end]).chain(beginnings).collect(),
            order: Vec::new(),
            lasts: (0..instance.job_count()).filter_map(|job| Some(instance.route(job).next_back()? as u32)).collect(),
            carried: Vec::new(),
        }
    }

    #[inline]
    pub fn node(&self, at: u32) -> &Node {
        &self.nodes[at as usize]
    }

    #[inline]
    pub fn is_op(&self, at: u32) -> bool {
        (at as usize) < self.order.len()
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// Puts the machines in the order of a sequence of all operations, each job's in order.
    pub fn load(&mut self, order: &[u32]) {
        let count = order.len() as u32;
        let mut lasts: Vec<u32> = (count + 1..).take(self.instance.machine_count()).collect();
        for (position, &op) in order.iter().enumerate() {
            let last = std::mem::replace(&mut lasts[self.instance.machine(op as usize)], op);
            self.nodes[last as usize].on_machine[ON] = op;
            let node = &mut self.nodes[op as usize];
            (node.on_machine, node.position) = ([last, count], position as u32);
        }
        order.clone_into(&mut self.order);
        self.time(0, order.len());
    }

    pub fn makespan(&self) -> Time {
        self.lasts.iter().map(|&op| self.node(op).reach[BACK]).max().unwrap_or(0)
    }

    /// Whether the times show that a move closes no cycle. One would need a path from the job's
    /// neighbour of `op` to `past`, and such a path shows in both reaches.
    #[inline]
    pub fn is_safe(&self, step: Move) -> bool {
        let neighbour = self.node(step.op).in_job[step.way];
        let (from, to) = (self.node(neighbour), self.node(step.past));
        let (ahead, behind) = (step.way, 1 - step.way);
        (neighbour != step.past)
            & ((from.reach[ahead] - from.duration < to.reach[ahead])
                | (from.reach[behind] > to.reach[behind] - to.duration))
    }

    /// Makes a safe move, and updates the times that it can change.
    pub fn apply(&mut self, step: Move) {
        let (first, last) = (self.node(step.op).position as usize, self.node(step.past).position as usize);
        self.relink(step);
        if step.way == ON {
            self.reorder::<ON>(first, last);
            self.time(first, last + 1);
        } else {
            self.reorder::<BACK>(first, last);
            self.time(last, first + 1);
        }
    }

    fn relink(&mut self, Move { op, past, way }: Move) {
        let [before, after] = self.node(op).on_machine;
        self.nodes[before as usize].on_machine[ON] = after;
        self.nodes[after as usize].on_machine[BACK] = before;
        let beyond = std::mem::replace(&mut self.nodes[past as usize].on_machine[way], op);
        self.nodes[beyond as usize].on_machine[1 - way] = op;
        let own = &mut self.nodes[op as usize].on_machine;
        (own[way], own[1 - way]) = (beyond, past);
    }

    /// Mends the order after the operation at `from` has passed the one at `to`: it takes along
    /// all between them that depends on it.
    fn reorder<const WAY: usize>(&mut self, from: usize, to: usize) {
        let (nodes, order) = (&mut self.nodes[..], &mut self.order[..]);
        let at = |steps: usize| if WAY == ON { from + steps } else { from - steps };
        let len = from.abs_diff(to) + 1;
        self.carried.resize(self.carried.len().max(len + 1), 0);
        self.carried[0] = order[from];
        nodes[order[from] as usize].marked = true;
        let (mut kept, mut carried) = (0, 1);
        // Written either way, since whether an operation is carried is hard to predict.
        for steps in 1..len {
            let op = order[at(steps)];
            let node = &nodes[op as usize];
            let marked = nodes[node.in_job[1 - WAY] as usize].marked | nodes[node.on_machine[1 - WAY] as usize].marked;
            (nodes[op as usize].marked, nodes[op as usize].position) = (marked, at(kept) as u32);
            (order[at(kept)], self.carried[carried]) = (op, op);
            kept += usize::from(!marked);
            carried += usize::from(marked);
        }
        for (steps, &op) in (kept..).zip(&self.carried[..carried]) {
            order[at(steps)] = op;
            (nodes[op as usize].marked, nodes[op as usize].position) = (false, at(steps) as u32);
        }
    }

    /// Recomputes the ends from position `first` on, and the tails before position `end`.
    fn time(&mut self, first: usize, end: usize) {
        #[inline(always)]
        fn update<const WAY: usize>(nodes: &mut [Node], op: u32) {
            let node = &nodes[op as usize];
            let (job, machine) = (&nodes[node.in_job[WAY] as usize], &nodes[node.on_machine[WAY] as usize]);
            nodes[op as usize].reach[WAY] = job.reach[WAY].max(machine.reach[WAY]) + node.duration;
        }
        let nodes = &mut self.nodes[..];
        // Each sweep is a chain of dependent loads, so the two run side by side while both last.
        let (later, earlier) = (&self.order[first..], &self.order[..end]);
        let both = later.len().min(earlier.len());
        for (&forward, &backward) in later.iter().zip(earlier.iter().rev()) {
            update::<BACK>(nodes, forward);
            update::<ON>(nodes, backward);
        }
        later[both..].iter().for_each(|&op| update::<BACK>(nodes, op));
        earlier[..end - both].iter().rev().for_each(|&op| update::<ON>(nodes, op));
    }
}
