//! One pass of the stage loop within the memory limit.
//!
//! A stage that would not fit is cut in two. Both halves are put aside as sequences, and each is
//! rebuilt and finished, one after the other. No state of one half dominates any of the other, which costs time
//! but never a schedule.

use std::sync::Arc;
use std::time::Instant;

use super::root::{Root, Windows};
use crate::dp::Space;
use crate::model::{Halt, Time};
use crate::solver::best::Found;
use crate::solver::context::Context;
use crate::solver::incumbent::CurrentStates;
use crate::solver::open_work::{OpenPass, PassPlan, PassSummary, Piece, Place, Search};
use crate::solver::report::{Activity, PassRecord};
use crate::solver::work;

/// The part of the free memory that stages are planned to fill. The rest is for the threads'
/// buffers, for errors in the forecast, and for what the allocator holds back.
const FILL: f64 = 0.85;

/// The bytes below which planning smaller stages saves nothing: their rows take whole pages anyway.
const LEAST_ROOM: usize = 1 << 17;

/// Call [`advance`](Self::advance) for as long as there is a [target](Self::next_target), then [`finish`](Self::finish).
pub(in crate::solver) struct PassRunner<'a> {
    context: &'a Context,
    open: OpenPass,
    /// Moved later by the time spent between stages.
    started: Instant,
    between_stages: Box<dyn FnMut() -> Result<(), Halt> + 'a>,
}

/// The bytes that a pass that begins now may plan with.
pub(in crate::solver) fn room(context: &Context) -> usize {
    (FILL * context.free_memory() as f64) as usize
}

impl<'a> PassRunner<'a> {
    pub fn new(context: &'a Context, plan: PassPlan, place: Place) -> Self {
        let pieces = vec![Piece { states: Arc::default(), beam: plan.beam }];
        Self::resume(context, OpenPass { place, plan, summary: PassSummary::default(), pieces })
    }

    pub fn resume(context: &'a Context, open: OpenPass) -> Self {
        let PassPlan { target, beam, mirrored, .. } = open.plan;
        context.incumbent.begin_pass(PassRecord {
            target,
            beam,
            mirrored,
            cut: open.summary.cut,
            ..PassRecord::default()
        });
        Self { context, open, started: Instant::now(), between_stages: Box::new(|| Ok(())) }
    }

    /// Lets other engines work after each stage. If they lower the target, the states are rebuilt for it.
    pub fn between_stages(self, work: impl FnMut() -> Result<(), Halt> + 'a) -> Self {
        Self { between_stages: Box::new(work), ..self }
    }

    /// What the next piece has to meet, if any is to be taken up.
    pub fn next_target(&mut self) -> Option<Time> {
        self.open.plan.target = self.open.plan.target.min(self.context.top_target());
        (!self.open.pieces.is_empty() && !self.gives_up()).then_some(self.open.plan.target)
    }

    fn gives_up(&self) -> bool {
        let OpenPass { plan, summary, .. } = &self.open;
        (plan.proof_only && summary.cut) || summary.work >= plan.budget
    }

    /// Drops the open pieces, for a target that is refuted by other means.
    pub fn discard(&mut self) {
        assert!(self.open.plan.target < self.context.incumbent.lower_bound(), "open pieces were dropped");
        self.open.pieces.clear();
        self.context.incumbent.update_pass(|record| record.pieces = record.pieces.max(1));
        self.publish(None);
    }

