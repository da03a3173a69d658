//! One pass of the stage loop within the memory limit.
//!
//! A stage that would not fit is cut in two. Both halves are put aside as sequences, and each is
//! rebuilt and finished in turn. No state of one half dominates any of the other, which costs time
//! but never a schedule.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::agenda::{OpenPass, Place, Search};
use super::board::Live;
use super::context::Context;
use super::work::{self, Work};
use super::{Activity, PassRecord};
use crate::dp::{Counts, Prefixes, Space};
use crate::model::{Halt, Instance, Schedule, Time};
use crate::windows::Side;

/// The part of the free memory that stages are planned to fill. The rest is for the threads'
/// buffers, for errors in the forecast, and for what the allocator holds back.
const FILL: f64 = 0.85;

/// The bytes below which planning smaller stages saves nothing: their rows take whole pages anyway.
const LEAST_ROOM: usize = 1 << 17;

/// One pass that a plan asks for.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct PassPlan {
    pub target: Time,
    pub beam: Option<usize>,
    pub mirrored: bool,
    /// The pass is only after a proof, so it ends at its first cut.
    pub proof_only: bool,
    /// It gives up after this much work.
    pub budget: Work,
}

impl PassPlan {
    pub fn new(target: Time, beam: Option<usize>, side: Side) -> Self {
        Self { target, beam, mirrored: side == Side::Tail, proof_only: false, budget: Work::MAX }
    }

    pub fn side(&self) -> Side {
        if self.mirrored { Side::Tail } else { Side::Head }
    }
}

/// Some states of a stage, with their part of the beam.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Piece {
    pub states: Arc<Prefixes>,
    pub beam: Option<usize>,
}

impl Piece {
    pub fn halve(&self, instance: &Instance) -> Option<[Self; 2]> {
        let beam = |half: &Prefixes| {
            self.beam.map(|beam| (beam as u128 * half.width() as u128 / self.states.width() as u128) as usize)
        };
        Some(self.states.halve(instance)?.map(|half| Self { beam: beam(&half), states: Arc::new(half) }))
    }
}

/// What a pass has come to so far.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub found: bool,
    /// A state was dropped that might have led to the best schedule.
    pub cut: bool,
    pub divided: bool,
    work: Work,
    /// The logarithm of the states that it would have kept without its beam, very roughly.
    pub log_size: f64,
    /// The logarithm of how many such states each kept one stands for.
    log_share: f64,
}

impl Tally {
    fn record(&mut self, counts: Counts, work: Work) {
        self.cut |= counts.cut > 0;
        self.work = self.work.saturating_add(work);
        if counts.kept > 0 {
            // The states that the beam drops have fewer descendants than those that it keeps.
            self.log_share += 0.5 * (counts.cut as f64 / counts.kept as f64).ln_1p();
            let log_width = self.log_share + (counts.kept as f64).ln();
            self.log_size = self.log_size.max(log_width) + (-(self.log_size - log_width).abs()).exp().ln_1p();
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        (self.found, self.cut, self.divided) = (self.found | other.found, self.cut | other.cut, true);
    }
}

/// Call [`advance`](Self::advance) for as long as there is a [target](Self::next_target), then [`finish`](Self::finish).
pub(super) struct Sweep<'a> {
    context: &'a Context,
    open: OpenPass,
    started: Instant,
}

/// The bytes that a pass that begins now may plan with.
pub(super) fn room(context: &Context) -> usize {
    (FILL * context.options.memory_limit.saturating_sub(context.limits.memory_used()) as f64) as usize
}

impl<'a> Sweep<'a> {
    pub fn new(context: &'a Context, plan: PassPlan, place: Place) -> Self {
        let pieces = vec![Piece { states: Arc::default(), beam: plan.beam }];
        Self::resume(context, OpenPass { place, plan, tally: Tally::default(), pieces })
    }

    pub fn resume(context: &'a Context, open: OpenPass) -> Self {
        let PassPlan { target, beam, mirrored, .. } = open.plan;
        context.board.begin_pass(PassRecord { target, beam, mirrored, cut: open.tally.cut, ..PassRecord::default() });
        Self { context, open, started: Instant::now() }
    }

