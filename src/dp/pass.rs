//! The stage loop.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::beam::{self, Part};
use super::moves::{Hasher, Move, Moves};
use super::rows::{Pool, Rows};
use super::stage::{Ancestry, Link, Stage};
use super::stats::{Phase, Stopwatch};
use super::worker::{Survivor, Worker};
use super::{Counts, Prefixes, Space, StageLinks, StageStats, StageView};
use crate::model::{Buffer, Halt, Limits, Time};

/// The most tasks that a phase is divided into. The division depends on the stage alone and never
/// on the threads, which is why any number of them gives the same states in the same order.
const MAX_TASKS: usize = 256;

/// The fewest parents in a task of expansion, which is far cheaper than building the children.
const EXPANSION_GRAIN: usize = 256;

/// Once the beam cuts, a stage builds only enough children for about this many times its width to reach it.
/// It then has nine in ten of the states that it would have kept from all.
const SURPLUS: f64 = 1.2;

/// And this many more, since a narrow beam can lose most of its children by chance.
const SPARE_MOVES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct PassOptions {
    /// The most states that a stage keeps.
    pub beam: Option<usize>,
    pub dominance: bool,
}

/// One walk from the empty schedule towards complete ones.
pub struct Pass<'a, S: Space> {
    space: &'a S,
    options: PassOptions,
    limits: &'a Arc<Limits>,
    hasher: Hasher,
    pool: Arc<Pool<S::Word>>,
    workers: Vec<Worker<'a, S>>,
    moves: Vec<Moves>,
    stage: Arc<Stage<S::Word>>,
    depth: usize,
    /// The most bytes that a step has been forecast to need beside the links, and those of the links.
    step_bytes: usize,
    link_bytes: usize,
    generated: u64,
    /// If the beam cut the last stage: how many moves should fill the next.
    moves_wanted: Option<usize>,
    cut: bool,
    proven: Time,
}

impl<'a, S: Space> Pass<'a, S> {
    /// The pass runs on the rayon pool that calls it.
    pub fn new(space: &'a S, options: PassOptions, limits: &'a Arc<Limits>) -> Result<Self, Halt> {
        let pool = Pool::new(space.shape().len, limits);
        let mut root = Stage {
            shape: Arc::new(space.shape().clone()),
            rows: Rows::new(&pool),
            slots: Buffer::new(limits),
            ancestry: None,
        };
        root.rows.push(&space.root())?;
        root.slots.refill(1, 0)?;
        Ok(Self {
            space,
            options,
            limits,
            hasher: Hasher::new(space.instance().job_count()),
            pool,
            workers: Vec::new(),
            moves: Vec::new(),
            stage: Arc::new(root),
            depth: 0,
            step_bytes: 0,
            link_bytes: 0,
            generated: 0,
            moves_wanted: None,
            cut: false,
            proven: 0,
        })
    }

    /// Goes on from these states instead of from the root. It fails at once if they would not fit in `room` bytes.
    pub fn restore(&mut self, prefixes: &Prefixes, room: usize) -> Result<(), Halt> {
        self.step_bytes = self.bytes_of_step(prefixes.width(), prefixes.width(), prefixes.width());
        if prefixes.width() > 1 && self.step_bytes + prefixes.bytes() > room {
            return Err(Halt::Memory);
        }
        // Where each state of the level before now stands, unless it was dropped.
        let mut places = vec![Some(0)];
        for level in &prefixes.levels {
            let moved = |link: &Link| Some(Link { parent: places[link.parent as usize]?, op: link.op });
            let links: Vec<_> = level.iter().filter_map(moved).collect();
            let shards = (links.len() / S::GRAIN).clamp(1, MAX_TASKS);
            let (threads, tasks) =
                (self.add_workers(shards), links.chunks(links.len().div_ceil(shards).max(1)).enumerate());
            let (stage, workers) = (&self.stage, &mut self.workers[..threads]);
            run_tasks(workers, tasks, Worker::begin_stage, |worker, (shard, links)| {
                worker.rebuild(stage, links, shard)
            })?;
            self.limits.check()?;
            self.cut_to_beam(threads, &mut Counts::default())?;
            let mut kept =
                self.stage.ancestry.iter().flat_map(|ancestry| ancestry.links.iter().copied()).zip(0..).peekable();
            let place = |link| kept.next_if(|&(kept, _)| Some(kept) == moved(link)).map(|(_, place)| place);
            places = level.iter().map(place).collect();
        }
        Ok(())
    }

