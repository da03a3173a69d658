//! Real shops: a choice of machines, due dates and weights, lags, changeovers and downtime.
//!
//! Under [`Shop::place`] an earlier start never ends later, and no [`Objective`] gains from a later
//! end. So the schedules that it builds, one operation after another, include an optimal one.

mod bound;
mod calendar;
mod data;
mod instance;
mod objective;
mod order;
mod reduction;
mod schedule;
#[cfg(test)]
pub(crate) mod testing;
mod verify;

pub use calendar::Calendar;
pub use data::{JobData, MachineData, ShopData, StepData};
pub use instance::Shop;
pub use objective::Objective;
pub use order::order_of;
pub use reduction::Reduction;
pub use schedule::{ShopFrontier, ShopSchedule};
pub use verify::verify_shop;
