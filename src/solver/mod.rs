//! Runs the engines: the options, the shared best schedule and bound, and each method's plan.

mod agenda;
mod auto;
mod board;
mod context;
mod explorer;
mod ladder;
mod opening;
mod options;
mod ordered;
#[cfg(test)]
mod piece_tests;
mod prover;
mod root;
mod run;
mod rung;
mod stepper;
mod stretches;
mod sweep;
#[cfg(test)]
mod tests;
mod trend;
mod turn;
mod work;

pub use agenda::Agenda;
pub use board::{Activity, Improvement, Outcome, PassRecord, Progress, Snapshot, StopReason};
pub use options::{Method, Options, Parts, Resume};
pub use run::{Run, solve};
pub use stepper::{StageReport, StepError, Stepper};
