//! Shaving: cutting away the ends of windows that propagation alone refutes.

use rayon::prelude::*;

use super::{Lane, Propagator};
use crate::model::{Halt, Limits, Time};

/// Cells probed side by side against the same windows. It is fixed so that the result does not
/// depend on the threads; larger batches would see each other's gains later.
const BATCH: usize = 16;

pub struct Shaved {
    /// Whether the target can still be met.
    pub fits: bool,
    pub work: u64,
}

/// Shaves settled windows until nothing changes or `budget` [work](Propagator::work) is spent.
///
/// If holding an operation within `x` of one end of its window leads to a contradiction, no
/// schedule that meets the target has it there, so that end moves in by more than `x`.
pub fn shave<W: Lane>(
    windows: &mut [W],
    propagator: &Propagator<W>,
    budget: u64,
    limits: &Limits,
) -> Result<Shaved, Halt> {
    let mut main = propagator.twin();
    let cells = main.layout().cell_count();
    let (mut next, mut unchanged, mut work) = (0, 0, 0);
    while unchanged < cells && work < budget {
        let batch = next..cells.min(next + BATCH);
        let probe = |(propagator, trial): &mut (Propagator<W>, Vec<W>), cell| {
            let before = propagator.work();
            let gain = refuted_span(propagator, windows, trial, cell, limits)?;
            Ok((cell, windows[cell].time() + gain, propagator.work() - before))
        };
        let probes: Vec<_> = batch
            .clone()
            .into_par_iter()
            .map_init(|| (propagator.twin(), windows.to_vec()), probe)
            .collect::<Result<_, Halt>>()?;
        unchanged += batch.len();
        for (cell, value, cost) in probes {
            // A probe also copies the windows, which costs about as much as filtering a hundredth.
            work += cost + cells as u64 / 100;
            if value > windows[cell].time() {
                unchanged = 0;
                if !(main.raise(windows, cell, value) && main.propagate(windows)) {
                    return Ok(Shaved { fits: false, work });
                }
            }
        }
        next = batch.end % cells;
    }
    Ok(Shaved { fits: true, work })
}

/// How many positions at this end of the window propagation refutes.
fn refuted_span<W: Lane>(
    propagator: &mut Propagator<W>,
    windows: &[W],
    trial: &mut [W],
    cell: usize,
    limits: &Limits,
) -> Result<Time, Halt> {
    let slack = if windows[cell] < W::FAR { propagator.slack(windows, cell) } else { 0 };
    let mut refutes = |span: Time| {
        limits.check()?;
        trial.copy_from_slice(windows);
        let far_side = windows[cell ^ 1].time() + slack + 1 - span;
        Ok(!(propagator.raise(trial, cell ^ 1, far_side) && propagator.propagate(trial)))
    };
    if slack == 0 || !refutes(1)? {
        return Ok(0);
    }
    let (mut refuted, mut open) = (1, slack + 1);
    while open - refuted > 1 {
        let middle = refuted.midpoint(open);
        if refutes(middle)? { refuted = middle } else { open = middle }
    }
    Ok(refuted)
}
