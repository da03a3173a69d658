//! Each engine's part in a run: it reads the incumbent, does some work, and hands in what it found.

mod construction;
mod corridor;
mod easier_targets;
mod guided;
mod lns;
mod local_search;
mod pass_runner;
mod prover;
mod root;
mod shop_local;
mod shop_prover;
mod shop_stages;
mod target_search;
#[cfg(test)]
mod testing;

pub(super) use construction::{ShortTabu, first_schedule, short_search_work};
pub(super) use corridor::search_corridors;
pub(super) use guided::GuidedSearch;
pub(super) use lns::Lns;
pub(super) use local_search::LocalSearch;
pub(super) use pass_runner::{PassRunner, room};
pub(super) use prover::Prover;
pub(super) use root::{Root, Windows, largest};
pub(super) use shop_local::{ShopLocalSearch, first_shop_schedule};
pub(super) use shop_prover::{ShopProver, ShopRoot};
pub(super) use shop_stages::{ShopStages, finish_shop_pass};
