//! The filter for machines too long for the vector kernels, in O(k log k): overload checking and
//! detectable precedences on a tree of earliest completion times (Vilím, 2004).
//! The plain filter in `kernel` says why the rules hold.

use super::Lift;
use crate::model::{Time, Word};

#[derive(Clone, Copy)]
struct Task {
    cell: u32,
    head: Time,
    duration: Time,
    tail: Time,
}

/// Buffers for filtering one long machine.
#[derive(Default)]
pub(super) struct LongFilter {
    /// By head: a task's position is its leaf in the tree.
    tasks: Vec<Task>,
    first_order: Vec<usize>,
    second_order: Vec<usize>,
    tree: Tree,
}

impl LongFilter {
    /// Adds the cells that must rise to `lifts`. Returns `false` if the machine is overloaded.
    pub fn filter<W: Word>(&mut self, cells: &[W], durations: &[W], target: Time, lifts: &mut Vec<Lift<W>>) -> bool {
        for side in 0..2 {
            let open = (side..cells.len()).step_by(2).filter(|&cell| cells[cell] < W::FAR);
            self.tasks.clear();
            self.tasks.extend(open.map(|cell| Task {
                cell: cell as u32,
                head: cells[cell].time(),
                duration: durations[cell].time(),
                tail: cells[cell ^ 1].time(),
            }));
            self.tasks.sort_unstable_by_key(|task| (task.head, task.cell));
            // Overload is the same from either side.
            if side == 0 && self.overloaded(target) {
                return false;
            }
            self.detect_precedences(target, lifts);
        }
        true
    }

    fn overloaded(&mut self, target: Time) -> bool {
        sort_tasks(&mut self.first_order, &self.tasks, |task| -task.tail);
        self.tree.reset(self.tasks.len());
        self.first_order.iter().any(|&leaf| {
            self.tree.set(leaf, Node::of(self.tasks[leaf]));
            self.tree.root().end + self.tasks[leaf].tail > target
        })
    }

    fn detect_precedences<W: Word>(&mut self, target: Time, lifts: &mut Vec<Lift<W>>) {
        let latest_start = |task: &Task| target - task.tail - task.duration;
        sort_tasks(&mut self.first_order, &self.tasks, |task| task.head + task.duration);
        sort_tasks(&mut self.second_order, &self.tasks, latest_start);
        self.tree.reset(self.tasks.len());
        let mut by_latest_start = self.second_order.iter().peekable();
        for &leaf in &self.first_order {
            let task = self.tasks[leaf];
            while let Some(&other) =
                by_latest_start.next_if(|&&other| latest_start(&self.tasks[other]) < task.head + task.duration)
            {
                self.tree.set(other, Node::of(self.tasks[other]));
            }
            if self.tree.root().end > task.head {
                let end = self.tree.root_without(leaf).end;
                if end > task.head {
                    lifts.push((task.cell, W::of(end)));
                }
            }
        }
    }
}

fn sort_tasks(order: &mut Vec<usize>, tasks: &[Task], key: impl Fn(&Task) -> Time) {
    order.clear();
    order.extend(0..tasks.len());
    order.sort_unstable_by_key(|&leaf| key(&tasks[leaf]));
}

/// The work of a set of tasks, and the earliest time by which it can be done.
#[derive(Clone, Copy, Default)]
struct Node {
    work: Time,
    end: Time,
}

impl Node {
    fn of(task: Task) -> Self {
        Self { work: task.duration, end: task.head + task.duration }
    }

    fn then(self, later: Self) -> Self {
        Self { work: self.work + later.work, end: later.end.max(self.end + later.work) }
    }
}

#[derive(Default)]
struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    fn reset(&mut self, leaves: usize) {
        self.nodes.clear();
        self.nodes.resize(2 * leaves.next_power_of_two(), Node::default());
    }

    fn root(&self) -> Node {
        self.nodes[1]
    }

    fn set(&mut self, leaf: usize, node: Node) {
        let mut at = self.nodes.len() / 2 + leaf;
        self.nodes[at] = node;
        while at > 1 {
            at /= 2;
            self.nodes[at] = self.nodes[2 * at].then(self.nodes[2 * at + 1]);
        }
    }

    fn root_without(&self, leaf: usize) -> Node {
        let (mut at, mut node) = (self.nodes.len() / 2 + leaf, Node::default());
        while at > 1 {
            let sibling = self.nodes[at ^ 1];
            node = if at % 2 == 0 { node.then(sibling) } else { sibling.then(node) };
            at /= 2;
        }
        node
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::windows::kernel::plain;
    use crate::windows::kernel::testing::{apply, random_machine};

    #[test]
    fn it_agrees_with_the_plain_rules() {
        let mut lifted = 0;
        for seed in 0..3000 {
            let (cells, durations, count, target) = random_machine::<i32>(seed, 200);
            let cells = &cells[..2 * count];
            let tasks = [0, 1].map(|side| plain::tasks(cells, &durations, side));
            let mut lifts = Vec::new();
            let fits = LongFilter::default().filter(cells, &durations, target.into(), &mut lifts);
            assert_eq!(fits, !plain::overloaded(&tasks[0], target.into()), "seed {seed}");
            if fits {
                let by_rule = |tasks: &[plain::Task]| {
                    tasks
                        .iter()
                        .map(|task| (task.cell, plain::detectable(tasks, task, target.into()) as i32))
                        .collect::<Vec<_>>()
                };
                let expected = [by_rule(&tasks[0]), by_rule(&tasks[1])].concat();
                assert_eq!(apply(cells, &lifts), apply(cells, &expected), "seed {seed}");
                lifted += usize::from(!lifts.is_empty());
            }
        }
        assert!(lifted > 300);
    }
}
