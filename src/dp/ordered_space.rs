//! The state space of `"ordered"`: the ordered sequences of Nogueira's thesis.
//!
//! A sequence is *ordered* when its operations stand by end time, the lower machine first on a tie.
//! A row is each job's and machine's free time, then ξ (its own offer and need), λ and a few words.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::sync::Arc;

use super::space::{Shape, Verdict};
use super::{Counts, Space};
use crate::model::{Buffer, Halt, Instance, LimitCheck, Limits, MAX_HORIZON, PACK, Time, Word};

/// An instance without zero durations, which the order of a sequence cannot place.
///
/// With z of them, each becomes 1 and every other time is multiplied by z + 1. A path then gains
/// less than one old unit, so dividing any time by `scale` gives back the instance's own.
pub struct Scaled<'a> {
    pub instance: Cow<'a, Instance>,
    pub scale: Time,
}

impl<'a> Scaled<'a> {
    pub fn new(instance: &'a Instance) -> Result<Self, String> {
        let scale = 1 + (0..instance.op_count()).filter(|&op| instance.duration(op) == 0).count() as Time;
        if scale == 1 {
            return Ok(Self { instance: Cow::Borrowed(instance), scale });
        }
        let scaled = instance.retimed(|time| time.saturating_mul(scale).max(1), |time| time.saturating_mul(scale));
        let too_long = |_| {
            format!(
                "with {} zero durations, method \"ordered\" takes times that add up to at most {}",
                scale - 1,
                MAX_HORIZON / scale - 1
            )
        };
        Ok(Self { instance: Cow::Owned(scaled.map_err(too_long)?), scale })
    }

    /// The largest value that a row holds.
    pub fn largest(&self) -> Time {
        self.instance.horizon().max(self.instance.machine_count() as Time)
    }
}

/// The rules in force. Dominance belongs to the pass.
#[derive(Clone, Copy, Debug)]
pub struct OrderedRules {
    /// Definition 4.24.
    pub delay: bool,
    pub stranded: bool,
    /// States are dropped when they cannot reach this makespan.
    pub target: Option<Time>,
    /// β: the most children of one state.
    pub expansions: Option<usize>,
}

pub struct OrderedSpace<'a, W> {
    instance: &'a Instance,
    rules: OrderedRules,
    /// The target in stored time.
    target: Time,
    shape: Shape,
    jobs: usize,
    /// The machines, padded to whole packs.
    lanes: usize,
    /// For each operation, three rows by machine over it and the rest of its job: the work before
    /// the first visit, the work there, and the work after the last visit.
    outlooks: Buffer<W>,
}

/// The next operation of an unfinished job.
#[derive(Clone, Copy)]
pub(super) struct Next<W> {
    pub job: u32,
    pub op: u32,
    pub machine: u32,
    duration: W,
}

pub struct Scratch<W> {
    /// ε, of the current class or parent.
    pub(super) next: Vec<Next<W>>,
    /// By machine, the class's work left and least tail together.
    rest: Vec<W>,
    pub(super) machine_bounds: Vec<W>,
    /// By machine, the least start or end of an operation that keeps the order.
    soonest: Vec<W>,
    /// By position in `next`: the start, and whether it keeps the order.
    pub(super) starts: Vec<(W, bool)>,
    /// π: end, machine, start plus the job's work left, step and operation.
    choices: Vec<(W, u32, Time, u32, u32)>,
}

impl<'a, W: Word> OrderedSpace<'a, W> {
    /// `W` must hold [`Scaled::largest`].
    pub fn new(scaled: &'a Scaled, rules: OrderedRules, limits: &Arc<Limits>) -> Result<Self, Halt> {
        let instance = &*scaled.instance;
        let (jobs, lanes) = (instance.job_count(), instance.machine_count().next_multiple_of(PACK));
        // ξ has a last word for the makespan of a complete sequence.
        let (header, ends) = (jobs + instance.machine_count() + 2, 0..(jobs + 1).next_multiple_of(PACK));
        let steps = ends.end..ends.end + jobs.next_multiple_of(PACK);
        let shape = Shape {
            len: header + steps.end + 1,
            header,
            bound: steps.end,
            steps,
            offer: ends.clone(),
            need: ends,
            shown: (header..header + jobs).collect(),
            scale: scaled.scale,
        };
        let target = rules.target.map_or(Time::MAX, |target| target.saturating_add(1).saturating_mul(scaled.scale) - 1);
        Ok(Self { instance, rules, target, shape, jobs, lanes, outlooks: outlooks(instance, lanes, limits)? })
    }

    /// Where a row holds the makespan. The machine of the last operation follows it.
    #[inline]
    fn makespan_at(&self) -> usize {
        self.shape.header - 2
    }

    #[inline]
    fn outlook(&self, op: u32, part: usize) -> &[[W; PACK]] {
        self.outlooks[(3 * op as usize + part) * self.lanes..][..self.lanes].as_chunks().0
    }

