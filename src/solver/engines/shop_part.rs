//! A stretch of a shop's schedule as a small shop of its own, under weighted tardiness.
//!
//! What follows the stretch is summed up in due dates and weights. That is only an estimate, so nothing is
//! concluded from it, and a new order counts only once the whole shop is timed with it.

use std::ops::Range;
use std::sync::Arc;

use crate::dp::{Pass, PassOptions, ShopSpace, StageStats};
use crate::model::{Halt, JobData, MachineData, Objective, Shop, ShopData, ShopSchedule, StepData, Time, with_word};
use crate::solver::context::Context;
use crate::solver::work::{self, Work};
use crate::timing::{Builder, MachineState, build};
use crate::windows::{ShopLayout, ShopPropagator};

/// What the end of an operation means for the objective.
#[derive(Clone, Copy)]
struct Pressure {
    /// How much later it can be at no cost.
    slack: Time,
    /// That of the costly jobs whose critical paths lead through it.
    weight: Time,
}

impl Pressure {
    const NONE: Self = Self { slack: Time::MAX / 4, weight: 0 };

    /// As it is felt by something that could be `gap` later without a delay here.
    fn across(self, gap: Time) -> Self {
        Self { slack: self.slack + gap, weight: if gap == 0 { self.weight } else { 0 } }
    }

    fn and(self, other: Self) -> Self {
        Self { slack: self.slack.min(other.slack), weight: self.weight.saturating_add(other.weight) }
    }
}

/// The part of a schedule that comes after a stretch.
struct Rest<'a> {
    shop: &'a Shop,
    schedule: &'a ShopSchedule,
    /// By operation, for those of the rest.
    pressures: Vec<Option<Pressure>>,
    /// By machine.
    first_ops: Vec<Option<usize>>,
}

impl<'a> Rest<'a> {
    fn new(shop: &'a Shop, schedule: &'a ShopSchedule, modes: &[usize]) -> Self {
        let (pressures, first_ops) = (vec![None; shop.op_count()], vec![None; shop.machine_count()]);
        let mut rest = Self { shop, schedule, pressures, first_ops };
        for &mode in modes.iter().rev() {
            let (op, machine) = (shop.op(mode), shop.machine(mode));
            let on_machine = rest.through_machine(machine, MachineState::after(shop, op, schedule.ends[op]));
            rest.pressures[op] = Some(rest.through_job(op).and(on_machine));
            rest.first_ops[machine] = Some(op);
        }
        rest
    }

    /// The working time from a moment to the start of an operation.
    fn wait(&self, from: Time, op: usize) -> Time {
        let calendar = self.shop.calendar(self.shop.machine(self.schedule.modes[op]));
        calendar.worked(self.schedule.starts[op]) - calendar.worked(from)
    }

    fn free(&self, op: usize) -> Time {
        self.schedule.ends[op] + self.shop.lag(op)
    }

    fn through_job(&self, op: usize) -> Pressure {
        let (shop, job, free) = (self.shop, self.shop.job(op), self.free(op));
        let mut own = Pressure::NONE;
        if shop.next_in_job(op).is_none() {
            let (cost, is_sum) = (shop.job_cost(job, free), shop.objective().is_sum());
            let allowed = if is_sum { cost } else { self.schedule.objective };
            own.slack = shop.latest_end(job, allowed).map_or(0, |latest| (latest - free).max(0));
            own.weight = Time::from(cost > 0 && cost == allowed) * if is_sum { shop.weight(job) } else { 1 };
        }
        let later = shop.successors(op).filter_map(|next| Some(self.pressures[next]?.across(self.wait(free, next))));
        later.fold(own, Pressure::and)
    }

