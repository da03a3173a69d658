//! Failure-directed splitting (after Vilím, Laborie and Shaw, 2015).
//!
//! It decides whether a target can be met by cutting start windows in two, always where the halves
//! have lately been refuted fastest. It restarts often, and remembers what it has refuted.

mod choices;
mod depth_first;
mod nogoods;
mod saved;
mod search;
mod subtree;

pub use saved::Saved;
pub use search::{Answer, Splitter};

use crate::model::Time;

/// The claim that a cell is at least `value`: a start no earlier, or an end no later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Literal {
    cell: u32,
    value: Time,
}
