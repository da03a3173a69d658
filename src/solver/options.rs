//! What a run is asked to do.

use std::sync::Arc;
use std::time::Duration;

use super::open_work::OpenWork;
use crate::model::Time;
use crate::windows::{Side, Vectors};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    /// The stage loop on time windows.
    Dp,
    /// The stage loop on ordered sequences, as published.
    Ordered,
    Tabu,
}

/// The parts of the methods that can be switched off, for study.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub dominance: bool,
    pub shaving: bool,
    pub tabu: bool,
    pub delay: bool,
    pub stranded: bool,
    pub bound: bool,
}

/// A feasible schedule that the result is never worse than.
#[derive(Clone, Debug, Default)]
pub struct Initial {
    pub starts: Vec<Time>,
    /// Needed where there is a choice.
    pub machines: Option<Vec<usize>>,
    /// All operations, in an order that follows each route and each machine. Without it, one is searched for.
    pub sequence: Option<Vec<usize>>,
}

/// How a run goes on from an earlier one, and what it leaves for a later one.
#[derive(Clone, Debug, Default)]
pub struct Resume {
    /// Proven already, for the makespan and for the objective. They need an initial schedule, as open work does.
    pub lower_bound: Time,
    pub objective_bound: Time,
    pub open_work: Option<Arc<OpenWork>>,
    /// Keeps the open work up to date. Open work or a turn implies it.
    pub resumable: bool,
    /// The run ends after about this long, but not before its open work has advanced.
    pub turn: Option<Duration>,
    /// The open work is one share of several. The run ends with its pieces, and concludes nothing from that.
    pub share: bool,
    /// The workers' time that a cluster loses with each step of a proof, while the step spreads and while it ends.
    pub step_overhead: Duration,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub method: Method,
    pub beam: Option<usize>,
    pub expansions: Option<usize>,
    pub time_limit: Option<Duration>,
    /// In about seconds of one thread, but counted in steps, so that it ends every run at the same place.
    pub work_limit: Option<f64>,
    pub memory_limit: usize,
    pub threads: usize,
    pub seed: u64,
    pub initial: Option<Initial>,
    /// The end of time that [`Method::Dp`] builds from. By default it samples both.
    pub side: Option<Side>,
    pub parts: Parts,
    pub vectors: Vectors,
    pub resume: Resume,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            beam: None,
            expansions: None,
            time_limit: None,
            work_limit: None,
            memory_limit: usize::MAX,
            threads: 1,
            seed: 0,
            initial: None,
            side: None,
            parts: Parts { dominance: true, shaving: true, tabu: true, delay: true, stranded: true, bound: true },
            vectors: Vectors::widest(),
            resume: Resume::default(),
        }
    }
}