    /// A critical path takes the job's arc where that is tight too, so that no weight counts twice.
    fn through_machine(&self, machine: usize, state: MachineState) -> Pressure {
        let (shop, Some(next)) = (self.shop, self.first_ops[machine]) else { return Pressure::NONE };
        let gap = self.wait(state.free, next) - shop.changeover(machine, state.family, shop.family(next));
        let pressure = self.pressures[next].unwrap_or(Pressure::NONE).across(gap);
        let is_held = shop.predecessors(next).any(|before| self.wait(self.free(before), next) == 0);
        Pressure { weight: if is_held { 0 } else { pressure.weight }, ..pressure }
    }
}

pub(super) struct ShopPart {
    shop: Shop,
    /// For each of its modes, that of the whole shop. The operations that only stand for the rest come last, and have none.
    modes: Vec<usize>,
    /// That of the present order.
    cost: Time,
}

impl ShopPart {
    /// `sequence` is one of `schedule`. There is no part if its numbers grow too large.
    pub fn new(whole: &Shop, schedule: &ShopSchedule, sequence: &[usize], stretch: Range<usize>) -> Option<Self> {
        let (rest, present) = (Rest::new(whole, schedule, &sequence[stretch.end..]), &sequence[stretch.clone()]);
        let mut builder = Builder::new(whole);
        sequence[..stretch.start].iter().for_each(|&mode| _ = builder.place(mode, 0));
        let before = builder.machines.clone();
        present.iter().for_each(|&mode| _ = builder.place(mode, 0));

        let ops = sorted(present.iter().map(|&mode| whole.op(mode)));
        let machines = sorted(present.iter().map(|&mode| whole.machine(mode)));
        let next_ops = machines.iter().filter_map(|&machine| rest.first_ops[machine]);
        let set_ups = machines.iter().filter_map(|&machine| before[machine].family);
        let families = sorted(ops.iter().copied().chain(next_ops).map(|op| whole.family(op)).chain(set_ups));
        let family = |family: usize| families.partition_point(|&other| other < family);
        let arrival = |op: usize| {
            let outside = whole.predecessors(op).filter(|before| ops.binary_search(before).is_err());
            outside.map(|before| rest.free(before)).fold(whole.release(whole.job(op)), Time::max)
        };
        let usual_weight = ops.iter().map(|&op| whole.weight(whole.job(op))).fold(1, Time::max);
        let job = |release, steps, end: Time, Pressure { slack, weight }| JobData {
            release,
            // What is critical gains by ending sooner, until another path takes over.
            due: if weight > 0 {
                Some(end - whole.mean_duration() - 1)
            } else {
                Some(end + slack.min(whole.horizon()))
            },
            weight: if weight > 0 { weight } else { usual_weight },
            steps,
        };

        let (mut data, mut modes) = (ShopData { objective: Objective::Tardiness, ..ShopData::default() }, Vec::new());
        for route in ops.chunk_by(|&a, &b| whole.job(a) == whole.job(b)) {
            let step = |&op: &usize| {
                let own = whole.modes(op).filter_map(|mode| {
                    let machine = machines.binary_search(&whole.machine(mode)).ok()?;
                    modes.push(mode);
                    Some((machine, whole.duration(mode)))
                });
                StepData { modes: own.collect(), lag: whole.lag(op), family: family(whole.family(op)) }
            };
            let (steps, last) = (route.iter().map(step).collect(), route[route.len() - 1]);
            data.jobs.push(job(arrival(route[0]), steps, rest.free(last), rest.through_job(last)));
        }
        for (at, &op) in ops.iter().enumerate() {
            let linked = whole.predecessors(op).filter(|&before| Some(before) != whole.previous_in_job(op));
            data.links.extend(linked.filter_map(|before| Some([ops.binary_search(&before).ok()?, at])));
        }
        // An operation as long as the whole stretch stands for the rest of each machine, so it comes last there.
        let length = ops.iter().map(|&op| schedule.ends[op]).max()? - schedule.starts[whole.op(present[0])];
        for (number, &machine) in machines.iter().enumerate() {
            let (MachineState { free, family: set_up }, calendar) = (before[machine], whole.calendar(machine));
            let known = if whole.family_count(machine) > 0 { &families[..] } else { &[] };
            let row = |&from| known.iter().map(move |&to| whole.changeover_if_known(machine, Some(from), to));
            let (changeovers, hours): (Arc<[Time]>, _) =
                (known.iter().flat_map(row).collect(), calendar.hours().clone());
            data.machines.push(MachineData { ready: free, family: set_up.map(family), changeovers, hours });
            if let Some(next) = rest.first_ops[machine] {
                let (state, own) = (builder.machines[machine], whole.family(next));
                let end = calendar.span_at(state.set_up(whole, machine, own), length).1;
                let steps = vec![StepData { modes: vec![(number, length)], lag: 0, family: family(own) }];
                data.jobs.push(job(free, steps, end, rest.through_machine(machine, state)));
            }
        }
        let shop = Shop::new(&data).ok()?;
        let own_modes = present.iter().map(|mode| modes.partition_point(|other| other < mode));
        let cost = build(&shop, own_modes.chain(modes.len()..shop.mode_count())).objective;
        Some(Self { shop, modes, cost })
    }

