//! The plan of `"auto"`: local search, splitting and the stage loop take turns on all threads.
//!
//! They share the best schedule and the bound through the board. Turns are measured in work and
//! never by the clock, so a run that the clock does not end is the same every time.

use super::context::Context;
use super::explorer::Explorer;
use super::opening::first_schedule;
use super::prover::Prover;
use super::root::{Root, largest};
use super::stretches::Stretches;
use super::work::{MILLISECOND, Work};
use crate::model::{Halt, with_word};
use crate::windows::Lane;

/// The shortest and the longest turn, for each thread.
const TURN: (Work, Work) = (MILLISECOND / 10, 25 * MILLISECOND);

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed().is_none() {
        first_schedule(context)?;
    }
    if context.board.is_closed() {
        return Ok(());
    }
    if context.options.resume.share {
        return with_word!(largest(context, 0), W => prove_share::<W>(context));
    }
    let mut explorer = Explorer::new(context, context.options.threads, context.horizon().map(|work| work / 4 * 3))?;
    // Local search goes first, since the other engines need a tight target. It also settles many instances alone.
    let head_start = (context.instance.op_count() as Work).pow(2).saturating_mul(100).min(100 * MILLISECOND);
    while context.resumed().is_none() && context.work() < head_start && !context.board.is_closed() {
        explorer.advance(turn(context))?;
    }
    if context.board.is_closed() {
        return Ok(());
    }
    with_word!(largest(context, 0), W => take_turns::<W>(context, explorer))
}

/// The plan of `"tabu"`.
pub(super) fn local_search(context: &Context) -> Result<(), Halt> {
    first_schedule(context)?;
    let mut explorer = Explorer::new(context, context.options.threads, context.horizon())?;
    while !context.board.is_closed() {
        explorer.advance(turn(context))?;
    }
    Ok(())
}

/// Turns grow with the run, so that a short run wastes little and a long one changes turns rarely.
fn turn(context: &Context) -> Work {
    let threads = context.options.threads as Work;
    (context.work() / 16).clamp(TURN.0 * threads, TURN.1 * threads)
}

fn prove_share<W: Lane>(context: &Context) -> Result<(), Halt> {
    let root = Root::<W>::new(context)?;
    let mut prover = Prover::new(context, &root);
    while prover.share() > 0.0 && !context.board.is_closed() {
        prover.advance(turn(context))?;
    }
    Ok(())
}

fn take_turns<W: Lane>(context: &Context, mut explorer: Explorer) -> Result<(), Halt> {
    let root = Root::<W>::new(context)?;
    let (mut prover, mut stretches) = (Prover::new(context, &root), Stretches::new(context));
    // What each engine is owed: its share of the work so far, less what it has had.
    // A stretch cannot be paused, so it must first save up.
    let mut owed = [0.0, 1.0, -(MILLISECOND as f64)];
    while !context.board.is_closed() {
        let (before, turn) = (context.work(), turn(context));
        let next = (0..owed.len()).max_by(|&a, &b| f64::total_cmp(&owed[a], &owed[b])).unwrap_or(0);
        match next {
            0 => explorer.advance(turn)?,
            1 => prover.advance(turn)?,
            _ => stretches.advance::<W>()?,
        }
        let spent = (context.work() - before) as f64;
        let proving = prover.share();
        let resolving = (1.0 - proving) * stretches.share();
        for (owed, share) in owed.iter_mut().zip([1.0 - proving - resolving, proving, resolving]) {
            *owed = if share > 0.0 { *owed + share * spent } else { f64::NEG_INFINITY };
        }
        owed[next] -= spent;
        if proving == 0.0 {
            context.turn.check()?;
        }
    }
    Ok(())
}
