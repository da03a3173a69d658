//! Settling a re-planned schedule: among those that are no worse, one that moves least from the old plan.
//!
//! Two searches take turns. One begins at the engines' schedule and puts operations back. The other
//! begins at the old plan and mends it until its objective is good enough. Both may pass through
//! schedules that are too costly, at a price, and only those that are not are kept.

mod distance;
mod plan;
mod proposals;
mod search;
mod slack;
#[cfg(test)]
mod tests;

pub use distance::{Distance, Slot};
pub use search::Settling;
