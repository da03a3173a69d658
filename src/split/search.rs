//! The search as a whole: restarts, and rounds in which the threads work side by side.
//!
//! The threads exchange ratings and subtrees only between rounds, and a round is a fixed amount of
//! work. So the same number of them always gives the same search.

use std::sync::Arc;

use rayon::prelude::*;

use super::choices::Choices;
use super::depth_first::DepthFirst;
use super::domain::{Domain, size};
use super::nogoods::Nogoods;
use super::saved::{Branch, Cut, Restarts, Saved, Sibling};
use super::subtree::{Node, Other, Status, Step, Subtree};
use crate::model::{Halt, Lease, Limits, Schedule, Time};
use crate::windows::Lane;

/// The shortest and the longest round, in work: some tens of microseconds, and about a millisecond.
const ROUND_WORK: (u64, u64) = (2_000, 100_000);

/// Each thread's failures before the first restart, and the factor from each restart to the next. A refutation gains
/// nothing by restarts, but a search for a schedule may need them. Tests restart early, or they would have no nogoods.
const FIRST_PATIENCE: f64 = if cfg!(test) { 5.0 } else { 3000.0 };
const PATIENCE_GROWTH: f64 = 2.0;

/// Another thread's result counts this much, over the root of the number of threads. Ratings must also follow the
/// part of the tree that a thread is in: at full weight eight threads do a quarter more work, and at none twice as much.
const OTHERS_WEIGHT: f32 = 0.85;

/// A thread's ratings and buffers, for each variable.
const BYTES_PER_VARIABLE: usize = 800;

pub enum Answer<S = Schedule> {
    /// No schedule meets the target: none at all, or in a share, none within its branches.
    Refuted,
    Found(S),
}

pub struct TreeSearch<'a, D: Domain> {
    limits: &'a Limits,
    threads: Vec<DepthFirst<D>>,
    /// Open subtrees that wait for a thread.
    parked: Vec<Subtree<D::Word>>,
    nogoods: Nogoods,
    /// `None` once the target is refuted.
    root: Option<Node<D::Word>>,
    /// The failures allowed between two restarts, and their total at which the next is due.
    patience: f64,
    restart_at: Option<u64>,
    /// The work on this target by earlier runs, and the work of this one when it took it up.
    inherited: u64,
    begun: u64,
    round_work: u64,
    _lease: Lease,
}

impl<'a, W: Lane, D: Domain<Word = W>> TreeSearch<'a, D> {
    /// `windows` are settled for the domain's target, the highest that will be asked.
    /// It searches `count` subtrees side by side, on the rayon pool that calls it.
    pub fn over(domain: &D, windows: &[W], count: usize, limits: &'a Arc<Limits>) -> Result<Self, Halt> {
        let target = domain.target();
        let lease = limits.lease(count * BYTES_PER_VARIABLE * (domain.durations().len() / 2))?;
        let choices = Choices::new(domain, windows);
        let root = Node { windows: windows.to_vec(), cursors: Vec::new(), size: 0.0 };
        let thread = |seed| {
            DepthFirst::new(domain.for_target(target), choices.clone(), root.clone(), seed, limits.empty_lease())
        };
        let mut splitter = Self {
            limits,
            threads: (0..count as u64).map(thread).collect(),
            parked: Vec::new(),
            nogoods: Nogoods::default(),
            root: None,
            patience: 0.0,
            restart_at: None,
            inherited: 0,
            begun: 0,
            round_work: ROUND_WORK.0,
            _lease: lease,
        };
        splitter.start_target(windows, target);
        Ok(splitter)
    }

    pub fn target(&self) -> Time {
        self.threads[0].domain.target()
    }

    /// The work of all threads so far.
    pub fn work(&self) -> u64 {
        self.threads.iter().map(DepthFirst::work).sum()
    }

    /// The work spent on the present target.
    pub fn cost(&self) -> u64 {
        self.inherited.saturating_add(self.work() - self.begun)
    }

    /// The halves refuted so far.
    pub fn failures(&self) -> u64 {
        self.threads.iter().map(|thread| thread.failures).sum()
    }

    /// From now on it first searches the half in which this schedule lies.
    pub fn guide_by(&mut self, schedule: &D::Schedule) {
        let values = self.threads[0].domain.values(schedule);
        self.threads.iter_mut().for_each(|thread| thread.guide.clone_from(&values));
    }

