//! Schedules without proofs: dispatching rules, tabu search and annealing.

mod annealing;
mod backtracking;
mod coolings;
mod dispatch;
mod epoch;
mod forward_backward;
mod graph;
mod neighbours;
mod population;
pub mod settle;
pub mod shop;
mod tabu;

use annealing::Annealing;
pub use backtracking::Backtracking;
pub use coolings::Coolings;
pub use dispatch::{Rule, Waits, dispatch};
pub use forward_backward::{Builder, ForwardBackward};
pub use population::Population;
pub use tabu::Tabu;

/// Above this many operations, a walk of tabu search is too slow to make up for a poor start.
pub const LARGE: usize = 2500;
