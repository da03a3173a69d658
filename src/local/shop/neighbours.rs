//! The moves on a critical path of a shop, each with an estimate in constant time.
//!
//! On its own machine an operation makes the moves of N7, as in the classic problem, and short ones inside
//! a block where changeovers make them count. On another machine it takes the best of the places that
//! Mastrolilli and Gambardella (2000) show to be safe. An estimate is the most by which a path through the
//! operations that move, or through the place that one leaves, would miss its deadline.

use fastrand::Rng;

use crate::local::neighbours::Run;
use crate::model::Time;
use crate::timing::{BACK, Graph, Insertion, ON};

/// How many places an operation inside a block can move, on a machine with changeovers.
const INNER_REACH: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    /// Takes `op` past the operations up to and including `past` on its machine.
    Pass {
        op: u32,
        past: u32,
        way: usize,
    },
    Reassign(Insertion),
}

/// Operations back to back on a machine, with the families at both ends.
#[derive(Clone, Copy)]
struct Stretch {
    run: Run,
    families: [u32; 2],
}

/// An operation of the critical path.
#[derive(Clone, Copy)]
struct Link {
    op: u32,
    alone: Stretch,
}

/// Takes the estimates of moves.
pub(super) trait Chooser {
    /// Moves with a higher estimate are of no interest.
    fn cutoff(&self) -> Time;

    /// `saving` is the machine time that the move frees.
    fn consider(&mut self, step: Move, estimate: Time, saving: Time);
}

#[derive(Default)]
pub(super) struct Neighbours {
    path: Vec<Link>,
    /// Where each block begins in `path`, and where the last one ends.
    borders: Vec<usize>,
    /// For each machine, its last node before a position of the topological order.
    cursors: Vec<u32>,
}

impl Neighbours {
    /// Follows a critical path back from `op`, and chooses at random where it forks. Returns its length.
    pub fn find_path<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, mut op: u32, rng: &mut Rng) -> usize {
        self.path.clear();
        self.borders.clear();
        self.borders.push(0);
        let mut coins = rng.u64(..);
        while graph.is_op(op) {
            let node = graph.node(op);
            let (job_head, job_tail) = (graph.job_head(node, node.machine), graph.job_tail(node, node.machine));
            let run = Run {
                machine_to_machine: node.duration,
                job_to_machine: job_head + node.duration,
                machine_to_job: node.duration + job_tail,
                job_to_job: job_head + node.duration + job_tail,
            };
            self.path.push(Link { op, alone: Stretch { run, families: [node.family; 2] } });
            coins = coins.rotate_right(1);
            if graph.machine_head(node) + (coins & 1) as Time > job_head {
                op = node.on_machine[BACK];
            } else {
                op = graph.tightest_arc(node, BACK);
                self.borders.push(self.path.len());
            }
        }
        let len = self.path.len();
        if self.borders.last() != Some(&len) {
            self.borders.push(len);
        }
        self.path.reverse();
        self.borders.reverse();
        self.borders.iter_mut().for_each(|border| *border = len - *border);
        len
    }

    /// Offers the moves within each block. They may close a cycle. Returns how many operations made short ones.
    #[inline(always)]
    pub fn each_pass<const PLAIN: bool>(&self, graph: &Graph<PLAIN>, chooser: &mut impl Chooser) -> usize {
        let mut inner = 0;
        for borders in self.borders.windows(2) {
            let block = &self.path[borders[0]..borders[1]];
            let [first, .., _] = block else { continue };
            let node = graph.node(first.op);
            if graph.shop.family_count(node.machine as usize) > 0 {
                sweep::<ON, PLAIN>(graph, block, chooser);
                sweep::<BACK, PLAIN>(graph, &block[1..], chooser);
                for from in 1..block.len() - 2 {
                    inner += 1;
                    sweep::<ON, PLAIN>(graph, &block[from..(from + INNER_REACH).min(block.len() - 1)], chooser);
                }
            } else if borders[0] > 0 || graph.job_head(node, node.machine) > graph.machine_head(node) {
                sweep::<ON, PLAIN>(graph, block, chooser);
                sweep::<BACK, PLAIN>(graph, &block[1..], chooser);
            } else {
                // A new first operation is no use where the machine starts the path.
                sweep::<BACK, PLAIN>(graph, block, chooser);
            }
        }
        inner
    }

    /// Offers the best place for each operation of the path in each of its other modes. Returns the places looked at.
    #[inline(always)]
    pub fn each_reassignment<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, chooser: &mut impl Chooser) -> usize {
        let shop = graph.shop;
        self.cursors.clear();
        self.cursors.extend((0..shop.machine_count()).map(|machine| graph.machine_mark(machine)));
        let (mut position, mut places) = (0, 0);
        for &Link { op, .. } in self.path.iter().filter(|link| shop.modes(link.op as usize).len() > 1) {
            let node = graph.node(op);
            for &other in &graph.order()[position..node.position as usize] {
                self.cursors[graph.node(other).machine as usize] = other;
            }
            position = node.position as usize;
            let [before, next] = node.on_machine.map(|other| graph.node(other));
            let closing = graph.changeover_to(before.family, node.on_machine[ON]);
            let left_behind = before.reach[BACK] + closing + next.reach[ON];
            let freed = node.changeover + node.duration + next.changeover - closing;
            for mode in shop.modes(op as usize).filter(|&mode| mode != node.mode as usize) {
                let (machine, duration) = (shop.machine(mode) as u32, shop.duration(mode));
                let (job_head, job_tail) = (graph.job_head(node, machine), graph.job_tail(node, machine));
                places += 1;
                if job_head + duration + job_tail > chooser.cutoff() {
                    continue;
                }
                let mut best = (Time::MAX, 0, 0);
                let mut look = |after: u32| {
                    let (before, next) = (graph.node(after), graph.node(graph.node(after).on_machine[ON]));
                    let into = graph.changeover(machine, before.family, node.family);
                    let out = graph.changeover_to(node.family, before.on_machine[ON]);
                    let through = job_head.max(before.reach[BACK] + into) + job_tail.max(next.reach[ON] + out);
                    if through < best.0 {
                        best = (through, after, into + out - next.changeover);
                    }
                    places += 1;
                };
                // The cursor's place is safe. What ends after the job's head cannot lead to the job, and
                // what must start before its tail cannot follow from it.
                let cursor = self.cursors[machine as usize];
                look(cursor);
                let mut after = cursor;
                while graph.is_op(after) && graph.node(after).reach[BACK] > job_head {
                    if job_head + duration + graph.node(after).reach[ON] > chooser.cutoff() {
                        break;
                    }
                    after = graph.node(after).on_machine[BACK];
                    look(after);
                }
                after = graph.node(cursor).on_machine[ON];
                while graph.is_op(after) && graph.node(after).reach[ON] > job_tail {
                    if graph.node(after).reach[BACK] + duration + job_tail > chooser.cutoff() {
                        break;
                    }
                    look(after);
                    after = graph.node(after).on_machine[ON];
                }
                let step = Move::Reassign(Insertion { op, mode: mode as u32, after: best.1 });
                chooser.consider(step, left_behind.max(best.0 + duration), freed - duration - best.2);
            }
        }
        places
    }
}

