//! One thread's depth-first search.

use fastrand::Rng;

use super::Literal;
use super::choices::{Choice, Choices};
use super::domain::{Domain, Leaf, halves, size};
use super::nogoods::Nogoods;
use super::saved::{Branch, Sibling};
use super::subtree::{Node, Other, Status, Step, Subtree};
use crate::model::{Halt, Lease, Limits, Time};
use crate::windows::Lane;

/// The choices tried at the root, where one decides most. Deeper down the ratings judge better than a trial.
const ROOT_TRIALS: usize = 5;

/// The part of the steps that begin with a probe.
const PROBING: f32 = 0.45;

/// A half that survives scores this much, and up to 1 more. That part halves with each so many halvings of its windows.
const SURVIVAL: f32 = 1.1;
const HALVINGS: f32 = 14.0;

/// The factor on its score where the other half is refuted. Without it the search prefers cuts that shave off little.
const SOLE_SURVIVAL: f32 = 1.2;

/// A choice with both of its halves propagated. A refuted half has no node.
struct Trial<W> {
    halves: [(Literal, Option<Node<W>>); 2],
    results: [f32; 2],
}

impl<W> Trial<W> {
    fn result(&self) -> f32 {
        (self.results[0] + self.results[1]) * if self.refutes() { SOLE_SURVIVAL } else { 1.0 }
    }

    fn refutes(&self) -> bool {
        self.halves.iter().any(|(_, node)| node.is_none())
    }
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
pub(super) struct DepthFirst<D: Domain> {
    pub domain: D,
    pub choices: Choices<D::Word>,
    pub tree: Subtree<D::Word>,
    /// The ratings that it has given since the other threads last heard.
    pub new_ratings: Vec<(u32, f32)>,
    pub failures: u64,
    pub found: Option<D::Schedule>,
    /// By variable, its value in a good schedule. It is empty if there is none.
    pub guide: Vec<Time>,
    pub rng: Rng,
    work: u64,
    nodes_made: usize,
    lease: Lease,
}

impl<W: Lane, D: Domain<Word = W>> DepthFirst<D> {
    pub fn new(domain: D, choices: Choices<W>, root: Node<W>, seed: u64, lease: Lease) -> Self {
        Self {
            domain,
            choices,
            tree: Subtree::new(root),
            new_ratings: Vec::new(),
            failures: 0,
            found: None,
            guide: Vec::new(),
            rng: Rng::with_seed(seed),
            work: 0,
            nodes_made: 0,
            lease,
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
            let [literal, opposite] = [cut, cut.opposite()].map(|cut| cut.literal(&self.domain));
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
        self.scan();
        if self.rng.f32() < PROBING
            && let Some(choice) = self.choices.probe(&mut self.rng)
        {
            let trial = self.try_choice(choice, nogoods)?;
            if trial.refutes() {
                self.descend(trial);
                return Ok(());
            }
            self.narrow_to_halves(trial);
            self.scan();
        }
        let first = self.choices.take_best().map_or_else(|| self.examine(), |choice| Ok(Some(choice)))?;
        let Some(first) = first else { return Ok(()) };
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
        // A refutation needs both halves, in either order. A better schedule is most often near the best so far.
        let after = best.halves[1].0;
        if self.guide.get(after.cell as usize / 2).is_some_and(|&value| value >= after.value) {
            best.halves.reverse();
        }
        self.descend(best);
        Ok(())
    }

    fn scan(&mut self) {
        self.choices.scan(self.domain.durations(), &self.tree.node.windows, W::of(self.domain.top()));
    }

    /// Every schedule of the node lies in one of the halves, so whatever both have lost is lost to the node.
    /// The trial's pivot still cuts the result, which is therefore never taken for a leaf.
    fn narrow_to_halves(&mut self, trial: Trial<W>) {
        let [(_, Some(first)), (_, Some(second))] = trial.halves else { unreachable!("both halves have survived") };
        let node = &mut self.tree.node;
        for (cell, (first, second)) in node.windows.iter_mut().zip(first.windows.iter().zip(&second.windows)) {
            *cell = *first.min(second);
        }
        node.size = size(&self.domain, &node.windows);
        self.tree.spare.extend([first, second]);
    }

    /// With no pivot left, the domain names a cut or settles the node. An interrupted node stays open.
    fn examine(&mut self) -> Result<Option<Choice>, Halt> {
        match self.domain.examine(&self.tree.node.windows) {
            Leaf::Cut(cell, pivot) => return Ok(Some(Choice { cell, pivot, index: None })),
            Leaf::Interrupted(halt) => return Err(halt),
            Leaf::Found(schedule) => self.found = Some(schedule),
            Leaf::Refuted => {
                self.failures += 1;
                self.tree.backtrack();
            }
        }
        Ok(None)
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
        let [by, after] = halves(&self.domain, choice.cell, choice.pivot);
        let halves = [(by, self.child(by, nogoods)?), (after, self.child(after, nogoods)?)];
        let shrunk = |node: &Node<W>| SURVIVAL + ((node.size - self.tree.node.size) / HALVINGS).exp2();
        let results = halves.each_ref().map(|(_, node)| node.as_ref().map_or(0.0, shrunk));
        let trial = Trial { halves, results };
        if let Some(index) = choice.index {
            self.choices.rate(index, trial.result(), 1.0);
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
        let before = self.domain.work();
        let fits = self.domain.raise(&mut node.windows, literal.cell as usize, literal.value)
            && nogoods.propagate(&mut self.domain, &mut node.windows, &mut node.cursors);
        self.work += self.domain.work() - before + node.windows.len() as u64 / 16;
        if fits {
            node.size = size(&self.domain, &node.windows);
            return Ok(Some(node));
        }
        self.failures += 1;
        self.tree.spare.push(node);
        Ok(None)
    }
}
