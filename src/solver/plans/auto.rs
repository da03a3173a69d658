//! The plan of `"auto"`: local search, splitting and the stage loop run one after another, in short slices on all threads.
//!
//! They exchange the best schedule and the bound through the incumbent. Slices are measured in work and
//! never by the clock, so a run that the clock does not end is the same every time.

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
    let mut local = LocalSearch::new(context, context.options.threads, context.work_budget().map(|work| work / 4 * 3))?;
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

fn interleave<W: Lane>(context: &Context, mut local: LocalSearch) -> Result<(), Halt> {
    let root = Root::<W>::new(context)?;
    let (mut prover, mut lns) = (Prover::new(context, &root), Lns::new(context));
    // What each engine is owed: its fraction of the work so far, less what it has had.
    // A stretch cannot be paused, so it must first save up.
    let mut owed = [0.0, 1.0, -(MILLISECOND as f64)];
    while !context.incumbent.is_closed() {
        let (before, slice) = (context.work(), context.slice());
        let next = (0..owed.len()).max_by(|&a, &b| f64::total_cmp(&owed[a], &owed[b])).unwrap_or(0);
        match next {
            0 => local.advance(slice)?,
            1 => prover.advance(slice)?,
            _ => lns.advance::<W>()?,
        }
        let spent = (context.work() - before) as f64;
        let proving = prover.fraction();
        let resolving = (1.0 - proving) * lns.fraction();
        for (owed, fraction) in owed.iter_mut().zip([1.0 - proving - resolving, proving, resolving]) {
            *owed = if fraction > 0.0 { *owed + fraction * spent } else { f64::NEG_INFINITY };
        }
        owed[next] -= spent;
        if proving == 0.0 {
            context.turn.check()?;
        }
    }
    Ok(())
}