/// Offers the moves of the operation at one end of `links` to the inside, and of the others to that end.
/// The end is the first if `WAY` is [`ON`].
#[inline(always)]
fn sweep<const WAY: usize, const PLAIN: bool>(graph: &Graph<PLAIN>, links: &[Link], chooser: &mut impl Chooser) {
    let at = |steps: usize| &links[if WAY == ON { steps } else { links.len() - 1 - steps }];
    if links.len() < 2 {
        return;
    }
    let (end, machine) = (at(0), graph.node(at(0).op).machine);
    // `near` comes to lie on the side of that end.
    let join = |near: Stretch, far: Stretch| {
        let (first, mut second) = if WAY == ON { (near, far) } else { (far, near) };
        let changeover = graph.changeover(machine, first.families[ON], second.families[BACK]);
        second.run.machine_to_machine += changeover;
        second.run.machine_to_job += changeover;
        Stretch { run: first.run.then(second.run), families: [first.families[BACK], second.families[ON]] }
    };
    let outside = graph.node(end.op).on_machine[1 - WAY];
    let estimate = |stretch: Stretch, link: &Link| {
        let beyond = graph.node(link.op).on_machine[WAY];
        let (before, next) = if WAY == ON { (outside, beyond) } else { (beyond, outside) };
        let into = graph.changeover(machine, graph.node(before).family, stretch.families[BACK]);
        let out = graph.changeover_to(stretch.families[ON], next);
        stretch.run.between(graph.node(before).reach[BACK] + into, graph.node(next).reach[ON] + out)
    };
    let mut between = at(1).alone;
    chooser.consider(Move::Pass { op: end.op, past: at(1).op, way: WAY }, estimate(join(between, end.alone), at(1)), 0);
    for link in (2..links.len()).map(at) {
        let outward = estimate(join(link.alone, join(end.alone, between)), link);
        chooser.consider(Move::Pass { op: link.op, past: end.op, way: 1 - WAY }, outward, 0);
        between = join(between, link.alone);
        let inward = estimate(join(between, end.alone), link);
        chooser.consider(Move::Pass { op: end.op, past: link.op, way: WAY }, inward, 0);
    }
}
