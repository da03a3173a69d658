//! Each engine's part in a run: it reads the incumbent, does some work, and hands in what it found.

mod bottlenecks;
mod classic;
mod construction;
mod corridor;
mod exact_passes;
mod formulation;
mod guided;
mod lns;
mod local_search;
mod pass_runner;
mod pricing;
mod prover;
mod root;
mod shop;
mod shop_part;
mod target_search;
#[cfg(test)]
mod testing;

pub(super) use classic::Classic;
pub(super) use exact_passes::ExactPasses;
pub(super) use formulation::Formulation;
pub(super) use guided::GuidedSearch;
pub(super) use lns::Lns;
pub(super) use local_search::LocalSearch;
pub(super) use pass_runner::{PassRunner, room};
pub(super) use prover::Prover;
pub(super) use root::{Root, Windows};
pub(super) use shop::Shops;
