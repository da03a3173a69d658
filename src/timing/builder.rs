//! Builds a schedule one mode after another.

use super::order_of;
use crate::model::{Shop, ShopSchedule, Span, Time};

/// What the next operation finds on a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MachineState {
    pub free: Time,
    /// What it is set up for.
    pub family: Option<usize>,
}

impl MachineState {
    pub fn initial(shop: &Shop, machine: usize) -> Self {
        Self { free: shop.ready(machine), family: shop.initial_family(machine) }
    }

    #[inline]
    pub fn after(shop: &Shop, op: usize, end: Time) -> Self {
        Self { free: end, family: Some(shop.family(op)) }
    }

    /// What the machine's own clock reads once it is changed over to a family. That needs only the machine.
    #[inline]
    pub fn set_up(self, shop: &Shop, machine: usize, family: usize) -> Time {
        shop.calendar(machine).worked(self.free) + shop.changeover(machine, self.family, family)
    }
}

/// The start and end of a mode that comes next on its machine, and whose job is there from `arrival` on.
#[inline]
pub fn place(shop: &Shop, mode: usize, arrival: Time, state: MachineState) -> Span {
    let (machine, family) = (shop.machine(mode), shop.family(shop.op(mode)));
    let calendar = shop.calendar(machine);
    calendar.span_at(calendar.worked(arrival).max(state.set_up(shop, machine, family)), shop.duration(mode))
}

/// The end of an operation that is yet to be placed.
const UNPLACED: Time = Time::MIN;

pub struct Builder<'a> {
    shop: &'a Shop,
    pub machines: Vec<MachineState>,
    schedule: ShopSchedule,
}

impl<'a> Builder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let count = shop.op_count();
        let (sequence, modes, starts, ends) = (Vec::new(), vec![0; count], vec![0; count], vec![UNPLACED; count]);
        Self {
            shop,
            machines: (0..shop.machine_count()).map(|machine| MachineState::initial(shop, machine)).collect(),
            schedule: ShopSchedule { sequence, modes, starts, ends, makespan: 0, objective: 0 },
        }
    }

    #[inline]
    pub fn is_placed(&self, op: usize) -> bool {
        self.schedule.ends[op] != UNPLACED
    }

    /// Whether an operation is yet to be placed, and all that it follows have been.
    #[inline]
    pub fn is_next(&self, op: usize) -> bool {
        !self.is_placed(op) && self.shop.predecessors(op).all(|before| self.is_placed(before))
    }

    /// When its release and the operations that it follows let an operation start.
    #[inline]
    pub fn arrival(&self, op: usize) -> Time {
        let frees = self.shop.predecessors(op).map(|before| self.schedule.ends[before] + self.shop.lag(before));
        frees.fold(self.shop.release(self.shop.job(op)), Time::max)
    }

    /// The start and end that a mode would have if it were placed now, and no sooner than `moment`.
    #[inline]
    pub fn earliest(&self, mode: usize, moment: Time) -> Span {
        place(self.shop, mode, self.arrival(self.shop.op(mode)).max(moment), self.machines[self.shop.machine(mode)])
    }

    /// Places a mode of an operation that [is next](Self::is_next), as early as it can start from `moment` on.
    #[inline]
    pub fn place(&mut self, mode: usize, moment: Time) -> Span {
        let (op, (start, end)) = (self.shop.op(mode), self.earliest(mode, moment));
        self.machines[self.shop.machine(mode)] = MachineState::after(self.shop, op, end);
        self.schedule.sequence.push(mode);
        (self.schedule.modes[op], self.schedule.starts[op], self.schedule.ends[op]) = (mode, start, end);
        (start, end)
    }

    /// Every operation has been placed.
    pub fn finish(self) -> ShopSchedule {
        let Self { shop, mut schedule, .. } = self;
        for (job, last) in shop.last_ops() {
            let end = schedule.ends[last] + shop.lag(last);
            schedule.makespan = end.max(schedule.makespan);
            schedule.objective = shop.objective().combine(schedule.objective, shop.job_cost(job, end));
        }
        schedule
    }
}

/// Starts each operation as early as those before it allow.
/// The sequence holds one mode of every operation, each after those that it follows.
pub fn build(shop: &Shop, sequence: impl IntoIterator<Item = usize>) -> ShopSchedule {
    build_held(shop, sequence, |_| 0)
}

/// The same, but no operation starts before its `hold`.
pub fn build_held(
    shop: &Shop,
    sequence: impl IntoIterator<Item = usize>,
    hold: impl Fn(usize) -> Time,
) -> ShopSchedule {
    let mut builder = Builder::new(shop);
    for mode in sequence {
        builder.place(mode, hold(shop.op(mode)));
    }
    builder.finish()
}

/// A schedule that is given by its starts and modes, without its needless waits. Without the `order` of its
/// operations, one is searched for. It fails unless each operation can start when it is said to.
pub fn left_shifted(
    shop: &Shop,
    starts: &[Time],
    modes: &[usize],
    order: Option<Vec<usize>>,
) -> Result<ShopSchedule, String> {
    let (order, mut builder) = (order.unwrap_or_else(|| order_of(shop, starts, modes)), Builder::new(shop));
    if order.len() != starts.len() || order.iter().any(|&op| op >= starts.len()) {
        return Err(format!("the sequence is not one of {} operations", starts.len()));
    }
    for &op in &order {
        let (start, latest) = (starts[op], Time::MAX - 2 * shop.horizon() - 1);
        if !(builder.is_next(op) && (0..=latest).contains(&start) && builder.place(modes[op], start).0 == start) {
            return Err(format!(
                "job {}, step {} cannot start at {start} in this sequence",
                shop.job(op),
                shop.step(op)
            ));
        }
    }
    Ok(build(shop, order.into_iter().map(|op| modes[op])))
}