    /// Whether the states are complete schedules, or none is left.
    pub fn is_over(&self) -> bool {
        self.depth == self.space.stage_count() || self.width() == 0
    }

    /// Builds the next stage. After an error the pass cannot go on, but its stage links are as before.
    pub fn step(&mut self) -> Result<StageStats, Halt> {
        let mut watch = Stopwatch::start();
        let parents = self.stage.width();
        let shards = (parents / S::GRAIN).clamp(1, MAX_TASKS);
        let chunks = (parents / EXPANSION_GRAIN).clamp(1, MAX_TASKS);
        let threads = self.add_workers(shards);

        let Worker { expander, scratch, .. } = &mut self.workers[0];
        let least_promise =
            self.moves_wanted.and_then(|wanted| expander.least_promise(self.space, scratch, &self.stage, wanted));
        let mut counts = self.expand(threads, chunks, shards, least_promise)?;
        let (unbuilt, count) = (counts.cut, self.moves[..chunks].iter().map(Moves::count).sum::<usize>());
        let ranked = self.options.beam.is_some_and(|beam| count > beam);
        watch.lap(Phase::Expand);

        // Each shard is grouped by λ, and its children are bounded and tested for dominance.
        let (stage, moves, workers) = (&self.stage, &self.moves[..chunks], &mut self.workers[..threads]);
        run_tasks(workers, 0..shards, Worker::begin_stage, |worker, shard| {
            worker.process(stage, moves, shard, ranked)
        })?;
        watch.lap_parallel(workers.iter().map(|worker| &worker.output.watch));
        self.limits.check()?;
        workers.iter().for_each(|worker| counts += worker.output.counts);
        self.cut |= counts.cut > 0;
        if !self.cut {
            let least = workers.iter().fold(Time::MAX, |least, worker| least.min(worker.output.least_bound));
            self.proven = self.proven.max(least / self.space.shape().scale);
        }

        let survivors = self.cut_to_beam(threads, &mut counts)?;
        self.cut |= counts.cut > 0;
        watch.lap(Phase::Cut);

        // The next step is taken to multiply the states a little more than this one did.
        let expected = |count: usize| (1.1 * count as f64 * counts.kept as f64 / parents as f64) as usize;
        self.step_bytes = self.step_bytes.max(self.bytes_of_step(counts.kept, expected(count), expected(survivors)));
        self.generated += (counts.generated() - if least_promise.is_some() { unbuilt } else { 0 }) as u64;
        let moves_for = |beam: usize| (SURPLUS * beam as f64 * count as f64 / survivors.max(1) as f64) as usize;
        self.moves_wanted = self
            .options
            .beam
            .filter(|_| ranked && counts.cut > 0)
            .map(|beam| moves_for(beam).saturating_add(SPARE_MOVES));
        Ok(StageStats { counts, memory: self.limits.memory_used(), seconds: watch.seconds })
    }

    /// Makes sure of a worker for each thread that `tasks` can keep busy, and returns their number.
    fn add_workers(&mut self, tasks: usize) -> usize {
        let threads = rayon::current_num_threads().min(tasks);
        while self.workers.len() < threads {
            self.workers.push(Worker::new(self.space, self.options.dominance, &self.pool, self.limits));
        }
        threads
    }

    /// Buffers that grow can be half as large again as what they hold.
    fn bytes_of_step(&self, parents: usize, moves: usize, survivors: usize) -> usize {
        let state = self.space.shape().len * size_of::<S::Word>() + size_of::<u32>();
        (parents + survivors) * state
            + survivors * size_of::<Link>()
            + (moves * size_of::<Move>() + survivors * size_of::<Survivor>()) * 3 / 2
    }

    fn expand(
        &mut self,
        threads: usize,
        chunks: usize,
        shards: usize,
        least_promise: Option<f32>,
    ) -> Result<Counts, Halt> {
        while self.moves.len() < chunks {
            self.moves.push(Moves::new(self.limits));
        }
        let (space, hasher, stage) = (self.space, &self.hasher, &self.stage);
        let border = |chunk: usize| stage.width() * chunk / chunks;
        let tasks = self.moves[..chunks].iter_mut().enumerate();
        run_tasks(
            &mut self.workers[..threads.min(chunks)],
            tasks,
            |_| (),
            |worker, (chunk, moves)| {
                moves.passed_over = worker.expander.expand(
                    space,
                    &mut worker.scratch,
                    hasher,
                    stage,
                    border(chunk)..border(chunk + 1),
                    least_promise,
                )?;
                worker.expander.deal(shards, moves)
            },
        )?;
        let mut counts = Counts::default();
        self.moves[..chunks].iter().for_each(|moves| counts += moves.passed_over);
        Ok(counts)
    }

