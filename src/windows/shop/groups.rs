//! Groups of machines, each with the work that cannot leave it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::model::Assumption::{self, *};
use crate::model::{Shop, Time};

/// Whatever is said of a group weighs the sum of its operations' durations against its machines' time.
const GROUPS: &[Assumption] = &[MachineRunsOneOperation];

/// The most groups that come from single operations' choices: those with the most work for each machine.
const MAX_CHOICE_GROUPS: usize = 32;

#[derive(Debug)]
pub(super) struct Group {
    pub machines: Vec<usize>,
    /// Those that can run nowhere else, by number.
    pub ops: Vec<usize>,
    /// By family, the least time to change to it from another, on any of the machines.
    pub entry_times: Vec<Time>,
}

/// Each machine alone, the commonest choices, and the sets of machines that choices join.
pub(super) fn groups(shop: &Shop) -> Vec<Group> {
    let mut work: BTreeMap<Vec<usize>, Time> = BTreeMap::new();
    for op in (0..shop.op_count()).filter(|&op| shop.modes(op).len() > 1) {
        let mut machines: Vec<_> = shop.modes(op).map(|mode| shop.machine(mode)).collect();
        machines.sort_unstable();
        *work.entry(machines).or_default() += shop.least_duration(op);
    }
    let mut sets: Vec<_> = work.keys().cloned().collect();
    sets.sort_by_cached_key(|machines| Reverse(work[machines] / machines.len() as Time));
    sets.truncate(MAX_CHOICE_GROUPS);
    sets.extend(components(shop).chain((0..shop.machine_count()).map(|machine| vec![machine])));
    sets.sort_unstable();
    sets.dedup();
    let entries = shop.by_table(|machine| entry_times(shop, machine));
    let group = |machines: Vec<usize>| {
        let is_inside = |op: &usize| shop.modes(*op).all(|mode| machines.binary_search(&shop.machine(mode)).is_ok());
        let firsts = machines
            .iter()
            .flat_map(|&machine| shop.modes_on(machine))
            .filter(|&mode| mode == shop.modes(shop.op(mode)).start);
        let mut ops: Vec<_> = firsts.map(|mode| shop.op(mode)).filter(is_inside).collect();
        ops.sort_unstable();
        let least = |family: usize| {
            machines.iter().try_fold(Time::MAX, |least, &own| Some(least.min(*entries[own].get(family)?)))
        };
        Group { entry_times: (0..).map_while(least).collect(), machines, ops }
    };
    sets.into_iter().map(group).filter(|group| shop.keeps(GROUPS) && group.ops.len() > group.machines.len()).collect()
}

fn entry_times(shop: &Shop, machine: usize) -> Vec<Time> {
    let families = 0..shop.family_count(machine);
    let into = |to: usize| {
        families.clone().filter(|&from| from != to).map(|from| shop.changeover(machine, Some(from), to)).min()
    };
    families.clone().map(|to| into(to).unwrap_or(0)).collect()
}

fn components(shop: &Shop) -> impl Iterator<Item = Vec<usize>> {
    let (mut seen, mut seen_ops) = (vec![false; shop.machine_count()], vec![false; shop.op_count()]);
    (0..shop.machine_count()).filter_map(move |first| {
        let (mut machines, mut waiting) = (Vec::new(), vec![first]);
        while let Some(machine) = waiting.pop() {
            if !std::mem::replace(&mut seen[machine], true) {
                machines.push(machine);
                let ops = shop.modes_on(machine).map(|mode| shop.op(mode));
                let new = ops.filter(|&op| !std::mem::replace(&mut seen_ops[op], true));
                waiting.extend(new.flat_map(|op| shop.modes(op)).map(|mode| shop.machine(mode)));
            }
        }
        machines.sort_unstable();
        (machines.len() > 1).then_some(machines)
    })
}
