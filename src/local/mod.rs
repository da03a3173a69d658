//! Schedules without proofs: dispatching rules and tabu search.

mod dispatch;
mod graph;
mod neighbours;
mod population;
mod tabu;

pub use dispatch::{Rule, Waits, dispatch};
pub use population::Population;
pub use tabu::Tabu;
