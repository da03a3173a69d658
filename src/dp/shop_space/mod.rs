//! The state space for shops. A move is a mode: an operation together with its machine.
//!
//! A row is the windows and then a header: the offer, the need, λ, each machine's free time and
//! family, and the bound. Offer and need have a word for each job, [some](SetUps) for each machine,
//! one for each operation that a link leads to, and a last one for the cost.

mod branching;
mod expansion;
mod rank;
mod set_ups;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::set_ups::{SetUps, removable_ops};
use super::space::{Shape, word};
use crate::model::Assumption::{self, *};
use crate::model::{Instance, PACK, Shop, Time};
use crate::timing::{MachineState, place};
use crate::windows::{Lane, ShopLayout, ShopPropagator};

/// Each move starts as early as it can, after all that is on its machine and all that it follows.
const PLACING: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation];

/// The past counts only by when it frees each job, link and machine, and sooner is never worse.
const DOMINANCE: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation];

pub struct ShopSpace<'a, W: Lane> {
    shop: &'a Shop,
    modes_as_instance: &'a Instance,
    layout: &'a ShopLayout<'a, W>,
    windows: &'a [W],
    propagator: ShopPropagator<'a, W>,
    /// A lower bound on the optimum.
    floor: Time,
    shape: Shape,
    machines: Vec<Machine>,
    /// By operation: whether taking it off its machine can never delay the others there.
    removable: Vec<bool>,
    /// The operations that links lead to, by number. The offer says from when those that are placed let each start.
    linked: Vec<usize>,
    /// Where the cost lies in the offer.
    cost: usize,
}

struct Machine {
    visits: Vec<Visit>,
    set_ups: SetUps,
    /// Its words in the offer.
    words: Range<usize>,
}

/// A mode, as its machine sees it.
#[derive(Clone, Copy)]
struct Visit {
    mode: u32,
    cell: u32,
    job: u32,
    step: u32,
    /// Which of the machine's words tells when it could start.
    word: u32,
}

impl ShopSpace<'_, Time> {
    /// The largest value that a word must hold. A time that is cut off to fit then still lies past every window.
    pub fn largest(shop: &Shop, target: Time) -> Time {
        let families = (0..shop.machine_count()).map(|machine| shop.family_count(machine));
        let counts = families.chain((0..shop.job_count()).map(|job| shop.route(job).len()));
        counts.map(|count| count as Time).fold(ShopLayout::largest(shop, target).max(target), Time::max) + 1
    }
}

impl<'a, W: Lane> ShopSpace<'a, W> {
    /// `windows` are settled for the target of the propagator, no schedule beats `floor`,
    /// and the stage loop [takes](ShopSpace::takes) the shop.
    pub fn new(
        modes_as_instance: &'a Instance,
        windows: &'a [W],
        floor: Time,
        propagator: ShopPropagator<'a, W>,
    ) -> Self {
        let (layout, shop) = (propagator.layout(), propagator.layout().shop());
        assert!(ShopSpace::takes(shop), "the stage loop cannot take the shop");
        let mut cost = shop.job_count();
        let machine = |machine: usize| {
            let set_ups = SetUps::new(shop, machine);
            let visit = |mode: usize| {
                let op = shop.op(mode);
                let [mode, cell, job, step, word] =
                    [mode, layout.window(mode), shop.job(op), shop.step(op), set_ups.word(shop.family(op))]
                        .map(|index| index as u32);
                Visit { mode, cell, job, step, word }
            };
            let words = cost..cost + set_ups.word_count();
            cost = words.end;
            Machine { visits: shop.modes_on(machine).map(visit).collect(), set_ups, words }
        };
        let machines: Vec<_> = (0..shop.machine_count()).map(machine).collect();
        let is_linked = |&op: &usize| shop.predecessors(op).any(|before| Some(before) != shop.previous_in_job(op));
        let linked: Vec<_> = (0..shop.op_count()).filter(is_linked).collect();
        cost += linked.len();

        let (header, padded) = (windows.len().next_multiple_of(PACK), (cost + 1).next_multiple_of(PACK));
        let steps = 2 * padded..2 * padded + shop.job_count().next_multiple_of(PACK);
        let bound = steps.end + 2 * shop.machine_count();
        let shown = (0..shop.job_count()).chain(steps.end..steps.end + shop.machine_count()).chain([cost]);
        let shape = Shape {
            len: header + (bound + 1).next_multiple_of(PACK),
            header,
            steps,
            offer: 0..padded,
            need: padded..2 * padded,
            bound,
            shown: shown.map(|at| header + at).collect(),
            scale: 1,
        };
        let removable = removable_ops(shop);
        Self { shop, modes_as_instance, layout, windows, propagator, floor, shape, machines, removable, linked, cost }
    }

