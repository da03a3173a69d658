//! The filter of `plain` in k vector steps for each vector of operations.
//!
//! Even lanes look from the head side and odd lanes from the tail side, so one step serves both,
//! and what a step broadcasts is a pair of adjacent words: a plain load. Each side sorts its own
//! lanes by head, without branches, which also moves finished operations out of the way.

use super::vector::Vector;
use crate::model::Word;
use crate::windows::Lift;

/// The most operations on a machine that the kernels take. Their cost is quadratic, and about here
/// the AVX2 kernel falls behind the weaker O(k log k) filter.
pub const MAX_OPS: usize = 128;

/// The words that a kernel may read past a machine's cells: one vector of the most lanes.
pub const OVERREAD: usize = 32;

const ROW: usize = 2 * MAX_OPS + OVERREAD;

/// One machine. `count` is at most [`MAX_OPS`], and both slices go on for [`OVERREAD`] words
/// after its `2 * count` cells.
#[derive(Clone, Copy)]
pub struct Machine<'a, W> {
    pub cells: &'a [W],
    pub durations: &'a [W],
    pub count: usize,
    pub target: W,
}

/// Each array is a whole number of cache lines, so all of them are aligned.
#[repr(C, align(64))]
pub struct Scratch<W> {
    /// 0, 1, 2, 3, ...
    lane: [W; ROW],
    /// 0, 0, 1, 1, ...
    position: [W; ROW],
    /// `ROW` zeros, then ones: a window on it marks the lanes after a given pair.
    after: [[W; ROW]; 2],
    // By cell.
    rank: [W; ROW],
    opposite: [W; ROW],
    // By rank.
    cell: [W; ROW],
    head: [W; ROW],
    duration: [W; ROW],
    tail: [W; ROW],
    /// The tail, and duration and tail together, as the others see them: -1 if it is optional, which no rule counts.
    sure_tail: [W; ROW],
    rest: [W; ROW],
    new_head: [W; ROW],
    new_tail: [W; ROW],
    /// For edge finding: one vector for each operation, and one that is read lane by lane.
    joined: [[W; OVERREAD]; MAX_OPS],
    done: [W; OVERREAD],
}

impl<W: Word> Scratch<W> {
    pub fn new() -> Box<Self> {
        let zeros = [W::ZERO; ROW];
        Box::new(Self {
            lane: std::array::from_fn(|lane| W::of(lane as i64)),
            position: std::array::from_fn(|lane| W::of(lane as i64 / 2)),
            after: [zeros, [W::ONE; ROW]],
            rank: zeros,
            opposite: zeros,
            cell: zeros,
            head: zeros,
            duration: zeros,
            tail: zeros,
            sure_tail: zeros,
            rest: zeros,
            new_head: zeros,
            new_tail: zeros,
            joined: [[W::ZERO; OVERREAD]; MAX_OPS],
            done: [W::ZERO; OVERREAD],
        })
    }
}

/// The lanes that are set in [`Vector::bits`].
#[inline(always)]
fn set_lanes<V: Vector>(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize / V::BITS_PER_LANE);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// # Safety
/// The processor runs `V`, and `machine` is as its type requires. Every access below then starts
/// within the first `2 * count` words of a row that is at least a vector longer.
#[inline(always)]
pub unsafe fn filter<V: Vector>(
    s: &mut Scratch<V::Word>,
    machine: Machine<V::Word>,
    lifts: &mut Vec<Lift<V::Word>>,
) -> bool {
    // SAFETY: as the caller vouches; `open` is at most `count`.
    unsafe {
        let open = rank::<V>(s, machine).min(machine.count);
        if open < 2 {
            return true;
        }
        sort::<V>(s, machine, open);
        for at in (0..2 * open).step_by(V::LANES) {
            if !apply_rules::<V>(s, at, open, machine.target) {
                return false;
            }
        }
        for at in (0..2 * open).step_by(V::LANES) {
            let live = V::splat(V::Word::of(open as i64)).gt(V::load(s.position.as_ptr().add(at)));
            for (new, old, flip) in [(&s.new_head, &s.head, 0), (&s.new_tail, &s.tail, 1)] {
                let risen = V::and(live, V::load(new.as_ptr().add(at)).gt(V::load(old.as_ptr().add(at))));
                for lane in set_lanes::<V>(V::bits(risen)) {
                    lifts.push((s.cell[at + lane].index() as u32 ^ flip, new[at + lane]));
                }
            }
        }
        true
    }
}

/// Counts, for each cell, the cells of its side that sort before it. Returns the open operations.
#[inline(always)]
unsafe fn rank<V: Vector>(s: &mut Scratch<V::Word>, machine: Machine<V::Word>) -> usize {
    // SAFETY: as in `filter`. The window on `after` starts at most `2 * count` from its middle.
    unsafe {
        let (cells, count) = (machine.cells.as_ptr(), machine.count);
        let mut open_cells = 0;
        for at in (0..2 * count).step_by(V::LANES) {
            let own = V::load(cells.add(at));
            let after = s.after.as_flattened().as_ptr().add(ROW + at - 2);
            let mut rank = V::splat(V::Word::ZERO);
            for op in 0..count {
                // Adding one to the lanes after `op` breaks ties by cell.
                let later = own.add(V::load(after.sub(2 * op))).gt(V::pair(cells.add(2 * op)));
                rank = rank.add_if(later, V::splat(V::Word::ONE));
            }
            rank.store(s.rank.as_mut_ptr().add(at));
            own.swap().store(s.opposite.as_mut_ptr().add(at));
            let live = V::splat(V::Word::of(count as i64)).gt(V::load(s.position.as_ptr().add(at)));
            open_cells += V::bits(V::and(live, V::splat(V::Word::FAR).gt(own))).count_ones() as usize;
        }
        open_cells / 2
    }
}

