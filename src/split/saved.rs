//! The search in the form that can be put aside or sent away.
//!
//! It speaks of variables and values, and not of cells: a tail counts back from the target, so the
//! two halves of a cut would no longer meet once the target fell.

use serde::{Deserialize, Serialize};

use super::Literal;
use super::domain::{Domain, halves};
use crate::model::{Instance, MAX_HORIZON, Time, Word};

/// A subtree is taken to hold this part of the work of one a step higher.
const DECAY: f64 = 0.8;

/// A variable lies `after` the pivot, or else no later.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Cut {
    variable: u32,
    pivot: Time,
    after: bool,
}

impl Cut {
    pub fn of(Literal { cell, value }: Literal, domain: &impl Domain) -> Self {
        let cell = cell as usize;
        let after = cell.is_multiple_of(2);
        let pivot = if after { value - 1 } else { domain.top() - value - domain.durations()[cell].time() };
        Self { variable: domain.name(cell) as u32, pivot, after }
    }

    pub fn literal(self, domain: &impl Domain) -> Literal {
        halves(domain, domain.cell(self.variable as usize), self.pivot)[usize::from(self.after)]
    }

    pub fn opposite(self) -> Self {
        Self { after: !self.after, ..self }
    }
}

/// What has become of the half that a step did not take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Sibling {
    Open,
    /// It belongs to another branch. No step above such a one has an open sibling.
    Elsewhere,
    Refuted,
}

/// A piece of the tree: all below a path, and the open siblings along it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Branch(pub Vec<(Cut, Sibling)>);

impl Branch {
    fn weight(&self) -> f64 {
        let open = (1..).zip(&self.0).filter(|(_, step)| step.1 == Sibling::Open).map(|(depth, _)| depth);
        open.chain([self.0.len() as i32]).map(|depth| DECAY.powi(depth)).sum()
    }

    /// Gives up the highest open sibling.
    fn split_off(&mut self) -> Option<Self> {
        let depth = self.0.iter().position(|step| step.1 == Sibling::Open)?;
        self.0[depth].1 = Sibling::Elsewhere;
        let mut other = self.0[..=depth].to_vec();
        other[depth].0 = other[depth].0.opposite();
        Some(Self(other))
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Rating {
    pub variable: u32,
    pub pivot: Time,
    pub value: f32,
    pub uses: u8,
}

/// The failures allowed between two restarts, and those left before the next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Restarts {
    pub patience: f64,
    pub left: u64,
}

/// Every schedule that meets the target lies in one of the branches, of this or another share.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Saved {
    pub target: Time,
    /// The work spent on this target.
    pub cost: u64,
    pub(super) branches: Vec<Branch>,
    /// Paths, each step with whether it follows from those before.
    pub(super) nogoods: Vec<Vec<(Cut, bool)>>,
    pub(super) ratings: Vec<Rating>,
    /// A restart takes up the whole tree again, so there is none once it has been shared out.
    pub(super) restarts: Option<Restarts>,
}

impl Saved {
    pub fn pieces(&self) -> usize {
        self.branches.len()
    }

    pub fn weight(&self) -> f64 {
        self.branches.iter().map(Branch::weight).sum()
    }

    pub fn halve(&self) -> Option<[Self; 2]> {
        let mut first = Self { restarts: None, ..self.clone() };
        let branches = match &mut first.branches[..] {
            [] => return None,
            [only] => vec![only.split_off()?],
            several => {
                let middle = several.len() / 2;
                first.branches.split_off(middle)
            }
        };
        let second = Self { branches, cost: 0, ..first.clone() };
        Some([first, second])
    }

    /// Takes in another share of the same tree.
    pub fn absorb(&mut self, other: &Self) {
        self.target = self.target.min(other.target);
        self.cost = self.cost.saturating_add(other.cost);
        self.branches.extend_from_slice(&other.branches);
        self.mix_ratings(other, other.cost as f32 / self.cost.max(1) as f32);
    }

    /// Moves the ratings this part of the way to those of another share. One that only the other has tried goes all the way.
    pub fn mix_ratings(&mut self, other: &Self, part: f32) {
        for (own, other) in self.ratings.iter_mut().zip(&other.ratings) {
            if (own.variable, own.pivot) == (other.variable, other.pivot) && other.uses > 0 {
                let part = if own.uses == 0 { 1.0 } else { part };
                (own.value, own.uses) = (own.value + part * (other.value - own.value), own.uses.max(other.uses));
            }
        }
    }

    pub fn fits(&self, instance: &Instance) -> bool {
        self.fits_variables(instance.op_count())
    }

    /// Whether a search of `count` variables can take it up without a fault.
    pub(super) fn fits_variables(&self, count: usize) -> bool {
        let known =
            |variable: u32, pivot: Time| (variable as usize) < count && pivot.unsigned_abs() <= MAX_HORIZON as u64;
        let steps = self.branches.iter().flat_map(|branch| &branch.0).map(|step| step.0);
        let in_order = |branch: &Branch| {
            branch.0.iter().skip_while(|step| step.1 != Sibling::Open).all(|step| step.1 != Sibling::Elsewhere)
        };
        steps.chain(self.nogoods.iter().flatten().map(|step| step.0)).all(|cut| known(cut.variable, cut.pivot))
            && self
                .ratings
                .iter()
                .all(|rating| known(rating.variable, rating.pivot) && (0.0..8.0).contains(&rating.value))
            && self.branches.iter().all(in_order)
    }
}
