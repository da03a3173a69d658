//! A lower bound on a sum, from the work that piles up before one group of machines.
//!
//! By any moment a group has had only so much working time. If the jobs that should have left it by then
//! need more, some have not, and the least weight that they can have is that of a fractional knapsack.
//! Each of them costs its weight for each unit of time that it stays.

use super::groups::{Group, groups};
use crate::model::Assumption::{self, *};
use crate::model::{Halt, LimitCheck, Objective, Shop, Time};
use crate::timing::job_heads;

/// Beside what the groups rest on: a job goes on from a group step by step, and each delay adds to its least cost.
const BACKLOG: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, JobRunsOneOperation];

/// The moments that are looked at. With fewer the bound loses about one part in this many.
const MOMENTS: Time = 512;

/// A job's operations on a group.
struct Visit {
    work: Time,
    weight: Time,
    /// From this moment on, leaving the group later costs more than the job's least cost.
    due: Time,
}

/// `ends` are moments before which the jobs cannot end. It takes about linear time.
pub fn backlog_bound(shop: &Shop, ends: &[Time], check: &mut LimitCheck) -> Result<Time, Halt> {
    if !shop.keeps(BACKLOG) {
        return Ok(0);
    }
    let (heads, mut most) = (job_heads(shop), 0);
    for group in groups(shop).iter().filter(|_| shop.objective().is_sum()) {
        most = most.max(extra_cost(shop, group, &heads, ends, check)?);
    }
    Ok((0..shop.job_count()).fold(most, |total, job| shop.objective().combine(total, shop.job_cost(job, ends[job]))))
}

fn visit(shop: &Shop, ops: &[usize], ends: &[Time]) -> Option<Visit> {
    let job = shop.job(ops[0]);
    let free_until = match shop.objective() {
        Objective::FlowTime => ends[job],
        Objective::LateJobs => shop.due(job).filter(|&due| due >= ends[job])?,
        _ => shop.due(job)?.max(ends[job]),
    };
    let (work, weight) = (ops.iter().map(|&op| shop.least_duration(op)).sum(), shop.weight(job));
    (work > 0 && weight > 0).then(|| Visit { work, weight, due: free_until - shop.time_after(ops[ops.len() - 1]) })
}

fn extra_cost(shop: &Shop, group: &Group, heads: &[Time], ends: &[Time], check: &mut LimitCheck) -> Result<Time, Halt> {
    let by_job = group.ops.chunk_by(|&a, &b| shop.job(a) == shop.job(b));
    let mut visits: Vec<_> = by_job.filter_map(|ops| visit(shop, ops, ends)).collect();
    let ratio = |a: &Visit, b: &Visit| i128::from(a.weight) * i128::from(b.work);
    visits.sort_by(|a, b| ratio(a, b).cmp(&ratio(b, a)));
    let opening = group.ops.iter().map(|&op| heads[op]).min().unwrap_or(0);
    let capacity = |moment: Time| {
        let worked = |machine: usize, moment: Time| shop.calendar(machine).worked(moment);
        let own =
            |&machine: &usize| (worked(machine, moment) - worked(machine, opening.max(shop.ready(machine)))).max(0);
        group.machines.iter().map(own).fold(0, Time::saturating_add)
    };
    // There is no backlog before the first job is due, or once there has been time for all.
    let (work, first) = (visits.iter().map(|visit| visit.work).sum(), visits.iter().map(|visit| visit.due).min());
    let Some(first) = first.filter(|&first| first < shop.horizon()) else { return Ok(0) };
    let (mut last, mut enough) = (first, shop.horizon());
    while last < enough {
        let middle = last + (enough - last) / 2;
        if capacity(middle) >= work { enough = middle } else { last = middle + 1 }
    }
    let (step, mut extra) = ((last - first) / MOMENTS + 1, 0);
    for from in (0..MOMENTS).map(|count| first + count * step).take_while(|&from| from < last) {
        check.advance(2 * visits.len() + 8 * group.machines.len())?;
        if shop.objective() == Objective::LateJobs {
            extra = extra.max(weight_behind(&visits, from, capacity(from)));
        } else {
            // Those due at `from` and still there at the last moment of the step are there all through it.
            let length = step.min(last - from);
            extra += length * weight_behind(&visits, from, capacity(from + length - 1));
        }
    }
    Ok(extra)
}

/// The least weight of the visits due by `moment` that `capacity` leaves unfinished. They come by weight for their work.
fn weight_behind(visits: &[Visit], moment: Time, capacity: Time) -> Time {
    let due = visits.iter().filter(|visit| visit.due <= moment);
    let (mut excess, mut weight) = (due.clone().map(|visit| visit.work).sum::<Time>() - capacity, 0);
    for visit in due {
        if excess <= visit.work {
            let part = (excess.max(0) as u128 * visit.weight as u128).div_ceil(visit.work as u128);
            return weight + part as Time;
        }
        (excess, weight) = (excess - visit.work, weight + visit.weight);
    }
    weight
}
