//! What is left of a pass, and where it stands in its method's plan.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::pass::{PassPlan, PassSummary, Piece};
use super::widening::WideningState;
use crate::model::{Instance, Time};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::solver) struct OpenPass {
    pub place: Place,
    pub plan: PassPlan,
    pub summary: PassSummary,
    /// The last is next.
    pub pieces: Vec<Piece>,
}

/// Where a pass stands in its method's plan.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::solver) enum Place {
    /// With each operation's head and tail, which took shaving to find.
    Widening {
        state: WideningState,
        windows: Arc<Vec<[Time; 2]>>,
    },
    Ordered {
        step: usize,
    },
    /// Not part of any plan that can be resumed.
    Unsaved,
    /// A shop's windows take no shaving, so they are found again.
    ShopWidening {
        state: WideningState,
    },
}

impl OpenPass {
    pub(super) fn halve(&self, instance: &Instance) -> Option<[Self; 2]> {
        let halves = match &self.pieces[..] {
            [] => return None,
            [only] => only.halve(instance)?.map(|half| vec![half]),
            // Pieces that were put aside earlier hold more work, so they are dealt alternately.
            several => [0, 1].map(|first| several[first..].iter().step_by(2).cloned().collect()),
        };
        let mut summary = self.summary;
        summary.divided = true;
        Some(halves.map(|pieces| Self { place: self.place.clone(), plan: self.plan, summary, pieces }))
    }
}
