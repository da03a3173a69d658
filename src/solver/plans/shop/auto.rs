//! The plan of `"auto"` on a shop: local search and the prover run one after another, in short slices.

use super::dp;
use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{ShopLocalSearch, ShopProver, ShopRoot};
use crate::solver::plans::helpers::{Helpers, Interleaved, expected_work};
use crate::solver::work::{MILLISECOND, Work};
use crate::windows::Lane;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    if context.options.resume.share {
        return with_word!(ShopRoot::largest(context), W => prove_share::<W>(context));
    }
    // Its long searches gain most at their end, so its budget errs low.
    let mut local =
        ShopLocalSearch::new(context, context.searchers(), expected_work(context).map(|work| work / 3 * 2))?;
    // It goes first, since the prover needs a tight target.
    let head_start = (context.shop().op_count() as Work).pow(2).saturating_mul(100).min(100 * MILLISECOND);
    while context.resumed().is_none() && context.work() < head_start && !context.incumbent.is_closed() {
        local.advance(context.slice())?;
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(ShopRoot::largest(context), W => interleave::<W>(context, local))
}

fn prove_share<W: Lane>(context: &Context) -> Result<(), Halt> {
    let root = ShopRoot::<W>::new(context)?;
    let mut prover = ShopProver::new(context, &root);
    while prover.fraction() > 0.0 && !context.incumbent.is_closed() {
        prover.advance(context.slice())?;
    }
    Ok(())
}

fn interleave<W: Lane>(context: &Context, local: ShopLocalSearch) -> Result<(), Halt> {
    let root = ShopRoot::<W>::new(context)?;
    let mut engines = Engines { context, local, prover: ShopProver::new(context, &root), owed: 0.0 };
    if context.options.beam.is_none() {
        return engines.run_to_proof(context);
    }
    dp::widen(context, Helpers::start(context, engines)?)
}

struct Engines<'a, 'l, W: Lane> {
    context: &'a Context,
    local: ShopLocalSearch<'l>,
    prover: ShopProver<'a, W>,
    /// The prover's fraction of the work so far, less what it has had.
    owed: f64,
}

impl<W: Lane> Interleaved for Engines<'_, '_, W> {
    fn advance(&mut self) -> Result<(), Halt> {
        let (context, before, fraction) = (self.context, self.context.work(), self.prover.fraction());
        let proves = fraction > 0.0 && self.owed >= 0.0;
        if proves { self.prover.advance(context.slice()) } else { self.local.advance(context.slice()) }?;
        self.owed += (context.work() - before) as f64 * (fraction - f64::from(proves));
        if fraction == 0.0 { context.turn.check() } else { Ok(()) }
    }
}
