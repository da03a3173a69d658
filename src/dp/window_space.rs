//! The state space of `"dp"`: when each job and machine is free, and the time windows of the rest.
//!
//! A row is the windows, then the offer (free times), the need (earliest starts), λ and each machine's room. Offer and
//! need have a word for each job, one for each machine, and a last one for the makespan.

use super::space::{Shape, Verdict};
use super::{Counts, Space};
use crate::model::{Instance, PACK, Schedule, Time};
use crate::windows::{Closer, Lane, Layout, Propagator, RoomMeter, Side};

/// The room that a child is expected to lose for each unit of time by which its move pushes an operation on another
/// machine. It was fitted to tell the children that a beam keeps, on random instances.
const WAIT_PRICE: f32 = 2.5;

/// Builds schedules from one end of time: from the start, or mirrored, from the finish.
///
/// In the mirror every job and machine is free from the outset, and an operation's release or ready
/// time becomes a *delivery*: time that must follow it.
pub struct WindowSpace<'a, W: Lane> {
    instance: &'a Instance,
    layout: &'a Layout<W>,
    side: Side,
    windows: &'a [W],
    propagator: Propagator<'a, W>,
    /// A lower bound on the optimum.
    floor: W,
    shape: Shape,
    /// Job by job, its operations in the order of this direction, then an end mark.
    routes: Vec<Step<W>>,
    route_starts: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Step<W> {
    op: u32,
    cell: u32,
    machine: u32,
    duration: W,
}

pub struct Scratch<'a, W: Lane> {
    closer: Closer<'a, W>,
    meter: RoomMeter,
    /// The cells of one machine, as a move would leave them.
    trial: Vec<W>,
}

/// The schedule of a complete sequence that was built from `side`.
pub fn schedule_of(instance: &Instance, mut moves: Vec<usize>, side: Side) -> Schedule {
    if side == Side::Tail {
        moves.reverse();
    }
    Schedule::from_sequence(instance, moves)
}

impl<'a, W: Lane> WindowSpace<'a, W> {
    /// `windows` are settled for the target of the propagator, and no schedule beats `floor`.
    pub fn new(
        instance: &'a Instance,
        windows: &'a [W],
        side: Side,
        floor: Time,
        propagator: Propagator<'a, W>,
    ) -> Self {
        let layout = propagator.layout();
        let (mut routes, mut route_starts) = (Vec::new(), Vec::new());
        for job in 0..instance.job_count() {
            route_starts.push(routes.len() as u32);
            routes.extend(instance.route(job).map(|op| {
                let cell = layout.cell(op, side);
                Step {
                    op: op as u32,
                    cell: cell as u32,
                    machine: layout.machine(cell) as u32,
                    duration: layout.duration(cell),
                }
            }));
            if side == Side::Tail {
                routes[route_starts[job] as usize..].reverse();
            }
            routes.push(Step { op: u32::MAX, cell: layout.cell_count() as u32, machine: u32::MAX, duration: W::ZERO });
        }

        // The kernels read past the cells, and the header serves as that padding.
        let header = (layout.cell_count() + 1).next_multiple_of(PACK);
        let times = instance.job_count() + layout.machine_count() + 1;
        let padded = times.next_multiple_of(PACK);
        let steps = 2 * padded..2 * padded + instance.job_count().next_multiple_of(PACK);
        let shape = Shape {
            len: (header + steps.end + (layout.machine_count() * size_of::<f32>()).div_ceil(size_of::<W>()))
                .max(windows.len()),
            header,
            steps,
            offer: 0..padded,
            need: padded..2 * padded,
            bound: padded + times - 1,
            shown: (0..instance.op_count())
                .flat_map(|op| [Side::Head, Side::Tail].map(|side| layout.cell(op, side)))
                .collect(),
            scale: 1,
        };
        Self { instance, layout, side, windows, propagator, floor: W::of(floor), shape, routes, route_starts }
    }

    /// Each job's next operation, or its end mark, whose cell holds `FAR`.
    #[inline]
    fn next_steps<'s>(&'s self, steps: &'s [W]) -> impl Iterator<Item = Step<W>> + 's {
        self.route_starts.iter().zip(steps).map(|(&start, step)| self.routes[start as usize + step.index()])
    }

    /// Books `op` in a header's λ and offer, and returns its cell and its end.
    #[inline]
    fn append(&self, header: &mut [W], op: usize) -> (usize, W) {
        let (job, cell) = (self.instance.job(op), self.layout.cell(op, self.side));
        let (machine, last) =
            (self.instance.job_count() + self.layout.machine(cell), self.shape.bound - self.shape.need.start);
        let end = header[job].max(header[machine]) + self.layout.duration(cell);
        let delivery = if self.side == Side::Tail { W::of(self.instance.available(op)) } else { W::ZERO };
        (header[job], header[machine], header[last]) = (end, end, header[last].max(end + delivery));
        let step = &mut header[self.shape.steps.start + job];
        *step = *step + W::ONE;
        (cell, end)
    }