    /// Gathers the workers' survivors in the order of their shards, as many as the beam allows, as the
    /// next stage. Returns how many there were.
    fn cut_to_beam(&mut self, threads: usize, counts: &mut Counts) -> Result<usize, Halt> {
        let mut rows = Rows::new(&self.pool);
        let mut parts = Vec::new();
        for worker in &mut self.workers[..threads] {
            let output = &mut worker.output;
            let first_slot = rows.absorb(&mut output.rows)?;
            for (shard, own) in &output.shards {
                parts.push((
                    *shard,
                    Part { survivors: &output.survivors[own.clone()], first_slot: first_slot + own.start as u32 },
                ));
            }
        }
        parts.sort_unstable_by_key(|&(shard, _)| shard);
        let parts: Vec<_> = parts.into_iter().map(|(_, part)| part).collect();
        let survivors: usize = parts.iter().map(|part| part.survivors.len()).sum();
        counts.kept = survivors.min(self.options.beam.unwrap_or(usize::MAX));
        counts.cut += survivors - counts.kept;

        let (mut slots, mut links) = (Buffer::new(self.limits), Buffer::new(self.limits));
        slots.refill(counts.kept, 0)?;
        links.refill(counts.kept, Link::default())?;
        beam::select(&parts, &mut slots, &mut links);
        let ancestry = Some(Arc::new(Ancestry { links, previous: self.stage.ancestry.clone() }));
        self.stage = Arc::new(Stage { shape: Arc::clone(&self.stage.shape), rows, slots, ancestry });
        (self.depth, self.link_bytes) = (self.depth + 1, self.link_bytes + counts.kept * size_of::<Link>());
        Ok(survivors)
    }

    /// The operations in each state.
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn width(&self) -> usize {
        self.stage.width()
    }

    /// About the bytes that it will hold during the next step. Unlike what it does hold, this does not depend on the threads.
    pub fn forecast(&self) -> usize {
        self.step_bytes + self.link_bytes
    }

    pub fn stage_links(&self) -> StageLinks {
        StageLinks(self.stage.ancestry.clone())
    }

    /// Measures of the time spent that are the same in every run: the words of all states generated,
    /// and the [work](crate::windows::Propagator::work) of their propagation.
    pub fn work(&self) -> (u64, u64) {
        let filtered = self.workers.iter().map(|worker| self.space.filtered(&worker.scratch)).sum();
        (self.generated * self.space.shape().len as u64, filtered)
    }

    /// Whether a state was dropped that might have led to the best schedule.
    pub fn was_cut(&self) -> bool {
        self.cut
    }

    /// No completion of its states that meets the target ends before this. It stands still from the first cut on,
    /// and is far above any makespan once no schedule can meet the target.
    pub fn proven(&self) -> Time {
        self.proven
    }

    pub fn stage(&self) -> Arc<dyn StageView> {
        self.stage.clone()
    }

    /// The best complete sequence, once the pass has reached any.
    pub fn best(&self) -> Option<Vec<usize>> {
        let complete = self.depth == self.space.stage_count();
        let best = (0..self.stage.width()).filter(|_| complete).min_by_key(|&state| self.stage.bound(state))?;
        Some(self.stage.sequence(best))
    }
}

/// Lets each worker, on a thread of its own, `begin` and then take tasks until none is left.
fn run_tasks<W: Send, T>(
    workers: &mut [W],
    tasks: impl Iterator<Item = T> + Send,
    begin: impl Fn(&mut W) + Sync,
    work: impl Fn(&mut W, T) -> Result<(), Halt> + Sync,
) -> Result<(), Halt> {
    let tasks = Mutex::new(tasks);
    let lock = || tasks.lock().unwrap_or_else(PoisonError::into_inner);
    workers.par_iter_mut().with_max_len(1).try_for_each(|worker| {
        begin(worker);
        let done = std::iter::from_fn(|| lock().next()).try_for_each(|task| work(worker, task));
        // After a failure the other workers should find nothing more to do.
        done.inspect_err(|_| lock().by_ref().for_each(drop))
    })
}
