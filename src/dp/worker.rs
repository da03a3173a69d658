//! One thread's part of a stage: it takes a shard, and groups, builds and compares its children.

use std::ops::Range;
use std::sync::Arc;

use super::classes::Classes;
use super::dominance::DominanceFilter;
use super::moves::{Expander, Moves};
use super::rows::{Pool, Rows};
use super::space::Verdict;
use super::stage::{Link, Stage};
use super::stats::{Phase, Stopwatch};
use super::{Counts, Space};
use crate::model::{Buffer, Halt, LimitCheck, Limits, Time, Word};

/// Classes go through the phases in batches of about this many bytes of children: enough that
/// reading the clock costs nothing, and few enough to stay in the second-level cache.
const BATCH_BYTES: usize = 1 << 16;

/// A child that passed dominance. Its position among a worker's survivors is its slot in the rows.
#[derive(Clone, Copy)]
pub(super) struct Survivor {
    pub link: Link,
    pub rank: i64,
}

/// What one thread has made of the current stage.
pub(super) struct Output<W> {
    pub rows: Rows<W>,
    pub survivors: Buffer<Survivor>,
    /// Each shard that it took, and that shard's survivors.
    pub shards: Vec<(usize, Range<usize>)>,
    pub counts: Counts,
    pub least_bound: Time,
    pub watch: Stopwatch,
}

/// The children of a batch of classes.
struct Batch<W> {
    links: Buffer<Link>,
    /// Where each class ends in `links`, and later in `built`.
    ends: Vec<usize>,
    built: Buffer<(Link, Verdict)>,
    rows: Buffer<W>,
}

// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
pub(super) struct Worker<'a, S: Space> {
    space: &'a S,
    compares: bool,
    pub scratch: S::Scratch,
    pub expander: Expander<'a>,
    classes: Classes<'a, S::Word>,
    dominance: DominanceFilter<'a, S::Word>,
    batch: Batch<S::Word>,
    pub output: Output<S::Word>,
    check: LimitCheck<'a>,
}

impl<'a, S: Space> Worker<'a, S> {
    pub fn new(space: &'a S, compares: bool, pool: &Arc<Pool<S::Word>>, limits: &'a Arc<Limits>) -> Self {
        Self {
            space,
            compares,
            scratch: space.scratch(),
            expander: Expander::new(limits),
            classes: Classes::new(space.shape().steps.len(), limits),
            dominance: DominanceFilter::new(space.shape(), limits),
            batch: Batch {
                links: Buffer::new(limits),
                ends: Vec::new(),
                built: Buffer::new(limits),
                rows: Buffer::new(limits),
            },
            output: Output {
                rows: Rows::new(pool),
                survivors: Buffer::new(limits),
                shards: Vec::new(),
                counts: Counts::default(),
                least_bound: Time::MAX,
                watch: Stopwatch::start(),
            },
            check: LimitCheck::new(limits),
        }
    }

    pub fn begin_stage(&mut self) {
        let output = &mut self.output;
        output.survivors.clear();
        output.shards.clear();
        (output.counts, output.least_bound, output.watch) = (Counts::default(), Time::MAX, Stopwatch::start());
    }

    /// The children need to be `ranked` only if the beam may have to choose among them.
    pub fn process(&mut self, stage: &Stage<S::Word>, moves: &[Moves], shard: usize, ranked: bool) -> Result<(), Halt> {
        let first_survivor = self.output.survivors.len();
        self.classes.group(self.space, stage, moves, shard)?;
        self.output.watch.lap(Phase::Group);
        let mut next = 0;
        while next < self.classes.count() {
            let classes = self.gather(stage, next)?;
            self.output.watch.lap(Phase::Dominate);
            self.build(stage, classes.clone(), ranked)?;
            self.output.watch.lap(Phase::Bound);
            self.keep_undominated(stage)?;
            next = classes.end;
        }
        self.output.watch.lap(Phase::Dominate);
        self.output.shards.push((shard, first_survivor..self.output.survivors.len()));
        Ok(())
    }

    /// Builds children that an earlier pass kept. Only those that the target now rules out are dropped.
    pub fn rebuild(&mut self, stage: &Stage<S::Word>, links: &[Link], shard: usize) -> Result<(), Halt> {
        let (shape, output) = (self.space.shape(), &mut self.output);
        let (first_survivor, mut row, mut steps) = (output.survivors.len(), Vec::new(), Vec::new());
        output.survivors.make_room(links.len())?;
        for &link in links {
            stage.row(link.parent as usize).clone_into(&mut row);
            shape.steps_of(&row).clone_into(&mut steps);
            let step = &mut steps[self.space.instance().job(link.op as usize)];
            *step = *step + S::Word::ONE;
            self.space.enter_class(&mut self.scratch, &steps);
            if let Verdict::Alive { rank } = self.space.build(&mut self.scratch, &mut row, link.op as usize, false) {
                output.rows.push(&row)?;
                output.survivors.push(Survivor { link, rank });
            }
            self.check.advance(shape.len)?;
        }
        output.shards.push((shard, first_survivor..output.survivors.len()));
        Ok(())
    }

