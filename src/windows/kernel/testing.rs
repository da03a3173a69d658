//! Random machines for comparing the filters.

use fastrand::Rng;

use super::OVERREAD;
use crate::model::Word;
use crate::windows::Lift;

/// Cells, durations, the number of operations and a target. The machine is nearly full, some of its
/// operations are finished, and half the time the target is close to the largest that `W` allows.
pub fn random_machine<W: Word>(seed: u64, most: usize) -> (Vec<W>, Vec<W>, usize, W) {
    let mut rng = Rng::with_seed(seed);
    let count = if seed.is_multiple_of(20) { rng.usize(1..=most) } else { rng.usize(1..=22) };
    let lengths: Vec<i64> = (0..count).map(|_| rng.i64(0..10)).collect();
    let target = lengths.iter().sum::<i64>() + rng.i64(1..10);
    let unit = if rng.bool() { 1 } else { (W::FAR.time().min(crate::model::MAX_HORIZON) - 1) / target };
    let (mut cells, mut durations) = (Vec::new(), Vec::new());
    for length in lengths {
        let room = target - length;
        let (a, b) = (rng.i64(0..=room), rng.i64(0..=room));
        let window = [a.min(b), room - a.max(b)].map(|time| W::of(time * unit));
        cells.extend(if rng.u8(..8) == 0 { [W::FAR; 2] } else { window });
        durations.extend([W::of(length * unit); 2]);
    }
    for words in [&mut cells, &mut durations] {
        words.extend((0..OVERREAD).map(|_| W::of(rng.i64(0..=target) * unit)));
    }
    (cells, durations, count, W::of(target * unit))
}

pub fn apply<W: Word>(cells: &[W], lifts: &[Lift<W>]) -> Vec<W> {
    let mut cells = cells.to_vec();
    for &(cell, value) in lifts {
        cells[cell as usize] = cells[cell as usize].max(value);
    }
    cells
}
