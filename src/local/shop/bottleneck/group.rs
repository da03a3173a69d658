//! Which machines are the bottleneck.

use crate::model::{Shop, ShopSchedule, Time};

/// One machine, or all that choices connect.
pub(super) struct Group {
    pub machines: Vec<usize>,
    /// The operations that cannot leave it, by number.
    pub ops: Vec<usize>,
    /// The machine time that they take in a schedule, with their changeovers.
    pub load: Time,
}

impl Group {
    /// The one that would end its load last if it never waited.
    pub fn busiest(shop: &Shop, schedule: &ShopSchedule) -> Option<Self> {
        let count = shop.machine_count();
        let mut leaders: Vec<_> = (0..count).collect();
        for op in 0..shop.op_count() {
            let first = leader(&mut leaders, shop.machine(shop.modes(op).start));
            for mode in shop.modes(op).skip(1) {
                let other = leader(&mut leaders, shop.machine(mode));
                leaders[other] = first;
            }
        }
        // Each machine alone, and then the connected ones by their leader.
        let mut groups: Vec<_> = (0..2 * count).map(|_| Self { machines: vec![], ops: vec![], load: 0 }).collect();
        let connected: Vec<_> = (0..count).map(|machine| count + leader(&mut leaders, machine)).collect();
        for (machine, &connected) in connected.iter().enumerate() {
            [machine, connected].into_iter().for_each(|group| groups[group].machines.push(machine));
        }
        let mut families: Vec<_> = (0..count).map(|machine| shop.initial_family(machine)).collect();
        for &mode in &schedule.sequence {
            let (op, machine, family) = (shop.op(mode), shop.machine(mode), shop.family(shop.op(mode)));
            let time = shop.changeover(machine, families[machine].replace(family), family) + shop.duration(mode);
            for group in [connected[machine]].into_iter().chain((shop.modes(op).len() == 1).then_some(machine)) {
                groups[group].ops.push(op);
                groups[group].load += time;
            }
        }
        let end = |group: &Self| {
            let size = group.machines.len() as Time;
            let end = |&machine: &usize| shop.calendar(machine).span(shop.ready(machine), group.load / size).1 / size;
            group.machines.iter().map(end).sum::<Time>()
        };
        let mut busiest = groups.into_iter().filter(|group| group.load > 0).max_by_key(end)?;
        busiest.ops.sort_unstable();
        Some(busiest)
    }
}

fn leader(leaders: &mut [usize], mut machine: usize) -> usize {
    while leaders[machine] != machine {
        leaders[machine] = leaders[leaders[machine]];
        machine = leaders[machine];
    }
    machine
}

/// By operation, its earliest start if none waited for a machine.
pub(super) fn heads(shop: &Shop) -> Vec<Time> {
    let mut heads = vec![0; shop.op_count()];
    for op in shop.ops_in_order() {
        let frees = shop.predecessors(op).map(|before| heads[before] + shop.least_duration(before) + shop.lag(before));
        heads[op] = frees.fold(shop.release(shop.job(op)), Time::max);
    }
    heads
}

/// Lowers each operation's latest start to what those after it need, if their steps take `lead` times their least time.
pub(super) fn pass_back(shop: &Shop, latest: &mut [f64], lead: f64) {
    for op in shop.ops_in_order().rev() {
        let time = lead * shop.least_duration(op) as f64 + shop.lag(op) as f64;
        latest[op] = shop.successors(op).map(|next| latest[next] - time).fold(latest[op], f64::min);
    }
}
