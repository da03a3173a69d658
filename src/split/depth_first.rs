//! One thread's depth-first search.

use super::Literal;
use super::choices::{Choice, Choices};
use super::nogoods::Nogoods;
use super::saved::{Branch, Sibling};
use super::subtree::{Node, Other, Status, Step, Subtree};
use crate::model::{Halt, Lease, Limits, Time};
use crate::windows::{Lane, Propagator};

/// The choices tried at the root, where one decides most. Deeper down the ratings judge better than a trial.
const ROOT_TRIALS: usize = 8;

/// A half that survives scores from 1 to 2. The part above 1 halves with each so many halvings of its windows.
const HALVINGS: f32 = 8.0;

/// A choice with both of its halves propagated. A refuted half has no node.
struct Trial<W> {
    halves: [(Literal, Option<Node<W>>); 2],
    results: [f32; 2],
}

impl<W> Trial<W> {
    fn result(&self) -> f32 {
        self.results[0] + self.results[1]
    }

    fn refutes(&self) -> bool {
        self.halves.iter().any(|(_, node)| node.is_none())
    }
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
pub(super) struct DepthFirst<'a, W: Lane> {
    pub propagator: Propagator<'a, W>,
    pub choices: Choices<W>,
    pub tree: Subtree<W>,
    /// The ratings that it has given since the other threads last heard.
    pub new_ratings: Vec<(u32, f32)>,
    pub failures: u64,
    /// Start times by pair of cells, once it has met the target.
    pub found: Option<Vec<Time>>,
    work: u64,
    nodes_made: usize,
    lease: Lease,
    spans: Vec<(W, W, u32)>,
}

impl<'a, W: Lane> DepthFirst<'a, W> {
    pub fn new(propagator: Propagator<'a, W>, choices: Choices<W>, root: Node<W>, lease: Lease) -> Self {
        Self {
            propagator,
            choices,
            tree: Subtree::new(root),
            new_ratings: Vec::new(),
            failures: 0,
            found: None,
            work: 0,
            nodes_made: 0,
            lease,
            spans: Vec::new(),
        }
    }

    /// The operations filtered so far, or the like of it: a measure of time that is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Searches its subtree for about `work`, and for at least one step.
    pub fn search(&mut self, nogoods: &Nogoods, work: u64, limits: &Limits) -> Result<(), Halt> {
        let end = self.work + work;
        while self.tree.status == Status::Busy && self.found.is_none() && self.work < end {
            self.step(nogoods)?;
        }
        limits.check()
    }

    /// Rebuilds the nodes of a branch, from the root. Returns its subtree, unless that turns out to be refuted.
    pub fn follow(&mut self, root: &Node<W>, branch: &Branch, nogoods: &Nogoods) -> Result<Option<Subtree<W>>, Halt> {
        (self.tree.node, self.tree.status) = (root.clone(), Status::Busy);
        for &(cut, sibling) in &branch.0 {
            let [literal, opposite] = [cut, cut.opposite()].map(|cut| cut.literal(&self.propagator));
            let other = match sibling {
                Sibling::Open => {
                    self.child(opposite, nogoods)?.map_or(Other::Refuted, |node| Other::Waiting(opposite, node))
                }
                Sibling::Elsewhere => Other::Elsewhere,
                Sibling::Refuted => Other::Refuted,
            };
            self.tree.path.push(Step { literal, other });
            let Some(node) = self.child(literal, nogoods)? else {
                self.tree.backtrack();
                break;
            };
            self.tree.spare.push(std::mem::replace(&mut self.tree.node, node));
        }
        let Subtree { status, path, node, .. } = &mut self.tree;
        let tree = Subtree { status: *status, path: std::mem::take(path), ..Subtree::new(node.clone()) };
        *status = Status::Idle;
        Ok((tree.status == Status::Busy).then_some(tree))
    }

    fn step(&mut self, nogoods: &Nogoods) -> Result<(), Halt> {
        let (layout, target) = (self.propagator.layout(), W::of(self.propagator.target()));
        self.choices.scan(layout.durations(), &self.tree.node.windows, target);
        let Some(first) = self.choices.take_best().or_else(|| self.overlap()) else {
            let heads = self.tree.node.windows[..layout.cell_count()].iter().step_by(2);
            self.found = Some(heads.map(|head| head.time()).collect());
            return Ok(());
        };
        let mut best = self.try_choice(first, nogoods)?;
        let at_root = self.tree.path.iter().all(|step| matches!(step.other, Other::Refuted));
        for _ in 1..if at_root { ROOT_TRIALS } else { 1 } {
            let Some(choice) = self.choices.take_best().filter(|_| !best.refutes()) else { break };
            let mut trial = self.try_choice(choice, nogoods)?;
            if trial.refutes() || trial.result() < best.result() {
                std::mem::swap(&mut trial, &mut best);
            }
            self.tree.spare.extend(trial.halves.into_iter().filter_map(|(_, node)| node));
        }
        if best.results[1] < best.results[0] {
            best.halves.reverse();
        }
        self.descend(best);
        Ok(())
    }

