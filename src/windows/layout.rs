//! Where each operation's head and tail lie in a row of words.

use std::ops::Range;

use super::kernel::OVERREAD;
use crate::model::{Instance, Word};

/// One end of time. The head side looks at the instance as given, the tail side at its mirror.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Head = 0,
    Tail = 1,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Head { Self::Tail } else { Self::Head }
    }
}

/// What propagation needs to know of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    /// The cell on the same side of the operation that follows in the job, seen from that side.
    pub next: u32,
    pub machine: u32,
}

/// The cells of an instance. A machine's cells are adjacent, and `cell ^ 1` is the other side of
/// the same operation. Machines without operations are left out, and the rest renumbered.
///
/// Both cells of an operation that no longer takes part hold [`Word::FAR`].
#[derive(Debug)]
pub struct Layout<W> {
    head_cells: Vec<u32>,
    ops: Vec<u32>,
    machine_starts: Vec<usize>,
    pub(super) links: Vec<Link>,
    pub(super) durations: Vec<W>,
    initial: Vec<W>,
}

impl<W: Word> Layout<W> {
    /// `W` must hold the makespan of some schedule of the instance.
    pub fn new(instance: &Instance) -> Self {
        let ops: Vec<u32> =
            (0..instance.machine_count()).flat_map(|machine| instance.ops_on(machine)).map(|op| op as u32).collect();
        let mut head_cells = vec![0; ops.len()];
        for (slot, &op) in ops.iter().enumerate() {
            head_cells[op as usize] = 2 * slot as u32;
        }
        let end = 2 * ops.len();
        let heads = instance.job_heads();
        let mut layout = Self {
            head_cells,
            ops,
            machine_starts: vec![0],
            links: Vec::with_capacity(end),
            durations: vec![W::ZERO; end + OVERREAD],
            initial: vec![W::FAR; end + OVERREAD],
        };
        for machine in (0..instance.machine_count()).filter(|&machine| instance.ops_on(machine).len() > 0) {
            for op in instance.ops_on(machine) {
                let sides = [
                    (Side::Head, instance.next_in_job(op), heads[op]),
                    (Side::Tail, instance.previous_in_job(op), instance.work_after(op)),
                ];
                for (side, next, value) in sides {
                    let cell = layout.cell(op, side);
                    let next = next.map_or(end, |next| layout.cell(next, side)) as u32;
                    layout.links.push(Link { next, machine: layout.machine_count() as u32 });
                    layout.durations[cell] = W::of(instance.duration(op));
                    layout.initial[cell] = W::of(value);
                }
            }
            layout.machine_starts.push(layout.links.len());
        }
        layout
    }

    /// The windows that job order alone gives. Every row of windows is this long: the cells are
    /// followed by [`Word::FAR`], which ends each job and which the kernels may read into.
    pub fn initial(&self) -> &[W] {
        &self.initial
    }

    pub fn cell_count(&self) -> usize {
        self.links.len()
    }

    pub fn machine_count(&self) -> usize {
        self.machine_starts.len() - 1
    }

    pub fn cell(&self, op: usize, side: Side) -> usize {
        self.head_cells[op] as usize + side as usize
    }

    pub fn op(&self, cell: usize) -> usize {
        self.ops[cell / 2] as usize
    }

    pub fn duration(&self, cell: usize) -> W {
        self.durations[cell]
    }

    /// The duration at each cell.
    pub fn durations(&self) -> &[W] {
        &self.durations[..self.cell_count()]
    }

    pub fn machine(&self, cell: usize) -> usize {
        self.links[cell].machine as usize
    }

    /// The next cell along the job, or [`cell_count`](Self::cell_count) after the last.
    pub fn next(&self, cell: usize) -> usize {
        self.links[cell].next as usize
    }

    /// Both sides' cells of a machine.
    pub fn cells_on(&self, machine: usize) -> Range<usize> {
        self.machine_starts[machine]..self.machine_starts[machine + 1]
    }
}
