//! Schedules without proofs for shops: dispatching rules and local search.

mod annealing;
mod clock;
mod costs;
mod dispatch;
mod graph;
mod neighbours;
mod population;
mod proposals;
mod rules;
mod sum;
mod tabu;
#[cfg(test)]
mod tests;
mod walk;

pub use dispatch::dispatch;
pub use population::ShopPopulation;
pub use rules::{Scales, ShopRule};