    /// Where a machine's free time lies in the header, and its family, counted from 1.
    #[inline]
    fn machine_places(&self, machine: usize) -> (usize, usize) {
        (self.shape.steps.end + machine, self.shape.steps.end + self.machines.len() + machine)
    }

    #[inline]
    fn next_op(&self, header: &[W], job: usize) -> Option<usize> {
        let route = self.shop.route(job);
        Some(route.start + header[self.shape.steps.start + job].index()).filter(|&op| op < route.end)
    }

    /// Where an operation's word lies in the offer, if a link leads to it.
    #[inline]
    fn link_place(&self, op: usize) -> Option<usize> {
        Some(self.cost - self.linked.len() + self.linked.binary_search(&op).ok()?)
    }

    #[inline]
    fn is_placed(&self, header: &[W], op: usize) -> bool {
        self.shop.step(op) < header[self.shape.steps.start + self.shop.job(op)].index()
    }

    /// For the next operation of a job: one that it follows and that is yet to be placed.
    #[inline]
    fn awaited(&self, header: &[W], op: usize) -> Option<usize> {
        self.link_place(op).and_then(|_| self.shop.predecessors(op).find(|&before| !self.is_placed(header, before)))
    }

    /// The modes on a machine that may still be used, each with its head on the machine's own clock.
    #[inline]
    fn open_visits<'s>(
        &'s self,
        windows: &'s [W],
        steps: &'s [W],
        machine: usize,
    ) -> impl Iterator<Item = (&'s Visit, W)> {
        let left = self.machines[machine]
            .visits
            .iter()
            .filter(|visit| visit.step as usize >= steps[visit.job as usize].index());
        left.map(|visit| (visit, windows[visit.cell as usize])).filter(|&(_, head)| head < W::FAR)
    }

    /// The start and end of a mode that is appended to a state.
    #[inline]
    fn place(&self, header: &[W], mode: usize) -> (Time, Time) {
        let op = self.shop.op(mode);
        let arrival = header[self.shop.job(op)].max(self.link_place(op).map_or(W::ZERO, |at| header[at]));
        place(self.shop, mode, arrival.time(), self.machine(header, self.shop.machine(mode)))
    }

    #[inline]
    fn machine(&self, header: &[W], machine: usize) -> MachineState {
        let (free, family) = self.machine_places(machine);
        MachineState { free: header[free].time(), family: header[family].index().checked_sub(1) }
    }

    #[inline]
    fn set_machine(&self, header: &mut [W], machine: usize, state: MachineState) {
        let (Machine { set_ups, words, .. }, places) = (&self.machines[machine], self.machine_places(machine));
        header[places.0] = word(state.free);
        header[places.1] = W::of(state.family.map_or(0, |family| family as Time + 1));
        set_ups.write_offer(self.shop, machine, state, &mut header[words.clone()]);
    }

    /// Books a mode in a header, all but its need, and returns its start and end.
    #[inline]
    fn append(&self, header: &mut [W], mode: usize) -> (Time, Time) {
        let (shop, op, (start, end)) = (self.shop, self.shop.op(mode), self.place(header, mode));
        let (job, job_free) = (shop.job(op), end + shop.lag(op));
        self.set_machine(header, shop.machine(mode), MachineState::after(shop, op, end));
        if !self.linked.is_empty() {
            for at in shop.successors(op).filter_map(|next| self.link_place(next)) {
                header[at] = header[at].max(word(job_free));
            }
        }
        header[self.shape.steps.start + job] = W::of(shop.step(op) as Time + 1);
        if shop.next_in_job(op).is_some() {
            header[job] = word(job_free);
        } else {
            let cost = shop.job_cost(job, job_free).min(W::FAR.time());
            (header[job], header[self.cost]) = (W::FAR, word(shop.objective().combine(header[self.cost].time(), cost)));
        }
        (start, end)
    }

    /// No completion within the windows starts the operation sooner. Without one, it is never.
    #[inline]
    fn earliest_start(&self, windows: &[W], op: Option<usize>) -> W {
        let modes = op.map_or(0..0, |op| self.shop.modes(op));
        let heads = modes.map(|mode| (mode, windows[self.layout.window(mode)])).filter(|&(_, head)| head < W::FAR);
        let starts = heads.map(|(mode, head)| word(self.shop.calendar(self.shop.machine(mode)).start_at(head.time())));
        starts.fold(W::FAR, W::min)
    }

    #[inline]
    fn write_job_need(&self, windows: &[W], header: &mut [W], job: usize) {
        header[self.shape.need.start + job] = self.earliest_start(windows, self.next_op(header, job)).max(header[job]);
    }

    #[inline]
    fn write_link_needs(&self, windows: &[W], header: &mut [W]) {
        for (at, &op) in (self.cost - self.linked.len()..).zip(&self.linked) {
            let unplaced = Some(op).filter(|&op| !self.is_placed(header, op));
            header[self.shape.need.start + at] = self.earliest_start(windows, unplaced).max(header[at]);
        }
    }

    /// Whatever comes first on the machine, in a completion within the windows, starts no sooner.
    /// Returns whether anything can.
    #[inline]
    fn write_machine_need(&self, windows: &[W], header: &mut [W], machine: usize) -> bool {
        let (Machine { set_ups, words, .. }, need_start) = (&self.machines[machine], self.shape.need.start);
        let (offer, rest) = header.split_at_mut(need_start);
        let (need, steps) = rest.split_at_mut(need_start);
        let (offer, need) = (&offer[words.clone()], &mut need[words.clone()]);
        need.fill(W::FAR);
        let mut is_used = false;
        for (visit, head) in self.open_visits(windows, steps, machine) {
            let at = visit.word as usize;
            (need[at], is_used) = (need[at].min(head.max(offer[at])), true);
        }
        if is_used && matches!(set_ups, SetUps::Many) {
            // Its heads hold a changeover, which the offer does not.
            need.copy_from_slice(offer);
        }
        is_used
    }

    /// A sum goes on from the cost so far. A largest cost matters only above what is to come anyway.
    #[inline]
    fn write_cost_need(&self, header: &mut [W]) {
        let to_come = if self.shop.objective().is_sum() { W::ZERO } else { header[self.shape.bound] };
        header[self.shape.need.start + self.cost] = header[self.cost].max(to_come);
    }

    /// Writes the need and the bound, unless the bound is above the target.
    ///
    /// A completion that meets the target also fits after any state of the class whose offer is within
    /// that need: each job and each machine is ready for its first operation, no link holds one back,
    /// and nothing ends later.
    fn assess(&self, row: &mut [W]) -> bool {
        let (shop, (windows, header)) = (self.shop, row.split_at_mut(self.shape.header));
        let unfinished = (0..shop.job_count()).filter(|&job| header[job] < W::FAR);
        let costs = unfinished.map(|job| shop.job_cost(job, windows[self.layout.job_end(job)].time()));
        let bound = costs.fold(header[self.cost].time(), |total, cost| shop.objective().combine(total, cost));
        if bound > self.propagator.target() {
            return false;
        }
        header[self.shape.bound] = word(bound.max(self.floor));
        (0..shop.job_count()).for_each(|job| self.write_job_need(windows, header, job));
        for machine in 0..self.machines.len() {
            if !self.write_machine_need(windows, header, machine) {
                header[self.machine_places(machine).0] = W::FAR;
            }
        }
        self.write_link_needs(windows, header);
        self.write_cost_need(header);
        true
    }

    /// Fixes a mode at its start, puts all that is left on its machine after it, and propagates.
    fn fix(&self, propagator: &mut ShopPropagator<'a, W>, row: &mut [W], mode: usize, start: Time) -> bool {
        let (shop, layout, (windows, header)) = (self.shop, self.layout, row.split_at_mut(self.shape.header));
        let (machine, cell, steps) = (shop.machine(mode), layout.window(mode), &header[self.shape.steps.clone()]);
        let begun = shop.calendar(machine).worked(start);
        let done = begun + shop.duration(mode);
        let mut left = self.machines[machine]
            .visits
            .iter()
            .filter(|visit| visit.step as usize >= steps[visit.job as usize].index());
        (windows[cell].time()..=layout.top() - shop.duration(mode) - windows[cell + 1].time()).contains(&begun)
            && (shop.modes(shop.op(mode)).len() == 1 || propagator.raise(windows, layout.choice(mode), 1))
            && propagator.raise(windows, cell, begun)
            && propagator.raise(windows, cell + 1, layout.top() - done)
            && left.all(|visit| propagator.raise(windows, visit.cell as usize, done))
            && propagator.propagate(windows)
    }
}
