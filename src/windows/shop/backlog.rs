//! A lower bound on a sum, from the work that piles up before one group of machines.
//!
//! By any moment a group has had only so much working time. If the jobs that should have left it by then
//! need more, some have not, and the least weight that they can have is that of a fractional knapsack.
//! Each of them costs its weight for each unit of time that it stays.
//!
//! Two bounds know that a job is not divided: one for the weight of late jobs, and one for a group of several machines.

use super::groups::{Group, groups};
use crate::model::Assumption::{self, *};
use crate::model::{Halt, LimitCheck, Objective, Shop, Time};
use crate::timing::job_heads;

/// Beside what the groups rest on: a job goes on from a group step by step, and each delay adds to its least cost.
const BACKLOG: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, JobRunsOneOperation];

/// The moments that are looked at. With fewer the bound loses about one part in this many.
const MOMENTS: Time = 512;

/// Late jobs are counted from so many moments on. Their tables have about so many cells for each group that an
/// operation is in, which is some 50 ms.
const OPENINGS: usize = 4;
const MAX_CELLS: usize = 1 << 26;

/// The most different weights that count with the shortest first. With more, the backlog is the better bound.
const MAX_LEVELS: usize = 16;

/// A job's operations on a group.
struct Visit {
    head: Time,
    work: Time,
    weight: Time,
    /// From this moment on, leaving the group later costs more than the job's least cost.
    due: Time,
}

/// `ends` are moments before which the jobs cannot end. It takes about linear time, beside a fixed effort for late jobs.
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

fn visit(shop: &Shop, ops: &[usize], heads: &[Time], ends: &[Time]) -> Option<Visit> {
    let (job, last) = (shop.job(ops[0]), ops[ops.len() - 1]);
    let due = match shop.objective() {
        Objective::FlowTime => ends[job] - shop.time_after(last),
        Objective::LateJobs => latest_end(shop, last, shop.due(job).filter(|&due| due >= ends[job])?),
        _ => shop.due(job)?.max(ends[job]) - shop.time_after(last),
    };
    let (work, weight) = (ops.iter().map(|&op| shop.least_duration(op)).sum(), shop.weight(job));
    (work > 0 && weight > 0).then(|| Visit { head: heads[ops[0]], work, weight, due })
}

/// When an operation must end for its job to end by `due`, through the calendars of the later steps.
fn latest_end(shop: &Shop, op: usize, due: Time) -> Time {
    let latest_start = |next_start: Time, op: usize| {
        let end = (next_start - shop.lag(op)).max(0);
        let starts =
            shop.modes(op).map(|mode| shop.calendar(shop.machine(mode)).latest_start(end, shop.duration(mode)));
        starts.fold(0, Time::max)
    };
    (op + 1..shop.route(shop.job(op)).end).rev().fold(due.min(shop.horizon()), latest_start) - shop.lag(op)
}

/// The working time of a group's machines between two moments.
fn capacity(shop: &Shop, group: &Group, opening: Time, moment: Time) -> Time {
    let own = |&machine: &usize| {
        let calendar = shop.calendar(machine);
        (calendar.worked(moment.max(0)) - calendar.worked(opening.max(shop.ready(machine)))).max(0)
    };
    group.machines.iter().map(own).fold(0, Time::saturating_add)
}

/// The least weight of the visits that are late. Those that arrive from some moment on cannot use the time before it.
fn late_weight(shop: &Shop, group: &Group, mut visits: Vec<Visit>, check: &mut LimitCheck) -> Result<Time, Halt> {
    let mut heads: Vec<_> = visits.iter().map(|visit| visit.head).collect();
    heads.sort_unstable();
    let mut openings: Vec<_> = heads.iter().step_by(heads.len() / OPENINGS + 1).collect();
    openings.dedup();
    visits.sort_by_key(|visit| visit.due);
    let cells = (MAX_CELLS / openings.len().max(1) / shop.op_count().max(1)).max(1);
    openings.into_iter().try_fold(0, |most, &opening| {
        check.advance(8 * group.machines.len() * visits.len())?;
        let later = visits.iter().filter(|visit| visit.head >= opening);
        let rooms: Vec<_> = later.map(|visit| (visit, capacity(shop, group, opening, visit.due))).collect();
        Ok(most.max(least_late_weight(&rooms, cells, check)?))
    })
}

