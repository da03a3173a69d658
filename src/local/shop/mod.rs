//! Schedules without proofs for shops: dispatching rules and local search.

mod annealing;
mod bottleneck;
mod costs;
mod dispatch;
mod landscape;
mod neighbours;
mod proposals;
mod rules;
mod sum;
mod tabu;
#[cfg(test)]
mod tests;

pub use dispatch::dispatch;
pub use landscape::ShopLandscape;
pub use rules::{Scales, ShopRule};
