//! Which pass `"dp"` makes next. This is plain data, so that a run can go on from any pass.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::pass::{PassPlan, PassSummary};
use crate::model::{MAX_HORIZON, Time};
use crate::windows::Side;

/// The narrowest width, and the factor from each width to the next.
const FIRST_WIDTH: usize = 16;
const WIDENING: usize = 6;

/// From this width on a proof may be far off, so some work goes into the lower bound.
const BOUNDING_WIDTH: usize = 5000;

/// An exact search skips the next width if the whole pass seems to hold fewer than this many states for each
/// that the beam keeps. The width after it is then likely to cut nothing.
const NEAR: f64 = 1000.0;

/// From this width on, a beam search keeps to the direction that the narrower passes have chosen.
const ONE_WAY_WIDTH: usize = 5000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::solver) struct WideningState {
    width: usize,
    /// Whether each of the directions to try is the mirrored one, the more promising first.
    mirrored: Vec<bool>,
    phase: Phase,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Phase {
    NewWidth,
    /// Improves the schedule until no direction can at this width.
    Improving(Improvements),
    /// Refutes low targets while that fits within the width, so that a run which ends early has a good bound.
    Bounding,
    /// The pass at the full beam, or with none.
    Last,
    Over,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Improvements {
    /// The size of each pass that has failed since the last success.
    failures: Vec<f64>,
    /// The makespan that the pass set out from, and how much further than one below it the pass aims.
    from: Time,
    reduction: Time,
    succeeded: bool,
}

impl WideningState {
    pub fn first(beam: Option<usize>, side: Option<Side>) -> Self {
        // The widths are counted down from the beam, so that the narrow passes cost a fixed part of the last.
        let narrower = std::iter::successors(beam, |width| Some(width / WIDENING));
        let width = narrower.take_while(|&width| width >= FIRST_WIDTH / 2).last().or(beam).unwrap_or(FIRST_WIDTH);
        Self {
            width,
            mirrored: side.map_or(vec![false, true], |side| vec![side == Side::Tail]),
            phase: Phase::NewWidth,
        }
    }

    /// The next pass, and the width that its shaving should be in proportion to. Without a `beam`,
    /// the widening ends on an exact pass once it has outgrown `widest`. Some passes are only for the
    /// lower bound, if it `raises_bound`.
    pub fn next(
        &mut self,
        Range { start: bound, end: best }: Range<Time>,
        beam: Option<usize>,
        widest: usize,
        raises_bound: bool,
    ) -> Option<(PassPlan, usize)> {
        loop {
            let (width, side) = (self.width, if self.mirrored[0] { Side::Tail } else { Side::Head });
            match &mut self.phase {
                _ if bound >= best => return None,
                Phase::NewWidth if width > beam.map_or(widest, |beam| beam / 2) => self.phase = Phase::Last,
                Phase::NewWidth => self.phase = Phase::Improving(Improvements::default()),
                Phase::Improving(run) if beam.is_some() && width >= ONE_WAY_WIDTH && run.failures.len() == 1 => {
                    self.mirrored.rotate_right(1);
                    self.phase = Phase::Bounding;
                }
                Phase::Improving(run) if run.failures.len() < self.mirrored.len() => {
                    run.from = best;
                    return Some((PassPlan::new((best - 1 - run.reduction).max(bound), Some(width), side), width));
                }
                Phase::Improving(run) => {
                    if matches!(run.failures[..], [first, second] if second < first) {
                        self.mirrored.reverse();
                    }
                    let size = run.failures.iter().copied().fold(f64::INFINITY, f64::min).exp();
                    self.phase = Phase::Bounding;
                    if beam.is_none() && width > FIRST_WIDTH && size < NEAR * width as f64 {
                        self.widen();
                        self.widen();
                    }
                }
                Phase::Bounding if raises_bound && width >= BOUNDING_WIDTH && best - bound > 8 => {
                    let plan = PassPlan::new(bound + (best - bound) / 8, Some(width / 4), side);
                    return Some((PassPlan { proof_only: true, ..plan }, width / 8));
                }
                Phase::Bounding => self.widen(),
                Phase::Last => return Some((PassPlan::new(best - 1, beam, side), beam.unwrap_or(width))),
                Phase::Over => return None,
            }
        }
    }

    /// Takes note of how the pass went. There was none if the root refuted its target.
    pub fn record(&mut self, Range { start: bound, end: best }: Range<Time>, pass: Option<PassSummary>) {
        match &mut self.phase {
            Phase::Improving(run) => {
                let found = pass.is_some_and(|pass| pass.found);
                if found {
                    run.failures.clear();
                } else if let Some(pass) = pass.filter(|_| run.reduction == 0) {
                    run.failures.push(pass.log_size);
                    self.mirrored.rotate_left(1);
                }
                // A tight target guides the beam better, so a run of successes lowers the next one further.
                let larger = (2 * (run.from - best)).min((best - bound) / 2).max(0);
                (run.reduction, run.succeeded) = (if found && run.succeeded { larger } else { 0 }, found);
            }
            Phase::Bounding if pass.is_some_and(|pass| pass.cut) => self.widen(),
            Phase::Last => self.phase = Phase::Over,
            _ => {}
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    fn widen(&mut self) {
        (self.width, self.phase) = (self.width.saturating_mul(WIDENING), Phase::NewWidth);
    }

    pub fn is_sane(&self) -> bool {
        let times = if let Phase::Improving(run) = &self.phase { [run.from, run.reduction] } else { [0; 2] };
        self.width > 0 && !self.mirrored.is_empty() && times.iter().all(|time| (0..=MAX_HORIZON).contains(time))
    }
}
