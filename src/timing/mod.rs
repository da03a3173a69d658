//! The rule for time in a shop: when an operation can start, when it ends, and what it waits for.
//!
//! Engines, settling and reports all come here. The checker and the exhaustive search in `model` do not.

mod alone;
mod bound;
mod builder;
mod explanation;
mod graph;
mod order;

pub use alone::ends_alone;
pub use bound::{job_heads, simple_bound, simple_makespan_bound};
pub use builder::{Builder, MachineState, build, build_held, left_shifted, place};
pub use explanation::{Changeover, changeovers, critical_path};
pub use graph::{BACK, Graph, GraphOf, Insertion, Node, ON, Retimed};
pub use order::order_of;
