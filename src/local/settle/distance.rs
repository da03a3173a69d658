//! How far a schedule is from the old plan.

use std::ops::{AddAssign, SubAssign};

use crate::model::Time;

/// Where and when an operation runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub machine: usize,
    pub start: Time,
}

/// The fields are compared in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    /// Operations with another start or another machine.
    pub moved: i64,
    pub reassigned: i64,
    /// The differences of the starts, summed.
    pub shift: i128,
    /// The ends of the operations that the old plan lacks, summed: new work is not put off for nothing.
    pub new_ends: i128,
}

impl Distance {
    /// That of one operation.
    pub(super) fn of(old: Option<Slot>, new: Slot, end: Time) -> Self {
        let Some(old) = old else { return Self { new_ends: end.into(), ..Self::default() } };
        Self {
            moved: (old != new).into(),
            reassigned: (old.machine != new.machine).into(),
            shift: old.start.abs_diff(new.start).into(),
            new_ends: 0,
        }
    }
}

impl AddAssign for Distance {
    fn add_assign(&mut self, other: Self) {
        self.moved += other.moved;
        self.reassigned += other.reassigned;
        self.shift += other.shift;
        self.new_ends += other.new_ends;
    }
}

impl SubAssign for Distance {
    fn sub_assign(&mut self, other: Self) {
        self.moved -= other.moved;
        self.reassigned -= other.reassigned;
        self.shift -= other.shift;
        self.new_ends -= other.new_ends;
    }
}
