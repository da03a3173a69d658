//! How late a schedule without needless waits can end.

use std::collections::{HashMap, HashSet};

use super::calendar::Calendar;
use super::data::{MachineData, ShopData, StepData};
use super::hours::Hours;
use crate::model::Time;
use crate::model::instance::checked_horizon;

/// When all is done if the operations run one at a time, each in its slowest way, after the last exception.
pub(super) fn horizon(data: &ShopData, calendars: &[&Calendar]) -> Result<Time, String> {
    let hours = || calendars.iter().map(|calendar| calendar.hours());
    let (releases, ready) =
        (data.jobs.iter().map(|job| job.release), data.machines.iter().map(|machine| machine.ready));
    let latest = releases.chain(ready).chain(hours().flat_map(Hours::borders)).fold(0, Time::max);
    let mut tables = HashMap::new();
    for machine in &data.machines {
        tables.entry(machine.changeovers.as_ptr()).or_insert_with(|| longest_changeovers(machine));
    }
    let longest: Vec<_> = data.machines.iter().map(|machine| &tables[&machine.changeovers.as_ptr()]).collect();
    // The sum over the steps, if `taken` gives the time that work takes on a machine.
    let total = |taken: &dyn Fn(usize, i128) -> i128| {
        let slowest = |step: &StepData| {
            let changeover = |machine: usize| i128::from(longest[machine].get(step.family).copied().unwrap_or(0));
            let modes =
                step.modes.iter().map(|&(machine, time)| taken(machine, i128::from(time) + changeover(machine)));
            modes.max().unwrap_or(0).saturating_add(step.lag.into())
        };
        data.jobs.iter().flat_map(|job| &job.steps).map(slowest).fold(0, i128::saturating_add)
    };
    // Any stretch of one week has a week's working time, and even work of no duration needs some.
    let on_the_clock = |Hours { week, shifts, .. }: &Hours, work: i128| {
        let weekly: Time = shifts.iter().map(|(from, to)| to - from).sum();
        work.checked_div(weekly.into()).map_or(work, |weeks| (weeks + 1).saturating_mul((*week).into()))
    };
    let mut length = total(&|machine, work| on_the_clock(calendars[machine].hours(), work));
    // While all machines work, each chain of operations makes progress.
    if let Some(common) = Hours::common(HashSet::<&Hours>::from_iter(hours()).into_iter()) {
        length = length.min(on_the_clock(&common, total(&|_, work| work + 1)));
    }
    let terms = "the durations, changeovers, lags and the latest release, ready time or end of downtime";
    checked_horizon(length.saturating_add(latest.into()), terms)
}

/// By the family after.
fn longest_changeovers(machine: &MachineData) -> Vec<Time> {
    let size = machine.family_count();
    (0..size).map(|to| machine.changeovers[to..].iter().step_by(size).copied().fold(0, Time::max)).collect()
}