    /// Fills the batch from class `first` on, leaving out the moves whose previews are dominated.
    fn gather(&mut self, stage: &Stage<S::Word>, first: usize) -> Result<Range<usize>, Halt> {
        let (shape, batch) = (self.space.shape(), &mut self.batch);
        batch.links.clear();
        batch.ends.clear();
        let mut class = first;
        while class < self.classes.count() && batch.links.len() * shape.len * size_of::<S::Word>() < BATCH_BYTES {
            let links = self.classes.links(class);
            batch.links.make_room(links.len())?;
            if S::PREVIEWS && self.compares && links.len() > 1 {
                let len = shape.header_len();
                batch.rows.clear();
                batch.rows.make_room(links.len() * len)?;
                self.dominance.reset(links.len())?;
                for (at, link) in links.iter().enumerate() {
                    let parent = stage.row(link.parent as usize);
                    batch.rows.extend_from_slice(&parent[shape.header..]);
                    self.space.preview(parent, link.op as usize, &mut batch.rows[at * len..]);
                    self.dominance.add(at, &batch.rows[at * len..]);
                    self.check.advance(len)?;
                }
                let kept =
                    self.dominance.undominated(|at| &batch.rows[at * len..], None::<fn(usize, usize) -> bool>)?;
                batch.links.extend(kept.iter().map(|&at| links[at as usize]));
                self.output.counts.dominated += links.len() - kept.len();
            } else {
                batch.links.extend_from_slice(links);
            }
            batch.ends.push(batch.links.len());
            class += 1;
        }
        Ok(first..class)
    }

    /// Builds and bounds the batch's children.
    fn build(&mut self, stage: &Stage<S::Word>, classes: Range<usize>, ranked: bool) -> Result<(), Halt> {
        let (len, batch) = (self.space.shape().len, &mut self.batch);
        batch.rows.clear();
        batch.built.clear();
        batch.built.make_room(batch.links.len())?;
        let mut start = 0;
        for (class, end) in classes.zip(&mut batch.ends) {
            self.space.enter_class(&mut self.scratch, self.classes.steps(class));
            for &link in &batch.links[start..*end] {
                let at = batch.rows.len();
                batch.rows.make_room(len)?;
                batch.rows.extend_from_slice(stage.row(link.parent as usize));
                let verdict = self.space.build(&mut self.scratch, &mut batch.rows[at..], link.op as usize, ranked);
                self.output.counts.delayed += usize::from(verdict == Verdict::Delayed);
                self.output.counts.bounded += usize::from(verdict == Verdict::Bounded);
                if matches!(verdict, Verdict::Alive { .. }) || (S::PREVIEWS && verdict == Verdict::Bounded) {
                    batch.built.push((link, verdict));
                } else {
                    batch.rows.truncate(at);
                }
                self.check.advance(len)?;
            }
            start = std::mem::replace(end, batch.built.len());
        }
        Ok(())
    }

    fn keep_undominated(&mut self, stage: &Stage<S::Word>) -> Result<(), Halt> {
        let (shape, batch, output) = (self.space.shape(), &self.batch, &mut self.output);
        let row = |at: usize| &batch.rows[at * shape.len..][..shape.len];
        let header = |at: usize| &row(at)[shape.header..];
        let precedes = |a: usize, b: usize| stage.precedes(batch.built[a].0, batch.built[b].0, self.space.instance());
        output.survivors.make_room(batch.built.len())?;
        let mut start = 0;
        for &end in &batch.ends {
            let class = std::mem::replace(&mut start, end)..end;
            let before = output.survivors.len();
            let mut keep = |at: usize| {
                if let (link, Verdict::Alive { rank }) = batch.built[at] {
                    output.rows.push(row(at))?;
                    output.survivors.push(Survivor { link, rank });
                    output.least_bound = output.least_bound.min(header(at)[shape.bound].time());
                }
                Ok(())
            };
            if self.compares && class.len() > 1 {
                self.dominance.reset(class.len())?;
                let mut alive = 0;
                for at in class {
                    if batch.built[at].1 == Verdict::Bounded {
                        self.dominance.add_bounded(header(at));
                    } else {
                        self.dominance.add(at, header(at));
                        alive += 1;
                    }
                }
                let kept = self.dominance.undominated(header, S::ORDERS_TIES.then_some(precedes))?;
                kept.iter().try_for_each(|&at| keep(at as usize))?;
                output.counts.dominated += alive - kept.len();
            } else {
                class.into_iter().try_for_each(keep)?;
            }
            output.counts.classes += usize::from(output.survivors.len() > before);
        }
        Ok(())
    }
}
