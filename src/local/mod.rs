//! Schedules without proofs: dispatching rules and tabu search.

mod dispatch;
mod graph;
mod neighbours;
mod tabu;

pub use dispatch::{Rule, Waits, dispatch};
pub use tabu::Tabu;
