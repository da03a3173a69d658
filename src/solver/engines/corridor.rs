//! The stage loop in a corridor: narrow beams over the schedules that lie near a good one.
//!
//! The corridor raises each head and tail to that schedule's, less a margin. It leaves out schedules
//! that meet the target, so nothing that happens in it is a proof: this module never raises the bound.
//!
//! A good schedule seldom has a better one nearby. So after each failure the target is eased, and the
//! corridor moves to whatever the beam then finds, after a short tabu walk from there.

use fastrand::Rng;
use rayon::prelude::*;

use crate::dp::{Pass, PassOptions, WindowSpace, schedule_of};
use crate::local::Tabu;
use crate::model::{Halt, Lease, Schedule, Time};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::report::Activity;
use crate::solver::work::{self, MILLISECOND, Work};
use crate::windows::{Lane, Layout, Propagator, Side};

/// At equal work, many narrow passes gain more than a few with a beam of 30, 100 or 1,000.
const BEAM: usize = 8;

/// The corridors that are searched side by side. Their number is fixed so that the result does not depend on the threads.
const CORRIDORS: usize = 2;

/// An eased target is this part above the best makespan.
const EASING: f64 = 0.012;

/// A walk ends after this many steps without a gain.
const PATIENCE: u64 = 3000;

/// The first and the largest margin, in mean durations.
const MARGINS: (f64, f64) = (2.0, 10.0);

/// The work of each corridor between two exchanges of the best schedule.
const ROUND: Work = 100 * MILLISECOND;

/// Searches for about `work`, if the memory limit has room for that.
pub(super) fn search_corridors<W: Lane>(context: &Context, layout: &Layout<W>, work: Work) -> Result<(), Halt> {
    let end = context.work().saturating_add(work);
    let mut rng = Rng::with_seed(context.options.seed ^ work);
    let mut search = || {
        let corridors = (0..CORRIDORS).map(|_| Corridor::new(context, layout, rng.fork()));
        let mut corridors = corridors.collect::<Result<Vec<_>, _>>()?;
        while context.work() < end && !context.incumbent.is_closed() {
            context.incumbent.begin(Activity::Stages);
            let round = ROUND.min((end - context.work()).div_ceil(CORRIDORS as Work));
            let gains: Vec<_> = corridors.par_iter_mut().with_max_len(1).map(|one| one.advance(round)).collect();
            for (schedule, source) in corridors.iter_mut().flat_map(|corridor| corridor.gains.drain(..)) {
                context.offer(schedule, source);
            }
            for gain in gains {
                let (in_stages, in_walks) = gain?;
                context.incumbent.begin(Activity::Tabu);
                context.spend(in_walks)?;
                context.incumbent.begin(Activity::Stages);
                context.spend(in_stages)?;
            }
        }
        Ok(())
    };
    if_it_fits(search()).map(drop)
}

struct Corridor<'a, W: Lane> {
    context: &'a Context,
    layout: &'a Layout<W>,
    rng: Rng,
    centre: Schedule,
    /// In mean durations. It grows while the corridor is refuted or holds an eased target, and shrinks while the beam fails.
    margin: f64,
    has_failed: bool,
    tabu: Option<Tabu<'a>>,
    /// Schedules that are better than the best that it has heard of.
    gains: Vec<(Schedule, Activity)>,
    _lease: Lease,
}

impl<'a, W: Lane> Corridor<'a, W> {
    fn new(context: &'a Context, layout: &'a Layout<W>, mut rng: Rng) -> Result<Self, Halt> {
        let lease = context.limits.lease(Tabu::bytes(&context.instance))?;
        let centre = context.incumbent.best();
        let tabu = context.options.parts.tabu.then(|| Tabu::new(&context.instance, &centre, rng.u64(..)));
        Ok(Self {
            context,
            layout,
            rng,
            centre,
            margin: MARGINS.0,
            has_failed: false,
            tabu,
            gains: Vec::new(),
            _lease: lease,
        })
    }

