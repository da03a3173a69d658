//! A shop's schedule as a graph: each operation follows one in its job and one on its machine.
//!
//! An operation's times are kept in the working time of its machine, in which changeovers and durations
//! simply add up. Only the arcs of a job pass through the clock.

use std::ops::Range;
use std::sync::Arc;

use super::clock::Clock;
pub(super) use crate::local::graph::{BACK, ON};
use crate::model::{Shop, Time};

/// The family of a machine that has none at the start.
const NO_FAMILY: u32 = u32::MAX;

/// About so many nodes fit a processor's second cache.
const CACHED_NODES: usize = 6000;

/// An operation, or the mark that closes the ring of a job or machine. Index [`BACK`] of each pair looks
/// backward in time and index [`ON`] forward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Node {
    /// In working time: its end, and the negative of its latest start.
    pub reach: [Time; 2],
    /// On the clock: when its job can go on, and the negative of its latest start.
    pub job_reach: [Time; 2],
    pub duration: Time,
    /// The one before it.
    pub changeover: Time,
    pub lag: Time,
    pub in_job: [u32; 2],
    pub on_machine: [u32; 2],
    pub mode: u32,
    pub machine: u32,
    pub family: u32,
    /// In the topological order.
    pub position: u32,
}

impl Node {
    /// In working time.
    #[inline(always)]
    pub fn start(&self) -> Time {
        self.reach[BACK] - self.duration
    }
}

/// Puts an operation, in one of its modes, directly after a node of that mode's machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Insertion {
    pub op: u32,
    pub mode: u32,
    pub after: u32,
}

/// The operations come first among the nodes, then a mark for each machine, then one for each job.
///
/// `PLAIN` says that the shop has no downtime and no changeovers, so that their code is left out.
pub(super) struct Graph<'a, const PLAIN: bool> {
    pub shop: &'a Shop,
    clocks: Arc<[Clock]>,
    has_changeovers: bool,
    pub nodes: Vec<Node>,
    /// The operations, each after those that it waits for.
    order: Vec<u32>,
    /// What reverses each insertion since the last [`keep`](Self::keep).
    reversals: Vec<Insertion>,
    /// The positions of `order` that they changed, and what stood there.
    saved_spans: Vec<(usize, usize)>,
    saved_ops: Vec<u32>,
    added: Time,
    marked: Vec<bool>,
    carried: Vec<u32>,
}

impl<'a, const PLAIN: bool> Graph<'a, PLAIN> {
    /// The graph is not usable until it has [`load`](Self::load)ed a sequence.
    pub fn new(shop: &'a Shop, clocks: Arc<[Clock]>) -> Self {
        let job_marks = shop.op_count() + shop.machine_count();
        let ops = (0..shop.op_count()).map(|op| Node {
            lag: shop.lag(op),
            family: shop.family(op) as u32,
            in_job: [shop.previous_in_job(op), shop.next_in_job(op)]
                .map(|other| other.unwrap_or(job_marks + shop.job(op)) as u32),
            ..Node::default()
        });
        let machines = (0..shop.machine_count()).map(|machine| Node {
            reach: [shop.calendar(machine).worked(shop.ready(machine)), -shop.horizon()],
            machine: machine as u32,
            family: shop.initial_family(machine).map_or(NO_FAMILY, |family| family as u32),
            position: u32::MAX,
            ..Node::default()
        });
        let jobs = (0..shop.job_count()).map(|job| Node {
            job_reach: [shop.release(job), -shop.horizon()],
            position: u32::MAX,
            ..Node::default()
        });
        Self {
            shop,
            clocks,
            has_changeovers: shop.has_changeovers(),
            nodes: ops.chain(machines).chain(jobs).collect(),
            order: Vec::new(),
            reversals: Vec::new(),
            saved_spans: Vec::new(),
            saved_ops: Vec::new(),
            added: 0,
            marked: vec![false; job_marks + shop.job_count()],
            carried: vec![0; shop.op_count() + 1],
        }
    }

    #[inline(always)]
    pub fn node(&self, at: u32) -> &Node {
        &self.nodes[at as usize]
    }

    #[inline(always)]
    pub fn is_op(&self, at: u32) -> bool {
        (at as usize) < self.order.len()
    }