    /// Takes the pivots and the ratings of another search of the same problem.
    pub fn copy_ratings(&mut self, other: &Self) {
        for thread in &mut self.threads {
            thread.choices.clone_from(&other.threads[0].choices);
            thread.new_ratings.clear();
        }
    }

    /// Starts on a target, from windows that hold all its schedules. Only the ratings are kept.
    pub fn start_target(&mut self, windows: &[W], target: Time) {
        self.abandon();
        self.nogoods = Nogoods::default();
        self.root = Some(Node { windows: windows.to_vec(), cursors: Vec::new(), size: 0.0 });
        (self.patience, self.inherited, self.begun) = (FIRST_PATIENCE * self.threads.len() as f64, 0, self.work());
        self.set_target(target);
        self.restart();
    }

    /// Goes on with a target no higher than before. All that is refuted stays so.
    pub fn lower_target(&mut self, target: Time) -> Result<(), Halt> {
        let branches = self.restart_at.is_none().then(|| self.branches());
        self.set_target(target);
        match branches {
            Some(branches) => self.take_up(&branches)?,
            None => self.restart(),
        }
        Ok(())
    }

    fn set_target(&mut self, target: Time) {
        for thread in &mut self.threads {
            thread.domain = thread.domain.for_target(target);
            thread.found = None;
        }
    }

    pub fn save(&self) -> Saved {
        let cut = |(literal, implied)| (Cut::of(literal, &self.threads[0].domain), implied);
        let restarts = |at: u64| Restarts { patience: self.patience, left: at.saturating_sub(self.failures()) };
        Saved {
            target: self.target(),
            cost: self.cost(),
            branches: self.branches(),
            nogoods: self.nogoods.paths().map(|path| path.map(cut).collect()).collect(),
            ratings: self.threads[0].choices.save(&self.threads[0].domain),
            restarts: self.restart_at.map(restarts),
        }
    }

    /// Goes on from a saved search, with its target or a lower one.
    pub fn restore(&mut self, windows: &[W], saved: &Saved, target: Time) -> Result<(), Halt> {
        assert!(target <= saved.target, "branches do not serve a higher target");
        self.start_target(windows, target);
        let choices = Choices::restore(&self.threads[0].domain, &saved.ratings);
        for (own, thread) in (0..).zip(&mut self.threads) {
            thread.new_ratings.clear();
            thread.choices.clone_from(&choices);
            thread.rng.seed(saved.cost.wrapping_add(own));
        }
        if let Some(root) = &mut self.root {
            let literal = |&(cut, implied): &(Cut, bool)| (cut.literal(&self.threads[0].domain), implied);
            root.cursors.extend(saved.nogoods.iter().filter_map(|path| self.nogoods.add(path.iter().map(literal))));
        }
        self.take_up(&saved.branches)?;
        if let Some(Restarts { patience, left }) = saved.restarts {
            (self.patience, self.restart_at) = (patience, Some(self.failures().saturating_add(left)));
        }
        (self.inherited, self.begun) = (saved.cost, self.work());
        Ok(())
    }

    fn trees(&self) -> impl Iterator<Item = &Subtree<W>> {
        self.threads.iter().map(|thread| &thread.tree).chain(&self.parked).filter(|tree| tree.status == Status::Busy)
    }

    fn branches(&self) -> Vec<Branch> {
        let step = |step: &Step<W>| {
            let sibling = match step.other {
                Other::Waiting(..) => Sibling::Open,
                Other::Elsewhere => Sibling::Elsewhere,
                Other::Refuted => Sibling::Refuted,
            };
            (Cut::of(step.literal, &self.threads[0].domain), sibling)
        };
        self.trees().map(|tree| Branch(tree.path.iter().map(step).collect())).collect()
    }

    /// Searches these branches and nothing else, without restarts.
    fn take_up(&mut self, branches: &[Branch]) -> Result<(), Halt> {
        self.abandon();
        self.restart_at = None;
        self.settle_root();
        if let Some(root) = &self.root {
            for branch in branches {
                self.parked.extend(self.threads[0].follow(root, branch, &self.nogoods)?);
            }
        }
        Ok(())
    }

    fn abandon(&mut self) {
        self.threads.iter_mut().for_each(|thread| thread.tree.abandon());
        self.parked.clear();
    }

