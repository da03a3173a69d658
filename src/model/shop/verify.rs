//! The checker, which every schedule passes before a run accepts it, and which judges those from outside.
//!
//! It follows the definitions, and shares no arithmetic with `timing`, the calendar's tables or the objectives.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::hours::{Hours, Span, within};
use super::{Objective, Shop, ShopSchedule, Timetable};
use crate::model::Time;

/// A column of equal starts would otherwise give a violation for every pair on a machine.
const MAX_NAMED_OVERLAPS: usize = 5;

/// One way in which an operation breaks the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    pub op: usize,
    /// `machine`, `release`, `ready`, `order`, `lag`, `downtime`, `duration`, `overlap` or `changeover`.
    pub kind: &'static str,
    /// The operation that it should have waited for.
    pub other: Option<usize>,
    /// How many more hold its machine, if they are too many to name.
    pub more: usize,
}

impl Violation {
    fn of(kind: &'static str, op: usize, other: Option<usize>) -> Self {
        Self { op, kind, other, more: 0 }
    }
}

/// The rules that a timetable breaks, kind by kind. Operations that are not `given` are passed over.
pub fn violations(shop: &Shop, timetable: &Timetable, given: &[bool]) -> Vec<Violation> {
    let Timetable { machines, starts, ends, now, past_ends, .. } = timetable;
    let is_bound = |op: usize| starts[op] >= *now || starts[op] < 0;
    let is_timed = |op: usize| starts[op] >= 0 && !past_ends.contains_key(&op);
    let worked = |op: usize, from: Time, to: Time| working_time(shop.calendar(machines[op]).hours(), (from, to));
    let ends_wrongly = |op: usize, mode: usize| {
        let ends_idle = starts[op] < ends[op] && worked(op, ends[op] - 1, ends[op]) == 0;
        ends[op] < starts[op] || worked(op, starts[op], ends[op]) != shop.duration(mode) || ends_idle
    };
    let each = |kind: &'static str, breaks: &dyn Fn(usize) -> bool| -> Vec<_> {
        (0..shop.op_count()).filter(|&op| given[op] && breaks(op)).map(|op| Violation::of(kind, op, None)).collect()
    };
    [
        each("machine", &|op| shop.mode_on(op, machines[op]).is_none()),
        each("release", &|op| is_bound(op) && starts[op] < shop.release(shop.job(op))),
        each("ready", &|op| is_bound(op) && starts[op].max(0) < shop.ready(machines[op])),
        broken_arcs(shop, timetable, given),
        each("downtime", &|op| is_timed(op) && worked(op, starts[op], starts[op] + 1) == 0),
        each("duration", &|op| {
            is_timed(op) && shop.mode_on(op, machines[op]).is_some_and(|mode| ends_wrongly(op, mode))
        }),
        overlaps(shop, timetable, given),
        short_changeovers(shop, timetable, given),
    ]
    .concat()
}

fn broken_arcs(shop: &Shop, Timetable { order, starts, ends, .. }: &Timetable, given: &[bool]) -> Vec<Violation> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &op)| positions[op] = position);
    let last_given = |op| std::iter::successors(Some(op), |&op| shop.previous_in_job(op)).find(|&op| given[op]);
    let arcs = (0..order.len()).filter(|&op| given[op]).flat_map(|op| shop.predecessors(op).map(move |at| (at, op)));
    arcs.filter_map(|(before, op)| {
        let before = last_given(before)?;
        let kind = if starts[op] < ends[before] || positions[op] < positions[before] { "order" } else { "lag" };
        (kind == "order" || starts[op] - ends[before] < shop.lag(before)).then(|| Violation::of(kind, op, Some(before)))
    })
    .collect()
}

fn overlaps(
    shop: &Shop,
    Timetable { order, machines, starts, ends, .. }: &Timetable,
    given: &[bool],
) -> Vec<Violation> {
    let (mut found, mut holders) = (Vec::new(), vec![BinaryHeap::new(); shop.machine_count()]);
    for &op in order.iter().filter(|&&op| given[op]) {
        let holders = &mut holders[machines[op]];
        while holders.peek().is_some_and(|&Reverse((end, _))| end <= starts[op]) {
            holders.pop();
        }
        let more = if holders.len() > MAX_NAMED_OVERLAPS { holders.len() - 1 } else { 0 };
        let mut named: Vec<_> = holders.iter().take(holders.len() - more).map(|holder| holder.0).collect();
        named.sort_unstable();
        found.extend(
            named.into_iter().map(|(_, other)| Violation { more, ..Violation::of("overlap", op, Some(other)) }),
        );
        holders.push(Reverse((ends[op], op)));
    }
    found.sort_by_key(|violation| machines[violation.op]);
    found
}

fn short_changeovers(shop: &Shop, timetable: &Timetable, given: &[bool]) -> Vec<Violation> {
    let Timetable { order, machines, starts, ends, now, next_changeovers, .. } = timetable;
    let mut is_sure: Vec<_> = (0..shop.machine_count()).map(|machine| shop.family_count(machine) > 0).collect();
    // An operation without a start may belong between any two on its machines.
    (0..shop.mode_count()).filter(|&mode| !given[shop.op(mode)]).for_each(|mode| is_sure[shop.machine(mode)] = false);
    let (mut found, mut last_on) = (Vec::new(), vec![None; shop.machine_count()]);
    for &op in order.iter().filter(|&&op| is_sure[machines[op]]) {
        let (machine, before) = (machines[op], last_on[machines[op]].replace(op));
        let family = before.map(|before| shop.family(before)).or(shop.initial_family(machine));
        let free = before.map_or(0, |before| ends[before]).max(shop.ready(machine));
        let usual = (free, shop.changeover_if_known(machine, family, shop.family(op)));
        let (free, needed) = next_changeovers.get(&op).copied().unwrap_or(usual);
        // One that starts before its machine is free has been named already.
        if starts[op] >= free.max(*now) && working_time(shop.calendar(machine).hours(), (free, starts[op])) < needed {
            found.push(Violation::of("changeover", op, before));
        }
    }
    found.sort_by_key(|violation| violation.op);
    found
}

