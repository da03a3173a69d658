//! The plan of `"auto"`: local search, splitting and the stage loop run one after another, in short slices on all threads.
//!
//! They exchange the best schedule and the bound through the incumbent. Slices are measured in work and
//! never by the clock, so a run that the clock does not end is the same every time. With a beam
//! they are the helpers of the plan of `"dp"`.

use super::dp;
use super::helpers::{Helpers, Interleaved, expected_work};
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{Lns, LocalSearch, Prover, Root, first_schedule, largest};
use crate::solver::work::{MILLISECOND, Work};
use crate::windows::Lane;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed().is_none() {
        first_schedule(context)?;
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    if context.options.resume.share {
        return with_word!(largest(context, 0), W => prove_share::<W>(context));
    }
    let mut local = LocalSearch::new(context, context.searchers(), expected_work(context).map(|work| work / 4 * 3))?;
    // Local search goes first, since the other engines need a tight target. It also settles many instances alone.
    let head_start = (context.instance.op_count() as Work).pow(2).saturating_mul(100).min(100 * MILLISECOND);
    while context.resumed().is_none() && context.work() < head_start && !context.incumbent.is_closed() {
        local.advance(context.slice())?;
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => interleave::<W>(context, local))
}

fn prove_share<W: Lane>(context: &Context) -> Result<(), Halt> {
    let root = Root::<W>::new(context)?;
    let mut prover = Prover::new(context, &root);
    while prover.fraction() > 0.0 && !context.incumbent.is_closed() {
        prover.advance(context.slice())?;
    }
    Ok(())
}

fn interleave<W: Lane>(context: &Context, local: LocalSearch) -> Result<(), Halt> {
    let root = Root::<W>::new(context)?;
    // A stretch cannot be paused, so it must first save up.
    let owed = [0.0, 1.0, -(MILLISECOND as f64)];
    let mut engines = Engines { context, local, prover: Prover::new(context, &root), lns: Lns::new(context), owed };
    if context.options.beam.is_none() {
        return engines.run_to_proof(context);
    }
    dp::widen(context, &root, Helpers::start(context, engines)?)
}

struct Engines<'a, 'l, W: Lane> {
    context: &'a Context,
    local: LocalSearch<'l>,
    prover: Prover<'a, W>,
    lns: Lns<'a>,
    /// For each of the three, its fraction of the work so far, less what it has had.
    owed: [f64; 3],
}

impl<W: Lane> Interleaved for Engines<'_, '_, W> {
    fn advance(&mut self) -> Result<(), Halt> {
        let (context, owed) = (self.context, &mut self.owed);
        let (before, slice) = (context.work(), context.slice());
        let next = (0..owed.len()).max_by(|&a, &b| f64::total_cmp(&owed[a], &owed[b])).unwrap_or(0);
        match next {
            0 => self.local.advance(slice)?,
            1 => self.prover.advance(slice)?,
            _ => self.lns.advance::<W>()?,
        }
        let spent = (context.work() - before) as f64;
        let proving = self.prover.fraction();
        let resolving = (1.0 - proving) * self.lns.fraction();
        for (owed, fraction) in owed.iter_mut().zip([1.0 - proving - resolving, proving, resolving]) {
            *owed = if fraction > 0.0 { *owed + fraction * spent } else { f64::NEG_INFINITY };
        }
        owed[next] -= spent;
        if proving == 0.0 { context.turn.check() } else { Ok(()) }
    }

    fn may_make_a_pass(&self) -> bool {
        self.prover.is_bisecting()
    }
}
