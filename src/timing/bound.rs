//! Lower bounds in linear time. They leave out changeovers, which can only delay.

use super::builder::{MachineState, place};
use crate::model::Assumption::{EarlierEndsNoLater, JobRunsOneOperation, LaterNeverGains, MachineRunsOneOperation};
use crate::model::{Objective, Shop, Span, Time};

/// Each operation's earliest start and end if it waited for no machine.
fn earliest_spans(shop: &Shop) -> Vec<Span> {
    let mut spans = vec![(0, 0); shop.op_count()];
    for op in shop.ops_in_order().filter(|_| shop.keeps(&[EarlierEndsNoLater])) {
        let before = shop.predecessors(op).filter(|_| shop.keeps(&[JobRunsOneOperation]));
        let arrival = before.map(|op| spans[op].1 + shop.lag(op)).fold(shop.release(shop.job(op)), Time::max);
        let idle = |mode: usize| MachineState { free: shop.ready(shop.machine(mode)), family: None };
        let each = shop.modes(op).map(|mode| place(shop, mode, arrival, idle(mode)));
        spans[op] = each.fold((Time::MAX, Time::MAX), |least, span| (least.0.min(span.0), least.1.min(span.1)));
    }
    spans
}

/// Each operation's earliest start if it waited for no machine.
pub fn job_heads(shop: &Shop) -> Vec<Time> {
    earliest_spans(shop).into_iter().map(|(start, _)| start).collect()
}

/// A bound on the objective: what the jobs cost if each ends as early as it can.
pub fn simple_bound(shop: &Shop) -> Time {
    if shop.objective() == Objective::Makespan {
        return simple_makespan_bound(shop);
    }
    let spans = earliest_spans(shop);
    let costs = shop.last_ops().map(|(job, last)| shop.job_cost(job, spans[last].1 + shop.lag(last)).max(0));
    costs.filter(|_| shop.keeps(&[LaterNeverGains])).fold(0, |total, cost| shop.objective().combine(total, cost))
}

/// A bound on the makespan: the longest job, the work that a machine cannot pass on, or all work shared evenly.
pub fn simple_makespan_bound(shop: &Shop) -> Time {
    let spans = earliest_spans(shop);
    let by_job = shop.last_ops().map(|(_, last)| spans[last].1 + shop.lag(last)).fold(0, Time::max);
    if !shop.keeps(&[EarlierEndsNoLater, JobRunsOneOperation, MachineRunsOneOperation]) {
        return by_job;
    }
    let by_machine = (0..shop.machine_count()).filter_map(|machine| {
        let ops = shop.modes_on(machine).map(|mode| shop.op(mode)).filter(|&op| shop.modes(op).len() == 1);
        let head = ops.clone().map(|op| spans[op].0).min()?;
        let tail = ops.clone().map(|op| shop.time_after(op)).min()?;
        Some(shop.calendar(machine).span(head, ops.map(|op| shop.least_duration(op)).sum()).1 + tail)
    });
    let work: Time = (0..shop.op_count()).map(|op| shop.least_duration(op)).sum();
    let shared = work.unsigned_abs().div_ceil(shop.machine_count().max(1) as u64) as Time;
    by_machine.fold(shared.max(by_job), Time::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::shop_testing::{optimum, small_shops};
    use crate::model::{Assumption, ShopData};

    #[test]
    fn the_simple_bounds_never_pass_the_optimum_and_fall_without_their_assumptions() {
        let mut fallen = [0; 4];
        for (shop, best) in small_shops(500) {
            assert!(simple_bound(&shop) <= best, "{shop:?}");
            let by_makespan = Shop::new(&ShopData { objective: Objective::Makespan, ..shop.data() }).unwrap();
            assert!(simple_makespan_bound(&shop) <= optimum(&by_makespan), "{shop:?}");
            for (fallen, assumption) in fallen.iter_mut().zip(Assumption::ALL) {
                let weaker = simple_bound(&shop.clone().breaking(assumption));
                assert!(weaker <= simple_bound(&shop), "{shop:?}");
                *fallen += usize::from(weaker < simple_bound(&shop));
            }
        }
        assert!(fallen.iter().all(|&count| count > 10), "{fallen:?}");
    }
}