    /// An order of the stretch that looks better, in the modes of the whole shop, and whether the beam cut any state.
    pub fn solve(
        &self,
        context: &Context,
        beam: usize,
        work: &mut Work,
        mut record: impl FnMut(usize, StageStats),
    ) -> Result<(Option<Vec<usize>>, bool), Halt> {
        let (shop, target, instance) = (&self.shop, self.cost - 1, self.shop.modes_as_instance());
        if target < 0 || !ShopSpace::takes(shop) {
            return Ok((None, false));
        }
        with_word!(ShopSpace::largest(shop, target), W => {
            let layout = ShopLayout::<W>::new(shop, target);
            let mut propagator = ShopPropagator::new(&layout, target, context.options.vectors, &context.limits);
            let mut windows = layout.initial().to_vec();
            if !propagator.settle(&mut windows) {
                return Ok((None, false));
            }
            let space = ShopSpace::new(&instance, &windows, 0, propagator);
            let mut pass = Pass::new(&space, PassOptions { beam: Some(beam), dominance: true }, &context.limits)?;
            while !pass.is_over() {
                let stage = pass.step()?;
                record(pass.depth(), stage);
            }
            *work += work::of_pass(&pass);
            let in_whole = |order: Vec<usize>| order.into_iter().filter_map(|mode| self.modes.get(mode).copied()).collect();
            Ok((pass.best().map(in_whole), pass.was_cut()))
        })
    }
}

fn sorted(items: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{linked, random_data, random_schedule};
    use crate::model::{Problem, verify_shop};
    use crate::solver::Options;

    #[test]
    fn new_orders_fit_the_whole_shop_and_more_often_gain_than_lose() {
        let (mut gains, mut losses) = (0, 0);
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let data = random_data(&mut rng, 12, 4);
            let shop = Arc::new(Shop::new(&if seed % 3 == 0 { linked(&mut rng, data) } else { data }).unwrap());
            let schedule = random_schedule(&mut rng, &shop);
            let mut sequence = schedule.by_start(&shop);
            let begin = rng.usize(..=sequence.len() / 2);
            let stretch = begin..sequence.len().min(begin + 12);
            let Some(part) = ShopPart::new(&shop, &schedule, &sequence, stretch.clone()) else { continue };
            let context = Context::new(Problem::unreduced(Arc::clone(&shop)), Options::default()).unwrap();
            if let (Some(order), _) = part.solve(&context, 8, &mut 0, |_, _| ()).unwrap() {
                sequence.splice(stretch, order);
                let changed = build(&shop, sequence);
                assert_eq!(verify_shop(&shop, &changed), Ok(()), "seed {seed}");
                gains += usize::from(changed.objective < schedule.objective);
                losses += usize::from(changed.objective > schedule.objective);
            }
        }
        assert!(gains > 50 && gains > 4 * losses, "{gains} {losses}");
    }
}
