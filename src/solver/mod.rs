//! Runs the engines: the options, the best schedule and bound, and each method's plan.

mod best;
mod context;
mod engines;
mod incumbent;
mod open_work;
mod options;
#[cfg(test)]
mod piece_tests;
mod plans;
mod report;
mod run;
#[cfg(test)]
mod shop_tests;
mod stepper;
#[cfg(test)]
mod tests;
mod tuning;
mod turn;
mod work;

pub use open_work::OpenWork;
pub use options::{Initial, Method, Options, Parts, Resume};
pub use report::{Activity, Improvement, Outcome, PassRecord, Progress, Snapshot, Solution, Standing, StopReason};
pub use run::{Run, solve};
pub use stepper::{StageReport, StepError, Stepper};
pub use tuning::kept_in_a_stall;
