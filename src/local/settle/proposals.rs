//! The changes that a search tries. Each leaves the keys rising along every job.

use std::sync::Arc;

use fastrand::Rng;

use super::plan::{Choice, Key, Plan};
use crate::model::Time;

/// The most operations on one machine that are passed in search of a gap.
const GAP_REACH: usize = 48;

/// The most operations of a chain of causes that are followed.
const CHAIN_REACH: usize = 200;

/// The most draws for an operation or a job that is worth changing.
const DRAWS: usize = 64;

/// Makes one random change, which may be none.
pub(super) fn propose(plan: &mut Plan, rng: &mut Rng) {
    if plan.excess() > 0 && rng.u8(..3) > 0 {
        return hasten_a_costly_job(plan, rng);
    }
    let count = plan.choices.len();
    let is_astray = |op: usize| plan.goal.old[op].is_none() || plan.distance(op).moved > 0;
    let op = draw(rng, count, is_astray);
    plan.work += 2;
    match rng.u8(..16) {
        0..=2 => put_back(plan, op),
        3..=4 => put_back_job(plan, op),
        5 => put_back_stretch(plan, op, rng),
        6..=10 => {
            let chain = causes(plan, op);
            // The first cause of a delay is what pushes all the others.
            let reach = if rng.bool() { chain.len().min(3) } else { chain.len() };
            let cause = chain[chain.len() - 1 - rng.usize(..reach)];
            displace(plan, cause, rng);
        }
        11..=12 => displace(plan, op, rng),
        13 => {
            // An operation may be early only to make way for one that took its place.
            let Some(old) = plan.goal.old[op].filter(|old| old.machine < plan.queues.len()) else { return };
            let position = plan.position(old.machine, (old.start, 0), 0).saturating_sub(rng.usize(..2));
            if let Some(&other) = plan.queues[old.machine].get(position) {
                displace(plan, other as usize, rng);
                put_back(plan, op);
            }
        }
        _ => displace(plan, rng.usize(..count), rng),
    }
}

/// One that is wanted, if a few draws find one.
fn draw(rng: &mut Rng, count: usize, is_wanted: impl Fn(usize) -> bool) -> usize {
    (0..DRAWS).map(|_| rng.usize(..count)).find(|&one| is_wanted(one)).unwrap_or_else(|| rng.usize(..count))
}

fn hasten_a_costly_job(plan: &mut Plan, rng: &mut Rng) {
    let shop = Arc::clone(&plan.goal.shop);
    let last_of = |job: usize| shop.route(job).last();
    let job = draw(rng, shop.job_count(), |job| last_of(job).is_some_and(|last| plan.cost(last) > 0));
    let Some(last) = last_of(job) else { return };
    let chain = causes(plan, last);
    match rng.u8(..8) {
        0 => {
            for op in chain.into_iter().chain(shop.route(job)) {
                plan.choose(op, Choice { waits: false, ..plan.choices[op] });
            }
        }
        1 => reinsert(plan, rng.usize(shop.route(job)), false, rng),
        2 => {
            let root = chain[chain.len() - 1];
            plan.choose(root, Choice { waits: false, ..plan.choices[root] });
        }
        _ => displace(plan, chain[rng.usize(..chain.len())], rng),
    }
}

/// An operation, the one that keeps it from starting earlier, the one that keeps that, and so on.
fn causes(plan: &mut Plan, mut op: usize) -> Vec<usize> {
    let mut chain = vec![op];
    while chain.len() < CHAIN_REACH {
        let (shop, start) = (&plan.goal.shop, plan.start(op));
        let cause = if plan.span(plan.choices[op].mode, 0, plan.before(op)).0 == start {
            plan.before(op)
        } else {
            shop.previous_in_job(op).filter(|_| shop.calendar(plan.machine(op)).span(plan.arrival(op), 0).0 == start)
        };
        let Some(cause) = cause else { break };
        chain.push(cause);
        op = cause;
        // What is where it was has no delay to explain, unless the objective is too high.
        if plan.excess() == 0 && plan.goal.old[op].is_some() && plan.distance(op).moved == 0 {
            break;
        }
    }
    plan.work += chain.len() as u64 / 2;
    chain
}

fn old_choice(plan: &Plan, op: usize) -> Option<Choice> {
    let old = plan.goal.old[op]?;
    let mode = plan.goal.shop.mode_on(op, old.machine).unwrap_or(plan.choices[op].mode);
    Some(Choice { mode, key: (old.start, 0), waits: true })
}

fn put_back(plan: &mut Plan, op: usize) {
    if let Some(choice) = old_choice(plan, op) {
        choose_with_job(plan, op, choice);
    }
}

fn put_back_job(plan: &mut Plan, op: usize) {
    plan.goal.shop.route(plan.goal.shop.job(op)).for_each(|op| put_back(plan, op));
}

/// Some operations that follow each other on a machine.
fn put_back_stretch(plan: &mut Plan, op: usize, rng: &mut Rng) {
    let stretch: Vec<_> = std::iter::successors(Some(op), |&op| plan.after(op)).take(rng.usize(2..8)).collect();
    stretch.into_iter().for_each(|op| put_back(plan, op));
}