    /// Returns the work of its passes and that of its walks.
    fn advance(&mut self, work: Work) -> Result<(Work, Work), Halt> {
        let (incumbent, limits) = (&self.context.incumbent, &self.context.limits);
        let (floor, mut best) = (incumbent.lower_bound(), incumbent.upper_bound());
        let eased = |best: Time| {
            best.saturating_add((best as f64 * EASING) as Time)
                .min(self.context.instance.horizon())
                .min(W::FAR.time() - 1)
        };
        if self.centre.makespan > eased(best) {
            self.centre = incumbent.best();
        }
        let (mut in_stages, mut in_walks) = (0, 0);
        while in_stages + in_walks < work && best > floor {
            limits.check()?;
            let is_eased = self.has_failed || self.centre.makespan <= floor;
            let target = if is_eased { eased(best) } else { self.centre.makespan - 1 };
            let (found, was_cut) = self.search(target, &mut in_stages)?;
            let factor = match &found {
                Some(_) if !is_eased => 1.0,
                None if was_cut => 0.96,
                _ => 1.1,
            };
            (self.margin, self.has_failed) = ((self.margin * factor).min(MARGINS.1), found.is_none());
            let Some(found) = found else { continue };
            let walked = self.tabu.as_mut().map(|tabu| {
                let before = tabu.work();
                tabu.restart(&found);
                tabu.walk(u64::MAX, PATIENCE, floor, limits);
                in_walks += (tabu.work() - before) * work::TABU;
                (tabu.best(), Activity::Tabu)
            });
            for (schedule, source) in [(found, Activity::Stages)].into_iter().chain(walked) {
                if schedule.makespan < best {
                    best = schedule.makespan;
                    self.gains.push((schedule.clone(), source));
                }
                self.centre = schedule;
            }
        }
        Ok((in_stages, in_walks))
    }

    /// A schedule in the corridor that meets the target, and whether the beam cut any state.
    fn search(&mut self, target: Time, work: &mut Work) -> Result<(Option<Schedule>, bool), Halt> {
        let (instance, options, layout) = (&*self.context.instance, &self.context.options, self.layout);
        let margin = self.margin * instance.mean_duration() * (0.5 + self.rng.f64());
        // Each job's corridor is shifted by a part of the margin, so that the next pass does not repeat this one.
        let shifts: Vec<_> = (0..instance.job_count()).map(|_| 2.0 * self.rng.f64() - 1.0).collect();
        let mut propagator = Propagator::new(layout, target, options.vectors, &self.context.limits);
        let mut windows = layout.initial().to_vec();
        let tails = self.centre.tails(instance);
        let fits = (0..instance.op_count()).all(|op| {
            let shift = shifts[instance.job(op)];
            [(Side::Head, self.centre.starts[op], 1.0 + shift), (Side::Tail, tails[op], 1.0 - shift)].into_iter().all(
                |(side, time, part)| {
                    propagator.raise(&mut windows, layout.cell(op, side), time - (margin * part) as Time)
                },
            )
        }) && propagator.settle(&mut windows);
        *work += propagator.work() * work::FILTER + instance.op_count() as Work * work::DISPATCH;
        if !fits {
            return Ok((None, false));
        }
        let side = options.side.unwrap_or(if self.rng.bool() { Side::Head } else { Side::Tail });
        let space = WindowSpace::new(instance, &windows, side, 0, propagator);
        let beam = options.beam.unwrap_or(BEAM).min(BEAM);
        let options = PassOptions { beam: Some(beam), dominance: options.parts.dominance };
        let mut pass = Pass::new(&space, options, &self.context.limits)?;
        while !pass.is_over() {
            pass.step()?;
        }
        *work += work::of_pass(&pass);
        Ok((pass.best().map(|moves| schedule_of(instance, moves, side)), pass.was_cut()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::random_instance;
    use crate::solver::engines::construction::first_schedule;
    use crate::solver::options::{Method, Options, Parts};

    #[test]
    fn corridors_improve_the_schedule_and_leave_the_bound() {
        let mut improved = 0;
        for seed in 0..40 {
            let parts = Parts { tabu: seed % 2 == 0, ..Options::default().parts };
            let options = Options { method: Method::Dp, parts, ..Options::default() };
            let context = Context::new(random_instance(&mut Rng::with_seed(seed), 8, 8).into(), options).unwrap();
            first_schedule(&context).unwrap();
            let before = context.incumbent.gap();
            search_corridors(&context, &Layout::<i16>::new(&context.instance), 4 * MILLISECOND).unwrap();
            assert_eq!(context.incumbent.lower_bound(), before.start, "seed {seed}");
            improved += usize::from(!parts.tabu && context.incumbent.upper_bound() < before.end);
        }
        assert!(improved >= 10, "{improved}");
    }
}
