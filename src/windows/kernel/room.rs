//! How much room the open operations of a machine have left: what a beam ranks its states by.
//!
//! Room is a sum of three terms, each a time:
//!
//! - for each operation, the time to spare once all that are due by its deadline are done;
//! - less the *contention*: for each pair, the overlap of their windows, times the part of its own
//!   window that each of the two fills;
//! - less the overlap of each pair at their earliest starts, which one of the two has yet to wait.
//!
//! Times are scaled to 14 bits, so every word and every vector level gives the same number.

use super::lanes::MAX_OPS;
use super::vector::{Arithmetic, FRACTION_BITS, Vectors};
use crate::model::{Time, Word};

/// The weights of a pair's terms. They come from a logistic fit that tells states with a completion
/// from those without, on random instances of 100 to 150 operations.
const CONTENTION: f32 = 6.6;
const EARLY_OVERLAP: f32 = 0.82;

/// The bits of a scaled time.
const TIME_BITS: u32 = 14;

type Row = [i16; MAX_OPS];

/// The open operations of one machine.
#[repr(C, align(64))]
struct Tasks {
    head: Row,
    duration: Row,
    deadline: Row,
    /// The part of its window that it fills.
    density: Row,
    /// 0, 1, 2, ...
    position: Row,
    /// Each one's place in the order by head, and the positions in that order.
    rank: Row,
    by_head: [u8; MAX_OPS],
    count: usize,
}

pub struct RoomMeter {
    /// The caller vouches that the processor runs it.
    sweep: unsafe fn(&mut Tasks) -> [i32; 3],
    tasks: Box<Tasks>,
    target: Time,
    /// A time is scaled by shifting it up by the first, and down by the second.
    shifts: (u32, u32),
    work: u64,
}

impl RoomMeter {
    pub fn new(vectors: Vectors, target: Time) -> Self {
        assert!(vectors.runs_here(), "this processor has no {}", vectors.name());
        let sweep: unsafe fn(&mut Tasks) -> [i32; 3] = match vectors {
            #[cfg(target_arch = "x86_64")]
            Vectors::Avx2 | Vectors::Avx512 => sweep_avx2,
            _ => sweep::<wide::i16x8>,
        };
        let zeros = [0; MAX_OPS];
        let tasks = Box::new(Tasks {
            head: zeros,
            duration: zeros,
            deadline: zeros,
            density: zeros,
            position: std::array::from_fn(|op| op as i16),
            rank: zeros,
            by_head: [0; MAX_OPS],
            count: 0,
        });
        let bits = target.max(1).ilog2() + 1;
        Self { sweep, tasks, target, shifts: (TIME_BITS.saturating_sub(bits), bits.saturating_sub(TIME_BITS)), work: 0 }
    }

    /// In the unit of [`Propagator::work`](crate::windows::Propagator::work).
    pub fn work(&self) -> u64 {
        self.work
    }

    /// The room of the machine with these cells, whose heads are at `side` of each pair. On a machine too
    /// long for a quadratic sum, it is the slack of the windows alone.
    #[inline]
    pub fn room<W: Word>(&mut self, cells: &[W], durations: &[W], side: usize) -> f32 {
        let pairs = cells.as_chunks::<2>().0.iter().zip(durations.as_chunks::<2>().0);
        let target = W::of(self.target);
        if pairs.len() > MAX_OPS {
            self.work += pairs.len() as u64 / 8;
            let open = pairs.filter(|(pair, _)| pair[0] < W::FAR);
            return open.map(|(pair, duration)| (target - pair[0] - pair[1]).float() - duration[0].float()).sum();
        }
        let (t, (up, down), mut count) = (&mut *self.tasks, self.shifts, 0);
        let scaled =
            |time: W| if size_of::<W>() == 2 { (time.time() << up) as i16 } else { (time.time() << up >> down) as i16 };
        // Written either way, since whether an operation is open is hard to predict.
        for (pair, duration) in pairs {
            let at = count % MAX_OPS;
            (t.head[at], t.duration[at]) = (scaled(pair[side & 1]), scaled(duration[0]));
            t.deadline[at] = scaled(target - pair[!side & 1]);
            count += usize::from(pair[0] < W::FAR);
        }
        t.count = count;
        // SAFETY: `new` checked the processor.
        let [spare, contention, early] = unsafe { (self.sweep)(t) };
        self.work += (count * count.max(16) / 32) as u64;
        let unit = (1_u64 << down) as f32 / (1 << up) as f32;
        unit * (spare as f32 - CONTENTION * contention as f32 - EARLY_OVERLAP * early as f32)
    }
}

/// # Safety
/// As [`sweep`], on a processor that runs [`Vectors::Avx2`].
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
unsafe fn sweep_avx2(tasks: &mut Tasks) -> [i32; 3] {
    // SAFETY: the contract is the caller's.
    unsafe { sweep::<super::x86::I16x16>(tasks) }
}

