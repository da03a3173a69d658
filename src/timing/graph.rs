//! A shop's schedule as a graph, for moves: each operation follows some by their arcs, and one on its machine.
//!
//! An operation's times are kept in the working time of its machine, in which changeovers and durations
//! simply add up. Only the arcs pass through the clock.

use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::model::{Calendar, Shop, Time};

/// Backward in time, and forward.
pub const BACK: usize = 0;
pub const ON: usize = 1;

/// The family of a machine that has none at the start.
const NO_FAMILY: u32 = u32::MAX;

/// About so many nodes fit a processor's second cache.
const CACHED_NODES: usize = 6000;

/// An operation, or the mark that closes the ring of a job or machine. Index [`BACK`] of each pair looks
/// backward in time and index [`ON`] forward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Node {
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
pub struct Insertion {
    pub op: u32,
    pub mode: u32,
    pub after: u32,
}

/// An operation that has been timed again, with the two reaches backward that it had.
#[derive(Clone, Copy)]
pub struct Retimed {
    pub op: u32,
    pub end: Time,
    pub job_free: Time,
}

pub type Graph<'a, const PLAIN: bool> = GraphOf<&'a Shop, PLAIN>;

/// The operations come first among the nodes, then a mark for each machine, then one for each job.
///
/// `PLAIN` says that the shop [has only routes and machines](Shop::is_plain), so that the code for the rest is left out.
pub struct GraphOf<S, const PLAIN: bool> {
    pub shop: S,
    has_changeovers: bool,
    /// By machine, or none if the shop has no downtime.
    calendars: Vec<Arc<Calendar>>,
    /// Whether an operation may wait for more than [`Node::in_job`].
    has_links_or_holds: bool,
    /// By operation, a moment before which it does not start.
    holds: Vec<Time>,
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
    /// A bit for each position of the order that is yet to be timed again, and one more for all marks.
    pending: Vec<u64>,
    first_pending: usize,
    retimed: Vec<Retimed>,
}

