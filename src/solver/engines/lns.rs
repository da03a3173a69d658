//! Large neighbourhood search: the stage loop re-solves one stretch of the best schedule, with all
//! before and after it left in order.

use std::ops::Range;
use std::time::Instant;

use fastrand::Rng;

use super::shop_part::ShopPart;
use crate::dp::{Pass, PassOptions, StageStats, WindowSpace};
use crate::model::{Frontier, Halt, Instance, Problem, Schedule, ShopSchedule, Time};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::report::{Activity, PassRecord};
use crate::solver::work::{self, Work};
use crate::timing::build;
use crate::windows::{Lane, Layout, Propagator, Side};

const BEAM: usize = 100;

/// The fewest and the most operations in a stretch.
const LENGTHS: (f64, f64) = (20.0, 400.0);

/// In a shop a state costs far more, so its stretches are narrower and shorter.
const SHOP_BEAM: usize = 8;
const SHOP_LENGTHS: (f64, f64) = (12.0, 100.0);

/// Their part of the work in a shop. Annealing gains more for its time, and most at the end of its plan,
/// and it has more than one thread.
const SHOP_FRACTION: f64 = 0.03;

/// What it takes to make a shop of a stretch, for each operation of the whole and of the stretch.
const SHOP_PART_WORK: (Work, Work) = (150, 20_000);

pub(in crate::solver) struct Lns<'a> {
    context: &'a Context,
    rng: Rng,
    /// The operations in a stretch. It grows while stretches are refuted and shrinks while the beam cuts them.
    length: f64,
    /// All its work, and what it had done when it last improved the schedule.
    work: Work,
    work_at_gain: Work,
}

/// A stretch as an instance of its own.
struct Part {
    instance: Instance,
    /// Each of its operations in the whole instance, and the time that must follow it.
    ops: Vec<(usize, Time)>,
}

impl<'a> Lns<'a> {
    pub fn new(context: &'a Context) -> Self {
        let length = if matches!(context.problem, Problem::Shop(..)) { 2.0 * SHOP_LENGTHS.0 } else { 60.0 };
        Self { context, rng: Rng::with_seed(context.options.seed), length, work: 1, work_at_gain: 0 }
    }

    /// Its part of the work that goes into finding schedules. It beats tabu search for its time
    /// from about a thousand operations on, where each tabu step is dear.
    pub fn fraction(&self) -> f64 {
        if matches!(self.context.problem, Problem::Shop(..)) {
            return SHOP_FRACTION;
        }
        let by_size = self.context.instance.op_count().min(2000) as f64 / 20_000.0;
        by_size * (1.0 + 3.0 * self.work_at_gain as f64 / self.work as f64)
    }

    pub fn advance<W: Lane>(&mut self) -> Result<(), Halt> {
        let (context, instance) = (self.context, &*self.context.instance);
        context.incumbent.begin(Activity::Stages);
        let count = context.op_count();
        let length = (self.length as usize).min(count);
        // The ends of the schedule are drawn as often as its middle.
        let begin = self.rng.usize(..count).saturating_sub(length / 2).min(count - length);
        if matches!(context.problem, Problem::Shop(..)) {
            return self.improve_shop(begin..begin + length, |_, _| ());
        }
        let best: Schedule = context.incumbent.best();
        let mut sequence = best.sequence(instance);
        let part = Part::new(instance, &sequence, begin..begin + length);

        let mut work = sequence.len() as Work * work::DISPATCH / 2;
        let (found, cut) = if_it_fits(part.solve::<W>(context, best.makespan - 1, &mut work))?.unwrap_or((None, true));
        self.length = (self.length * if cut { 0.98 } else { 1.1 }).clamp(LENGTHS.0, LENGTHS.1);
        self.work += work;
        if let Some(order) = found {
            sequence.splice(begin..begin + length, order.into_iter().map(|op| part.ops[op].0));
            // A longest path can also pass the stretch by.
            let schedule = Schedule::from_sequence(instance, sequence);
            if schedule.makespan < best.makespan {
                self.work_at_gain = self.work;
                context.offer(schedule, Activity::Stages);
            }
        }
        context.spend(work)
    }

