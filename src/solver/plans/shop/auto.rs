//! The plan of `"auto"` on a shop: local search and the prover run one after another, in short slices.

use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{ShopLocalSearch, ShopProver, ShopRoot};
use crate::solver::work::{MILLISECOND, Work};
use crate::windows::Lane;

pub(super) fn solve(context: &Context) -> Result<(), Halt> {
    if context.options.resume.share {
        return with_word!(ShopRoot::largest(context), W => prove_share::<W>(context));
    }
    // Its long searches gain most at their end, so its budget errs low.
    let mut local =
        ShopLocalSearch::new(context, context.options.threads, context.work_budget().map(|work| work / 3 * 2))?;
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

fn interleave<W: Lane>(context: &Context, mut local: ShopLocalSearch) -> Result<(), Halt> {
    let root = ShopRoot::<W>::new(context)?;
    let mut prover = ShopProver::new(context, &root);
    // The prover's fraction of the work so far, less what it has had.
    let mut owed = 0.0;
    while !context.incumbent.is_closed() {
        let (before, fraction) = (context.work(), prover.fraction());
        let proves = fraction > 0.0 && owed >= 0.0;
        if proves { prover.advance(context.slice()) } else { local.advance(context.slice()) }?;
        owed += (context.work() - before) as f64 * (fraction - f64::from(proves));
        if fraction == 0.0 {
            context.turn.check()?;
        }
    }
    Ok(())
}
