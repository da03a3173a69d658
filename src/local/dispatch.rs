//! Dispatching rules, in O(log n) for each operation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;

use fastrand::Rng;

use crate::model::{Frontier, Instance, LimitCheck, Limits, Schedule, Time};

/// Which of the operations that compete for a machine goes first. Ties go to the lower job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    ShortestOperation,
    LongestOperation,
    MostWork,
    LeastWork,
    MostOperations,
    LeastOperations,
    Random,
}

impl FromStr for Rule {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name {
            "SPT" => Self::ShortestOperation,
            "LPT" => Self::LongestOperation,
            "MWR" => Self::MostWork,
            "LWR" => Self::LeastWork,
            "MOR" => Self::MostOperations,
            "LOR" => Self::LeastOperations,
            "RND" => Self::Random,
            _ => return Err(format!("there is no dispatching rule {name:?}")),
        })
    }
}

/// Whether a machine may stand idle for an operation that the rule prefers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waits {
    /// If no other operation fits in the gap (Giffler and Thompson). The schedule is *active*.
    Briefly,
    /// The schedule is *non-delay*, which is the better on large instances.
    Never,
}

/// A schedule by one rule. Once the run is due to end, the rest of it is filled in without the rule.
pub fn dispatch(instance: &Instance, rule: Rule, waits: Waits, seed: u64, limits: &Limits) -> Schedule {
    let mut rng = Rng::with_seed(seed);
    let priority = move |op: usize| {
        let duration = instance.duration(op);
        let work = duration + instance.work_after(op);
        let operations = (instance.route(instance.job(op)).end - op) as i64;
        match rule {
            Rule::ShortestOperation => duration,
            Rule::LongestOperation => -duration,
            Rule::MostWork => -work,
            Rule::LeastWork => work,
            Rule::MostOperations => -operations,
            Rule::LeastOperations => operations,
            Rule::Random => rng.i64(..),
        }
    };
    fill(Dispatcher::new(instance, priority, waits), limits)
}

/// A non-delay schedule in which the operation of least key goes first.
pub(super) fn dispatch_by(instance: &Instance, keys: &[i64], limits: &Limits) -> Schedule {
    fill(Dispatcher::new(instance, |op| keys[op], Waits::Never), limits)
}

fn fill(mut dispatcher: Dispatcher<impl FnMut(usize) -> i64>, limits: &Limits) -> Schedule {
    let instance = dispatcher.instance;
    let mut starts = vec![0; instance.op_count()];
    let mut next: Vec<_> = (0..instance.job_count()).map(|job| instance.route(job)).collect();
    next.iter().filter(|route| !route.is_empty()).for_each(|route| dispatcher.enter(route.start));
    let mut check = LimitCheck::new(limits);
    while check.advance(16).is_ok()
        && let Some(op) = dispatcher.choose()
    {
        starts[op] = dispatcher.start(op);
        next[instance.job(op)].start += 1;
    }
    while !next.is_empty() {
        next.retain_mut(|route| route.next().map(|op| starts[op] = dispatcher.frontier.append(op)).is_some());
    }
    Schedule { starts, makespan: dispatcher.frontier.makespan }
}

type Heap<K> = BinaryHeap<Reverse<(K, u32)>>;

/// The operations that are next in their jobs and need one machine. An entry whose operation has
/// moved on stays in its heap until it comes to the top.
#[derive(Default)]
struct Queue {
    coming_by_start: Heap<Time>,
    coming_by_end: Heap<Time>,
    here_by_duration: Heap<Time>,
    here_by_rule: Heap<i64>,
    /// The entry of `Dispatcher::decisions` that counts.
    decision: Option<Decision>,
}

/// When a machine must choose, and whether an operation of no duration sets that moment.
type Decision = (Time, bool);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Coming,
    Here,
    Started,
}

struct Dispatcher<'a, P> {
    instance: &'a Instance,
    /// The least goes first.
    priority: P,
    waits: Waits,
    frontier: Frontier<'a>,
    places: Vec<Place>,
    queues: Vec<Queue>,
    decisions: Heap<Decision>,
}

/// The first entry whose operation is still at `place`.
fn top(heap: &mut Heap<Time>, places: &[Place], place: Place) -> Option<(Time, usize)> {
    while let Some(&Reverse((key, op))) = heap.peek() {
        if places[op as usize] == place {
            return Some((key, op as usize));
        }
        heap.pop();
    }
    None
}

impl<'a, P: FnMut(usize) -> i64> Dispatcher<'a, P> {
    fn new(instance: &'a Instance, priority: P, waits: Waits) -> Self {
        Self {
            instance,
            priority,
            waits,
            frontier: Frontier::new(instance),
            places: vec![Place::Coming; instance.op_count()],
            queues: (0..instance.machine_count()).map(|_| Queue::default()).collect(),
            decisions: Heap::new(),
        }
    }

    /// `op` has become the next of its job.
    fn enter(&mut self, op: usize) {
        let (machine, arrival) = (self.instance.machine(op), self.frontier.job_free[self.instance.job(op)]);
        self.queues[machine].coming_by_start.push(Reverse((arrival, op as u32)));
        if self.waits == Waits::Briefly {
            // Of equal ends, an operation of no duration comes last: the other fits before it.
            let duration = self.instance.duration(op);
            let key = 2 * (arrival + duration) + Time::from(duration == 0);
            self.queues[machine].coming_by_end.push(Reverse((key, op as u32)));
        }
        self.review(machine);
    }