    #[inline(always)]
    pub fn machine_mark(&self, machine: usize) -> u32 {
        (self.shop.op_count() + machine) as u32
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The modes in the topological order.
    pub fn sequence(&self) -> impl Iterator<Item = usize> {
        self.order.iter().map(|&op| self.node(op).mode as usize)
    }

    /// The time that timing an operation takes, against that in a plain shop that fits the cache.
    pub fn work_per_op(&self) -> usize {
        (1 + usize::from(self.has_changeovers) + 2 * usize::from(!self.clocks.is_empty())) * self.cache_factor()
    }

    /// How much slower a visit to a node is than in a shop that fits the cache.
    pub fn cache_factor(&self) -> usize {
        if self.nodes.len() > CACHED_NODES { 2 } else { 1 }
    }

    /// Puts the machines in the order of a sequence of modes, and times the operations forward.
    pub fn load(&mut self, sequence: &[usize]) {
        for mark in (0..self.shop.machine_count()).map(|machine| (self.shop.op_count() + machine) as u32) {
            self.nodes[mark as usize].on_machine = [mark; 2];
        }
        self.order.clear();
        self.order.extend(sequence.iter().map(|&mode| self.shop.op(mode) as u32));
        for (position, &mode) in sequence.iter().enumerate() {
            let (op, mark) = (self.order[position], self.machine_mark(self.shop.machine(mode)));
            self.nodes[op as usize].position = position as u32;
            self.link(Insertion { op, mode: mode as u32, after: self.node(mark).on_machine[BACK] });
            self.time_forward(op);
        }
        self.keep();
    }

    /// Puts a stretch of the topological order in that of time, which keeps neighbours near each other in it.
    pub fn sort(&mut self, stretch: Range<usize>) {
        let mut order = std::mem::take(&mut self.order);
        order[stretch.clone()].sort_by_cached_key(|&op| self.moment(self.node(op).machine, self.node(op).start()));
        stretch.for_each(|position| self.nodes[order[position] as usize].position = position as u32);
        self.order = order;
    }

    /// Sets the time by which a job should end. Latest starts count back from it.
    pub fn set_deadline(&mut self, job: usize, deadline: Time) {
        self.nodes[self.shop.op_count() + self.shop.machine_count() + job].job_reach[ON] = -deadline;
    }

    #[inline(always)]
    pub fn changeover(&self, machine: u32, from: u32, to: u32) -> Time {
        if PLAIN || !self.has_changeovers || from == NO_FAMILY {
            return 0;
        }
        self.shop.changeover(machine as usize, Some(from as usize), to as usize)
    }

    /// The changeover from a family to a node of a machine.
    #[inline(always)]
    pub fn changeover_to(&self, from: u32, to: u32) -> Time {
        if PLAIN || !self.has_changeovers || !self.is_op(to) {
            return 0;
        }
        self.changeover(self.node(to).machine, from, self.node(to).family)
    }

    #[inline(always)]
    fn clock(&self, machine: u32) -> Option<&Clock> {
        if PLAIN { None } else { self.clocks.get(machine as usize) }
    }

    /// A moment in a machine's working time.
    #[inline(always)]
    pub fn worked(&self, machine: u32, moment: Time) -> Time {
        if let Some(clock) = self.clock(machine) { clock.worked(moment) } else { moment }
    }

    /// The working moment at which a machine has worked so long.
    #[inline(always)]
    pub fn moment(&self, machine: u32, worked: Time) -> Time {
        if let Some(clock) = self.clock(machine) { clock.start_at(worked) } else { worked }
    }

    /// When an operation's job is there for it, in a machine's working time.
    #[inline(always)]
    pub fn job_head(&self, node: &Node, machine: u32) -> Time {
        self.worked(machine, self.node(node.in_job[BACK]).job_reach[BACK])
    }

    /// The negative of the latest end that an operation's job allows, in a machine's working time.
    #[inline(always)]
    pub fn job_tail(&self, node: &Node, machine: u32) -> Time {
        -self.worked(machine, -self.node(node.in_job[ON]).job_reach[ON] - node.lag)
    }

    /// When an operation's machine is set up for it.
    #[inline(always)]
    pub fn machine_head(&self, node: &Node) -> Time {
        self.node(node.on_machine[BACK]).reach[BACK] + if PLAIN { 0 } else { node.changeover }
    }

    /// [`Shop::place`], from the times of the two operations before.
    #[inline(always)]
    pub fn time_forward(&mut self, op: u32) {
        let node = self.node(op);
        let end = self.job_head(node, node.machine).max(self.machine_head(node)) + node.duration;
        // It ends one unit after its last unit of work starts.
        let last_unit = node.duration.min(1);
        let job_free = self.moment(node.machine, end - last_unit) + last_unit + node.lag;
        let node = &mut self.nodes[op as usize];
        (node.reach[BACK], node.job_reach[BACK]) = (end, job_free);
    }

    /// It may be a downtime too late for an operation of no duration, which only makes an estimate worse.
    #[inline(always)]
    fn time_backward(&mut self, op: u32) {
        let node = self.node(op);
        let next = self.node(node.on_machine[ON]);
        let reach = self.job_tail(node, node.machine).max(next.reach[ON] + if PLAIN { 0 } else { next.changeover })
            + node.duration;
        let job_reach = -self.moment(node.machine, -reach);
        let node = &mut self.nodes[op as usize];
        (node.reach[ON], node.job_reach[ON]) = (reach, job_reach);
    }

    /// Times the operations forward from position `first` on, and backward before position `end`.
    pub fn time(&mut self, first: usize, end: usize) {
        let order = std::mem::take(&mut self.order);
        // Each sweep is a chain of dependent loads, so the two run side by side while both last.
        let (later, earlier) = (&order[first..], &order[..end]);
        let both = later.len().min(earlier.len());
        for (&forward, &backward) in later.iter().zip(earlier.iter().rev()) {
            self.time_forward(forward);
            self.time_backward(backward);
        }
        later[both..].iter().for_each(|&op| self.time_forward(op));
        earlier[..end - both].iter().rev().for_each(|&op| self.time_backward(op));
        self.order = order;
    }

    /// Changes the arcs and the order, and no times. If that closes a cycle it returns false, and
    /// the caller must [`undo`](Self::undo).
    #[must_use]
    pub fn insert(&mut self, insertion: Insertion) -> bool {
        let Insertion { op, after, .. } = insertion;
        let node = self.node(op);
        self.reversals.push(Insertion { op, mode: node.mode, after: node.on_machine[BACK] });
        self.unlink(op);
        self.link(insertion);
        let (position, next) = (self.node(op).position, self.node(op).on_machine[ON]);
        if self.is_op(after) && self.node(after).position > position {
            self.reorder::<ON>(position as usize, self.node(after).position as usize)
        } else if self.node(next).position < position {
            self.reorder::<BACK>(position as usize, self.node(next).position as usize)
        } else {
            true
        }
    }

    /// The operations that have been inserted since the last [`keep`](Self::keep), and where they were.
    pub fn reversals(&self) -> &[Insertion] {
        &self.reversals
    }

    /// The positions that those insertions have passed.
    pub fn reordered(&self) -> usize {
        self.saved_ops.len()
    }

    /// Whether they have changed nothing outside a stretch of the order.
    pub fn is_changed_within(&self, stretch: &Range<usize>) -> bool {
        self.reversals.iter().all(|moved| stretch.contains(&(self.node(moved.op).position as usize)))
            && self.saved_spans.iter().all(|&(first, len)| stretch.start <= first && first + len <= stretch.end)
    }

    /// The durations and changeovers that they add.
    pub fn added_machine_time(&self) -> Time {
        self.added
    }

    pub fn keep(&mut self) {
        self.reversals.clear();
        self.saved_spans.clear();
        self.saved_ops.clear();
        self.added = 0;
    }

    /// Takes back the insertions since the last [`keep`](Self::keep).
    pub fn undo(&mut self) {
        while let Some(reversal) = self.reversals.pop() {
            self.unlink(reversal.op);
            self.link(reversal);
        }
        self.added = 0;
        while let Some((first, len)) = self.saved_spans.pop() {
            for (op, position) in self.saved_ops.drain(self.saved_ops.len() - len..).zip(first..) {
                self.order[position] = op;
                self.nodes[op as usize].position = position as u32;
            }
        }
    }

    #[inline]
    fn unlink(&mut self, op: u32) {
        let [before, after] = self.node(op).on_machine;
        self.join(before, after);
    }

    #[inline]
    fn link(&mut self, Insertion { op, mode, after }: Insertion) {
        let (next, node) = (self.node(after).on_machine[ON], &mut self.nodes[op as usize]);
        (node.mode, node.machine) = (mode, self.shop.machine(mode as usize) as u32);
        let duration = self.shop.duration(mode as usize);
        self.added += duration - std::mem::replace(&mut node.duration, duration);
        self.join(after, op);
        self.join(op, next);
    }

    #[inline(always)]
    fn join(&mut self, first: u32, second: u32) {
        self.nodes[first as usize].on_machine[ON] = second;
        self.nodes[second as usize].on_machine[BACK] = first;
        if !PLAIN {
            let changeover = self.changeover_to(self.node(first).family, second);
            self.added += changeover - std::mem::replace(&mut self.nodes[second as usize].changeover, changeover);
        }
    }

    /// Takes the operation at `from` past the one at `to`, with all between them that depends on it.
    /// Returns false if the one at `to` does.
    fn reorder<const WAY: usize>(&mut self, from: usize, to: usize) -> bool {
        let (nodes, order, marked) = (&mut self.nodes[..], &mut self.order[..], &mut self.marked[..]);
        let at = |steps: usize| if WAY == ON { from + steps } else { from - steps };
        let (len, passed) = (from.abs_diff(to) + 1, order[to]);
        self.saved_spans.push((from.min(to), len));
        self.saved_ops.extend_from_slice(&order[from.min(to)..][..len]);
        self.carried[0] = order[from];
        marked[order[from] as usize] = true;
        let (mut kept, mut carried) = (0, 1);
        // Written either way, since whether an operation is carried is hard to predict.
        for steps in 1..len {
            let op = order[at(steps)];
            let node = &mut nodes[op as usize];
            let depends = marked[node.in_job[1 - WAY] as usize] | marked[node.on_machine[1 - WAY] as usize];
            (marked[op as usize], node.position) = (depends, at(kept) as u32);
            (order[at(kept)], self.carried[carried]) = (op, op);
            kept += usize::from(!depends);
            carried += usize::from(depends);
        }
        let is_acyclic = !marked[passed as usize];
        for (steps, &op) in (kept..).zip(&self.carried[..carried]) {
            order[at(steps)] = op;
            (marked[op as usize], nodes[op as usize].position) = (false, at(steps) as u32);
        }
        is_acyclic
    }
}