impl<S: Deref<Target = Shop>, const PLAIN: bool> GraphOf<S, PLAIN> {
    /// The graph is not usable until it has [`load`](Self::load)ed a sequence.
    pub fn new(shop: S) -> Self {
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
        let calendars = if shop.has_downtime() { shop.machine_count() } else { 0 };
        Self {
            has_changeovers: shop.has_changeovers(),
            calendars: (0..calendars).map(|machine| Arc::clone(shop.calendar(machine))).collect(),
            has_links_or_holds: shop.has_links(),
            holds: vec![0; if PLAIN { 0 } else { shop.op_count() }],
            nodes: ops.chain(machines).chain(jobs).collect(),
            order: Vec::new(),
            reversals: Vec::new(),
            saved_spans: Vec::new(),
            saved_ops: Vec::new(),
            added: 0,
            marked: vec![false; job_marks + shop.job_count()],
            carried: vec![0; shop.op_count() + 1],
            pending: vec![0; shop.op_count() / 64 + 1],
            first_pending: 0,
            retimed: Vec::new(),
            shop,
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
        (1 + usize::from(self.has_changeovers) + 2 * usize::from(!self.calendars.is_empty())) * self.cache_factor()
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

    /// Keeps an operation from starting before a moment, once it is next timed. [`undo`](Self::undo) leaves that as it is.
    pub fn hold(&mut self, op: usize, moment: Time) {
        (self.holds[op], self.has_links_or_holds) = (moment, true);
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

    /// A moment in a machine's working time.
    #[inline(always)]
    pub fn worked(&self, machine: u32, moment: Time) -> Time {
        if !PLAIN && let Some(calendar) = self.calendars.get(machine as usize) {
            calendar.worked(moment)
        } else {
            moment
        }
    }

    /// The working moment at which a machine has worked so long.
    #[inline(always)]
    pub fn moment(&self, machine: u32, worked: Time) -> Time {
        if !PLAIN && let Some(calendar) = self.calendars.get(machine as usize) {
            calendar.start_at(worked)
        } else {
            worked
        }
    }

    /// The nodes that an operation's arcs lead to, some perhaps twice. Each route has its job's mark at both ends.
    #[inline(always)]
    pub fn arcs(&self, node: &Node, way: usize) -> impl Iterator<Item = u32> {
        let has_more = !PLAIN && self.has_links_or_holds;
        let more = has_more.then(|| self.shop.neighbours(self.shop.op(node.mode as usize), way));
        [node.in_job[way]].into_iter().chain(more.into_iter().flatten().map(|other| other as u32))
    }

    #[inline(always)]
    fn each_successor(&self, node: &Node, mut visit: impl FnMut(u32)) {
        if PLAIN || !self.has_links_or_holds { visit(node.in_job[ON]) } else { self.arcs(node, ON).for_each(visit) }
    }

    /// Of an operation's arcs, the one that leaves it the least time.
    #[inline(always)]
    pub fn tightest_arc(&self, node: &Node, way: usize) -> u32 {
        if PLAIN || !self.has_links_or_holds { node.in_job[way] } else { self.tightest_of_all(node, way) }
    }

    /// It is not inlined, which would slow the shops without links.
    #[inline(never)]
    fn tightest_of_all(&self, node: &Node, way: usize) -> u32 {
        self.arcs(node, way).max_by_key(|&at| self.node(at).job_reach[way]).unwrap_or(node.in_job[way])
    }

    /// The node that keeps an operation from starting earlier, unless its hold does.
    #[inline(always)]
    pub fn cause(&self, node: &Node) -> u32 {
        let waits_for_machine = self.machine_head(node) == node.start();
        std::hint::select_unpredictable(waits_for_machine, node.on_machine[BACK], self.tightest_arc(node, BACK))
    }

    /// When an operation's job is there for it.
    #[inline(always)]
    pub fn arrival(&self, node: &Node) -> Time {
        self.node(self.tightest_arc(node, BACK)).job_reach[BACK]
    }

    /// That or its hold, in a machine's working time.
    #[inline(always)]
    pub fn job_head(&self, node: &Node, machine: u32) -> Time {
        let hold =
            if PLAIN || !self.has_links_or_holds { Time::MIN } else { self.holds[self.shop.op(node.mode as usize)] };
        self.worked(machine, self.arrival(node).max(hold))
    }

    /// The negative of the latest end that an operation's job allows, in a machine's working time.
    #[inline(always)]
    pub fn job_tail(&self, node: &Node, machine: u32) -> Time {
        -self.worked(machine, -self.node(self.tightest_arc(node, ON)).job_reach[ON] - node.lag)
    }

    /// When an operation's machine is set up for it.
    #[inline(always)]
    pub fn machine_head(&self, node: &Node) -> Time {
        self.node(node.on_machine[BACK]).reach[BACK] + if PLAIN { 0 } else { node.changeover }
    }

    /// [`place`](super::place), from the times that the nodes before it keep.
    #[inline(always)]
    fn time_forward(&mut self, op: u32) {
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

    /// Prepares [`retime`](Self::retime). It visits each operation whose arcs the insertions since the last
    /// [`keep`](Self::keep) have changed, with the one that was inserted.
    #[inline(always)]
    pub fn mark_touched(&mut self, mut visit: impl FnMut(&Self, u32, u32)) {
        let (mut pending, mut first) = (std::mem::take(&mut self.pending), usize::MAX);
        for moved in &self.reversals {
            let mut mark = |op: u32| {
                if self.is_op(op) {
                    let position = self.node(op).position as usize;
                    pending[position / 64] |= 1 << (position % 64);
                    first = first.min(position);
                    visit(self, op, moved.op);
                }
            };
            let (node, left) = (self.node(moved.op), self.node(moved.after));
            [moved.op, node.on_machine[ON], left.on_machine[ON]].into_iter().for_each(&mut mark);
            self.each_successor(node, mark);
        }
        (self.pending, self.first_pending) = (pending, first);
    }

    /// Times forward only what those insertions shift, in order, and asks after each operation whether to go on.
    /// If the answer is no it returns false, and the caller must [`undo`](Self::undo).
    #[inline(always)]
    pub fn retime(&mut self, mut goes_on: impl FnMut(&Self, Retimed) -> bool) -> bool {
        let (mut pending, mut word, count) =
            (std::mem::take(&mut self.pending), self.first_pending / 64, self.order.len());
        let is_timed = loop {
            let Some(&bits) = pending.get(word) else { break true };
            if bits == 0 {
                word += 1;
                continue;
            }
            pending[word] = bits & (bits - 1);
            let Some(&op) = self.order.get(word * 64 + bits.trailing_zeros() as usize) else { break true };
            let former = Retimed { op, end: self.node(op).reach[BACK], job_free: self.node(op).job_reach[BACK] };
            self.retimed.push(former);
            self.time_forward(op);
            let mut mark = |next: u32, is_shifted: bool| {
                let position = (self.node(next).position as usize).min(count);
                pending[position / 64] |= u64::from(is_shifted) << (position % 64);
            };
            let node = self.node(op);
            mark(node.on_machine[ON], node.reach[BACK] != former.end);
            self.each_successor(node, |next| mark(next, node.job_reach[BACK] != former.job_free));
            if !goes_on(self, former) {
                pending[word..].fill(0);
                break false;
            }
        };
        self.pending = pending;
        is_timed
    }

    /// What [`retime`](Self::retime) has timed since the last [`keep`](Self::keep).
    pub fn retimed(&self) -> &[Retimed] {
        &self.retimed
    }

    /// The last node of a machine that is not later than some point, and the nodes looked at. It starts near `op`.
    #[inline(always)]
    pub fn seek(&self, op: u32, machine: u32, is_later: impl Fn(u32) -> bool) -> (u32, usize) {
        let (mark, position, mut looked_at) = (self.machine_mark(machine as usize), self.node(op).position, 0);
        let [last, first] = self.node(mark).on_machine;
        let mut at = if self.node(first).position > position {
            mark
        } else if self.node(last).position <= position {
            last
        } else {
            let earlier = self.order[..=position as usize].iter().rev().inspect(|_| looked_at += 1);
            earlier.copied().find(|&other| self.node(other).machine == machine).unwrap_or(mark)
        };
        while at != mark && is_later(at) {
            (at, looked_at) = (self.node(at).on_machine[BACK], looked_at + 1);
        }
        while let next = self.node(at).on_machine[ON]
            && next != mark
            && !is_later(next)
        {
            (at, looked_at) = (next, looked_at + 1);
        }
        (at, looked_at)
    }

    /// The operations that follow a node in one direction on its machine.
    pub fn along(&self, from: u32, way: usize) -> impl Iterator<Item = u32> {
        let next = move |&op: &u32| Some(self.node(op).on_machine[way]).filter(|&next| self.is_op(next));
        std::iter::successors(next(&from), next)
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
        self.retimed.clear();
        self.added = 0;
    }

    /// Takes back the insertions since the last [`keep`](Self::keep), and what was timed again.
    pub fn undo(&mut self) {
        for Retimed { op, end, job_free } in self.retimed.drain(..) {
            let node = &mut self.nodes[op as usize];
            (node.reach[BACK], node.job_reach[BACK]) = (end, job_free);
        }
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
        let linked = (!PLAIN && self.has_links_or_holds).then_some(&*self.shop);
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
            let depends = marked[node.in_job[1 - WAY] as usize]
                | marked[node.on_machine[1 - WAY] as usize]
                | linked.is_some_and(|shop| shop.neighbours(op as usize, 1 - WAY).any(|other| marked[other]));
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
