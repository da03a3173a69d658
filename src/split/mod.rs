//! Failure-directed splitting (after Vilím, Laborie and Shaw, 2015).
//!
//! It decides whether a target can be met by cutting start windows in two, always where the halves
//! have lately been refuted fastest. It restarts at growing intervals, and remembers what it has refuted.
//! What the windows mean is up to a [`Domain`].

mod choices;
mod classic;
mod depth_first;
mod domain;
mod nogoods;
mod saved;
mod search;
mod shop;
mod subtree;
mod symmetry;

pub use classic::{Splitter, Starts};
pub use domain::Domain;
pub use saved::Saved;
pub use search::{Answer, TreeSearch};
pub use shop::{ShopSplitter, ShopVariables, can_split};

use crate::model::Time;

/// The claim that a cell is at least `value`: a start no earlier, or an end no later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Literal {
    cell: u32,
    value: Time,
}
