//! Time windows: for a target makespan, where each operation can still lie.
//!
//! An operation's *head* is its earliest start and its *tail* the time that must follow its end.
//! The two are stored side by side as *cells*, so every rule is written once: read from the other
//! side, a tail is a head of the mirrored instance.

mod closing;
mod kernel;
mod layout;
mod long_machine;
mod propagate;
mod queue;
mod shave;
mod shop;
mod urgent_first;

pub use closing::Closer;
pub use kernel::{Lane, RoomMeter, Vectors};
pub use layout::{Layout, Side};
pub use propagate::Propagator;
pub use shave::{Shaved, shave};
pub use shop::{
    Prices, ShopLayout, ShopPropagator, Variable, backlog_bound, families_on, has_bottleneck_checks,
    refuted_by_a_bottleneck,
};

/// A cell, counted from its machine's first, and a value that it must reach.
type Lift<W> = (u32, W);
