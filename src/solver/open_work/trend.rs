//! How the cost of refuting a target grows with it, which is about exponentially.

use serde::{Deserialize, Serialize};

use crate::model::{MAX_HORIZON, Time};

/// How many times dearer each target should be than the last.
const COST_STEP: f64 = 3.0;

/// The proof is tried once it looks no dearer than this many times all work so far. Any step before it is then wasted.
const LAST_STEP: f64 = 6.0;

/// On a cluster a target may be this many times dearer than the last. The slope says little about longer steps.
const LONGEST_STEP: f64 = 20.0;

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

    /// The least that the next step should cost, if each loses so much work whatever its size.
    pub fn least_cost(&self, overhead: f64) -> f64 {
        overhead.min(LONGEST_STEP * self.cost)
    }

    /// The next target, which should cost no more than `affordable`. It is `top`, which would end the run, as soon
    /// as that looks worth a try.
    pub fn next(&self, top: Time, work_so_far: f64, overhead: f64, affordable: f64) -> Time {
        let least = self.least_cost(overhead);
        if self.cost_of(top) <= (LAST_STEP * work_so_far.max(least)).min(COST_STEP * affordable) {
            return top;
        }
        // A step that would leave too little for another is made longer.
        let (factor, wanted) = (affordable / self.cost, COST_STEP.max(least / self.cost));
        let factor = if factor < wanted * COST_STEP { factor } else { wanted };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_grow_towards_their_overhead_and_stay_affordable() {
        let trend = CostTrend { target: 1000, cost: 100.0, slope: 0.001 };
        let cost = |overhead, affordable| trend.cost_of(trend.next(50_000, 150.0, overhead, affordable)).round();
        assert_eq!(cost(0.0, f64::MAX), 300.0);
        assert_eq!(cost(200.0, f64::MAX), 300.0);
        assert!((998.0..=1000.0).contains(&cost(1000.0, f64::MAX)));
        assert!((1997.0..=2000.0).contains(&cost(1e9, f64::MAX)));
        assert_eq!(cost(1e9, 500.0), 500.0);
    }

    #[test]
    fn the_proof_is_tried_sooner_where_steps_have_an_overhead() {
        let (trend, top) = (CostTrend { target: 1000, cost: 100.0, slope: 0.1 }, 1028);
        assert!(trend.next(top, 150.0, 0.0, f64::MAX) < top);
        assert_eq!(trend.next(top, 150.0, 2000.0, f64::MAX), top);
    }
}
