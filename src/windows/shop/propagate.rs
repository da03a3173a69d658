//! Propagation for shops: arcs, choices, machines and costs tighten the windows until nothing changes.

use super::changeovers::Machine;
use super::groups::Group;
use super::layout::{NONE, OpCells, ShopLayout, WINDOWS};
use super::queueing::Queueing;
use crate::model::{Limits, Time};
use crate::windows::kernel::{Kernel, MAX_OPS, OVERREAD};
use crate::windows::long_machine::LongFilter;
use crate::windows::queue::Queue;
use crate::windows::{Lane, Lift, Vectors};

/// Work between two looks at the clock: about a millisecond.
const WORK_PER_CHECK: u64 = 20_000;

/// Tightens rows of windows for one value of the objective, the target. Each thread has its own.
///
/// The windows keep every schedule without needless waits that meets the target. A method that returns `false`
/// has proved that there is none within them, and leaves them in no particular state. When the run is due
/// to end, propagation stops short and returns `true`. In a shop that breaks what the windows rest on,
/// [`settle`](Self::settle) does nothing, and no search may go on from there.
pub struct ShopPropagator<'a, W: Lane> {
    layout: &'a ShopLayout<'a, W>,
    limits: &'a Limits,
    target: Time,
    vectors: Vectors,
    kernel: Kernel<W>,
    long: LongFilter,
    lifts: Vec<Lift<W>>,
    open: OpenModes<W>,
    queueing: Queueing,
    /// The machines and, one past them, the costs.
    filters: Queue,
    /// They are cheap, so they go first.
    ops: Queue,
    work: u64,
    next_check: u64,
    work_limit: u64,
}

/// The modes of a machine that take part in its filter, side by side.
struct OpenModes<W> {
    cells: Vec<W>,
    durations: Vec<W>,
    /// The first cell of each in the row.
    places: Vec<u32>,
}

impl<'a, W: Lane> ShopPropagator<'a, W> {
    /// The target is no higher than the layout's.
    pub fn new(layout: &'a ShopLayout<'a, W>, target: Time, vectors: Vectors, limits: &'a Limits) -> Self {
        let most = layout.machines.iter().map(|machine| machine.cells.len()).max().unwrap_or(0);
        let row = vec![W::ZERO; most + OVERREAD];
        Self {
            layout,
            limits,
            target,
            vectors,
            kernel: Kernel::new(vectors),
            long: LongFilter::default(),
            lifts: Vec::new(),
            open: OpenModes { cells: row.clone(), durations: row, places: vec![0; most / 2] },
            queueing: Queueing::default(),
            filters: Queue::new(layout.machines.len() + 1),
            ops: Queue::new(layout.ops.len()),
            work: 0,
            next_check: WORK_PER_CHECK,
            work_limit: u64::MAX,
        }
    }

    /// Another one, with buffers of its own.
    pub fn for_target(&self, target: Time) -> Self {
        Self::new(self.layout, target, self.vectors, self.limits)
    }

    /// Makes propagation stop short once about this much [`work`](Self::work) is done.
    pub fn with_work_limit(self, work_limit: u64) -> Self {
        Self { work_limit, ..self }
    }

    pub fn layout(&self) -> &'a ShopLayout<'a, W> {
        self.layout
    }

    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    pub fn target(&self) -> Time {
        self.target
    }

    /// The modes filtered so far, or the like of it: a measure of time that is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Propagates the initial windows, or those of this target or a higher one, and checks the groups' work.
    pub fn settle(&mut self, windows: &mut [W]) -> bool {
        let layout = self.layout;
        if !layout.shop.keeps(WINDOWS) {
            return true;
        }
        let mut needed = (0..layout.links.len()).step_by(2).filter(|&cell| !layout.links[cell].is_optional);
        if needed.any(|cell| layout.slack(windows, cell) < 0) {
            return false;
        }
        // The heads begin in line with each other, so it is the tails that should arrive in order.
        let is_queued = |&op: &usize| {
            let OpCells { start, end } = layout.ops[op];
            start != end || layout.other_arcs.get(op).is_some_and(|arcs| !arcs.is_empty())
        };
        layout.shop.ops_in_order().rev().filter(is_queued).for_each(|op| self.ops.push(op));
        (0..layout.machines.len()).for_each(|machine| self.filters.push(machine));
        self.work += layout.links.len() as u64 / 4;
        let fits = (0..layout.links.len()).all(|cell| {
            let link = layout.links[cell];
            self.raise(windows, link.next as usize, windows[cell].time() + link.distance.time())
        });
        if !(fits && self.filter_costs(windows) && self.propagate(windows)) {
            return self.fail();
        }
        !layout.groups.iter().take_while(|_| self.limits.check().is_ok()).any(|group| {
            self.work += 4 * group.ops.len() as u64;
            is_overloaded(group, layout, windows)
        })
    }

