//! The dispatching rules of a shop, each as a priority for every operation.

use std::str::FromStr;

use fastrand::Rng;

use crate::local::Rule;
use crate::model::{Objective, Shop, Time};

/// Which of the operations that wait for a machine goes first. Ties go to the lower job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShopRule {
    /// A rule of the classic problem, on each step's least duration.
    Classic(Rule),
    EarliestDueDate,
    /// The due date less the least time that the job still needs.
    LeastSlack,
    TardinessCost(Scales),
    /// Least slack, or most work under the makespan, against the changeover.
    SlackAndChangeover(Scales),
}

/// How the apparent tardiness cost weighs slack (Vepsalainen and Morton, 1987) and changeovers (Lee,
/// Bhaskaran and Pinedo, 1997) against a job's weight for each unit of work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    /// The slack that divides a priority by e, in mean durations.
    pub slack: f64,
    /// The changeover that divides a priority by e, in mean changeovers.
    pub changeover: f64,
    /// The time that the later steps of a job are expected to take, over the least that they can.
    pub lead: f64,
}

impl Scales {
    /// Within the ranges that those authors advise.
    pub const USUAL: Self = Self { slack: 3.0, changeover: 0.5, lead: 2.0 };

    pub(super) fn random(rng: &mut Rng) -> Self {
        Self {
            slack: (1.0 + 2.0 * rng.f64()).exp2(),
            changeover: (-2.0 * rng.f64()).exp2(),
            lead: 1.0 + 2.0 * rng.f64(),
        }
    }
}

impl ShopRule {
    /// The rules that are worth trying for an objective, the most promising first.
    pub fn suited_to(objective: Objective) -> [Self; 4] {
        let (usual, far_sighted) = (Scales::USUAL, Scales { slack: 8.0, changeover: 0.5, lead: 3.0 });
        let (cost, slack) = (Self::TardinessCost, Self::SlackAndChangeover);
        let [shortest, least_work, most_work] =
            [Rule::ShortestOperation, Rule::LeastWork, Rule::MostWork].map(Self::Classic);
        match objective {
            Objective::Makespan => [slack(usual), slack(far_sighted), most_work, Self::Classic(Rule::MostOperations)],
            Objective::MaxTardiness => [slack(usual), slack(far_sighted), Self::LeastSlack, Self::EarliestDueDate],
            Objective::Tardiness => [cost(usual), cost(far_sighted), slack(usual), Self::EarliestDueDate],
            Objective::LateJobs => [cost(usual), cost(far_sighted), least_work, Self::EarliestDueDate],
            Objective::FlowTime => [cost(usual), cost(Scales { changeover: 2.0, ..usual }), least_work, shortest],
        }
    }
}

impl FromStr for ShopRule {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name {
            "EDD" => Self::EarliestDueDate,
            "SLACK" => Self::LeastSlack,
            "ATC" => Self::TardinessCost(Scales::USUAL),
            _ => Self::Classic(name.parse()?),
        })
    }
}

/// An operation's priority, which rises with time until the operation is urgent. The highest goes first.
#[derive(Clone, Copy)]
pub(super) struct Priority {
    pub when_urgent: f64,
    pub urgent_from: f64,
}

pub(super) struct Priorities {
    pub by_op: Vec<Priority>,
    /// What each unit of time before an operation is urgent takes from its priority.
    pub per_slack: f64,
    /// What each unit of changeover takes from it.
    pub per_changeover: f64,
}

impl Priorities {
    pub fn new(shop: &Shop, rule: ShopRule, seed: u64) -> Self {
        let due = |op: usize| shop.due(shop.job(op)).map_or(f64::INFINITY, |due| due as f64);
        match rule {
            ShopRule::Classic(rule) => Self::classic(shop, rule, seed),
            ShopRule::EarliestDueDate => Self::fixed(shop, |op| -due(op)),
            ShopRule::LeastSlack => Self::fixed(shop, |op| time_left(shop, op) - due(op)),
            ShopRule::TardinessCost(scales) => Self::tardiness_cost(shop, scales),
            ShopRule::SlackAndChangeover(scales) => {
                let due = |op| if shop.objective() == Objective::Makespan { 0.0 } else { due(op) };
                Self::by_deadline(shop, |op| due(op) - scales.lead * time_left(shop, op), scales)
            }
        }
    }

