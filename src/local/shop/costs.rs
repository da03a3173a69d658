//! What annealing minimises: each job's term of the objective, with a slope where that is flat.

use super::rules::mean_duration;
use crate::model::{Objective, Shop, Time};

/// When late jobs are counted, a job also costs by how late it is: at most as much again, and half of
/// that at this many mean durations.
const LATE_SCALE: f64 = 4.0;

/// A job that ends within so many mean durations of its due date costs a little, or it would drift up to it.
const NEARLY_DUE: f64 = 4.0;

pub(super) struct Costs {
    /// For each job, its weight and the end from which it is late.
    jobs: Vec<(f64, Time)>,
    late_scale: Option<f64>,
    nearly_due: f64,
    /// What a unit of time costs a job that is nearly due, for each unit of its weight.
    pub caution: f64,
}

impl Costs {
    pub fn new(shop: &Shop) -> Self {
        let due = |job| if shop.objective() == Objective::FlowTime { Some(shop.release(job)) } else { shop.due(job) };
        let job = |job| due(job).map_or((0.0, 0), |due| (shop.weight(job) as f64, due));
        Self {
            jobs: (0..shop.job_count()).map(job).collect(),
            late_scale: (shop.objective() == Objective::LateJobs).then(|| LATE_SCALE * mean_duration(shop)),
            nearly_due: NEARLY_DUE * mean_duration(shop),
            caution: 0.0,
        }
    }

    /// A job's cost at an end, and what a unit of delay adds to it.
    #[inline]
    pub fn at(&self, job: usize, end: Time) -> (f64, f64) {
        let (weight, due) = self.jobs[job];
        let late = (end - due) as f64;
        let near = (late + self.nearly_due).max(0.0);
        let (cost, slope) = match self.late_scale {
            _ if end <= due => (0.0, 0.0),
            Some(scale) => {
                let left = scale / (late + scale);
                return (weight * (scale * (2.0 - left) + self.caution * self.nearly_due), weight * left * left);
            }
            None => (late, 1.0),
        };
        (weight * (cost + self.caution * near), weight * (slope + self.caution * f64::from(near > 0.0)))
    }
}
