//! The check that a shop's schedule passes before a run accepts it.
//!
//! It follows the definitions, and shares no arithmetic with the rule for time or with the objectives.

use super::{Objective, Shop, ShopSchedule};
use crate::model::Time;

/// The first violation found, if the schedule is infeasible or misstates its ends, makespan or objective.
pub fn verify_shop(shop: &Shop, schedule: &ShopSchedule) -> Result<(), String> {
    let ShopSchedule { sequence, modes, starts, ends, .. } = schedule;
    if [sequence.len(), modes.len(), starts.len(), ends.len()] != [shop.op_count(); 4] {
        return Err(format!("the schedule is not one of {} operations", shop.op_count()));
    }
    let downtime: Vec<Vec<_>> =
        (0..shop.machine_count()).map(|machine| shop.calendar(machine).downtime().collect()).collect();
    let mut next: Vec<_> = (0..shop.job_count()).map(|job| shop.route(job).start).collect();
    let mut last_on: Vec<Option<usize>> = vec![None; shop.machine_count()];
    for &mode in sequence {
        if mode >= shop.mode_count() {
            return Err(format!("there is no mode {mode}"));
        }
        let (op, machine) = (shop.op(mode), shop.machine(mode));
        let (job, start, end, downtime) = (shop.job(op), starts[op], ends[op], &downtime[machine][..]);
        let fault = |what: &str| Err(format!("job {job}, step {} {what}", shop.step(op)));
        if modes[op] != mode || std::mem::replace(&mut next[job], op + 1) != op {
            return fault("is out of place in the sequence");
        }
        if start < 0 || end < start || end.checked_add(shop.lag(op).max(1)).is_none() {
            return fault("has times outside the range of 64 bits, or ends before it starts");
        }
        if start < shop.previous_in_job(op).map_or(shop.release(job), |before| ends[before] + shop.lag(before)) {
            return fault("starts before its job is free");
        }
        let before = last_on[machine].replace(op);
        let free = before.map_or(shop.ready(machine), |before| ends[before]);
        if start < free {
            return fault(&format!("starts before machine {machine} is free"));
        }
        let family = before.map(|before| shop.family(before)).or(shop.initial_family(machine));
        if working_time(downtime, free, start) < shop.changeover(machine, family, shop.family(op)) {
            return fault(&format!("starts before machine {machine} is changed over"));
        }
        if working_time(downtime, start, start + 1) == 0 {
            return fault(&format!("starts while machine {machine} is down"));
        }
        let ends_idle = start < end && working_time(downtime, end - 1, end) == 0;
        if working_time(downtime, start, end) != shop.duration(mode) || ends_idle {
            return fault("does not end when its duration has been worked");
        }
    }
    let values = [Objective::Makespan, shop.objective()].map(|objective| value(shop, objective, ends));
    if values == [schedule.makespan, schedule.objective].map(i128::from) {
        Ok(())
    } else {
        Err(format!("the makespan and the objective are {values:?}, and not as stated"))
    }
}

fn working_time(downtime: &[(Time, Time)], from: Time, to: Time) -> Time {
    let later = &downtime[downtime.partition_point(|down| down.1 <= from)..];
    to - from - later.iter().take_while(|down| down.0 < to).map(|down| down.1.min(to) - down.0.max(from)).sum::<Time>()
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
                assert!(verify_shop(&shop, &long).is_err_and(|fault| fault.contains("does not end")), "{seed} {op}");
            }
            let misstated = ShopSchedule { objective: schedule.objective - 1, ..schedule };
            assert!(verify_shop(&shop, &misstated).is_err(), "{seed}");
        }
    }
}
