//! What every engine shares: the instance, schedules and their check, and the limits of a run.

mod instance;
mod limits;
mod problem;
mod schedule;
mod shop;
#[cfg(test)]
pub(crate) mod testing;
mod verify;
mod word;

pub use instance::{Instance, MAX_HORIZON};
pub use limits::{Buffer, Halt, Lease, LimitCheck, Limits};
pub use problem::Problem;
pub use schedule::{Frontier, Schedule};
#[cfg(test)]
pub(crate) use shop::testing as shop_testing;
pub use shop::{
    Assumption, Calendar, Hours, JobData, MachineData, Objective, Reduction, Shop, ShopData, ShopSchedule, Span,
    StepData, Timetable, Violation, verify_shop, violations,
};
pub use verify::verify;
pub(crate) use word::with_word;
pub use word::{PACK, Word};

/// A moment or a duration.
pub type Time = i64;
