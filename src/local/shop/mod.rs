//! Schedules without proofs for shops: dispatching rules and local search.

mod dispatch;
mod rules;

pub use dispatch::dispatch;
pub use rules::{Scales, ShopRule};
