//! Time windows and lower bounds for shops.
//!
//! Each mode has a window on its machine's own clock, where downtime takes no time. So the one-machine
//! filters of the classic problem apply as they are, and only the arcs between operations need the calendar.

mod backlog;
mod bottlenecks;
mod changeovers;
mod effort;
mod groups;
mod layout;
mod orders;
mod packing;
mod prices;
mod propagate;
mod queueing;
mod supply;
#[cfg(test)]
mod tests;
mod tours;

pub use backlog::backlog_bound;
pub use bottlenecks::{has_bottleneck_checks, refuted_by_a_bottleneck};
pub use changeovers::families_on;
pub use layout::{ShopLayout, Variable};
pub use prices::Prices;
pub use propagate::ShopPropagator;
