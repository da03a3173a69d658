//! The dynamic programme: one stage loop, and the three state spaces that it runs on.
//!
//! Stage k holds partial schedules of k operations. Those with the same operations form a *class*,
//! within which one state can dominate another. [`Space`] is the contract and [`Pass`] the loop.

mod beam;
mod classes;
mod dominance;
mod moves;
mod ordered_space;
mod pass;
mod prefixes;
mod rows;
mod shop_space;
mod space;
mod stage;
mod stats;
mod study;
mod window_space;
mod worker;

pub use ordered_space::{OrderedRules, OrderedSpace, Scaled};
pub use pass::{Pass, PassOptions};
pub use prefixes::{Prefixes, StageLinks};
pub use shop_space::ShopSpace;
pub use space::Space;
pub use stage::StageView;
pub use stats::{Counts, PHASES, StageStats};
pub use study::{Study, dominates, examine};
pub use window_space::{WindowSpace, schedule_of};
