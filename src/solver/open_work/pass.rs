//! A pass of the stage loop as data: what was asked for, its pieces, and what it has come to.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::dp::{Counts, Prefixes};
use crate::model::{Instance, Time};
use crate::solver::work::Work;
use crate::windows::Side;

/// One pass that a plan asks for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::solver) struct PassPlan {
    pub target: Time,
    pub beam: Option<usize>,
    pub mirrored: bool,
    /// The pass is only after a proof, so it ends at its first cut.
    pub proof_only: bool,
    /// It gives up after this much work.
    pub budget: Work,
}

impl PassPlan {
    pub fn new(target: Time, beam: Option<usize>, side: Side) -> Self {
        Self { target, beam, mirrored: side == Side::Tail, proof_only: false, budget: Work::MAX }
    }

    pub fn side(&self) -> Side {
        if self.mirrored { Side::Tail } else { Side::Head }
    }
}

/// Some states of a stage, with their part of the beam.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::solver) struct Piece {
    pub states: Arc<Prefixes>,
    pub beam: Option<usize>,
}

impl Piece {
    pub(super) fn holds_its_states(&self) -> bool {
        self.beam.is_none_or(|beam| beam >= self.states.width().max(1))
    }

    pub fn halve(&self, instance: &Instance) -> Option<[Self; 2]> {
        let beam = |half: &Prefixes| {
            self.beam.map(|beam| (beam as u128 * half.width() as u128 / self.states.width() as u128) as usize)
        };
        Some(self.states.halve(instance)?.map(|half| Self { beam: beam(&half), states: Arc::new(half) }))
    }
}

/// What a pass has come to so far.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::solver) struct PassSummary {
    pub found: bool,
    /// A state was dropped that might have led to the best schedule.
    pub cut: bool,
    pub divided: bool,
    pub work: Work,
    /// The logarithm of the states that it would have kept without its beam, very roughly.
    pub log_size: f64,
    /// The logarithm of how many such states each kept one stands for.
    log_weight: f64,
}

impl PassSummary {
    pub fn record(&mut self, counts: Counts, work: Work) {
        self.cut |= counts.cut > 0;
        self.work = self.work.saturating_add(work);
        if counts.kept > 0 {
            // The states that the beam drops have fewer descendants than those that it keeps.
            self.log_weight += 0.5 * (counts.cut as f64 / counts.kept as f64).ln_1p();
            let log_width = self.log_weight + (counts.kept as f64).ln();
            self.log_size = self.log_size.max(log_width) + (-(self.log_size - log_width).abs()).exp().ln_1p();
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        (self.found, self.cut, self.divided) = (self.found | other.found, self.cut | other.cut, true);
    }
}
