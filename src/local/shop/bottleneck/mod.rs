//! Schedules for shops that one machine or group decides.
//!
//! A *planner* solves the bottleneck alone, as if no job waited elsewhere, and dispatches the shop to suit it.
//! That changes much at once, which the moves on critical paths cannot do.

mod acceptance;
mod group;
mod planner;
mod sequencing;
#[cfg(test)]
mod tests;
mod walk;

pub(super) use walk::{PlannedWalk, is_planned, planner_bytes};
