//! When a job could end if no other job were in its way.

use std::collections::BTreeMap;

use super::builder::{MachineState, place};
use crate::model::{Shop, Time, Timetable};

/// The ways through a route grow exponentially where it returns again and again to a group of machines with
/// changeovers. Past this many, the search leaves the changeovers out, and settles for a lower bound.
const MAX_WAYS: usize = 500;

/// The earliest end of each of some jobs in a shop that holds it alone, over every choice of machines.
/// What started before the time of re-planning stays as it is, whichever job it belongs to.
pub fn ends_alone(shop: &Shop, timetable: &Timetable, jobs: &[usize]) -> Vec<Time> {
    let Timetable { order, machines, starts, ends, now, .. } = timetable;
    let mut states: Vec<_> = (0..shop.machine_count()).map(|machine| MachineState::initial(shop, machine)).collect();
    for &op in order.iter().filter(|&&op| starts[op] < *now && shop.mode_on(op, machines[op]).is_some()) {
        states[machines[op]] = MachineState::after(shop, op, ends[op].max(shop.ready(machines[op])));
    }
    let end = |&job: &usize| {
        let (done, left): (Vec<_>, Vec<_>) = shop.route(job).partition(|&op| starts[op] < *now);
        let free = done.last().map_or(0, |&last| ends[last] + shop.lag(last));
        if left.is_empty() { free } else { earliest_end(shop, &states, &left, free.max(shop.release(job)).max(*now)) }
    };
    jobs.iter().map(end).collect()
}

/// A way is the state of each machine with changeovers that the job has used and may use again. Of two that
/// leave those alike, the earlier never ends later.
fn earliest_end(shop: &Shop, states: &[MachineState], ops: &[usize], arrival: Time) -> Time {
    let modes = || ops.iter().flat_map(|&op| shop.modes(op));
    let last_use: BTreeMap<_, _> = modes().map(|mode| (shop.machine(mode), shop.op(mode))).collect();
    let (mut ways, mut is_exact) = (BTreeMap::from([(BTreeMap::new(), arrival)]), true);
    for &op in ops {
        is_exact &= ways.len() <= MAX_WAYS;
        for (used, arrival) in std::mem::take(&mut ways) {
            for (mode, machine) in shop.modes(op).map(|mode| (mode, shop.machine(mode))) {
                let state: MachineState = *used.get(&machine).unwrap_or(&states[machine]);
                let (_, end) =
                    place(shop, mode, arrival, MachineState { family: state.family.filter(|_| is_exact), ..state });
                let mut used = used.clone();
                used.insert(machine, MachineState::after(shop, op, end));
                used.retain(|machine, _| is_exact && shop.family_count(*machine) > 0 && last_use[machine] > op);
                let free = ways.entry(used).or_insert(Time::MAX);
                *free = (end + shop.lag(op)).min(*free);
            }
        }
    }
    ways.into_values().min().unwrap_or(arrival)
}