    /// Raises a cell to `value` and pushes that along its job. Call [`propagate`](Self::propagate) next.
    #[inline(always)]
    pub fn raise(&mut self, windows: &mut [W], mut cell: usize, mut value: Time) -> bool {
        // Links that lead nowhere end at FAR, so the walk stops there by itself.
        value = value.min(W::FAR.time());
        while windows[cell].time() < value {
            let link = self.layout.links[cell];
            if value + self.layout.durations[cell].time() + windows[cell ^ 1].time() > self.layout.top {
                return if link.is_optional { self.rule_out(windows, cell) } else { self.fail() };
            }
            windows[cell] = W::of(value);
            if link.filter != NONE {
                self.filters.push(link.filter as usize);
            }
            if link.op != NONE {
                self.ops.push(link.op as usize);
            }
            (cell, value) = (link.next as usize, (value + link.distance.time()).min(W::FAR.time()));
        }
        true
    }

    fn rule_out(&mut self, windows: &mut [W], cell: usize) -> bool {
        self.close(windows, cell);
        self.ops.push(self.layout.links[cell].op as usize);
        true
    }

    fn close(&mut self, windows: &mut [W], cell: usize) {
        (windows[cell], windows[cell ^ 1]) = (W::FAR, W::FAR);
        let machine = self.layout.links[cell].filter as usize;
        // It may have been the quick way between two others.
        if self.layout.machines[machine].changeovers.is_some() {
            self.filters.push(machine);
        }
    }

    fn fail(&mut self) -> bool {
        self.filters.clear();
        self.ops.clear();
        false
    }

    /// Runs each filter whose windows have changed, until none has.
    pub fn propagate(&mut self, windows: &mut [W]) -> bool {
        loop {
            let fits = match self.ops.pop() {
                Some(op) => self.filter_op(windows, op) && self.follow_other_arcs(windows, op),
                None => match self.filters.pop() {
                    Some(machine) if machine < self.layout.machines.len() => self.filter_machine(windows, machine),
                    Some(_) => self.filter_costs(windows),
                    None => return self.filter_orders(windows) && self.affords_waiting(windows),
                },
            };
            if !fits {
                return self.fail();
            }
            if self.work >= self.next_check {
                self.next_check = self.work + WORK_PER_CHECK;
                if self.work >= self.work_limit || self.limits.check().is_err() {
                    return !self.fail();
                }
            }
        }
    }

    #[inline]
    fn follow_other_arcs(&mut self, windows: &mut [W], op: usize) -> bool {
        self.layout.other_arcs.get(op).is_none_or(|arcs| {
            self.work += arcs.len() as u64;
            arcs.iter().all(|&(from, to, distance)| self.raise(windows, to, windows[from].time() + distance))
        })
    }

    #[inline]
    fn filter_orders(&mut self, windows: &mut [W]) -> bool {
        let count = self.layout.orders().count();
        if count > 0 {
            self.work += (count + self.layout.ops.len()) as u64;
        }
        count == 0 || self.layout.filter_orders(windows)
    }

    /// In a sum, what a job costs at its earliest end.
    fn least_cost(&self, windows: &[W], job: usize) -> Time {
        let shop = self.layout.shop;
        if shop.objective().is_sum() { shop.job_cost(job, windows[self.layout.job_end(job)].time()) } else { 0 }
    }

    fn spare_cost(&self, windows: &[W]) -> Time {
        (0..self.layout.shop.job_count())
            .fold(self.target, |spare, job| spare.saturating_sub(self.least_cost(windows, job)))
    }

