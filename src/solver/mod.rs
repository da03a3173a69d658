//! Runs the engines: the options, the shared best schedule and bound, and each method's plan.

mod board;
mod context;
mod ladder;
mod opening;
mod options;
mod ordered;
mod root;
mod run;
mod stepper;
#[cfg(test)]
mod tests;

pub use board::{Activity, Improvement, Outcome, PassRecord, Progress, StopReason};
pub use options::{Method, Options, Parts};
pub use run::{Run, solve};
pub use stepper::{StageReport, StepError, Stepper};
