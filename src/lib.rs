//! The core of jssp-rs, a job-shop scheduler.
//!
//! Each module imports only from those listed before it, and the engines never from each other.
//! The crate's interface is the Python package: these modules are public for its own benchmarks.
#![deny(unsafe_code)]

pub mod model;

pub mod timing;

pub mod windows;

pub mod dp;
pub mod local;
pub mod split;

pub mod solver;

#[cfg(feature = "python")]
mod python;
