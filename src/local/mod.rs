//! Schedules without proofs: dispatching rules, tabu search and annealing.

mod annealing;
mod backtracking;
mod coolings;
mod dispatch;
mod epoch;
mod forward_backward;
mod graph;
mod landscape;
mod neighbours;
mod population;
pub mod settle;
pub mod shop;
mod slopes;
mod tabu;
mod walk;

use annealing::Annealing;
pub use backtracking::Backtracking;
pub use coolings::Coolings;
pub use dispatch::{Rule, Waits, dispatch};
pub use forward_backward::{Builder, ForwardBackward};
pub use landscape::ClassicLandscape;
pub use population::Population;
use slopes::Slopes;
pub use tabu::Tabu;
pub use walk::Landscape;

use crate::model::{Instance, Time};

/// Above this many operations, a walk of tabu search is too slow to make up for a poor start.
pub const LARGE: usize = 2500;

/// A gap to the bound of up to two mean durations is left to tabu search, which mostly closes it in a short walk.
/// Annealing would undo more than is left to gain, and backtracking would begin anew.
pub fn small_gap(instance: &Instance) -> Time {
    (instance.mean_duration() as Time).saturating_mul(2)
}