/// Gives an operation another machine, another place in its queue, or another rule for its start.
fn displace(plan: &mut Plan, op: usize, rng: &mut Rng) {
    let choice = plan.choices[op];
    let waits = if rng.u8(..4) == 0 { !choice.waits } else { choice.waits };
    match rng.u8(..8) {
        0 => plan.choose(op, Choice { waits: !choice.waits, ..choice }),
        1..=3 => reinsert(plan, op, waits, rng),
        _ => {
            let mode = if rng.bool() { choice.mode } else { rng.usize(plan.goal.shop.modes(op)) };
            let machine = plan.goal.shop.machine(mode);
            let reach = if rng.bool() { 1 } else { rng.usize(1..6) };
            let (queue, position) = (&plan.queues[machine], plan.position(machine, choice.key, op));
            let key_at = |position: usize| plan.choices[queue[position.min(queue.len() - 1)] as usize].key;
            let (key, waits) = if queue.is_empty() {
                (choice.key, waits)
            } else if rng.bool() {
                (just_after(key_at(position + reach - usize::from(machine != plan.machine(op)))), waits)
            } else {
                (just_before(key_at(position.saturating_sub(reach))), waits && rng.bool())
            };
            choose_with_job(plan, op, Choice { mode, key, waits });
        }
    }
}

fn just_after((time, tie): Key) -> Key {
    (time, tie + 1)
}

fn just_before((time, tie): Key) -> Key {
    tie.checked_sub(1).map_or((time - 1, u32::MAX / 2), |tie| (time, tie))
}

/// The job's other steps go along as far as their order needs.
fn choose_with_job(plan: &mut Plan, op: usize, choice: Choice) {
    let shop = Arc::clone(&plan.goal.shop);
    let route = shop.route(shop.job(op));
    plan.choose(op, choice);
    for before in (route.start..op).rev() {
        let (own, next) = (plan.choices[before], plan.choices[before + 1]);
        if own.key <= next.key {
            break;
        }
        let key = next.key.min((next.key.0 - shop.duration(own.mode) - shop.lag(before), 0));
        plan.choose(before, Choice { key, waits: own.waits && choice.waits, ..own });
    }
    for after in op + 1..route.end {
        let (own, previous) = (plan.choices[after], plan.choices[after - 1]);
        if own.key >= previous.key {
            break;
        }
        let key = previous.key.max((previous.key.0 + shop.duration(previous.mode) + shop.lag(after - 1), 0));
        plan.choose(after, Choice { key, ..own });
    }
}

/// Takes a job from `first` on into gaps, where it delays nothing. Now and then a step jumps the queue instead.
fn reinsert(plan: &mut Plan, first: usize, waits: bool, rng: &mut Rng) {
    let impatience = [0, 0, 1, 4][rng.usize(..4)];
    let keeps_machine = rng.bool();
    fill_gaps(plan, first, waits, keeps_machine, || if rng.u8(..4) < impatience { rng.usize(..3) } else { GAP_REACH });
}

/// Each step from `first` on takes the gap in which it ends soonest, or waits for no more than `patience` others.
pub(super) fn fill_gaps(
    plan: &mut Plan,
    first: usize,
    waits: bool,
    keeps_machine: bool,
    mut patience: impl FnMut() -> usize,
) {
    let shop = Arc::clone(&plan.goal.shop);
    let mut arrival = plan.arrival(first);
    let mut least = shop.previous_in_job(first).map_or((0, 0), |before| plan.choices[before].key);
    for op in first..shop.route(shop.job(first)).end {
        arrival = arrival.max(plan.goal.hold(op, waits));
        let (own, patience) = (plan.choices[op].mode, patience());
        let modes = if keeps_machine { own..own + 1 } else { shop.modes(op) };
        let gaps = modes.map(|mode| (gap(plan, mode, arrival, patience), mode));
        let ((end, key), mode) = gaps.min().expect("every operation has a mode");
        least = least.max(key);
        plan.choose(op, Choice { mode, key: least, waits });
        arrival = end + shop.lag(op);
    }
}

/// The end and the key of a mode in the first gap that holds it.
fn gap(plan: &mut Plan, mode: usize, arrival: Time, patience: usize) -> (Time, Key) {
    let shop = &plan.goal.shop;
    let (op, machine) = (shop.op(mode), shop.machine(mode));
    let (earlier, later) = plan.queues[machine].split_at(plan.position(machine, (arrival, 0), 0));
    let is_other = |other: &usize| *other != op;
    let mut before = earlier.iter().rev().map(|&other| other as usize).find(is_other);
    let (mut span, mut key) = (plan.span(mode, arrival, before), None);
    let mut passed = 0;
    for next in later.iter().map(|&other| other as usize).filter(is_other) {
        let start = shop.place(plan.choices[next].mode, 0, span.1, Some(shop.family(op))).0;
        if passed == patience || start <= plan.start(next) {
            key = Some(just_before(plan.choices[next].key));
            break;
        }
        (before, passed) = (Some(next), passed + 1);
        span = plan.span(mode, arrival, before);
    }
    let least = before.map_or((0, 0), |before| just_after(plan.choices[before].key));
    plan.work += 1 + passed as u64;
    (span.1, key.map_or((span.0, 0), |key| key.min((span.0, 0))).max(least))
}
