//! Dispatching in a shop: whenever a machine is free, it takes the waiting operation of highest priority.
//!
//! An operation waits at all of its machines at once. It takes O(log n) for each of them, and a look at
//! each family if the rule weighs changeovers.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use super::rules::{Priorities, ShopRule};
use crate::model::{LimitCheck, Limits, Shop, ShopSchedule, Time};
use crate::timing::Builder;

/// A schedule by one rule. Once the run is due to end, the rest of it is filled in without the rule.
pub fn dispatch(shop: &Shop, rule: ShopRule, seed: u64, limits: &Limits) -> ShopSchedule {
    dispatch_by(shop, &Priorities::new(shop, rule, seed), limits)
}

/// Its sequence has the modes in the order in which they are dispatched.
pub(super) fn dispatch_by(shop: &Shop, priorities: &Priorities, limits: &Limits) -> ShopSchedule {
    dispatch_to(shop, priorities, &Plan::default(), limits)
}

/// What is settled before dispatching. Each list is by operation, or empty.
#[derive(Default)]
pub(super) struct Plan {
    /// Whether it waits until no other is left.
    pub deferred: Vec<bool>,
    pub turns: Vec<Option<Turn>>,
}

/// An operation's mode, and the operations with turns before and after it on that machine.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    mode: usize,
    before: Option<usize>,
    next: Option<usize>,
}

impl Plan {
    /// The machines run some modes in this order, which the arcs must allow.
    pub fn in_order(shop: &Shop, modes: impl Iterator<Item = usize>) -> Self {
        let (mut turns, mut lasts) = (vec![None::<Turn>; shop.op_count()], vec![None::<usize>; shop.machine_count()]);
        for mode in modes {
            let before = lasts[shop.machine(mode)].replace(shop.op(mode));
            if let Some(turn) = before.and_then(|before| turns[before].as_mut()) {
                turn.next = Some(shop.op(mode));
            }
            turns[shop.op(mode)] = Some(Turn { mode, before, next: None });
        }
        Self { turns, ..Self::default() }
    }

    fn turn(&self, op: usize) -> Option<Turn> {
        *self.turns.get(op)?
    }
}

pub(super) fn dispatch_to(shop: &Shop, priorities: &Priorities, plan: &Plan, limits: &Limits) -> ShopSchedule {
    let (mut dispatcher, mut check) = (Dispatcher::new(shop, priorities, plan), LimitCheck::new(limits));
    for deferred in [&plan.deferred[..], &[]] {
        dispatcher.deferred = deferred;
        (0..shop.op_count()).for_each(|op| dispatcher.enter_if_next(op));
        while let Some(Reverse((now, machine))) = dispatcher.decisions.pop()
            && check.advance(64 + dispatcher.queues[machine].families.len()).is_ok()
        {
            dispatcher.decide(machine, now);
        }
        if deferred.is_empty() || limits.check().is_err() {
            break;
        }
    }
    let mut next: VecDeque<_> = (0..shop.op_count()).filter(|&op| dispatcher.builder.is_next(op)).collect();
    while let Some(op) = next.pop_front() {
        dispatcher.builder.place(dispatcher.best_mode(op), 0);
        next.extend(shop.successors(op).filter(|&op| dispatcher.builder.is_next(op)));
    }
    dispatcher.builder.finish()
}

/// A mode with its priority. Of equal priorities the lower mode is the greater.
#[derive(Clone, Copy, PartialEq)]
struct Entry(f64, usize);

impl Eq for Entry {}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The modes of one family that wait at a machine. Within each heap, time does not change the order.
/// An entry whose operation has started stays until it comes to the top.
#[derive(Clone, Default)]
struct Waiting {
    urgent: BinaryHeap<Entry>,
    /// By their priority at time 0.
    early: BinaryHeap<Entry>,
}

struct Queue {
    /// Modes by their arrival.
    coming: BinaryHeap<Reverse<(Time, usize)>>,
    /// There is one for all families if changeovers do not count.
    families: Vec<Waiting>,
    /// The moment of the entry of `Dispatcher::decisions` that counts.
    decision: Option<Time>,
}

struct Dispatcher<'a> {
    shop: &'a Shop,
    priorities: &'a Priorities,
    plan: &'a Plan,
    /// The plan's, until all others are placed.
    deferred: &'a [bool],
    builder: Builder<'a>,
    queues: Vec<Queue>,
    /// When a machine next looks at its queue.
    decisions: BinaryHeap<Reverse<(Time, usize)>>,
    /// By operation: whether a machine has left it to a better one.
    passed_over: Vec<bool>,
}