    /// Takes the next piece to its end, or as far as it fits. `space` holds all that meets the target.
    pub fn advance<S: Space, F: Found>(&mut self, space: &S, schedule: impl Fn(Vec<usize>) -> F) -> Result<(), Halt> {
        let context = self.context;
        let waiting = self.open.pieces.iter().map(|piece| piece.states.bytes()).sum();
        let _held = context.limits.lease(waiting)?;
        // Where stages keep growing, each leaves a piece behind. Counting those twice makes the pieces small
        // while there is still memory for one at every stage to come.
        let free = room(context);
        let room = free.saturating_sub(waiting).max(free.min(LEAST_ROOM));
        let piece = self.open.pieces.pop().expect("there is a target, so there is a piece");
        let (beam, depth) = (piece.beam, piece.states.depth());
        let mut pass = context.new_pass(space, beam)?;
        match pass.restore(&piece.states, room) {
            Err(Halt::Memory) => {
                drop(pass);
                return self.put_aside(piece, false);
            }
            restored => restored?,
        }
        context.incumbent.update_pass(|record| record.pieces += 1);
        context.incumbent.begin(Activity::Stages);
        context.turn.begin();

        let (mut done, mut spent) = (0, Ok(()));
        while !(pass.is_over() || self.gives_up()) {
            spent?;
            let stepped = if pass.width() > 1 && pass.forecast() > room { Err(Halt::Memory) } else { pass.step() };
            let stage = match stepped {
                Err(Halt::Memory) => {
                    let (stage_links, has_advanced) = (pass.stage_links(), pass.depth() > depth);
                    drop(pass);
                    let states = Arc::new(stage_links.prefixes());
                    drop(stage_links);
                    return self.put_aside(Piece { states, beam }, has_advanced);
                }
                stepped => stepped?,
            };
            let before = std::mem::replace(&mut done, work::of_pass(&pass));
            self.open.summary.record(stage.counts, done - before);
            let OpenPass { plan, summary, .. } = self.open;
            context.incumbent.update_pass(|record| {
                record.add(pass.depth(), stage);
                (record.cut, record.seconds) = (summary.cut, self.started.elapsed().as_secs_f64());
            });
            if !(summary.cut || summary.divided) {
                context.incumbent.raise_bound(pass.proven().min(plan.target + 1), Activity::Stages);
            }
            if !pass.is_over() {
                self.publish(Some((pass.stage_links(), beam)));
            }
            spent = context.spend(done - before).and_then(|()| self.check_turn());
            if spent.is_ok() && !pass.is_over() && self.let_others_work()? {
                let states = Arc::new(pass.stage_links().prefixes());
                self.open.pieces.push(Piece { states, beam });
                // It will count again when it is taken up.
                context.incumbent.update_pass(|record| record.pieces -= 1);
                return Ok(());
            }
        }
        if !pass.is_over() {
            // What is left of the piece is given up, so the pass proves no more than one that was cut.
            self.open.summary.cut = true;
        } else if let Some(best) = pass.best().map(schedule) {
            self.note(best);
        }
        self.publish(None);
        if self.open.pieces.is_empty() && pass.is_over() { Ok(()) } else { spent }
    }

    /// The whole pass, within windows that stay as they are.
    pub fn run<R: Root>(mut self, root: &R, windows: &Windows<R::Word>) -> Result<PassSummary, Halt> {
        let side = self.open.plan.side();
        let space = root.space(windows, side);
        while self.next_target().is_some() {
            self.advance(&space, |moves| root.schedule(moves, side))?;
        }
        Ok(self.finish())
    }

    /// Returns whether they have met or refuted the target.
    fn let_others_work(&mut self) -> Result<bool, Halt> {
        let (context, work, began) = (self.context, self.context.work(), Instant::now());
        (self.between_stages)()?;
        if context.work() == work {
            return Ok(false);
        }
        context.incumbent.begin(Activity::Stages);
        self.started += began.elapsed();
        Ok(!context.incumbent.gap().contains(&self.open.plan.target))
    }

    fn note(&mut self, best: impl Found) {
        let makespan = best.value(&self.context.problem);
        self.context.offer(best, Activity::Stages);
        self.context
            .incumbent
            .update_pass(|record| record.makespan = record.makespan.into_iter().chain([makespan]).min());
        (self.open.summary.found, self.open.plan.target) = (true, self.open.plan.target.min(makespan - 1));
    }

    /// A single state that has advanced gets another try, rid of the links of its dead relatives.
    fn put_aside(&mut self, piece: Piece, has_advanced: bool) -> Result<(), Halt> {
        match piece.halve(&self.context.instance) {
            Some(halves) => self.open.pieces.extend(halves),
            None if has_advanced => self.open.pieces.push(piece),
            None => return Err(Halt::Memory),
        }
        self.open.summary.divided = true;
        self.publish(None);
        Ok(())
    }

    fn check_turn(&self) -> Result<(), Halt> {
        if matches!(self.open.place, Place::Unsaved) { Ok(()) } else { self.context.turn.check() }
    }

    fn publish(&self, current: Option<CurrentStates>) {
        if !matches!(self.open.place, Place::Unsaved) {
            self.context.publish(|| Search::Stages(self.open.clone()), current);
        }
    }

    /// Draws the conclusion, if there is one to draw.
    pub fn finish(self) -> PassSummary {
        let (incumbent, OpenPass { plan, summary, pieces, .. }) = (&self.context.incumbent, &self.open);
        let is_complete = pieces.is_empty() && !summary.cut;
        if is_complete && !self.context.options.resume.share {
            incumbent.raise_bound(plan.target + 1, Activity::Stages);
        }
        incumbent.update_pass(|record| record.finished = is_complete || record.cut);
        *summary
    }
}
