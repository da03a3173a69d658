//! What bounds, filters, dominance and reductions take for granted.

/// Whatever can lose a schedule or raise a bound names those that it rests on, and asks [`Shop::keeps`](super::Shop::keeps).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    /// An operation that is ready earlier can start no later, and then ends no later.
    EarlierEndsNoLater,
    /// No objective gains from a later end. With the first, some best schedule has no needless wait.
    LaterNeverGains,
    MachineRunsOneOperation,
    /// A step starts no sooner than the end and the lag of each that it follows.
    JobRunsOneOperation,
    /// A step follows no other than the one before it in its job.
    NoLinks,
}

impl Assumption {
    pub const ALL: [Self; 5] = [
        Self::EarlierEndsNoLater,
        Self::LaterNeverGains,
        Self::MachineRunsOneOperation,
        Self::JobRunsOneOperation,
        Self::NoLinks,
    ];
}
