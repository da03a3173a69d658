//! The N7 neighbourhood (Zhang, Li, Guan and Rao, 2007), with each move estimated in constant time.
//!
//! A *block* is a stretch of the critical path on one machine. A move takes an inner operation to
//! one end of its block, or an operation at an end to the inside.

use fastrand::Rng;

use super::graph::{BACK, Graph, Move, ON};
use crate::model::Time;

/// Operations back to back on a machine, as the longest paths through them. A path enters from the
/// machine or from a job, and leaves likewise. Two runs join in constant time.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub machine_to_machine: Time,
    pub job_to_machine: Time,
    pub machine_to_job: Time,
    pub job_to_job: Time,
}

impl Run {
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        Self {
            machine_to_machine: self.machine_to_machine + next.machine_to_machine,
            job_to_machine: (self.job_to_machine + next.machine_to_machine).max(next.job_to_machine),
            machine_to_job: self.machine_to_job.max(self.machine_to_machine + next.machine_to_job),
            job_to_job: self.job_to_job.max(next.job_to_job).max(self.job_to_machine + next.machine_to_job),
        }
    }

    /// The longest path, given the machine's paths up to the run and on from it.
    #[inline(always)]
    pub fn between(self, head: Time, tail: Time) -> Time {
        let from_machine = head + self.machine_to_job.max(self.machine_to_machine + tail);
        from_machine.max(self.job_to_machine + tail).max(self.job_to_job)
    }
}

/// An operation of the critical path.
#[derive(Clone, Copy)]
struct Link {
    op: u32,
    run: Run,
    /// The reaches of its neighbours on the machine.
    head: Time,
    tail: Time,
}

#[derive(Default)]
pub(super) struct Neighbours {
    path: Vec<Link>,
    /// Where each block begins in `path`, and where the last one ends.
    borders: Vec<usize>,
}

impl Neighbours {
    /// Follows one critical path, chosen at random. Returns its length.
    pub fn find_path(&mut self, graph: &Graph, makespan: Time, rng: &mut Rng) -> usize {
        self.path.clear();
        self.borders.clear();
        self.borders.push(0);
        let (before, after) = graph.lasts.split_at(rng.usize(..=graph.lasts.len()));
        let Some(&(mut op)) = after.iter().chain(before).find(|&&op| graph.node(op).reach[BACK] == makespan) else {
            return 0;
        };
        let mut coins = rng.u64(..);
        while graph.is_op(op) {
            let node = graph.node(op);
            let reach = |links: [u32; 2], way: usize| graph.node(links[way]).reach[way];
            let (job_head, job_tail, head) =
                (reach(node.in_job, BACK), reach(node.in_job, ON), reach(node.on_machine, BACK));
            let run = Run {
                machine_to_machine: node.duration,
                job_to_machine: job_head + node.duration,
                machine_to_job: node.duration + job_tail,
                job_to_job: job_head + node.duration + job_tail,
            };
            self.path.push(Link { op, run, head, tail: reach(node.on_machine, ON) });
            coins = coins.rotate_right(1);
            if head + (coins & 1) as Time > job_head && node.on_machine[BACK] != node.in_job[BACK] {
                op = node.on_machine[BACK];
            } else {
                op = node.in_job[BACK];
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

    /// Calls `visit` with each move on the path, safe or not, and the longest path through the
    /// operations that it reorders (Balas and Vazacopoulos, 1998).
    #[inline(always)]
    pub fn each_move(&self, mut visit: impl FnMut(Move, Time)) {
        for borders in self.borders.windows(2) {
            let block = &self.path[borders[0]..borders[1]];
            let [first, inner @ .., last] = block else { continue };
            let on = |op: &Link, past: &Link| Move { op: op.op, past: past.op, way: ON };
            let back = |op: &Link, past: &Link| Move { op: op.op, past: past.op, way: BACK };
            if inner.is_empty() {
                visit(on(first, last), last.run.then(first.run).between(first.head, last.tail));
                continue;
            }
            // A new first operation is no use where the machine starts the path, nor a new last one where it ends it.
            let front_is_free = borders[0] > 0 || first.run.job_to_machine > first.head + first.run.machine_to_machine;
            let back_is_free = borders[1] < self.path.len();

            // The operations between the first and `link`.
            let mut between = inner[0].run;
            if front_is_free {
                visit(on(first, &inner[0]), between.then(first.run).between(first.head, inner[0].tail));
            }
            for link in &block[2..] {
                if front_is_free || link.op == last.op {
                    visit(back(link, first), link.run.then(first.run).then(between).between(first.head, link.tail));
                    visit(on(first, link), between.then(link.run).then(first.run).between(first.head, link.tail));
                }
                between = between.then(link.run);
            }
            if let (true, [others @ .., nearest]) = (back_is_free, inner) {
                let mut between = nearest.run;
                visit(on(nearest, last), last.run.then(between).between(nearest.head, last.tail));
                for link in others.iter().rev() {
                    visit(on(link, last), between.then(last.run).then(link.run).between(link.head, last.tail));
                    between = link.run.then(between);
                    visit(back(last, link), last.run.then(between).between(link.head, last.tail));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::local::{Rule, Waits, dispatch};
    use crate::model::testing::random_instance;
    use crate::model::{Limits, Schedule};

    #[test]
    fn safe_moves_keep_the_graph_true_and_swaps_are_estimated_exactly() {
        let (mut moved, mut swapped) = (0, 0);
        for seed in 0..400 {
            let mut rng = Rng::with_seed(seed);
            let instance = random_instance(&mut rng, 8, 4);
            let start = dispatch(&instance, Rule::Random, Waits::Briefly, seed, &Limits::none());
            let (mut graph, mut fresh) = (Graph::new(&instance), Graph::new(&instance));
            graph.load(&start.sequence(&instance).iter().map(|&op| op as u32).collect::<Vec<_>>());
            let mut neighbours = Neighbours::default();
            for _ in 0..50 {
                let mut moves = Vec::new();
                neighbours.find_path(&graph, graph.makespan(), &mut rng);
                neighbours.each_move(|step, estimate| moves.extend(graph.is_safe(step).then_some((step, estimate))));
                let Some((step, estimate)) = rng.choice(moves) else { break };
                let is_swap = graph.node(step.op).on_machine[step.way] == step.past;
                graph.apply(step);

                let sequence: Vec<_> = graph.order().iter().map(|&op| op as usize).collect();
                assert_eq!(instance.check_sequence(&sequence), Ok(()), "seed {seed}");
                assert_eq!(Schedule::from_sequence(&instance, sequence).makespan, graph.makespan(), "seed {seed}");
                fresh.load(graph.order());
                for (kept, made) in graph.nodes.iter().zip(&fresh.nodes).take(instance.op_count()) {
                    assert_eq!((kept.reach, kept.on_machine), (made.reach, made.on_machine), "seed {seed}");
                }
                if is_swap {
                    let through = |op| graph.node(op).reach.iter().sum::<Time>() - graph.node(op).duration;
                    assert_eq!(estimate, through(step.op).max(through(step.past)), "seed {seed}");
                }
                (moved, swapped) = (moved + 1, swapped + usize::from(is_swap));
            }
        }
        assert!(swapped > 2000 && moved > swapped + 2000);
    }
}
