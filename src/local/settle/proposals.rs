//! The changes that a search tries. Each leaves the keys rising along every job.

use std::sync::Arc;

use fastrand::Rng;

use super::plan::{Choice, Key, Plan};
use crate::model::Time;
use crate::timing::{BACK, MachineState, ON, place};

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
    let op = draw(rng, count, |op| plan.has_moved(op));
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
            let Some(old) = plan.goal.old[op].filter(|old| old.machine < plan.goal.shop.machine_count()) else {
                return;
            };
            let before = plan.node_before(old.machine, (old.start, -1), op);
            let other = if rng.bool() { before } else { plan.graph.node(before).on_machine[ON] };
            if plan.graph.is_op(other) {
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
    let job =
        draw(rng, shop.job_count(), |job| last_of(job).is_some_and(|last| plan.goal.cost(last, plan.end(last)) > 0));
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
    while let node = plan.graph.node(op as u32)
        && let cause = plan.graph.cause(node)
        && plan.graph.is_op(cause)
        && (cause == node.on_machine[BACK] || plan.graph.worked(node.machine, plan.graph.arrival(node)) == node.start())
        && chain.len() < CHAIN_REACH
    {
        op = cause as usize;
        chain.push(op);
        // What is where it was has no delay to explain, unless the objective is too high.
        if plan.excess() == 0 && !plan.has_moved(op) {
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
    let later: Vec<_> = plan.graph.along(op as u32, ON).take(rng.usize(1..7)).map(|op| op as usize).collect();
    [op].into_iter().chain(later).for_each(|op| put_back(plan, op));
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
            let (way, reach) = (usize::from(rng.bool()), if rng.bool() { 1 } else { rng.usize(1..6) });
            let before = plan.node_before(plan.goal.shop.machine(mode), choice.key, op);
            let from = if way == ON { before } else { plan.graph.node(before).on_machine[ON] };
            let passed = plan.graph.along(from, way).filter(|&other| other != op as u32).take(reach).last();
            let key = passed.map_or(choice.key, |other| beside(plan, other, way));
            choose_with_job(plan, op, Choice { mode, key, waits: waits && (way == ON || rng.bool()) });
        }
    }
}

/// The key just before an operation, or just after it.
fn beside(plan: &Plan, op: u32, way: usize) -> Key {
    (plan.start(op as usize), if way == ON { 1 } else { -1 })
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
    let mut arrival = plan.graph.arrival(plan.graph.node(first as u32));
    let mut least = shop.previous_in_job(first).map_or((0, -1), |before| plan.choices[before].key);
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
    let op = plan.goal.shop.op(mode);
    let mut before = plan.node_before(plan.goal.shop.machine(mode), (arrival, -1), op);
    let (shop, mut span, mut key, mut passed) = (&plan.goal.shop, plan.span(mode, arrival, before), None, 0);
    for next in plan.graph.along(before, ON).filter(|&other| other != op as u32) {
        let start = place(shop, plan.graph.node(next).mode as usize, 0, MachineState::after(shop, op, span.1)).0;
        if passed == patience || start <= plan.start(next as usize) {
            key = Some(beside(plan, next, BACK));
            break;
        }
        (before, passed) = (next, passed + 1);
        span = plan.span(mode, arrival, before);
    }
    let least = if plan.graph.is_op(before) { beside(plan, before, ON) } else { (0, -1) };
    plan.work += 1 + passed as u64;
    (span.1, key.map_or((span.0, 0), |key| key.min((span.0, 0))).max(least))
}