    /// What the next piece has to meet, if any is to be taken up.
    pub fn next_target(&mut self) -> Option<Time> {
        self.open.plan.target = self.open.plan.target.min(self.context.board.makespan() - 1);
        (!self.open.pieces.is_empty() && !self.gives_up()).then_some(self.open.plan.target)
    }

    fn gives_up(&self) -> bool {
        let OpenPass { plan, tally, .. } = &self.open;
        (plan.proof_only && tally.cut) || tally.work >= plan.budget
    }

    /// Drops the open pieces, for a target that is refuted by other means.
    pub fn discard(&mut self) {
        assert!(self.open.plan.target < self.context.board.lower_bound(), "open pieces were dropped");
        self.open.pieces.clear();
        self.publish(None);
    }

    /// Takes the next piece to its end, or as far as it fits. `space` holds all that meets the target.
    pub fn advance<S: Space>(&mut self, space: &S, schedule: impl Fn(Vec<usize>) -> Schedule) -> Result<(), Halt> {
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
        context.board.update_pass(|record| record.pieces += 1);
        context.turn.begin();

        let (mut done, mut spent) = (0, Ok(()));
        while !(pass.is_over() || self.gives_up()) {
            spent?;
            let stepped = if pass.width() > 1 && pass.forecast() > room { Err(Halt::Memory) } else { pass.step() };
            let stage = match stepped {
                Err(Halt::Memory) => {
                    let (waypoint, has_advanced) = (pass.waypoint(), pass.depth() > depth);
                    drop(pass);
                    let states = Arc::new(waypoint.prefixes());
                    drop(waypoint);
                    return self.put_aside(Piece { states, beam }, has_advanced);
                }
                stepped => stepped?,
            };
            let before = std::mem::replace(&mut done, work::of_pass(&pass));
            self.open.tally.record(stage.counts, done - before);
            let OpenPass { plan, tally, .. } = self.open;
            context.board.update_pass(|record| {
                record.add(pass.depth(), stage);
                (record.cut, record.seconds) = (tally.cut, self.started.elapsed().as_secs_f64());
            });
            if !(tally.cut || tally.divided) {
                context.board.raise_bound(pass.proven().min(plan.target + 1), Activity::Stages);
            }
            if !pass.is_over() {
                self.publish(Some((pass.waypoint(), beam)));
            }
            spent = context.spend(done - before).and_then(|()| self.check_turn());
        }
        if !pass.is_over() {
            // What is left of the piece is given up, so the pass proves no more than one that was cut.
            self.open.tally.cut = true;
        } else if let Some(best) = pass.best().map(schedule) {
            self.note(best);
        }
        self.publish(None);
        if self.open.pieces.is_empty() && pass.is_over() { Ok(()) } else { spent }
    }

    fn note(&mut self, best: Schedule) {
        let makespan = best.makespan;
        self.context.offer(best, Activity::Stages);
        self.context.board.update_pass(|record| record.makespan = record.makespan.into_iter().chain([makespan]).min());
        (self.open.tally.found, self.open.plan.target) = (true, self.open.plan.target.min(makespan - 1));
    }

    /// A single state that has advanced gets another try, rid of the links of its dead relatives.
    fn put_aside(&mut self, piece: Piece, has_advanced: bool) -> Result<(), Halt> {
        match piece.halve(&self.context.instance) {
            Some(halves) => self.open.pieces.extend(halves),
            None if has_advanced => self.open.pieces.push(piece),
            None => return Err(Halt::Memory),
        }
        self.open.tally.divided = true;
        self.publish(None);
        Ok(())
    }

    fn check_turn(&self) -> Result<(), Halt> {
        if matches!(self.open.place, Place::Aside) { Ok(()) } else { self.context.turn.check() }
    }

    fn publish(&self, live: Option<Live>) {
        if !matches!(self.open.place, Place::Aside) {
            self.context.publish(|| Search::Stages(self.open.clone()), live);
        }
    }

    /// Draws the conclusion, if there is one to draw.
    pub fn finish(self) -> Tally {
        let (board, OpenPass { plan, tally, pieces, .. }) = (&self.context.board, &self.open);
        let is_complete = pieces.is_empty() && !tally.cut;
        if is_complete && !self.context.options.resume.share {
            board.raise_bound(plan.target + 1, Activity::Stages);
        }
        board.update_pass(|record| record.finished = is_complete || record.cut);
        *tally
    }
}
