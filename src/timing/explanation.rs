//! Why the operations of a timetable start when they do.

use crate::model::{Shop, Span, Time, Timetable};

/// What an operation's machine does before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Changeover {
    /// The operation before it on its machine.
    pub previous: Option<usize>,
    /// From when the machine could begin.
    pub free: Time,
    pub duration: Time,
    /// It is done as early as it can be.
    pub span: Span,
    /// By how much the operation starts too early for it, if not before its machine is free.
    pub lacking: Time,
}

/// By operation. What started before the time of re-planning is not bound by the state of its machine.
pub fn changeovers(shop: &Shop, timetable: &Timetable) -> Vec<Changeover> {
    let Timetable { order, machines, starts, ends, now, next_changeovers, .. } = timetable;
    let (mut found, mut last_on) = (vec![Changeover::default(); order.len()], vec![None; shop.machine_count()]);
    for &op in order {
        let (machine, previous, is_bound) = (machines[op], last_on[machines[op]].replace(op), starts[op] >= *now);
        let (ready, first) = if is_bound { (shop.ready(machine), shop.initial_family(machine)) } else { (0, None) };
        let family = previous.map(|before| shop.family(before)).or(first);
        let free = previous.map_or(0, |before| ends[before]).max(ready);
        let usual = (free, shop.changeover_if_known(machine, family, shop.family(op)));
        let (free, duration) = next_changeovers.get(&op).copied().unwrap_or(usual);
        let (start, end) = shop.calendar(machine).span(free, duration);
        let lacking = if duration > 0 && free <= starts[op] { (end - starts[op]).max(0) } else { 0 };
        // In the past, an operation that is gone from the shop may have led to a shorter one.
        let (duration, end) = if duration > 0 && (is_bound || end <= starts[op]) { (duration, end) } else { (0, free) };
        found[op] = Changeover { previous, free, duration, span: (start, end), lacking };
    }
    found
}

/// A chain of operations up to one of `lasts`, each of which starts as soon as the one before it allows.
pub fn critical_path(shop: &Shop, timetable: &Timetable, lasts: &[usize]) -> Vec<usize> {
    let Timetable { order, machines, starts, ends, now, .. } = timetable;
    let changeovers = changeovers(shop, timetable);
    // By operation: how long the first operation of its chain waits for no reason, and the one before it in that
    // chain. Where two chains meet, the one that waits less is the one that explains the start.
    let mut chains: Vec<(Time, Option<usize>)> = vec![(Time::MAX, None); order.len()];
    for &op in order {
        let Changeover { previous, span: (_, set_up), .. } = changeovers[op];
        let working = |moment: Time| shop.calendar(machines[op]).span(moment, 0).0;
        let ready = if previous.is_none() { set_up } else { shop.ready(machines[op]) };
        let earliest = working(ready.max(shop.release(shop.job(op))).max(*now));
        chains[op].0 = if starts[op] < *now { 0 } else { starts[op] - earliest };
        let in_job = shop.predecessors(op).map(|before| (before, ends[before] + shop.lag(before)));
        for (before, free) in previous.map(|before| (before, set_up)).into_iter().chain(in_job) {
            if working(free) == starts[op] && chains[before].0 < chains[op].0 {
                chains[op] = (chains[before].0, Some(before));
            }
        }
    }
    let last = lasts.iter().copied().min_by_key(|&op| chains[op].0);
    let mut path: Vec<_> = std::iter::successors(last, |&op| chains[op].1).collect();
    path.reverse();
    path
}