impl<'a> Dispatcher<'a> {
    fn new(shop: &'a Shop, priorities: &'a Priorities, plan: &'a Plan) -> Self {
        let queue = |machine| {
            let families = if priorities.per_changeover > 0.0 { shop.family_count(machine).max(1) } else { 1 };
            Queue { coming: BinaryHeap::new(), families: vec![Waiting::default(); families], decision: None }
        };
        Self {
            shop,
            priorities,
            plan,
            deferred: &[],
            builder: Builder::new(shop),
            queues: (0..shop.machine_count()).map(queue).collect(),
            decisions: BinaryHeap::new(),
            passed_over: vec![false; shop.op_count()],
        }
    }

    fn modes(&self, op: usize) -> Range<usize> {
        self.plan.turn(op).map_or(self.shop.modes(op), |turn| turn.mode..turn.mode + 1)
    }

    fn enter_if_next(&mut self, op: usize) {
        let has_turn = self.plan.turn(op).and_then(|turn| turn.before).is_none_or(|op| self.builder.is_placed(op));
        if !self.builder.is_next(op) || !has_turn || self.deferred.get(op) == Some(&true) {
            return;
        }
        let arrival = self.builder.arrival(op);
        for mode in self.modes(op) {
            self.queues[self.shop.machine(mode)].coming.push(Reverse((arrival, mode)));
            self.wake(self.shop.machine(mode), arrival);
        }
    }

    /// The first moment from `moment` on at which a machine is free and works.
    fn free_from(&self, machine: usize, moment: Time) -> Time {
        self.shop.calendar(machine).span(moment.max(self.builder.machines[machine].free), 0).0
    }

    /// Makes a machine look at its queue as soon as it can from `moment` on.
    fn wake(&mut self, machine: usize, moment: Time) {
        let moment = self.free_from(machine, moment);
        if self.queues[machine].decision.is_none_or(|decision| moment < decision) {
            self.queues[machine].decision = Some(moment);
            self.decisions.push(Reverse((moment, machine)));
        }
    }

    /// The mode that starts on this decision, if one does.
    fn decide(&mut self, machine: usize, now: Time) -> Option<usize> {
        self.queues[machine].decision.take_if(|decision| *decision == now)?;
        if self.builder.machines[machine].free > now {
            self.wake(machine, now);
            return None;
        }
        self.admit(machine, now);
        let Some(first) = self.first_waiting(machine, now) else {
            let &Reverse((arrival, _)) = self.queues[machine].coming.peek()?;
            self.wake(machine, arrival);
            return None;
        };
        let op = self.shop.op(first);
        let best = self.best_mode(op);
        let best_is_free = self.free_from(self.shop.machine(best), now);
        let mode = if best_is_free == now { Some(best) } else { self.passed_over[op].then_some(first) };
        if let Some(mode) = mode {
            self.builder.place(mode, 0);
            let next_turn = self.plan.turn(op).and_then(|turn| turn.next);
            self.shop.successors(op).chain(next_turn).for_each(|next| self.enter_if_next(next));
        } else {
            // The better machine gets one chance to take it.
            self.passed_over[op] = true;
            self.withdraw(first);
            self.queues[machine].coming.push(Reverse((best_is_free + 1, first)));
        }
        self.wake(machine, now);
        mode
    }

    fn waiting(&mut self, mode: usize) -> &mut Waiting {
        let families = &mut self.queues[self.shop.machine(mode)].families;
        let family = if families.len() > 1 { self.shop.family(self.shop.op(mode)) } else { 0 };
        &mut families[family]
    }

    fn admit(&mut self, machine: usize, now: Time) {
        while let Some(&Reverse((arrival, mode))) = self.queues[machine].coming.peek()
            && (arrival <= now || self.builder.is_placed(self.shop.op(mode)))
        {
            self.queues[machine].coming.pop();
            if !self.builder.is_placed(self.shop.op(mode)) {
                let priority = self.priorities.by_op[self.shop.op(mode)];
                let at_first = priority.when_urgent - priority.urgent_from * self.priorities.per_slack;
                self.waiting(mode).early.push(Entry(at_first, mode));
            }
        }
    }

    /// Takes the mode that [`first_waiting`](Self::first_waiting) has named out of its queue.
    fn withdraw(&mut self, mode: usize) {
        let Waiting { urgent, early } = self.waiting(mode);
        let heap = if urgent.peek().is_some_and(|entry| entry.1 == mode) { urgent } else { early };
        heap.pop();
    }