    fn descend(&mut self, trial: Trial<W>) {
        let (literal, node, other) = match trial.halves {
            [(literal, Some(node)), (other, Some(waiting))] => (literal, node, Other::Waiting(other, waiting)),
            [(literal, Some(node)), _] | [_, (literal, Some(node))] => (literal, node, Other::Refuted),
            _ => return self.tree.backtrack(),
        };
        self.tree.spare.push(std::mem::replace(&mut self.tree.node, node));
        self.tree.path.push(Step { literal, other });
    }

    fn try_choice(&mut self, choice: Choice, nogoods: &Nogoods) -> Result<Trial<W>, Halt> {
        let after_pivot =
            self.propagator.target() - choice.pivot - self.propagator.layout().duration(choice.cell).time();
        let by = Literal { cell: choice.cell as u32 + 1, value: after_pivot };
        let after = Literal { cell: choice.cell as u32, value: choice.pivot + 1 };
        let halves = [(by, self.child(by, nogoods)?), (after, self.child(after, nogoods)?)];
        let shrunk = |node: &Node<W>| 1.0 + ((node.size - self.tree.node.size) / HALVINGS).exp2();
        let results = halves.each_ref().map(|(_, node)| node.as_ref().map_or(0.0, shrunk));
        let trial = Trial { halves, results };
        if let Some(index) = choice.index {
            self.choices.rate(index, trial.result());
            self.new_ratings.push((index, trial.result()));
        }
        Ok(trial)
    }

    fn child(&mut self, literal: Literal, nogoods: &Nogoods) -> Result<Option<Node<W>>, Halt> {
        let parent = &self.tree.node;
        let mut node = match self.tree.spare.pop() {
            Some(node) => node,
            None => {
                self.nodes_made += 1;
                self.lease.grow_to(self.nodes_made * (size_of_val(&parent.windows[..]) + 1024))?;
                parent.clone()
            }
        };
        node.windows.clone_from(&parent.windows);
        node.cursors.clone_from(&parent.cursors);
        let before = self.propagator.work();
        let fits = self.propagator.raise(&mut node.windows, literal.cell as usize, literal.value)
            && nogoods.propagate(&mut self.propagator, &mut node.windows, &mut node.cursors);
        self.work += self.propagator.work() - before + node.windows.len() as u64 / 16;
        if fits {
            node.size = size(&self.propagator, &node.windows);
            return Ok(Some(node));
        }
        self.failures += 1;
        self.tree.spare.push(node);
        Ok(None)
    }

    /// With no pivot left: halves the wider window of two operations whose earliest starts overlap.
    fn overlap(&mut self) -> Option<Choice> {
        let (layout, windows) = (self.propagator.layout(), &self.tree.node.windows);
        let slack = |cell: u32| self.propagator.slack(windows, cell as usize);
        (0..layout.machine_count()).find_map(|machine| {
            let cells = layout.cells_on(machine).step_by(2);
            self.spans.clear();
            self.spans.extend(cells.map(|cell| (windows[cell], windows[cell] + layout.duration(cell), cell as u32)));
            self.spans.sort_unstable();
            let pair = self.spans.windows(2).find(|pair| pair[1].0 < pair[0].1)?;
            let cell = std::cmp::max_by_key(pair[0].2, pair[1].2, |&cell| slack(cell));
            let pivot = windows[cell as usize].time() + (slack(cell) - 1) / 2;
            Some(Choice { cell: cell as usize, pivot, index: None })
        })
    }
}

/// The sum of the binary logarithms of the windows' widths, which the bits of a float give nearly.
pub(super) fn size<W: Lane>(propagator: &Propagator<W>, windows: &[W]) -> f32 {
    let end = W::of(propagator.target()) + W::ONE;
    let pairs = windows.as_chunks::<2>().0.iter().zip(propagator.layout().durations().as_chunks::<2>().0);
    let logs =
        pairs.map(|(cells, duration)| ((end - cells[0] - cells[1] - duration[0]).float().to_bits() >> 16) - (127 << 7));
    logs.fold(0, u32::wrapping_add) as f32 / 128.0
}