/// Fills the rows that go by rank.
#[inline(always)]
unsafe fn sort<V: Vector>(s: &mut Scratch<V::Word>, machine: Machine<V::Word>, open: usize) {
    // SAFETY: as in `filter`.
    unsafe {
        let (cells, durations) = (machine.cells.as_ptr(), machine.durations.as_ptr());
        for at in (0..2 * open).step_by(V::LANES) {
            let position = V::load(s.position.as_ptr().add(at));
            let [mut cell, mut head, mut duration, mut tail] = [V::splat(V::Word::ZERO); 4];
            if V::PERMUTES && 2 * machine.count <= V::LANES {
                for from in (0..machine.count).map(|op| 2 * op) {
                    let here = position.eq(V::pair(s.rank.as_ptr().add(from)));
                    cell = V::select(here, V::pair(s.lane.as_ptr().add(from)), cell);
                }
                head = V::load(cells).permute(cell);
                duration = V::load(durations).permute(cell);
                tail = V::load(cells).swap().permute(cell);
            } else {
                for from in (0..machine.count).map(|op| 2 * op) {
                    let here = position.eq(V::pair(s.rank.as_ptr().add(from)));
                    cell = cell.add_if(here, V::pair(s.lane.as_ptr().add(from)));
                    head = head.add_if(here, V::pair(cells.add(from)));
                    duration = duration.add_if(here, V::pair(durations.add(from)));
                    tail = tail.add_if(here, V::pair(s.opposite.as_ptr().add(from)));
                }
            }
            cell.store(s.cell.as_mut_ptr().add(at));
            head.store(s.head.as_mut_ptr().add(at));
            head.store(s.new_head.as_mut_ptr().add(at));
            let minus_one = V::splat(V::Word::of(-1));
            let sure = duration.gt(minus_one);
            duration.max(minus_one.sub(duration)).store(s.duration.as_mut_ptr().add(at));
            tail.store(s.tail.as_mut_ptr().add(at));
            V::select(sure, tail, minus_one).store(s.sure_tail.as_mut_ptr().add(at));
            V::select(sure, duration.add(tail), minus_one).store(s.rest.as_mut_ptr().add(at));
        }
    }
}

/// The three rules for the vector of operations at `at`. Returns `false` on an overload.
///
/// Each rule needs the completion time of a set that depends on the lane, and one sweep over the
/// operations by head builds all three. For edge finding a lane stands for its deadline.
#[inline(always)]
unsafe fn apply_rules<V: Vector>(s: &mut Scratch<V::Word>, at: usize, open: usize, target: V::Word) -> bool {
    // SAFETY: as in `filter`. `joined` has a vector for each of at most `MAX_OPS` operations.
    unsafe {
        let position = V::load(s.position.as_ptr().add(at));
        let live = V::splat(V::Word::of(open as i64)).gt(position);
        let (head, duration, tail) =
            (V::load(s.head.as_ptr().add(at)), V::load(s.duration.as_ptr().add(at)), V::load(s.tail.as_ptr().add(at)));
        let (zero, target) = (V::splat(V::Word::ZERO), V::splat(target));
        let room_after = target.sub(head).sub(duration);
        let below_tail = tail.sub(V::splat(V::Word::ONE));
        let [mut before_done, mut rivals_done, mut due_done, mut due_work] = [zero; 4];
        let mut least_rest = V::splat(V::Word::FAR);
        let joined = s.joined.as_mut_ptr().cast::<V::Word>();
        for op in 0..open {
            let (its_position, its_head) =
                (V::pair(s.position.as_ptr().add(2 * op)), V::pair(s.head.as_ptr().add(2 * op)));
            let (its_duration, its_rest) =
                (V::pair(s.duration.as_ptr().add(2 * op)), V::pair(s.rest.as_ptr().add(2 * op)));

            let before = its_rest.gt_apart(room_after, position, its_position);
            before_done = before_done.max_if(before, its_head).add_if(before, its_duration);

            let rival = its_rest.gt_apart(tail, position, its_position);
            rivals_done = rivals_done.max_if(rival, its_head).add_if(rival, its_duration);
            least_rest = V::select(rival, least_rest.min(its_rest), least_rest);

            let due = V::pair(s.sure_tail.as_ptr().add(2 * op)).gt(below_tail);
            let with_it = due_done.max(its_head).add(its_duration);
            // With the set's whole work added, this is its completion if the operation joined it.
            V::select(due, zero, with_it.sub(due_work)).store(joined.add(op * V::LANES));
            due_done = V::select(due, with_it, due_done);
            due_work = due_work.add_if(due, its_duration);
        }
        let deadline = target.sub(tail);
        if V::bits(V::and(live, due_done.gt(deadline))) != 0 {
            return false;
        }
        V::load(s.new_head.as_ptr().add(at)).max(before_done).store(s.new_head.as_mut_ptr().add(at));
        V::select(rivals_done.gt(deadline.sub(duration)), least_rest, tail).store(s.new_tail.as_mut_ptr().add(at));

        let (spare, due_done) = (deadline.sub(due_work), V::select(live, due_done, zero));
        due_done.store(s.done.as_mut_ptr());
        for op in 0..open {
            let overruns = V::load(joined.add(op * V::LANES)).gt(spare);
            let gains = due_done.gt(V::pair(s.new_head.as_ptr().add(2 * op)));
            for lane in set_lanes::<V>(V::bits(V::and(overruns, gains))) {
                let head = &mut s.new_head[2 * op + lane % 2];
                *head = s.done[lane].max(*head);
            }
        }
        true
    }
}