    /// Those of a rule that suits the objective, with random scales, and up to `noise` added to each.
    pub fn varied(shop: &Shop, noise: f64, rng: &mut Rng) -> Self {
        let scales = Scales::random(rng);
        let rule = if shop.objective().is_sum() { ShopRule::TardinessCost } else { ShopRule::SlackAndChangeover };
        let mut priorities = Self::new(shop, rule(scales), 0);
        priorities.by_op.iter_mut().for_each(|priority| priority.when_urgent += noise * rng.f64());
        priorities
    }

    /// The earliest of the operations' deadlines, against the changeover.
    pub fn by_deadline(shop: &Shop, deadline: impl Fn(usize) -> f64, scales: Scales) -> Self {
        let (per_slack, per_changeover) = rates(shop, scales);
        Self { per_changeover, ..Self::fixed(shop, |op| -deadline(op) * per_slack) }
    }

    fn fixed(shop: &Shop, mut priority: impl FnMut(usize) -> f64) -> Self {
        let by_op = (0..shop.op_count()).map(|op| Priority { when_urgent: priority(op), urgent_from: 0.0 }).collect();
        Self { by_op, per_slack: 0.0, per_changeover: 0.0 }
    }

    fn classic(shop: &Shop, rule: Rule, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut work = vec![0; shop.op_count()];
        for op in (0..shop.op_count()).rev() {
            work[op] = shop.least_duration(op) + shop.next_in_job(op).map_or(0, |next| work[next]);
        }
        Self::fixed(shop, |op| {
            let operations = (shop.route(shop.job(op)).end - op) as f64;
            match rule {
                Rule::ShortestOperation => -shop.least_duration(op) as f64,
                Rule::LongestOperation => shop.least_duration(op) as f64,
                Rule::MostWork => work[op] as f64,
                Rule::LeastWork => -work[op] as f64,
                Rule::MostOperations => operations,
                Rule::LeastOperations => -operations,
                Rule::Random => rng.f64(),
            }
        })
    }

    /// The logarithm of the usual index. Under flow time, or without any due date, every job is urgent.
    fn tardiness_cost(shop: &Shop, scales: Scales) -> Self {
        let (per_slack, per_changeover) = rates(shop, scales);
        let is_dated =
            shop.objective() != Objective::FlowTime && (0..shop.job_count()).any(|job| shop.due(job).is_some());
        let priority = |op: usize| {
            let (job, duration) = (shop.job(op), shop.least_duration(op) as f64);
            let lead = duration + scales.lead * shop.time_after(op) as f64;
            let due = if is_dated { shop.due(job).map_or(f64::INFINITY, |due| due as f64) } else { 0.0 };
            Priority { when_urgent: (shop.weight(job) as f64 / duration.max(0.5)).ln(), urgent_from: due - lead }
        };
        Self { by_op: (0..shop.op_count()).map(priority).collect(), per_slack, per_changeover }
    }
}

fn time_left(shop: &Shop, op: usize) -> f64 {
    (shop.least_duration(op) + shop.time_after(op)) as f64
}

/// The mean of the steps' least durations, and at least 1.
pub(super) fn mean_duration(shop: &Shop) -> f64 {
    let work: Time = (0..shop.op_count()).map(|op| shop.least_duration(op)).sum();
    (work as f64 / shop.op_count() as f64).max(1.0)
}

/// What a unit of slack and a unit of changeover take from a priority.
fn rates(shop: &Shop, scales: Scales) -> (f64, f64) {
    let (mut sum, mut count) = (0.0, 0.0);
    for machine in 0..shop.machine_count() {
        // From each operation to the next by number: a sample of the table that takes linear time.
        let mut last = None;
        for family in shop.modes_on(machine).map(|mode| shop.family(shop.op(mode))) {
            let changeover = shop.changeover(machine, last.replace(family), family);
            (sum, count) = (sum + changeover as f64, count + f64::from(changeover > 0));
        }
    }
    let mean_changeover = if sum > 0.0 { sum / count } else { mean_duration(shop) };
    (1.0 / (scales.slack * mean_duration(shop)), 1.0 / (scales.changeover * mean_changeover))
}