    /// A pass over a shop in which only the best state goes on from one stretch to the next. It gives up after `budget`.
    pub fn pass_over_shop(&mut self, budget: Work) -> Result<(), Halt> {
        let (context, incumbent, started) = (self.context, &self.context.incumbent, Instant::now());
        let (target, count, end) = (context.top_target(), context.op_count(), context.work() + budget);
        incumbent.begin_pass(PassRecord {
            target,
            beam: Some(self.shop_beam()),
            cut: true,
            pieces: 1,
            ..PassRecord::default()
        });
        let mut begin = 0;
        while begin < count && context.work() < end && !incumbent.is_closed() {
            let length = (self.length as usize).min(count - begin);
            let improved = self.improve_shop(begin..begin + length, |depth, stage| {
                // The last stages are those of the operations that stand for the rest.
                if depth <= length {
                    incumbent.update_pass(|record| record.add(begin + depth, stage));
                }
            });
            begin += length;
            let found = Some(incumbent.upper_bound()).filter(|&best| best <= target);
            incumbent.update_pass(|record| {
                (record.makespan, record.finished, record.seconds) =
                    (found, begin == count, started.elapsed().as_secs_f64());
            });
            improved?;
        }
        Ok(())
    }

    fn shop_beam(&self) -> usize {
        SHOP_BEAM.min(self.context.options.beam.unwrap_or(usize::MAX))
    }

    fn improve_shop(&mut self, stretch: Range<usize>, record: impl FnMut(usize, StageStats)) -> Result<(), Halt> {
        let (context, shop) = (self.context, self.context.shop());
        let best: ShopSchedule = context.incumbent.best();
        let mut sequence = best.by_start(shop);
        let mut work = sequence.len() as Work * SHOP_PART_WORK.0 + stretch.len() as Work * SHOP_PART_WORK.1;
        let part = ShopPart::new(shop, &best, &sequence, stretch.clone());
        let solved =
            part.map(|part| if_it_fits(part.solve(context, self.shop_beam(), &mut work, record))).transpose()?;
        let (found, cut) = solved.flatten().unwrap_or((None, true));
        self.length = (self.length * if cut { 0.98 } else { 1.1 }).clamp(SHOP_LENGTHS.0, SHOP_LENGTHS.1);
        if let Some(order) = found {
            sequence.splice(stretch, order);
            context.offer(build(shop, sequence), Activity::Stages);
        }
        context.spend(work)
    }
}

impl Part {
    fn new(whole: &Instance, sequence: &[usize], stretch: Range<usize>) -> Self {
        let mut before = Frontier::new(whole);
        sequence[..stretch.start].iter().for_each(|&op| _ = before.append(op));
        let (mut job_tails, mut machine_tails) = (vec![0; whole.job_count()], vec![0; whole.machine_count()]);
        for &op in sequence[stretch.end..].iter().rev() {
            let (job, machine) = (&mut job_tails[whole.job(op)], &mut machine_tails[whole.machine(op)]);
            *job = (*job).max(*machine) + whole.duration(op);
            *machine = *job;
        }
        let mut ops = sequence[stretch].to_vec();
        ops.sort_unstable();
        let (mut offsets, mut releases) = (vec![0], Vec::new());
        for route in ops.chunk_by(|&a, &b| whole.job(a) == whole.job(b)) {
            offsets.push(offsets[releases.len()] + route.len());
            releases.push(before.job_free[whole.job(route[0])]);
        }
        let (machines, durations) = ops.iter().map(|&op| (whole.machine(op), whole.duration(op))).unzip();
        let instance = Instance::new(offsets, machines, durations, releases, before.machine_free);
        let tail = |op: usize| job_tails[whole.job(op)].max(machine_tails[whole.machine(op)]);
        Self {
            instance: instance.expect("a stretch ends within the horizon of the whole"),
            ops: ops.into_iter().map(|op| (op, tail(op))).collect(),
        }
    }

    /// An order of the stretch that meets the target, and whether the beam cut any state.
    fn solve<W: Lane>(
        &self,
        context: &Context,
        target: Time,
        work: &mut Work,
    ) -> Result<(Option<Vec<usize>>, bool), Halt> {
        let layout = Layout::<W>::new(&self.instance);
        let mut propagator = Propagator::new(&layout, target, context.options.vectors, &context.limits);
        let mut windows = layout.initial().to_vec();
        let mut tails = self.ops.iter().enumerate();
        if !(tails.all(|(op, &(_, tail))| propagator.raise(&mut windows, layout.cell(op, Side::Tail), tail))
            && propagator.settle(&mut windows))
        {
            return Ok((None, false));
        }
        let space = WindowSpace::new(&self.instance, &windows, Side::Head, target, propagator);
        let options = PassOptions { beam: Some(BEAM), dominance: true };
        let mut pass = Pass::new(&space, options, &context.limits)?;
        while !pass.is_over() {
            pass.step()?;
        }
        *work += work::of_pass(&pass);
        Ok((pass.best(), pass.was_cut()))
    }
}