/// The three terms, without their weights.
///
/// # Safety
/// The processor runs `V`. Every vector then lies within its row, which is a whole number of them.
#[inline(always)]
unsafe fn sweep<V: Arithmetic>(t: &mut Tasks) -> [i32; 3] {
    let count = t.count.min(MAX_OPS);
    // SAFETY: as the caller vouches.
    unsafe {
        let (zero, one) = (V::splat(0), V::splat(1));
        let open = V::splat(count as i16);
        let (mut spare, mut contention, mut early_overlap) = (0, 0, 0);
        for at in (0..count).step_by(V::LANES) {
            let window = V::load(t.deadline.as_ptr().add(at)).sub(V::load(t.head.as_ptr().add(at))).max(one);
            V::load(t.duration.as_ptr().add(at)).fraction_of(window).store(t.density.as_mut_ptr().add(at));
        }
        for at in (0..count).step_by(V::LANES) {
            let own = |row: &Row| row.as_ptr().add(at);
            let (head, duration) = (V::load(own(&t.head)), V::load(own(&t.duration)));
            let (deadline, position, end) = (V::load(own(&t.deadline)), V::load(own(&t.position)), head.add(duration));
            // The sweep also pairs each operation with itself, so that is taken off beforehand.
            let mut load = zero.sub(deadline.sub(head).max(zero).mul_high(V::load(own(&t.density))));
            let (mut early, mut rank) = (zero.sub(duration), zero);
            for op in 0..count {
                let its_head = V::splat(t.head[op]);
                let from = head.max(its_head);
                let overlap = deadline.min(V::splat(t.deadline[op])).sub(from).max(zero);
                load = load.add(overlap.mul_high(V::splat(t.density[op])));
                early = early.add(end.min(its_head.add(V::splat(t.duration[op]))).sub(from).max(zero));
                // Adding one to the lanes after `op` breaks ties by position.
                rank = rank.add_if(head.add_if(position.gt(V::splat(t.position[op])), one).gt(its_head), one);
            }
            // A load is half of what it stands for, as the product keeps 16 bits less where a density has 15.
            contention += zero.add_if(open.gt(position), load).dot(V::load(own(&t.density)), FRACTION_BITS - 1);
            early_overlap += zero.add_if(open.gt(position), early).dot(one, 0);
            rank.store(t.rank.as_mut_ptr().add(at));
        }
        for op in 0..count {
            t.by_head[t.rank[op] as usize % MAX_OPS] = op as u8;
        }
        for at in (0..count).step_by(V::LANES) {
            let (deadline, mut done) = (V::load(t.deadline.as_ptr().add(at)), zero);
            let after_deadline = deadline.add(one);
            for &op in &t.by_head[..count] {
                let op = usize::from(op) % MAX_OPS;
                let due = after_deadline.gt(V::splat(t.deadline[op]));
                done = done.max_if(due, V::splat(t.head[op])).add_if(due, V::splat(t.duration[op]));
            }
            let live = open.gt(V::load(t.position.as_ptr().add(at)));
            spare += zero.add_if(live, deadline.sub(done)).dot(one, 0);
        }
        [spare, contention, early_overlap]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::windows::kernel::testing::random_machine;

    /// The definition, without scaling. Each task is a head, a duration and a deadline.
    fn plain_room(mut tasks: Vec<[f64; 3]>) -> f64 {
        tasks.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let density =
            |[head, duration, deadline]: [f64; 3]| if duration > 0.0 { duration / (deadline - head) } else { 0.0 };
        let mut room = 0.0;
        for (at, &a) in tasks.iter().enumerate() {
            room += a[2] - tasks.iter().filter(|b| b[2] <= a[2]).fold(0.0, |done: f64, b| done.max(b[0]) + b[1]);
            for &b in &tasks[..at] {
                room -= 2.0 * f64::from(CONTENTION) * (a[2].min(b[2]) - a[0]).max(0.0) * density(a) * density(b);
                room -= 2.0 * f64::from(EARLY_OVERLAP) * ((a[0] + a[1]).min(b[0] + b[1]) - a[0]).max(0.0);
            }
        }
        room
    }

    fn every_level_gives_the_plain_room<W: Word>() {
        for seed in 0..1000 {
            let (cells, durations, count, target) = random_machine::<W>(seed, MAX_OPS);
            let (cells, side) = (&cells[..2 * count], seed as usize / 2 % 2);
            let room = |vectors| RoomMeter::new(vectors, target.time()).room(cells, &durations, side);
            let rooms: Vec<_> = Vectors::available().map(room).collect();
            assert!(rooms.iter().all(|room| *room == rooms[0]), "seed {seed}: {rooms:?}");

            let open = (side..2 * count).step_by(2).filter(|&cell| cells[cell] < W::FAR);
            let task = |cell: usize| [cells[cell], durations[cell], target - cells[cell ^ 1]].map(|w| w.time() as f64);
            let error = plain_room(open.map(task).collect()) - f64::from(rooms[0]);
            // Each pair's terms are rounded to a few units of the scale.
            let unit = target.time() as f64 / f64::from(1 << (TIME_BITS - 1));
            assert!(error.abs() <= 16.0 * unit * (count * count) as f64, "seed {seed}: {error}");
        }
    }

    #[test]
    fn in_every_word() {
        every_level_gives_the_plain_room::<i16>();
        every_level_gives_the_plain_room::<i32>();
        every_level_gives_the_plain_room::<i64>();
    }
}
