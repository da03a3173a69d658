//! Start times near the old ones for a whole schedule, whose machines and orders stay.

use super::distance::Slot;
use crate::model::{Shop, ShopSchedule, Time};
use crate::timing::build_held;

/// By operation, the latest start with which the objective stays within `cap`, and no operation
/// starts after its `limit`. In a sum, each job keeps the cost that it has.
pub(super) fn latest_starts(
    shop: &Shop,
    schedule: &ShopSchedule,
    cap: Time,
    limit: impl Fn(usize) -> Time,
) -> Vec<Time> {
    let mut latest = schedule.starts.clone();
    let mut next_on: Vec<Option<usize>> = vec![None; shop.machine_count()];
    for &mode in schedule.sequence.iter().rev() {
        let (op, machine) = (shop.op(mode), shop.machine(mode));
        let (job, calendar) = (shop.job(op), shop.calendar(machine));
        let job_needs = if shop.next_in_job(op).is_none() { deadline(shop, schedule, job, cap) } else { Time::MAX };
        let mut end = shop.successors(op).map(|next| latest[next]).fold(job_needs, Time::min) - shop.lag(op);
        if let Some(next) = next_on[machine].replace(op) {
            let changeover = shop.changeover(machine, Some(shop.family(op)), shop.family(next));
            end = end.min(calendar.start_at(calendar.worked(latest[next]) - changeover));
        }
        let start = calendar.latest_start(end, shop.duration(mode)).min(calendar.latest_start(limit(op), 0));
        latest[op] = start.max(schedule.starts[op]);
    }
    latest
}

/// Far enough for any start, and near enough for sums of times.
pub(super) const NEVER: Time = Time::MAX / 2;

fn deadline(shop: &Shop, schedule: &ShopSchedule, job: usize, cap: Time) -> Time {
    let last = shop.route(job).end - 1;
    let end = schedule.ends[last] + shop.lag(last);
    let cost = if shop.objective().is_sum() { shop.job_cost(job, end) } else { cap };
    // A plan with idle time may reach past the horizon, at which `latest_end` stops.
    if shop.job_cost(job, NEVER) <= cost { NEVER } else { shop.latest_end(job, cost).unwrap_or(end).max(end) }
}

/// Delays what is early towards its old start, as far as it can go without delaying anything else past its own.
pub(super) fn delayed(shop: &Shop, old: &[Option<Slot>], schedule: ShopSchedule, cap: Time) -> ShopSchedule {
    let limit = |op: usize| old[op].map_or(0, |old| old.start).max(schedule.starts[op]);
    let latest = latest_starts(shop, &schedule, cap, limit);
    build_held(shop, schedule.sequence, |op| latest[op])
}