    /// The cells that this direction reads as heads, on one machine.
    #[inline]
    fn heads_on<'w>(&self, windows: &'w [W], machine: usize) -> impl Iterator<Item = W> + use<'w, W> {
        let side = self.side as usize;
        windows[self.layout.cells_on(machine)].as_chunks::<2>().0.iter().map(move |pair| pair[side])
    }

    /// Brings a machine's need up to date. Its room has to be measured again.
    ///
    /// No completion that meets the target uses a job or a machine sooner than its need, or ends sooner
    /// than the bound. So it also fits after any state of the class whose offer is within that need.
    #[inline]
    fn review_machine(&self, windows: &[W], header: &mut [W], machine: usize) {
        let need = self.heads_on(windows, machine).fold(W::FAR, W::min);
        header[self.shape.need.start + self.instance.job_count() + machine] = need;
        self.rooms_mut(header)[machine] = f32::NAN.to_ne_bytes();
    }

    /// Brings the jobs' needs up to date, and the bound. `span` is some open operation's head, duration and tail
    /// together. That bounds the makespan, since the operations left can move later until they just meet the target.
    #[inline]
    fn review_jobs(&self, windows: &[W], header: &mut [W], span: Time) {
        let (times, steps) = header.split_at_mut(self.shape.steps.start);
        for (need, step) in times[self.shape.need.start..].iter_mut().zip(self.next_steps(steps)) {
            *need = windows[step.cell as usize];
        }
        let makespan = times[self.shape.bound - self.shape.need.start];
        times[self.shape.bound] = times[self.shape.bound].max(makespan).max(W::of(span));
    }

    /// Each machine's room, as the bytes of a float. It is not a number until it has been measured.
    #[inline]
    fn rooms_mut<'h>(&self, header: &'h mut [W]) -> &'h mut [[u8; 4]] {
        &mut bytemuck::cast_slice_mut(&mut header[self.shape.steps.end..]).as_chunks_mut().0
            [..self.layout.machine_count()]
    }

    /// The beam keeps the states with the most room. A child measures only the machines that its move has changed.
    #[inline]
    fn rank(&self, meter: &mut RoomMeter, windows: &[W], header: &mut [W]) -> i64 {
        let mut total = 0.0;
        for (machine, room) in self.rooms_mut(header).iter_mut().enumerate() {
            if f32::from_ne_bytes(*room).is_nan() {
                let cells = self.layout.cells_on(machine);
                let (own, durations) = (&windows[cells.clone()], &self.layout.durations()[cells]);
                *room = meter.room(own, durations, self.side as usize).to_ne_bytes();
            }
            total += f32::from_ne_bytes(*room);
        }
        // The bits of a float's magnitude are in the order of its value.
        i64::from(total.abs().to_bits()) * if total < 0.0 { 1 } else { -1 }
    }
}

impl<'a, W: Lane> Space for WindowSpace<'a, W> {
    type Word = W;
    type Scratch = Scratch<'a, W>;
    const PREVIEWS: bool = true;
    const ORDERS_TIES: bool = false;
    const GRAIN: usize = 8;

    fn instance(&self) -> &Instance {
        self.instance
    }

    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn scratch(&self) -> Self::Scratch {
        Scratch {
            closer: Closer::new(self.propagator.twin()),
            meter: RoomMeter::new(self.propagator.vectors(), self.propagator.target()),
            trial: Vec::new(),
        }
    }

    fn filtered(&self, scratch: &Self::Scratch) -> u64 {
        scratch.closer.work() + scratch.meter.work()
    }

    fn root(&self) -> Vec<W> {
        let mut row = self.windows[..self.shape.header].to_vec();
        row.resize(self.shape.len, W::ZERO);
        if self.side == Side::Head {
            let offer = &mut row[self.shape.header..];
            for op in 0..self.instance.op_count() {
                let (job, machine) = (self.instance.job(op), self.layout.machine(self.layout.cell(op, self.side)));
                offer[job] = W::of(self.instance.release(job));
                offer[self.instance.job_count() + machine] = W::of(self.instance.ready(self.instance.machine(op)));
            }
        }
        let (windows, header) = row.split_at_mut(self.shape.header);
        header[self.shape.bound] = self.floor;
        (0..self.layout.machine_count()).for_each(|machine| self.review_machine(windows, header, machine));
        let spans = windows.as_chunks::<2>().0.iter().zip(self.layout.durations().iter().step_by(2));
        let longest = spans.map(|(cells, duration)| cells[0].time() + duration.time() + cells[1].time()).max();
        self.review_jobs(windows, header, longest.unwrap_or(0));
        row
    }