    #[inline]
    fn list_next(&self, steps: &[W], next: &mut Vec<Next<W>>) {
        next.clear();
        for (job, step) in steps[..self.jobs].iter().enumerate() {
            let route = self.instance.route(job);
            let op = route.start + step.index();
            if op < route.end {
                let (machine, duration) = (self.instance.machine(op) as u32, W::of(self.instance.duration(op)));
                next.push(Next { job: job as u32, op: op as u32, machine, duration });
            }
        }
    }

    /// Finds each next operation's start ψ, and whether it is in η: whether it keeps the order.
    /// `soonest` gets the least `moment` of those in η, by machine.
    #[inline]
    fn place(&self, scratch: &mut Scratch<W>, row: &[W], moment: impl Fn(W, W) -> W) {
        let (makespan, last_machine) = (row[self.makespan_at()], row[self.makespan_at() + 1].index() as u32);
        scratch.soonest.fill(W::FAR);
        scratch.starts.clear();
        scratch.starts.extend(scratch.next.iter().map(|next| {
            let start = row[next.job as usize].max(row[self.jobs + next.machine as usize]);
            let end = start + next.duration;
            let in_order = end + W::of((next.machine > last_machine).into()) > makespan;
            let soonest = &mut scratch.soonest[next.machine as usize];
            *soonest = (*soonest).min(select_unpredictable(in_order, moment(start, end), W::FAR));
            (start, in_order)
        }));
    }

    /// A child that ends after every next operation of some machine strands them all. That is most
    /// stranded children, and it shows before they are built.
    #[inline]
    fn last_end_that_strands_none(&self, scratch: &mut Scratch<W>) -> W {
        let last_ends = &mut scratch.machine_bounds;
        last_ends.fill(W::ZERO);
        for (next, &(start, _)) in scratch.next.iter().zip(&scratch.starts) {
            let last = &mut last_ends[next.machine as usize];
            *last = (*last).max(start + next.duration);
        }
        scratch.next.iter().map(|next| last_ends[next.machine as usize]).fold(W::FAR, W::min)
    }

    /// Writes ξ and the bound of a row in the current class.
    #[inline]
    pub(super) fn assess(&self, scratch: &mut Scratch<W>, row: &mut [W]) -> Verdict {
        self.place(scratch, row, |start, _| start);
        let (body, header) = row.split_at_mut(self.shape.header);
        let makespan = body[self.makespan_at()];
        let placed = || scratch.next.iter().zip(&scratch.starts);

        // An operation out of order comes back only by waiting for another on its machine. If none
        // can start before the makespan, it would have fitted in front, and some other sequence has it there.
        let stranded = placed().fold(false, |any, (next, &(_, in_order))| {
            any | (!in_order & (scratch.soonest[next.machine as usize] >= makespan))
        });
        if stranded && self.rules.stranded {
            return Verdict::Delayed;
        }

        let heads = scratch.machine_bounds.as_chunks_mut::<PACK>().0;
        heads.fill([W::FAR; PACK]);
        for (next, &(start, in_order)) in placed() {
            let start = select_unpredictable(in_order, start, makespan);
            header[next.job as usize] = start + next.duration;
            for (head, before) in heads.iter_mut().zip(self.outlook(next.op, 0)) {
                *head = W::unpack(W::pack_min(W::pack(head), start.splat() + W::pack(before)));
            }
        }
        // Each machine must do its work after its least head, and some tail follows that.
        let (mut bound, mut sum) = (W::ZERO, 0_i64);
        for ((own, &rest), &free) in
            scratch.machine_bounds.iter_mut().zip(&scratch.rest).zip(&body[self.jobs..self.makespan_at()])
        {
            *own = select_unpredictable(*own < W::FAR, (*own).min(W::FAR) + rest, free);
            (bound, sum) = (bound.max(*own), sum.saturating_add(own.time()));
        }
        header[self.jobs] = if scratch.next.is_empty() { makespan } else { W::ZERO };
        header[self.shape.bound] = bound;
        if bound.time() > self.target { Verdict::Bounded } else { Verdict::Alive { rank: sum } }
    }

    /// Books `op` in all of a row but ξ and the bound. Returns its start, and whether it kept the order.
    #[inline]
    pub(super) fn append(&self, row: &mut [W], op: usize) -> (W, bool) {
        let (job, machine, at) = (self.instance.job(op), self.instance.machine(op), self.makespan_at());
        let start = row[job].max(row[self.jobs + machine]);
        let last = (start + W::of(self.instance.duration(op)), W::of(machine as Time));
        let in_order = last > (row[at], row[at + 1]);
        (row[job], row[self.jobs + machine]) = (last.0, last.0);
        (row[at], row[at + 1]) = last.max((row[at], row[at + 1]));
        let header = &mut row[self.shape.header..];
        header[job] = W::FAR;
        header[self.shape.steps.start + job] = header[self.shape.steps.start + job] + W::ONE;
        (start, in_order)
    }
}

