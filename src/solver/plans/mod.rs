//! One plan for each method: which engines run, in which order, and for how long.

mod auto;
mod dp;
pub(super) mod helpers;
mod method;
pub(super) mod ordered;
mod shortening;
mod tabu;

pub(super) use shortening::solve;
