//! How the cost of refuting a target grows with it, which is about exponentially.

use serde::{Deserialize, Serialize};

use crate::model::{MAX_HORIZON, Time};

/// How many times dearer each target should be than the last.
const COST_STEP: f64 = 3.0;

/// The proof is tried once it looks no dearer than this many times all work so far. Any step before it is then wasted.
const LAST_STEP: f64 = 6.0;

/// The last target refuted, what that cost, and how fast the logarithm of the cost grows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::solver) struct CostTrend {
    pub target: Time,
    pub cost: f64,
    pub slope: f64,
}

impl CostTrend {
    pub fn record(&mut self, target: Time, cost: f64) {
        let slope = (cost / self.cost).ln() / (target - self.target).max(1) as f64;
        *self = Self { target, cost, slope: self.slope.midpoint(slope.clamp(self.slope / 4.0, self.slope * 3.0)) };
    }

    pub fn cost_of(&self, target: Time) -> f64 {
        self.cost * (self.slope * (target - self.target) as f64).exp()
    }

    /// The next target, which should cost no more than `affordable`. It is `top`, which would end the run, as soon
    /// as that looks worth a try.
    pub fn next(&self, top: Time, work_so_far: f64, affordable: f64) -> Time {
        if self.cost_of(top) <= (LAST_STEP * work_so_far).min(COST_STEP * affordable) {
            return top;
        }
        // A step that would leave too little for another is made longer.
        let factor = affordable / self.cost;
        let factor = if factor < COST_STEP * COST_STEP { factor } else { COST_STEP };
        top.min(self.target + self.distance(factor).min(top.max(1)))
    }

    /// Between two targets whose costs differ by this factor. It is at least 1.
    pub fn distance(&self, factor: f64) -> Time {
        ((factor.ln() / self.slope) as Time).max(1)
    }

    pub fn is_sane(&self) -> bool {
        (-1..=MAX_HORIZON).contains(&self.target) && [self.cost, self.slope].iter().all(|x| x.is_finite() && *x > 0.0)
    }
}