fn outlooks<W: Word>(instance: &Instance, lanes: usize, limits: &Arc<Limits>) -> Result<Buffer<W>, Halt> {
    let (mut table, mut check) = (Buffer::new(limits), LimitCheck::new(limits));
    table.make_room(instance.op_count() * 3 * lanes)?;
    for job in 0..instance.job_count() {
        let (route, start) = (instance.route(job), table.len());
        table.resize(start + route.len() * 3 * lanes, W::ZERO);
        let mut outlook: Vec<W> =
            [W::FAR, W::ZERO, W::FAR].into_iter().flat_map(|word| std::iter::repeat_n(word, lanes)).collect();
        for op in route.rev() {
            let (machine, duration) = (instance.machine(op), W::of(instance.duration(op)));
            outlook[..lanes].iter_mut().for_each(|before| *before = (*before + duration).min(W::FAR));
            outlook[machine] = W::ZERO;
            outlook[lanes + machine] = outlook[lanes + machine] + duration;
            outlook[2 * lanes + machine] = outlook[2 * lanes + machine].min(W::of(instance.work_after(op)));
            table[op * 3 * lanes..][..3 * lanes].copy_from_slice(&outlook);
            check.advance(lanes)?;
        }
    }
    Ok(table)
}

impl<W: Word> Space for OrderedSpace<'_, W> {
    type Word = W;
    type Scratch = Scratch<W>;
    const PREVIEWS: bool = false;
    const ORDERS_TIES: bool = true;
    const GRAIN: usize = 64;

    fn instance(&self) -> &Instance {
        self.instance
    }

    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn scratch(&self) -> Scratch<W> {
        let by_machine = || vec![W::ZERO; self.lanes];
        Scratch {
            next: Vec::new(),
            rest: by_machine(),
            machine_bounds: by_machine(),
            soonest: by_machine(),
            starts: Vec::new(),
            choices: Vec::new(),
        }
    }

    fn root(&self) -> Vec<W> {
        let instance = self.instance;
        let mut row: Vec<_> = (0..self.jobs).map(|job| W::of(instance.release(job))).collect();
        // A machine without operations must not count its ready time as an end.
        let ready = |machine| if instance.ops_on(machine).len() > 0 { W::of(instance.ready(machine)) } else { W::ZERO };
        row.extend((0..instance.machine_count()).map(ready));
        row.resize(self.shape.len, W::ZERO);
        row[self.shape.header..][..self.jobs].fill(W::FAR);
        row
    }

    /// By 4.24, an operation is passed over when another of η would end on its machine by its start:
    /// that one could go first at no cost.
    fn expand(&self, scratch: &mut Scratch<W>, parent: &[W], ops: &mut Vec<u32>, passed_over: &mut Counts) {
        self.list_next(self.shape.steps_of(parent), &mut scratch.next);
        self.place(scratch, parent, |_, end| end);
        let latest_end = if self.rules.stranded { self.last_end_that_strands_none(scratch) } else { W::FAR };
        let placed = || scratch.next.iter().zip(&scratch.starts);
        let delays = |next: &Next<W>, start: W| {
            (self.rules.delay & (scratch.soonest[next.machine as usize] <= start))
                | (start + next.duration > latest_end)
        };
        // Written either way, since whether an operation is taken is hard to predict.
        ops.resize(scratch.next.len(), 0);
        let mut taken = 0;
        for (next, &(start, in_order)) in placed() {
            ops[taken] = next.op;
            taken += usize::from(in_order & !delays(next, start));
            passed_over.delayed += usize::from(in_order & delays(next, start));
        }
        ops.truncate(taken);

        if let Some(most) = self.rules.expansions.filter(|&most| taken > most) {
            let allowed = placed().filter(|&(next, &(start, in_order))| in_order && !delays(next, start));
            scratch.choices.clear();
            scratch.choices.extend(allowed.map(|(next, &(start, _))| {
                let (op, end) = (next.op as usize, start + next.duration);
                (end, next.machine, end.time() + self.instance.work_after(op), self.instance.step(op) as u32, next.op)
            }));
            scratch.choices.select_nth_unstable(most);
            ops.clear();
            ops.extend(scratch.choices[..most].iter().map(|choice| choice.4));
            passed_over.cut += taken - most;
        }
    }

    fn enter_class(&self, scratch: &mut Scratch<W>, steps: &[W]) {
        self.list_next(steps, &mut scratch.next);
        for (at, rest) in scratch.rest.as_chunks_mut::<PACK>().0.iter_mut().enumerate() {
            let (mut work, mut tail) = (W::ZERO.splat(), W::FAR.splat());
            for next in &scratch.next {
                work = work + W::pack(&self.outlook(next.op, 1)[at]);
                tail = W::pack_min(tail, W::pack(&self.outlook(next.op, 2)[at]));
            }
            *rest = W::unpack(work + tail);
        }
    }

    fn build(&self, scratch: &mut Scratch<W>, row: &mut [W], op: usize, _: bool) -> Verdict {
        self.append(row, op);
        self.assess(scratch, row)
    }
}
