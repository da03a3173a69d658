//! The plan of `"dp"`: passes of growing width, each for a makespan below the best so far.
//!
//! A pass costs far less when its target is tight, so narrow passes bring the makespan down first.
//! The first pass that the beam does not cut is a proof.

use super::context::{Context, PassPlan, PassResult};
use super::opening::{first_schedule, short_tabu};
use super::root::{Root, Windows, largest};
use crate::dp::StageStats;
use crate::model::{Halt, Time, with_word};
use crate::windows::{Lane, Side};

/// The narrowest width, and the factor from each width to the next.
const FIRST_WIDTH: usize = 16;
const WIDENING: usize = 6;

/// From this width on a proof may be far off, so some work goes into the lower bound.
const LIFTING_WIDTH: usize = 5000;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    first_schedule(context)?;
    if context.board.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => {
        let root = Root::<W>::new(context)?;
        let mut bisection = root.bisection();
        while root.bisect(&mut bisection)? {}
    });
    if context.options.parts.tabu {
        short_tabu(context)?;
    }
    if context.board.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => Ladder::<W>::new(context)?.climb())
}

struct Ladder<'a, W: Lane> {
    context: &'a Context,
    root: Root<'a, W>,
    /// For a makespan below the best, as last narrowed.
    windows: Windows<W>,
    /// The directions to try, the more promising first.
    sides: Vec<Side>,
}

impl<'a, W: Lane> Ladder<'a, W> {
    fn new(context: &'a Context) -> Result<Self, Halt> {
        let root = Root::new(context)?;
        let sides = context.options.side.map_or(vec![Side::Head, Side::Tail], |side| vec![side]);
        Ok(Self { context, windows: root.widest(), root, sides })
    }

    fn climb(&mut self) -> Result<(), Halt> {
        let (board, beam) = (&self.context.board, self.context.options.beam);
        let mut width = FIRST_WIDTH;
        if let Some(beam) = beam {
            // The widths are counted down from the beam, so that the narrow passes cost a fixed part of the last.
            let narrower = std::iter::successors(Some(beam), |width| Some(width / WIDENING));
            width = narrower.take_while(|&width| width >= FIRST_WIDTH / 2).last().unwrap_or(beam);
        }
        while !board.is_closed() {
            if let Some(beam) = beam.filter(|&beam| width > beam / 2) {
                return self.improve(beam, self.sides[0], 0).map(drop);
            }
            self.descend(width)?;
            self.lift_bound(width)?;
            width = width.saturating_mul(WIDENING);
        }
        Ok(())
    }

    /// The work that shaving may spend before a pass: about as much as the pass itself.
    fn shaving(&self, width: usize) -> u64 {
        (width as u64).saturating_mul(50 * self.context.instance.op_count() as u64)
    }

    /// Improves the schedule until no direction can at this width, then puts the directions in order.
    fn descend(&mut self, width: usize) -> Result<(), Halt> {
        let board = &self.context.board;
        let (mut failures, mut leap, mut succeeded) = (Vec::new(), 0, false);
        while failures.len() < self.sides.len() && !board.is_closed() {
            let before = board.makespan();
            let pass = self.improve(width, self.sides[0], leap)?;
            let found = pass.as_ref().is_some_and(|pass| pass.found);
            if found {
                failures.clear();
            } else if let Some(pass) = pass.filter(|_| leap == 0) {
                failures.push(log_size(&pass.stages));
                self.sides.rotate_left(1);
            }
            // A tight target guides the beam better, so a run of successes makes the next one bolder.
            let bold = (2 * (before - board.makespan())).min((board.makespan() - board.lower_bound()) / 2);
            (leap, succeeded) = (if found && succeeded { bold } else { 0 }, found);
        }
        if let [first, second] = failures[..]
            && second < first
        {
            self.sides.reverse();
        }
        Ok(())
    }

    /// One pass for a makespan more than `leap` below the best, unless the root refutes that.
    fn improve(&mut self, width: usize, side: Side, leap: Time) -> Result<Option<PassResult>, Halt> {
        let target = self.context.board.makespan() - 1 - leap;
        let Some(windows) = self.root.narrow(&self.windows, target, self.shaving(width))? else { return Ok(None) };
        let pass = self.pass(&windows, width, side, false)?;
        if leap == 0 {
            self.windows = windows;
        }
        Ok(Some(pass))
    }

    /// Refutes low targets while that fits within the width, so that a run which ends early has a good bound.
    fn lift_bound(&mut self, width: usize) -> Result<(), Halt> {
        let board = &self.context.board;
        while width >= LIFTING_WIDTH && board.makespan() - board.lower_bound() > 8 {
            let target = board.lower_bound() + (board.makespan() - board.lower_bound()) / 8;
            if let Some(windows) = self.root.narrow(&self.windows, target, self.shaving(width / 8))?
                && self.pass(&windows, width / 4, self.sides[0], true)?.cut
            {
                break;
            }
        }
        Ok(())
    }

    fn pass(&self, windows: &Windows<W>, width: usize, side: Side, proof_only: bool) -> Result<PassResult, Halt> {
        let space = self.root.space(windows, side);
        let plan = PassPlan { proof_only, ..PassPlan::new(windows.target, Some(width), side) };
        self.context.pass(&space, plan, |sequence| space.schedule(sequence))
    }
}

/// The logarithm of the states that a pass would have kept without its beam, very roughly.
fn log_size(stages: &[StageStats]) -> f64 {
    let (mut log_share, mut log_sum) = (0.0_f64, 0.0_f64);
    for counts in stages.iter().map(|stage| stage.counts).filter(|counts| counts.kept > 0) {
        // The states that the beam drops have fewer descendants than those that it keeps.
        log_share += 0.5 * (counts.cut as f64 / counts.kept as f64).ln_1p();
        let log_width = log_share + (counts.kept as f64).ln();
        log_sum = log_sum.max(log_width) + (-(log_sum - log_width).abs()).exp().ln_1p();
    }
    log_sum
}
