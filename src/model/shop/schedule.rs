//! Schedules of a shop: those that the engines make, and those that anyone may give.

use std::collections::HashMap;

use super::Shop;
use crate::model::Time;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShopSchedule {
    /// The mode of every operation, in an order that every arc and machine agrees with.
    pub sequence: Vec<usize>,
    /// By operation, as are the times.
    pub modes: Vec<usize>,
    pub starts: Vec<Time>,
    /// Without the lags.
    pub ends: Vec<Time>,
    /// The latest end of a job, with its last lag.
    pub makespan: Time,
    pub objective: Time,
}

impl ShopSchedule {
    /// Another sequence of the same schedule, in which no start is before the last.
    pub fn by_start(&self, shop: &Shop) -> Vec<usize> {
        let mut sequence = self.sequence.clone();
        sequence.sort_by_key(|&mode| self.starts[shop.op(mode)]);
        sequence
    }
}

/// Where and when each operation runs. It need not be feasible, and it may have a past.
#[derive(Clone, Debug, Default)]
pub struct Timetable {
    /// All operations, each machine's in the order in which it runs them.
    pub order: Vec<usize>,
    /// By operation, as are the times.
    pub machines: Vec<usize>,
    pub starts: Vec<Time>,
    pub ends: Vec<Time>,
    /// The time of re-planning. Releases, ready times and changeovers do not bind what started before it.
    pub now: Time,
    /// By a machine's first operation from now on, where the operations that are here do not tell: from when its
    /// changeover is done, and its duration.
    pub next_changeovers: HashMap<usize, (Time, Time)>,
    /// By operation that started under another calendar than today's: its end.
    pub past_ends: HashMap<usize, Time>,
}
