//! What earlier restarts have refuted.
//!
//! Where a restart leaves a path, each step whose other half was refuted follows from the steps
//! before it (Lecoutre, Saïs, Tabary and Vidal, 2007). That holds for lower targets too: a schedule
//! that meets one also meets the higher, with its heads as they are, or moved later, with its tails.

use super::Literal;
use super::domain::Domain;
use crate::model::Time;
use crate::windows::Lane;

#[derive(Clone, Copy)]
enum Entry {
    If(Literal),
    Then(Literal),
    End,
}

/// Paths, one after another. A set of windows keeps a *cursor* on each path that can still apply
/// to it: the first step that is not known to hold.
#[derive(Default)]
pub(super) struct Nogoods {
    entries: Vec<Entry>,
}

impl Nogoods {
    /// Adds a path of steps, each with whether it is implied. Returns its cursor, if it says anything.
    pub fn add(&mut self, path: impl Iterator<Item = (Literal, bool)>) -> Option<u32> {
        let start = self.entries.len();
        self.entries.extend(path.map(|(step, implied)| if implied { Entry::Then(step) } else { Entry::If(step) }));
        while self.entries.pop_if(|entry| matches!(entry, Entry::If(_))).is_some() {}
        (self.entries.len() > start).then(|| {
            self.entries.push(Entry::End);
            start as u32
        })
    }

    /// The paths, as they were added.
    pub fn paths(&self) -> impl Iterator<Item = impl Iterator<Item = (Literal, bool)>> {
        self.entries.split_inclusive(|entry| matches!(entry, Entry::End)).map(|path| {
            path.iter().filter_map(|&entry| match entry {
                Entry::If(step) => Some((step, false)),
                Entry::Then(step) => Some((step, true)),
                Entry::End => None,
            })
        })
    }

    /// Propagates windows and nogoods to their common fixpoint. Returns `false` on a contradiction.
    pub fn propagate<W: Lane>(
        &self,
        domain: &mut impl Domain<Word = W>,
        windows: &mut [W],
        cursors: &mut Vec<u32>,
    ) -> bool {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            if !domain.propagate(windows) {
                return false;
            }
            let mut kept = 0;
            for at in 0..cursors.len() {
                let mut cursor = cursors[at];
                let lacks = |windows: &[W], step: Literal| -> Time { step.value - windows[step.cell as usize].time() };
                let alive = loop {
                    match self.entries[cursor as usize] {
                        Entry::End => break false,
                        Entry::If(step) if lacks(windows, step) > 0 => {
                            break lacks(windows, step) <= domain.slack(windows, step.cell as usize);
                        }
                        Entry::Then(step) if lacks(windows, step) > 0 => {
                            if !domain.raise(windows, step.cell as usize, step.value) {
                                return false;
                            }
                            changed = true;
                        }
                        _ => {}
                    }
                    cursor += 1;
                };
                cursors[kept] = cursor;
                kept += usize::from(alive);
            }
            cursors.truncate(kept);
        }
        true
    }
}
