//! Runs the engines: the options, the shared best schedule and bound, and each method's plan.

mod auto;
mod board;
mod context;
mod explorer;
mod ladder;
mod opening;
mod options;
mod ordered;
mod prover;
mod root;
mod run;
mod stepper;
mod stretches;
#[cfg(test)]
mod tests;
mod work;

pub use board::{Activity, Improvement, Outcome, PassRecord, Progress, StopReason};
pub use options::{Method, Options, Parts};
pub use run::{Run, solve};
pub use stepper::{StageReport, StepError, Stepper};