    /// Searches for about `work` more. After an answer it needs another target.
    pub fn search(&mut self, work: u64) -> Result<Option<Answer<D::Schedule>>, Halt> {
        let end = self.work().saturating_add(work);
        while self.trees().next().is_some() {
            if self.work() >= end {
                return Ok(None);
            }
            self.round()?;
            if let Some(schedule) = self.threads.iter_mut().find_map(|thread| thread.found.take()) {
                return Ok(Some(Answer::Found(schedule)));
            }
            self.gather_finished();
            if self.restart_at.is_some_and(|at| self.failures() >= at) {
                self.patience *= PATIENCE_GROWTH;
                self.restart();
            }
        }
        Ok(Some(Answer::Refuted))
    }

    fn restart(&mut self) {
        if let Some(root) = &mut self.root {
            for tree in self.threads.iter().map(|thread| &thread.tree).chain(&self.parked) {
                let path = tree.path.iter().map(|step| (step.literal, matches!(step.other, Other::Refuted)));
                root.cursors.extend(self.nogoods.add(path));
            }
        }
        self.abandon();
        self.restart_at = Some(self.failures().saturating_add(self.patience as u64));
        self.settle_root();
        if let Some(root) = &self.root {
            let tree = &mut self.threads[0].tree;
            (tree.node, tree.status) = (root.clone(), Status::Busy);
        }
    }

    fn settle_root(&mut self) {
        self.round_work = ROUND_WORK.0;
        let domain = &mut self.threads[0].domain;
        self.root = self.root.take().and_then(|mut root| {
            let fits = domain.settle(&mut root.windows)
                && self.nogoods.propagate(domain, &mut root.windows, &mut root.cursors);
            fits.then(|| Node { size: size(domain, &root.windows), ..root })
        });
    }

    fn round(&mut self) -> Result<(), Halt> {
        // A thread that runs out of work idles until the round ends, so rounds are short where subtrees are small.
        let factor = if self.assign_idle() { (1, 2) } else { (5, 4) };
        self.round_work = (self.round_work * factor.0 / factor.1).clamp(ROUND_WORK.0, ROUND_WORK.1);
        let new_ratings: Vec<_> =
            self.threads.iter_mut().map(|thread| std::mem::take(&mut thread.new_ratings)).collect();
        let (nogoods, work, limits) = (&self.nogoods, self.round_work, self.limits);
        let weight = OTHERS_WEIGHT / (self.threads.len() as f32).sqrt();
        self.threads.par_iter_mut().enumerate().with_max_len(1).try_for_each(|(own, thread)| {
            for (_, new_ratings) in new_ratings.iter().enumerate().filter(|&(other, _)| other != own) {
                new_ratings.iter().for_each(|&(index, result)| thread.choices.rate(index, result, weight));
            }
            thread.search(nogoods, work, limits)
        })
    }

    /// Gives each idle thread a parked subtree, or else the highest half that waits anywhere. Returns whether any was idle.
    fn assign_idle(&mut self) -> bool {
        let mut any = false;
        for idle in 0..self.threads.len() {
            if self.threads[idle].tree.status == Status::Idle {
                any = true;
                if let Some(parked) = self.parked.pop() {
                    let spare = std::mem::take(&mut self.threads[idle].tree.spare);
                    self.threads[idle].tree = Subtree { spare, ..parked };
                    continue;
                }
                let trees = self.threads.iter_mut().map(|thread| &mut thread.tree);
                let giver = trees.min_by_key(|tree| tree.spare_depth().unwrap_or(usize::MAX));
                let Some(((path, node), giver)) = giver.and_then(|giver| Some((giver.split_off()?, giver))) else {
                    break;
                };
                // The giver gets a node back, or it would make new ones for ever.
                giver.spare.push(node.clone());
                let tree = &mut self.threads[idle].tree;
                (tree.path, tree.node, tree.status) = (path, node, Status::Busy);
            }
        }
        any
    }

    /// Tells the other threads of each refuted subtree. The target is refuted once the root's is.
    fn gather_finished(&mut self) {
        while let Some(thread) = self.threads.iter_mut().find(|thread| thread.tree.status == Status::Finished) {
            let finished = std::mem::take(&mut thread.tree.path);
            thread.tree.status = Status::Idle;
            if finished.is_empty() {
                self.root = None;
            }
            let trees = self.threads.iter_mut().map(|thread| &mut thread.tree).chain(&mut self.parked);
            trees.for_each(|tree| tree.learn(&finished));
        }
    }
}