    /// Lets the operations that arrive before `moment` compete.
    fn admit(&mut self, machine: usize, moment: Time) {
        while let Some((arrival, op)) = top(&mut self.queues[machine].coming_by_start, &self.places, Place::Coming)
            && arrival < moment
        {
            self.places[op] = Place::Here;
            let priority = (self.priority)(op);
            self.queues[machine].here_by_rule.push(Reverse((priority, op as u32)));
            self.queues[machine].here_by_duration.push(Reverse((self.instance.duration(op), op as u32)));
        }
    }

    /// The operation that can end first on a machine (or start, without waits), and when.
    fn pivot(&mut self, machine: usize) -> Option<(Decision, usize)> {
        let (queue, free) = (&mut self.queues[machine], self.frontier.machine_free[machine]);
        let here = top(&mut queue.here_by_duration, &self.places, Place::Here);
        if self.waits == Waits::Never {
            let coming = top(&mut queue.coming_by_start, &self.places, Place::Coming);
            return here.map(|(_, op)| (free, op)).or(coming).map(|(start, op)| ((start + 1, false), op));
        }
        let here = here.map(|(duration, op)| ((free + duration, duration == 0), op));
        let coming = top(&mut queue.coming_by_end, &self.places, Place::Coming);
        here.into_iter().chain(coming.map(|(key, op)| ((key / 2, key % 2 == 1), op))).min()
    }

    fn review(&mut self, machine: usize) {
        self.admit(machine, self.frontier.machine_free[machine] + 1);
        let decision = self.pivot(machine).map(|(decision, _)| decision);
        if std::mem::replace(&mut self.queues[machine].decision, decision) != decision {
            self.decisions.extend(decision.map(|decision| Reverse((decision, machine as u32))));
        }
    }

    fn choose(&mut self) -> Option<usize> {
        let machine = loop {
            let Reverse((decision, machine)) = self.decisions.pop()?;
            if self.queues[machine as usize].decision.take_if(|current| *current == decision).is_some() {
                break machine as usize;
            }
        };
        let ((moment, instant), pivot) = self.pivot(machine)?;
        if instant {
            return Some(pivot);
        }
        self.admit(machine, moment);
        top(&mut self.queues[machine].here_by_rule, &self.places, Place::Here).map(|(_, op)| op)
    }

    fn start(&mut self, op: usize) -> Time {
        self.places[op] = Place::Started;
        let start = self.frontier.append(op);
        self.review(self.instance.machine(op));
        if let Some(next) = self.instance.next_in_job(op) {
            self.enter(next);
        }
        start
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::random_instance;
    use crate::model::verify;

    const NAMES: [&str; 7] = ["SPT", "LPT", "MWR", "LWR", "MOR", "LOR", "RND"];

    /// The longest idle stretch that `op`, once its job is free, could have begun in before its start.
    fn longest_gap(instance: &Instance, starts: &[Time], op: usize) -> Time {
        let end = |op: usize| starts[op] + instance.duration(op);
        let mut from = instance.previous_in_job(op).map_or(0, end).max(instance.available(op));
        let mut earlier: Vec<_> =
            instance.ops_on(instance.machine(op)).filter(|&other| other != op && end(other) <= starts[op]).collect();
        earlier.sort_by_key(|&other| (starts[other], end(other)));
        let mut longest = 0;
        for other in earlier {
            longest = longest.max(starts[other] - from);
            from = from.max(end(other));
        }
        if from < starts[op] { Time::MAX } else { longest }
    }

    #[test]
    fn schedules_are_feasible_and_wait_no_more_than_allowed() {
        for seed in 0..600 {
            let instance = random_instance(&mut Rng::with_seed(seed), 7, 4);
            for (name, waits) in NAMES.into_iter().flat_map(|name| [(name, Waits::Briefly), (name, Waits::Never)]) {
                let schedule = dispatch(&instance, name.parse().unwrap(), waits, seed, &Limits::none());
                assert_eq!(verify(&instance, &schedule.starts), Ok(schedule.makespan), "{seed} {name} {waits:?}");
                for op in (0..instance.op_count()).filter(|&op| instance.duration(op) > 0) {
                    let allowed = if waits == Waits::Never { 0 } else { instance.duration(op) - 1 };
                    assert!(longest_gap(&instance, &schedule.starts, op) <= allowed, "{seed} {name} {waits:?} {op}");
                }
            }
        }
    }

    #[test]
    fn a_stopped_run_still_gets_a_whole_schedule() {
        let (instance, limits) = (random_instance(&mut Rng::with_seed(1), 1000, 30), Limits::none());
        let whole = dispatch(&instance, Rule::MostWork, Waits::Never, 0, &limits);
        limits.stop();
        let hurried = dispatch(&instance, Rule::MostWork, Waits::Never, 0, &limits);
        assert_eq!(verify(&instance, &hurried.starts), Ok(hurried.makespan));
        assert_ne!(hurried, whole);
    }
}
