//! The best schedule as a run keeps it, which is in the terms of the problem itself.
//!
//! An engine has its own terms, and calls what it minimises a *value*. They differ where a classic instance
//! stands for a shop: its makespan is then the value.

use crate::model::{Problem, Schedule, ShopSchedule, Time, verify, verify_shop};
use crate::timing::build;

pub(super) enum Best {
    Classic(Schedule),
    Shop(ShopSchedule),
}

impl Best {
    /// The objective and the makespan. The less, the better.
    pub fn rank(&self) -> (Time, Time) {
        match self {
            Self::Classic(schedule) => (schedule.makespan, schedule.makespan),
            Self::Shop(schedule) => (schedule.objective, schedule.makespan),
        }
    }
}

/// A schedule in an engine's terms.
pub(super) trait Found: Send {
    fn value(&self, problem: &Problem) -> Time;
    /// It panics unless the checker accepts the schedule with its stated values.
    fn into_best(self, problem: &Problem) -> Best;
    fn from_best(best: &Best, problem: &Problem) -> Self;
}

impl Found for Schedule {
    fn value(&self, _: &Problem) -> Time {
        self.makespan
    }

    fn into_best(self, problem: &Problem) -> Best {
        assert_eq!(verify(problem.instance(), &self.starts), Ok(self.makespan), "an engine made a wrong schedule");
        match problem {
            Problem::Classic(_) => Best::Classic(self),
            Problem::Reduced(reduction) => build(&reduction.shop, reduction.sequence(&self)).into_best(problem),
            Problem::Shop(..) => unreachable!("no classic engine runs on a shop that does not reduce"),
        }
    }

    fn from_best(best: &Best, problem: &Problem) -> Self {
        match (best, problem) {
            (Best::Classic(schedule), _) => schedule.clone(),
            (Best::Shop(schedule), Problem::Reduced(reduction)) => reduction.to_instance(schedule),
            (Best::Shop(_), _) => unreachable!("no classic engine runs on a shop that does not reduce"),
        }
    }
}

impl Found for ShopSchedule {
    fn value(&self, problem: &Problem) -> Time {
        problem.to_value(self.objective)
    }

    fn into_best(self, problem: &Problem) -> Best {
        assert_eq!(
            problem.shop().map(|shop| verify_shop(shop, &self)),
            Some(Ok(())),
            "an engine made a wrong schedule"
        );
        Best::Shop(self)
    }

    fn from_best(best: &Best, _: &Problem) -> Self {
        let Best::Shop(schedule) = best else { unreachable!("no shop's engine runs on a classic instance") };
        schedule.clone()
    }
}
