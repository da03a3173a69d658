//! What a walk asks of a planner.

use crate::model::{Limits, ShopSchedule, Time};

/// The work of dispatching, for each mode.
pub(super) const DISPATCH_WORK: u64 = 50;

pub(super) trait Planner: Send + Sync {
    /// Takes a short step, and may give a schedule. `progress` goes from 0 to 1, which the last step has.
    fn step(&mut self, progress: f64, limits: &Limits) -> Option<ShopSchedule>;

    /// About the objective if only the bottleneck held jobs up.
    fn promise(&self) -> Time;

    fn work(&self) -> u64;
}