    /// The rule of Giffler and Thompson, on propagated heads. The *pivot* is the next operation that
    /// can end first. If its machine began nothing before that end, the pivot could go first at no
    /// cost; and what does begin before then is next in its job, and starts as soon as it can.
    fn expand(&self, _: &mut Self::Scratch, parent: &[W], ops: &mut Vec<u32>, passed_over: &mut Counts) {
        let header = &parent[self.shape.header..];
        let (steps, heads) = (self.shape.steps_of(parent), &header[self.shape.need.clone()]);
        let ends = self.next_steps(steps).zip(heads).map(|(step, &head)| (head + step.duration, step));
        let Some((limit, pivot)) = ends.min_by_key(|&(end, _)| end) else { return };
        let machine_free = header[self.instance.job_count() + pivot.machine as usize];
        for (job, step) in self.next_steps(steps).enumerate().filter(|(_, step)| step.machine == pivot.machine) {
            let start = header[job].max(machine_free);
            if start >= limit && step.op != pivot.op {
                passed_over.delayed += 1;
            } else if start < heads[job] {
                passed_over.bounded += 1;
            } else {
                ops.push(step.op);
            }
        }
    }

    /// The parent's room, with the change on the move's own machine, less a price for the waits that it
    /// hands on along the other jobs.
    fn promise(&self, scratch: &mut Self::Scratch, parent: &[W], op: usize) -> Option<f32> {
        let (cell, side) = (self.layout.cell(op, self.side), self.side as usize);
        let (machine, end) = (self.layout.machine(cell), parent[cell] + self.layout.duration(cell));
        let (cells, trial, mut waits) = (self.layout.cells_on(machine), &mut scratch.trial, 0.0);
        parent[cells.clone()].clone_into(trial);
        trial[cell - side - cells.start..][..2].fill(W::FAR);
        for (pair, other) in trial.as_chunks_mut::<2>().0.iter_mut().zip((cells.start + side..).step_by(2)) {
            if pair[side] < end {
                pair[side] = end;
                let (mut next, mut start) = (self.layout.next(other), end + self.layout.duration(other));
                while parent[next] < start.min(W::FAR) {
                    waits += (start - parent[next]).float();
                    (next, start) = (self.layout.next(next), start.min(W::FAR) + self.layout.duration(next));
                }
            }
        }
        let rooms = &bytemuck::cast_slice(&parent[self.shape.header + self.shape.steps.end..]).as_chunks().0;
        let rooms = &rooms[..self.layout.machine_count()];
        let others =
            rooms.iter().map(|&room| f32::from_ne_bytes(room)).sum::<f32>() - f32::from_ne_bytes(rooms[machine]);
        let own = scratch.meter.room(trial, &self.layout.durations()[cells], side);
        Some(others + own - WAIT_PRICE * waits).filter(|promise| !promise.is_nan())
    }

    fn preview(&self, parent: &[W], op: usize, header: &mut [W]) {
        let (cell, end) = self.append(header, op);
        let (job, machine) = (self.instance.job(op), self.layout.machine(cell));
        let (times, steps) = header.split_at_mut(self.shape.steps.start);
        let (offer, need) = times.split_at_mut(self.shape.need.start);
        need[job] = parent[self.layout.next(cell)].max(end);
        for (need, step) in need.iter_mut().zip(self.next_steps(steps)) {
            *need = (*need).max(if step.machine as usize == machine { end } else { W::ZERO });
        }
        let own = (cell - self.layout.cells_on(machine).start) / 2;
        let others = self.heads_on(parent, machine).enumerate().map(|(at, head)| if at == own { W::FAR } else { head });
        need[self.instance.job_count() + machine] = others.fold(W::FAR, W::min).max(end);
        let last = self.shape.bound - self.shape.need.start;
        need[last] = need[last].max(offer[last]);
    }

    fn build(&self, scratch: &mut Self::Scratch, row: &mut [W], op: usize, ranked: bool) -> Verdict {
        let (cell, end) = self.append(&mut row[self.shape.header..], op);
        if !scratch.closer.close(row, cell, end) {
            return Verdict::Bounded;
        }
        let (windows, header) = row.split_at_mut(self.shape.header);
        while let Some(machine) = scratch.closer.next_changed() {
            self.review_machine(windows, header, machine);
        }
        self.review_jobs(windows, header, scratch.closer.longest_span());
        Verdict::Alive { rank: if ranked { self.rank(&mut scratch.meter, windows, header) } else { 0 } }
    }
}
