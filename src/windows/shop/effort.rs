//! What a check may still spend.

use crate::model::{LimitCheck, Limits};

/// It is counted in steps of about a nanosecond.
pub(super) struct Effort<'a> {
    pub left: usize,
    check: LimitCheck<'a>,
}

impl<'a> Effort<'a> {
    pub fn new(steps: usize, limits: &'a Limits) -> Self {
        Self { left: steps, check: LimitCheck::new(limits) }
    }

    /// Takes so many steps, unless they are not left or the run is due to end.
    pub fn take(&mut self, steps: usize) -> bool {
        let is_granted = steps <= self.left && self.check.advance(steps).is_ok();
        self.left -= if is_granted { steps } else { 0 };
        is_granted
    }
}
