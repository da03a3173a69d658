//! Work: a measure of time that is the same in every run.
//!
//! Each engine counts its own steps. The weights here make one unit about a nanosecond of one
//! thread, as measured on the Xeon of `docs/benchmarks.md`.

use crate::dp::{Pass, Space};
use crate::model::Problem;

pub(super) type Work = u64;

pub(super) const MILLISECOND: Work = 1_000_000;
pub(super) const SECOND: Work = 1000 * MILLISECOND;

/// An operation that a dispatching rule places.
pub(super) const DISPATCH: Work = 300;

/// A machine or a waiting operation that backtracking looks at.
pub(super) const BACKTRACKING: Work = 3;

/// An operation that tabu search visits.
pub(super) const TABU: Work = 3;

/// A mode that a dispatching rule looks at in a shop.
pub(super) const SHOP_DISPATCH: Work = 400;

/// An operation that local search times in a shop.
pub(super) const SHOP_WALK: Work = 7;

/// An operation that propagation filters.
pub(super) const FILTER: Work = 25;

/// A word of a state that the stage loop generates.
const STATE_WORD: Work = 2;

/// What a pass has done so far.
pub(super) fn of_pass<S: Space>(pass: &Pass<S>) -> Work {
    let (words, filtered) = pass.work();
    words * STATE_WORD + filtered * FILTER
}

/// What it costs to expand a state of a beam, to within a factor of about three. In a shop each job may give
/// a child, and each child is completed by a rule.
pub(super) fn of_state(problem: &Problem) -> Work {
    match problem {
        Problem::Shop(shop, _) => (100 * shop.job_count() as Work * shop.op_count() as Work).max(1),
        _ => (20 * problem.instance().op_count() as Work).max(5000),
    }
}

/// What local search alone is given where no limit ends it, since it may never meet its bound.
pub(super) fn of_unlimited_search(op_count: usize) -> Work {
    (op_count as Work).saturating_pow(3).saturating_mul(200).min(4 * SECOND)
}
