//! The clock of a run that is one of a chain, and hands its open work on when its time is up.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::options::Resume;
use crate::model::Halt;

/// A turn lasts at least this many times as long as it took to take up the open work. One of no length is a single step.
const SET_UPS: u32 = 4;

pub(super) struct Turn {
    started: Instant,
    length: Option<Duration>,
    set_up: OnceLock<Duration>,
}

impl Turn {
    pub fn new(started: Instant, resume: &Resume) -> Self {
        let counts_set_up = resume.open_work.is_some() && resume.turn != Some(Duration::ZERO);
        let set_up = if counts_set_up { OnceLock::new() } else { Duration::ZERO.into() };
        Self { started, length: resume.turn, set_up }
    }

    /// The open work has been taken up, and new work begins.
    pub fn begin(&self) {
        self.set_up.get_or_init(|| self.started.elapsed());
    }

    /// Call it only where all that the turn has done is in the open work.
    pub fn check(&self) -> Result<(), Halt> {
        match (self.length, self.set_up.get()) {
            (Some(length), Some(&set_up)) if self.started.elapsed() >= length.max(SET_UPS * set_up) => Err(Halt::Work),
            _ => Ok(()),
        }
    }
}
