//! Schedules without proofs: dispatching rules and tabu search.

mod dispatch;
mod graph;
mod neighbours;
mod population;
mod shuttle;
mod tabu;

pub use dispatch::{Rule, Waits, dispatch};
pub use population::Population;
pub use shuttle::{Builder, Shuttle};
pub use tabu::Tabu;

/// Above this many operations, a walk of tabu search is too slow to make up for a poor start.
pub const LARGE: usize = 2500;
