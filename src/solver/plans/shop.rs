//! The plans of the methods on a shop.

use crate::model::{Halt, with_word};
use crate::solver::context::Context;
use crate::solver::engines::{ShopLocalSearch, ShopProver, ShopRoot, first_shop_schedule};
use crate::solver::options::Method;
use crate::solver::work;
use crate::windows::Lane;

pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    if context.resumed().is_none() {
        first_shop_schedule(context)?;
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    with_word!(ShopRoot::largest(context), W => take_turns::<W>(context))
}

fn take_turns<W: Lane>(context: &Context) -> Result<(), Halt> {
    let root = ShopRoot::<W>::new(context)?;
    let mut local = ShopLocalSearch::new(context, context.options.threads, context.work_budget())?;
    if context.options.method != Method::Auto {
        local.advance(10 * work::MILLISECOND)?;
        return root.raise_bound();
    }
    let (mut prover, mut owed) = (ShopProver::new(context, &root), -(work::MILLISECOND as f64));
    while !context.incumbent.is_closed() {
        let fraction = prover.fraction();
        if fraction == 0.0 {
            if context.options.resume.share {
                break;
            }
            context.turn.check()?;
        }
        let (before, proves) = (context.work(), context.options.resume.share || (fraction > 0.0 && owed >= 0.0));
        if proves { prover.advance(context.slice()) } else { local.advance(context.slice()) }?;
        owed += (fraction - f64::from(u8::from(proves))) * (context.work() - before) as f64;
    }
    Ok(())
}