/// The dynamic programme of Lawler and Moore (1969), over no more than about `most_weights` sums of weights. The visits
/// come by due date, each with the room for it and for all before it that are on time.
fn least_late_weight(visits: &[(&Visit, Time)], most_weights: usize, check: &mut LimitCheck) -> Result<Time, Halt> {
    // No more is late than if each is taken while it fits. Weights that are rounded down still give a bound.
    let (_, known) = visits.iter().fold((0, 0), |(work, late), &(visit, room)| {
        if work + visit.work <= room { (work + visit.work, late) } else { (work, late + visit.weight) }
    });
    let unit = known / most_weights as Time + 1;
    // By the weight that may be late: the least work that is on time.
    let mut least = vec![0; (known / unit) as usize + 1];
    for &(visit, room) in visits.iter().filter(|_| known > 0) {
        check.advance(least.len())?;
        let weight = (visit.weight / unit) as usize;
        for late in (0..least.len()).rev() {
            let on_time = if least[late] <= room - visit.work { least[late] + visit.work } else { Time::MAX };
            least[late] = late.checked_sub(weight).map_or(on_time, |rest| on_time.min(least[rest]));
        }
    }
    Ok(unit * least.partition_point(|&work| work == Time::MAX) as Time)
}

/// What the visits lose at least if each runs on one machine at a time. On equal machines that never pause, the sum of the
/// ends is least with the shortest first, even if work may be interrupted (McNaughton, 1959). A sum with weights
/// is one such sum for each unit of weight, over the visits that weigh as much.
fn shortest_first(shop: &Shop, group: &Group, visits: &mut [Visit], opening: Time) -> Time {
    let opening = group.machines.iter().map(|&machine| shop.ready(machine)).min().unwrap_or(0).max(opening);
    let mut levels: Vec<_> = visits.iter().map(|visit| visit.weight).chain([0]).collect();
    levels.sort_unstable();
    levels.dedup();
    visits.sort_by_key(|visit| visit.work);
    let loss = |level: &[Time]| {
        let (mut free, heavy) =
            (vec![opening; group.machines.len()], visits.iter().filter(|visit| visit.weight >= level[1]));
        let delays = heavy.zip((0..free.len()).cycle()).map(|(visit, machine)| {
            free[machine] += visit.work;
            i128::from(free[machine] - visit.due)
        });
        (level[1] - level[0]) * delays.sum::<i128>().max(0) as Time
    };
    levels.windows(2).take(MAX_LEVELS).map(loss).sum()
}

fn extra_cost(shop: &Shop, group: &Group, heads: &[Time], ends: &[Time], check: &mut LimitCheck) -> Result<Time, Halt> {
    let by_job = group.ops.chunk_by(|&a, &b| shop.job(a) == shop.job(b));
    let mut visits: Vec<_> = by_job.filter_map(|ops| visit(shop, ops, heads, ends)).collect();
    let opening = visits.iter().map(|visit| visit.head).min().unwrap_or(0);
    let in_turn =
        if shop.objective() == Objective::LateJobs { 0 } else { shortest_first(shop, group, &mut visits, opening) };
    let ratio = |a: &Visit, b: &Visit| i128::from(a.weight) * i128::from(b.work);
    visits.sort_by(|a, b| ratio(a, b).cmp(&ratio(b, a)));
    let capacity = |moment: Time| capacity(shop, group, opening, moment);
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
    Ok(extra.max(if shop.objective() == Objective::LateJobs {
        late_weight(shop, group, visits, check)?
    } else {
        in_turn
    }))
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