fn working_time(Hours { week, shifts, downtime, overtime }: &Hours, span: Span) -> Time {
    let length = |(from, to): Span| to - from;
    let until = |moment: Time| {
        moment / week * shifts.iter().copied().map(length).sum::<Time>()
            + within(shifts, (0, moment % week)).map(length).sum::<Time>()
    };
    let in_shifts = |(from, to): Span| if shifts.is_empty() { to - from } else { until(to) - until(from) };
    let open = |span| in_shifts(span) + within(overtime, span).map(|at| length(at) - in_shifts(at)).sum::<Time>();
    open(span) - within(downtime, span).map(open).sum::<Time>()
}

/// The first fault found, if the schedule is infeasible or misstates its ends, makespan or objective.
pub fn verify_shop(shop: &Shop, schedule: &ShopSchedule) -> Result<(), String> {
    let (ShopSchedule { sequence, modes, starts, ends, .. }, count) = (schedule, shop.op_count());
    let mut is_listed = vec![false; count];
    let is_whole = [sequence.len(), modes.len(), starts.len(), ends.len()] == [count; 4]
        && sequence.iter().all(|&mode| mode < shop.mode_count() && modes[shop.op(mode)] == mode)
        && sequence.iter().all(|&mode| !std::mem::replace(&mut is_listed[shop.op(mode)], true))
        && (0..count).all(|op| starts[op].max(ends[op]).checked_add(shop.lag(op).max(1)).is_some());
    if !is_whole {
        return Err(format!("the schedule does not have each of {count} operations once, with times in 64 bits"));
    }
    let timetable = Timetable {
        order: sequence.iter().map(|&mode| shop.op(mode)).collect(),
        machines: modes.iter().map(|&mode| shop.machine(mode)).collect(),
        starts: starts.clone(),
        ends: ends.clone(),
        ..Timetable::default()
    };
    if let Some(&Violation { op, kind, .. }) = violations(shop, &timetable, &is_listed).first() {
        return Err(format!("job {}, step {} breaks the rule for its {kind}", shop.job(op), shop.step(op)));
    }
    let values = [Objective::Makespan, shop.objective()].map(|objective| value(shop, objective, ends));
    if values == [schedule.makespan, schedule.objective].map(i128::from) {
        Ok(())
    } else {
        Err(format!("the makespan and the objective are {values:?}, and not as stated"))
    }
}

/// The objective, given the end of each operation.
pub(super) fn value(shop: &Shop, objective: Objective, ends: &[Time]) -> i128 {
    let jobs = (0..shop.job_count()).filter_map(|job| {
        let end = shop.route(job).last().map(|op| i128::from(ends[op] + shop.lag(op)))?;
        let late = shop.due(job).map_or(0, |due| (end - i128::from(due)).max(0));
        Some((end, late, end - i128::from(shop.release(job)), i128::from(shop.weight(job))))
    });
    match objective {
        Objective::Makespan => jobs.map(|(end, ..)| end).max().unwrap_or(0),
        Objective::Tardiness => jobs.map(|(_, late, _, weight)| weight * late).sum(),
        Objective::LateJobs => jobs.filter(|&(_, late, ..)| late > 0).map(|(.., weight)| weight).sum(),
        Objective::MaxTardiness => jobs.map(|(_, late, ..)| late).max().unwrap_or(0),
        Objective::FlowTime => jobs.map(|(_, _, flow, weight)| weight * flow).sum(),
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{random_schedule, random_shop};

    /// The rule starts everything as early as it can, so the check must refuse each earlier start.
    #[test]
    fn it_accepts_what_the_rule_builds_and_nothing_earlier() {
        for seed in 0..1000 {
            let mut rng = Rng::with_seed(seed);
            let shop = random_shop(&mut rng, 4, 3);
            let schedule = random_schedule(&mut rng, &shop);
            assert_eq!(verify_shop(&shop, &schedule), Ok(()), "{seed}");
            assert!(schedule.makespan <= shop.horizon(), "{seed}");
            for (op, shift) in (0..shop.op_count()).flat_map(|op| (1..5).map(move |shift| (op, shift))) {
                let (mut early, mode) = (schedule.clone(), schedule.modes[op]);
                early.starts[op] -= shift;
                early.ends[op] = shop.calendar(shop.machine(mode)).span(early.starts[op], shop.duration(mode)).1;
                assert!(verify_shop(&shop, &early).is_err_and(|fault| fault.starts_with("job")), "{seed} {op}");
                let mut long = schedule.clone();
                long.ends[op] += shift;
                assert!(verify_shop(&shop, &long).is_err_and(|fault| fault.starts_with("job")), "{seed} {op}");
            }
            let misstated = ShopSchedule { objective: schedule.objective - 1, ..schedule };
            assert!(verify_shop(&shop, &misstated).is_err(), "{seed}");
        }
    }
}
