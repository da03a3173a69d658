//! Real shops: a choice of machines, due dates and weights, lags, links, changeovers and calendars.

mod arcs;
mod assumptions;
mod calendar;
mod data;
mod horizon;
mod hours;
mod instance;
mod objective;
mod reduction;
mod schedule;
#[cfg(test)]
pub(crate) mod testing;
mod verify;

pub use assumptions::Assumption;
pub use calendar::Calendar;
pub use data::{JobData, MachineData, ShopData, StepData};
pub use hours::{Hours, Span};
pub use instance::Shop;
pub use objective::Objective;
pub use reduction::Reduction;
pub use schedule::{ShopSchedule, Timetable};
pub use verify::{Violation, verify_shop, violations};