    /// No job may cost more than the target. In a sum it has only what the others leave at their earliest ends.
    fn filter_costs(&mut self, windows: &mut [W]) -> bool {
        let (layout, shop, spare) = (self.layout, self.layout.shop, self.spare_cost(windows));
        self.work += shop.job_count() as u64 / 2 + 1;
        spare >= 0
            && (0..shop.job_count()).all(|job| {
                let latest = shop.latest_end(job, self.least_cost(windows, job) + spare);
                latest.is_some_and(|end| self.raise(windows, layout.job_end(job) + 1, layout.top.saturating_sub(end)))
            })
    }

    /// Whether the target leaves room for what the jobs must lose at each machine.
    fn affords_waiting(&mut self, windows: &[W]) -> bool {
        if !self.layout.shop.objective().is_sum() {
            return true;
        }
        let spare = self.spare_cost(windows);
        self.layout.machines.iter().enumerate().all(|(machine, own)| {
            self.work += own.by_priority.len() as u64 / 2;
            self.queueing.extra_cost(self.layout, windows, machine) <= spare
        })
    }

    /// Narrows an operation's modes to its start and end, rules out those that do not fit or are not chosen,
    /// and narrows its start and end to the modes that are left.
    fn filter_op(&mut self, windows: &mut [W], op: usize) -> bool {
        let (layout, shop, top) = (self.layout, self.layout.shop, self.layout.top);
        let OpCells { start, end } = layout.ops[op];
        if start == end {
            return true;
        }
        let (start, end, modes) = (start as usize, end as usize, shop.modes(op));
        let earliest = windows[start].time();
        let (latest_start, latest_end) = (top - windows[start + 1].time(), top - windows[end + 1].time());
        let has_choice = modes.len() > 1;
        let chosen = modes.clone().find(|&mode| layout.is_chosen(windows, mode));
        let (mut first_start, mut first_end, mut last_start, mut open, mut only) = (top + 1, top + 1, 0, 0, 0);
        for mode in modes {
            let (cell, choice) = (layout.window(mode), layout.choice(mode));
            if windows[cell] < W::FAR {
                let (calendar, duration) = (shop.calendar(shop.machine(mode)), shop.duration(mode));
                self.work += if calendar.is_always_open() { 1 } else { 4 };
                // Work of no duration still needs a working moment to happen in.
                let by = |moment: Time| calendar.worked(moment + 1) - 1;
                let to_end = if duration == 0 { by(latest_end) } else { calendar.worked(latest_end) - duration };
                let head = windows[cell].time().max(calendar.worked(earliest));
                let last = (top - windows[cell + 1].time() - duration).min(by(latest_start)).min(to_end);
                let is_barred = has_choice && layout.is_set(windows, choice + 1);
                if head <= last && !is_barred && chosen.is_none_or(|chosen| chosen == mode) {
                    let narrowed = [W::of(head), W::of(top - last - duration)];
                    if windows[cell..cell + 2] != narrowed {
                        windows[cell..cell + 2].copy_from_slice(&narrowed);
                        self.filters.push(shop.machine(mode));
                    }
                    let span = calendar.span_at(head, duration);
                    (first_start, first_end) = (first_start.min(span.0), first_end.min(span.1));
                    (last_start, open, only) = (last_start.max(calendar.start_at(last)), open + 1, mode);
                    continue;
                }
                self.close(windows, cell);
            }
            if windows[choice] > W::ZERO {
                return false;
            }
            windows[choice + 1] = W::of(top);
        }
        if open == 0 {
            return false;
        }
        if open == 1 && chosen.is_none() {
            windows[layout.choice(only)] = W::ONE;
            self.filters.push(shop.machine(only));
        }
        (windows[start], windows[start + 1], windows[end]) =
            (W::of(first_start), W::of(top - last_start), W::of(first_end));
        [end, start + 1].into_iter().all(|cell| {
            let link = layout.links[cell];
            self.raise(windows, link.next as usize, windows[cell].time() + link.distance.time())
        })
    }

