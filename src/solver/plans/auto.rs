//! The plan of `"auto"`: local search, splitting and the stage loop run one after another, in short slices on all threads.
//!
//! They exchange the best schedule and the bound through the incumbent. Slices are measured in work and
//! never by the clock. With a beam the engines are the helpers of the plan of `"dp"`.

use super::dp;
use super::helpers::{Helpers, Interleaved, expected_work};
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{GuidedSearch, Lns, LocalSearch, Prover, Root, first_schedule, largest};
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
    let mut local = LocalSearch::new(context, context.searchers(), expected_work(context).map(|work| work / 3 * 2))?;
    // Local search goes first, since the other engines need a tight target. It also settles many instances alone.
    let head_start = (context.instance.op_count() as Work).pow(2).saturating_mul(100).min(100 * MILLISECOND);
    while context.resumed().is_none() && context.work() < head_start && !context.incumbent.is_closed() {
        local.advance(context.slice(), None)?;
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
    let owed = [0.0, 1.0, -(MILLISECOND as f64), 0.0];
    let (prover, guided) = (Prover::new(context, &root), GuidedSearch::new(context, &root));
    let mut engines = Engines { context, local, prover, lns: Lns::new(context), guided, owed };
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
    guided: GuidedSearch<'a, W>,
    /// For each of the four, its fraction of the work so far, less what it has had.
    owed: [f64; 4],
}

impl<W: Lane> Engines<'_, '_, W> {
    fn fractions(&self) -> [f64; 4] {
        let (proving, resolving) = (self.prover.fraction(), self.lns.fraction());
        let is_guided = self.prover.search_for_a_bound().is_some() && self.context.keeps_its_state();
        let guided = if is_guided { (1.0 - resolving) * self.guided.fraction(proving) } else { 0.0 };
        [(1.0 - proving) * (1.0 - resolving - guided), proving, (1.0 - proving) * resolving, (1.0 - proving) * guided]
    }
}

impl<W: Lane> Interleaved for Engines<'_, '_, W> {
    fn advance(&mut self) -> Result<(), Halt> {
        let (context, fractions) = (self.context, self.fractions());
        let (before, slice) = (context.work(), context.slice());
        let wanting = (0..fractions.len()).filter(|&engine| fractions[engine] > 0.0);
        let next = wanting.max_by(|&a, &b| f64::total_cmp(&self.owed[a], &self.owed[b])).unwrap_or(0);
        // Under a beam the helpers' work is set by the stage loop.
        let left = context.work_left().filter(|_| context.options.beam.is_none());
        match (next, self.prover.search_for_a_bound()) {
            (0, _) => self.local.advance(slice, left.map(|left| (left as f64 * fractions[0]) as Work))?,
            (1, _) => self.prover.advance(slice)?,
            (3, Some(prover)) => self.guided.advance(prover, slice)?,
            _ => self.lns.advance::<W>()?,
        }
        let spent = (context.work() - before) as f64;
        self.owed.iter_mut().zip(fractions).for_each(|(owed, fraction)| *owed += fraction * spent);
        self.owed[next] -= spent;
        if self.prover.fraction() == 0.0 { context.turn.check() } else { Ok(()) }
    }

    fn may_make_a_pass(&self) -> bool {
        self.prover.is_bisecting()
    }
}
