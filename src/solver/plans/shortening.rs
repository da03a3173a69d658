//! A short effort to lower the makespan once another objective is proven.
//!
//! Each attempt is a nested run on a shop with another objective. What it finds is offered like any
//! schedule, so it is kept only if the proven objective is as good and the makespan is shorter.

use super::method::minimise;
use crate::model::{Halt, Objective, Shop, ShopData, ShopSchedule, Time};
use crate::solver::context::Context;
use crate::solver::report::{Activity, Outcome, StopReason};
use crate::solver::work::{MILLISECOND, SECOND, Work};
use crate::timing::build;

/// The least and the most work of all attempts together.
const EFFORT: (Work, Work) = (10 * MILLISECOND, SECOND);

/// The work for each pair of operations: 50 ms at 10×10.
const WORK_PER_PAIR: Work = 5000;

/// The attempts with deadlines. Each halves the range of makespans still in question.
const BISECTIONS: Work = 8;

/// Runs the method, and then this effort.
pub(in crate::solver) fn solve(context: &Context) -> Result<(), Halt> {
    minimise(context)?;
    let is_proven = context.incumbent.is_closed() && !context.options.resume.share;
    if is_proven && context.problem.objective() != Objective::Makespan { shorten(context) } else { Ok(()) }
}

fn shorten(context: &Context) -> Result<(), Halt> {
    let shop = context.shop();
    let by_size = (shop.op_count() as Work).pow(2).saturating_mul(WORK_PER_PAIR);
    let effort = by_size.max(context.work() / 4).clamp(EFFORT.0, EFFORT.1);
    let standing = || context.incumbent.progress().standing;
    let makespan = || standing().makespan.unwrap_or(0);
    if standing().lower_bound >= makespan() {
        return Ok(());
    }
    // Where the due dates are loose, the shortest schedule meets them by itself.
    if let Some(shortest) = attempt(context, &ShopData { objective: Objective::Makespan, ..shop.data() }, effort / 3)? {
        context.incumbent.raise_makespan_bound(shortest.best.lower_bound, Activity::Bound);
    }
    let mut low = standing().lower_bound;
    for _ in 0..BISECTIONS {
        if low < makespan() {
            let target = low.midpoint(makespan() - 1);
            attempt(context, &with_deadlines(shop, &context.incumbent.best(), target), effort * 2 / 3 / BISECTIONS)?;
            low = if makespan() <= target { low } else { target + 1 };
        }
    }
    Ok(())
}

/// A shop in which no tardiness means that all ends by `target`, at no more cost than `schedule` has.
fn with_deadlines(shop: &Shop, schedule: &ShopSchedule, target: Time) -> ShopData {
    let mut data = ShopData { objective: Objective::MaxTardiness, ..shop.data() };
    for (job, last) in (0..shop.job_count()).filter_map(|job| Some((job, shop.route(job).last()?))) {
        let own_cost = shop.job_cost(job, schedule.ends[last] + shop.lag(last));
        let cost = if shop.objective().is_sum() { own_cost } else { schedule.objective };
        data.jobs[job].due = shop.latest_end(job, cost).map(|deadline| deadline.min(target));
    }
    data
}

/// One thread does it, so that the result does not depend on their number.
fn attempt(context: &Context, data: &ShopData, work: Work) -> Result<Option<Outcome>, Halt> {
    context.spend(0)?;
    let (Ok(variant), Ok(pool)) = (Shop::new(data), rayon::ThreadPoolBuilder::new().num_threads(1).build()) else {
        return Ok(None);
    };
    context.incumbent.begin(Activity::Tabu);
    let nested = context.nested(variant, &context.incumbent.best::<ShopSchedule>().sequence, work);
    let ending = pool.install(|| minimise(&nested)).map_or_else(StopReason::Halted, |()| StopReason::Optimal);
    let found: ShopSchedule = nested.incumbent.best();
    context.offer(build(context.shop(), found.sequence), Activity::Tabu);
    context.spend(nested.work())?;
    Ok(nested.incumbent.outcome(ending, 0))
}