    fn first_waiting(&mut self, machine: usize, now: Time) -> Option<usize> {
        let (shop, priorities, now) = (self.shop, self.priorities, now as f64);
        let mut first = None;
        for (family, Waiting { urgent, early }) in self.queues[machine].families.iter_mut().enumerate() {
            // An urgent mode may stay among the early ones below their top, which then has the higher priority.
            while let Some(&Entry(_, mode)) = early.peek()
                && let priority = priorities.by_op[shop.op(mode)]
                && (priority.urgent_from <= now || self.builder.is_placed(shop.op(mode)))
            {
                early.pop();
                urgent.push(Entry(priority.when_urgent, mode));
            }
            while urgent.peek().is_some_and(|entry| self.builder.is_placed(shop.op(entry.1))) {
                urgent.pop();
            }
            let early = early.peek().map(|&Entry(at_first, mode)| Entry(at_first + now * priorities.per_slack, mode));
            if let Some(Entry(priority, mode)) = early.max(urgent.peek().copied()) {
                let changeover = shop.changeover(machine, self.builder.machines[machine].family, family);
                first = first.max(Some(Entry(priority - changeover as f64 * priorities.per_changeover, mode)));
            }
        }
        first.map(|entry| entry.1)
    }

    /// The mode with the least sum of its end and the machine's time that it uses, which others then lack.
    fn best_mode(&self, op: usize) -> usize {
        let (shop, modes) = (self.shop, self.modes(op));
        if modes.len() == 1 {
            return modes.start;
        }
        let cost = |&mode: &usize| {
            let machine = shop.machine(mode);
            let changeover = shop.changeover(machine, self.builder.machines[machine].family, shop.family(op));
            self.builder.earliest(mode, 0).1 + changeover + shop.duration(mode)
        };
        modes.min_by_key(cost).expect("every operation has a mode")
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::local::shop::Scales;
    use crate::model::shop_testing::{random_data, random_shop};
    use crate::model::{Objective, verify_shop};

    fn rules() -> impl Iterator<Item = ShopRule> {
        let names = ["SPT", "LPT", "MWR", "LWR", "MOR", "LOR", "RND", "EDD", "SLACK", "ATC"];
        names.into_iter().map(|name| name.parse().unwrap()).chain([ShopRule::SlackAndChangeover(Scales::USUAL)])
    }

    #[test]
    fn every_rule_gives_a_feasible_schedule() {
        for seed in 0..400 {
            let shop = random_shop(&mut Rng::with_seed(seed), 7, 4);
            for rule in rules() {
                let schedule = dispatch(&shop, rule, seed, &Limits::none());
                assert_eq!(verify_shop(&shop, &schedule), Ok(()), "seed {seed}, {rule:?}");
            }
        }
    }

    #[test]
    fn a_machine_takes_the_waiting_operation_of_highest_priority() {
        let mut contests = 0;
        for seed in 0..300 {
            let mut data = random_data(&mut Rng::with_seed(seed), 12, 3);
            data.objective = Objective::Tardiness;
            data.jobs.iter_mut().flat_map(|job| &mut job.steps).for_each(|step| step.modes.truncate(1));
            let shop = Shop::new(&data).unwrap();
            for priorities in rules().map(|rule| Priorities::new(&shop, rule, seed)) {
                let mut builder = Builder::new(&shop);
                for op in dispatch_by(&shop, &priorities, &Limits::none()).sequence {
                    let machine = shop.machine(op);
                    let arrival = |op| builder.arrival(op).max(builder.machines[machine].free);
                    let next = (0..shop.op_count()).filter(|&op| builder.is_next(op));
                    let rivals: Vec<_> = next.filter(|&other| shop.machine(other) == machine).collect();
                    let now = shop.calendar(machine).span(rivals.iter().map(|&op| arrival(op)).min().unwrap(), 0).0;
                    let priority = |op: usize| {
                        let slack = (priorities.by_op[op].urgent_from - now as f64).max(0.0);
                        let changeover = shop.changeover(machine, builder.machines[machine].family, shop.family(op));
                        priorities.by_op[op].when_urgent
                            - slack * priorities.per_slack
                            - changeover as f64 * priorities.per_changeover
                    };
                    assert!(arrival(op) <= now, "seed {seed}");
                    for &other in rivals.iter().filter(|&&other| other != op && arrival(other) <= now) {
                        assert!(priority(other) <= priority(op) + 1e-9, "seed {seed}");
                        contests += 1;
                    }
                    builder.place(op, 0);
                }
            }
        }
        assert!(contests > 10_000);
    }

    #[test]
    fn a_stopped_run_still_gets_a_whole_schedule() {
        let limits = Limits::none();
        let shop =
            (0..).map(|seed| random_shop(&mut Rng::with_seed(seed), 2000, 6)).find(|shop| shop.op_count() > 2000);
        let shop = shop.unwrap();
        let whole = dispatch(&shop, ShopRule::LeastSlack, 0, &limits);
        limits.stop();
        let hurried = dispatch(&shop, ShopRule::LeastSlack, 0, &limits);
        assert_eq!(verify_shop(&shop, &hurried), Ok(()));
        assert_ne!(hurried, whole);
    }
}