    #[inline]
    fn filter_machine(&mut self, windows: &mut [W], machine: usize) -> bool {
        let (layout, own) = (self.layout, &self.layout.machines[machine]);
        if !layout.filters_machines {
            return true;
        }
        let (mut cells, mut durations) = (&windows[own.cells.start..], &layout.durations[own.cells.start..]);
        let mut count = own.cells.len() / 2;
        if own.has_choice {
            count = self.open.gather(layout, windows, machine, true);
            if count > MAX_OPS {
                count = self.open.gather(layout, windows, machine, false);
            }
            (cells, durations) = (&self.open.cells, &self.open.durations);
            self.work += own.cells.len() as u64 / 16;
        }
        // The kernels take longer for each operation once a machine fills more than one vector.
        self.work += (count * count.clamp(16, MAX_OPS) / 16) as u64;
        self.lifts.clear();
        let fits = if count <= MAX_OPS {
            self.kernel.filter(cells, durations, count, W::of(layout.top), &mut self.lifts)
        } else {
            self.long.filter(&cells[..2 * count], durations, layout.top, &mut self.lifts)
        };
        if !fits {
            return false;
        }
        if own.has_choice {
            for (cell, _) in &mut self.lifts {
                *cell = self.open.places[*cell as usize / 2] + *cell % 2;
            }
        }
        if let Some(changeovers) = &own.changeovers {
            let machine = Machine {
                windows,
                cells: &windows[own.cells.clone()],
                durations: &layout.durations[own.cells.clone()],
                choices: &layout.choices[own.cells.start / 2..own.cells.end / 2],
                top: layout.top,
            };
            self.work += changeovers.filter(&machine, &mut self.lifts) as u64 / 8;
        }
        (0..self.lifts.len()).all(|at| {
            let (cell, value) = self.lifts[at];
            self.raise(windows, own.cells.start + cell as usize, value.time())
        })
    }
}

impl<W: Lane> OpenModes<W> {
    /// Takes the modes that are surely used and, if asked, those that may be. Returns how many.
    #[inline]
    fn gather(&mut self, layout: &ShopLayout<W>, windows: &[W], machine: usize, with_optional: bool) -> usize {
        let (cells, mut count) = (layout.machines[machine].cells.clone(), 0);
        let (pairs, durations) =
            (windows[cells.clone()].as_chunks::<2>().0, layout.durations[cells.clone()].as_chunks::<2>().0);
        let (to_pairs, to_durations) = (self.cells.as_chunks_mut::<2>().0, self.durations.as_chunks_mut::<2>().0);
        for (at, ((pair, duration), &choice)) in
            pairs.iter().zip(durations).zip(&layout.choices[cells.start / 2..]).enumerate()
        {
            let is_sure = windows[choice as usize] > W::ZERO;
            to_pairs[count] = *pair;
            to_durations[count] = [if is_sure { duration[0] } else { W::of(!duration[0].time()) }; 2];
            self.places[count] = 2 * at as u32;
            count += usize::from((pair[0] < W::FAR) & (is_sure | with_optional));
        }
        count
    }
}

/// Whether some of a group's operations, those with the largest heads or tails, need more time than its machines have.
///
/// On each machine they lie between the least head and the least tail of their modes there. Each takes
/// at least its shortest open mode, and each of their families a changeover, unless a machine begins with it.
fn is_overloaded<W: Lane>(group: &Group, layout: &ShopLayout<W>, windows: &[W]) -> bool {
    let shop = layout.shop;
    let mut ops = group.ops.clone();
    (0..2).any(|side| {
        let outer = |op: usize| if side == 0 { layout.ops[op].start } else { layout.ops[op].end + 1 };
        ops.sort_by_key(|&op| std::cmp::Reverse(windows[outer(op) as usize]));
        let (mut margins, mut entry_times) = (vec![[layout.top; 2]; group.machines.len()], group.entry_times.clone());
        let room = |[head, tail]: [Time; 2]| i128::from((layout.top - head - tail).max(0));
        let (mut capacity, mut work, mut changeovers, mut longest) = (0, 0, 0, 0);
        ops.iter().any(|&op| {
            let open = shop.modes(op).filter(|&mode| layout.is_open(windows, mode));
            for mode in open.clone() {
                let margin = &mut margins[group.machines.partition_point(|&machine| machine < shop.machine(mode))];
                capacity -= room(*margin);
                *margin = [0, 1].map(|side| margin[side].min(windows[layout.window(mode) + side].time()));
                capacity += room(*margin);
            }
            work += i128::from(open.map(|mode| shop.duration(mode)).min().unwrap_or(0));
            let entry = i128::from(entry_times.get_mut(shop.family(op)).map_or(0, std::mem::take));
            (changeovers, longest) = (changeovers + entry, entry.max(longest));
            work + (changeovers - group.machines.len() as i128 * longest).max(0) > capacity
        })
    })
}
